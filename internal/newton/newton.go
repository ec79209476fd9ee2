// Package newton guesses a solution by factorising the Jacobian. It is one more
// kind of jump: the engine tries the guess, and may refuse it.
package newton

import (
	"errors"
	"slices"

	"github.com/vi/vi/internal/accel"
	"github.com/vi/vi/internal/check"
	"github.com/vi/vi/internal/jacobian"
	"github.com/vi/vi/internal/linalg"
	"github.com/vi/vi/internal/step"
	"github.com/vi/vi/internal/vec"
)

// A Host is the solve that a jump belongs to.
type Host interface {
	// Tau returns the current step.
	Tau() float64

	// Spend hears of the counted nanoseconds of an attempt as they pass. An error ends it.
	Spend(nanoseconds float64) error
}

// Jump is a accel.Kind. Until its first attempt it only counts, and allocates nothing.
type Jump struct {
	*step.Problem
	source    *jacobian.Source
	host      Host
	x0        []float64
	tolerance float64 // the Target at the last attempt

	pace      pace
	evaluator jacobian.Evaluator
	failures  int
	rescues   int

	converged bool // the last guess
	floor     float64
	skipped   error // why no more attempts are made

	box    *box
	curved curved
	small  smallModel
	polls  linalg.Poll // j.poll, made once
	arena  *vec.Arena
}

// New returns the jump for a solve from x0.
func New(p *step.Problem, source *jacobian.Source, host Host, x0 []float64, arena *vec.Arena) Jump {
	return Jump{Problem: p, source: source, host: host, x0: x0, tolerance: p.Target, arena: arena, pace: newPace(source, len(x0), p.C.Traits(), p.Space.Cost())}
}

// AtFloor reports whether the last guess was as good as rounding allows, and was kept.
func (j *Jump) AtFloor() bool { return j.floor > 0 }

// IterationCost returns the counted nanoseconds of one iteration.
func (j *Jump) IterationCost() float64 { return j.pace.iteration }

// Failures returns the number of attempts that have found no solution.
func (j *Jump) Failures() int { return j.failures }

// Note returns what to say of a failed solve, if anything.
func (j *Jump) Note() string {
	const skipped = "Newton steps were skipped: "
	switch {
	case j.skipped != nil:
		return skipped + j.skipped.Error()
	case j.source != nil && !j.source.Obtainable(len(j.x0)):
		return skipped + jacobian.ErrTooMany.Error()
	}
	return ""
}

// Propose makes an attempt if that promises to save work.
func (j *Jump) Propose(dst []float64, s *accel.State, _ float64) (accel.Style, error) {
	// An attempt that met its aim goes on at once if the aim has since been lowered.
	if j.converged && j.Target < j.tolerance {
		j.converged = false
		j.pace.resume()
	}
	if !j.pace.due(s.K, s.Least, j.Target) || j.skipped != nil {
		return accel.None, nil
	}
	if found, err := j.attempt(dst, s.Best, s.Least, false); !found {
		return accel.None, err
	}
	return accel.Far, nil
}

// Good keeps a guess that either measure finds better. Near a solution both are
// mostly rounding, so one that has converged need only suit S.
func (j *Jump) Good(it *step.Iteration, s *accel.State) bool {
	return it.Merit() <= s.Merit || max(it.ResidualBound(), it.Gap) <= s.Least || j.converged && it.Gap <= s.Least
}

// Refused drops the floor, which was that of the guess.
func (j *Jump) Refused(*accel.State) { j.floor, j.converged = 0, false }

// Rescue makes an attempt for a solve that would otherwise fail. It reports whether
// dst holds a point to go on from.
func (j *Jump) Rescue(dst, best []float64, least float64) (bool, error) {
	const maxRescues = 2
	if j.rescues++; j.rescues > maxRescues || j.skipped != nil || !j.pace.affordable() {
		return false, nil
	}
	j.pace.triedEarly = true
	return j.attempt(dst, best, least, true)
}

// An outcome is what an attempt came to.
type outcome struct {
	x        []float64
	residual float64
	floor    float64 // if it converged
	relative float64 // by how much rows are missed for their terms, if the floor is above the tolerance
	solved   bool    // to the tolerance, or to the floor
}

func (o outcome) beats(other outcome) bool {
	switch {
	case o.x == nil || other.x == nil:
		return other.x == nil
	case o.solved != other.solved:
		return o.solved
	case max(o.relative, other.relative) > nearlyExact:
		return o.relative < other.relative // the rounding of large rows hides what small ones miss
	}
	return o.residual < other.residual
}

// nearlyExact is a share of its terms by which a row may be missed through rounding.
const nearlyExact = 1e-13

// errLater says that the factorisation has turned out too dear for now.
var errLater = errors.New("not yet")

func (j *Jump) attempt(dst, best []float64, least float64, urgent bool) (found bool, err error) {
	if j.polls == nil {
		j.polls = j.poll
		j.evaluator = jacobian.Evaluator{Source: j.source, F: j.F, C: j.C, Poll: j.polls}
	}
	j.pace.urgent, j.tolerance = urgent, j.Target
	if j.Inside && !j.pace.eager() && !j.pace.reprice(j.evaluator.Costs(len(best), true), len(best)) {
		return false, nil
	}
	o, err := j.search(best)
	if err == errLater {
		return false, nil
	}
	early := j.pace.eager()
	j.pace.attempted()
	switch {
	case errors.Is(err, linalg.ErrTooLarge), err == jacobian.ErrTooMany:
		j.skipped, err = err, nil
	case err == check.ErrLimit: // the host will see that itself
		return false, nil
	case err != nil && !mild(err):
		return false, err
	}
	if !early && (!o.solved || o.residual > closeEnough*j.tolerance) {
		j.failures++
	}
	const gain = 100 // a failed attempt may be at a false minimum, so it has to be well ahead
	if o.x == nil || !o.solved && (urgent || early || !(o.residual < least/gain)) {
		return false, nil
	}
	copy(dst, o.x)
	j.floor, j.converged = o.floor, o.solved
	return true, nil
}

// closeEnough is how many times the tolerance a residual may be, and still be put
// down to rounding with no further question.
const closeEnough = 1e3

// mild reports whether err ends only an attempt, and not the solve.
func mild(err error) bool { return err == jacobian.ErrUndefined || step.Recoverable(err) }

// search starts from the best point. If that fails it tries x0, as for an F that is
// not monotone the iteration may have led away from every solution, and the next
// time the origin, in case x0 was a poor choice.
func (j *Jump) search(best []float64) (outcome, error) {
	run := j.onCurved
	if !j.C.Traits().Curved && !j.pace.eager() {
		if j.box == nil {
			j.box = newBox(j)
		}
		run = j.box.run
	}
	o, err := run(slices.Clone(best))
	if j.source.Linear() && j.box != nil && j.box.solver.Monotone() || j.pace.eager() {
		return o, err // another start would change nothing, or can wait
	}
	for k, from := range [...][]float64{j.x0, nil} {
		// Where there are many solutions, a smaller one has a lower floor.
		const cheap = 1e8
		if o.solved && (o.residual <= j.tolerance || j.pace.cost > cheap) || err != nil && !mild(err) {
			break
		}
		start := make([]float64, len(best))
		if copy(start, from); k != j.failures && !j.pace.urgent && !o.solved {
			continue
		}
		if err = j.C.ProjectInPlace(start); err != nil || slices.Equal(start, best) {
			continue
		}
		var other outcome
		if other, err = run(start); other.beats(o) {
			o = other
		}
	}
	return o, err
}

// poll is the linalg.Poll of all that an attempt does.
func (j *Jump) poll(work float64) error {
	j.pace.work += work
	return j.host.Spend(work)
}

// evaluate sets dst = F(x), and reports whether that is finite.
func (j *Jump) evaluate(dst, x []float64) (bool, error) {
	err := j.F.Apply(dst, x)
	if err == nil {
		err = j.poll(j.pace.sizes.Evaluation)
	}
	return err == nil && vec.FirstNonFinite(dst) < 0, err
}

func (j *Jump) jacobian(x, move []float64) (*linalg.CSR, error) {
	m, err := j.evaluator.At(jacobian.Site{X: x, Move: move, Inside: j.Inside})
	if err == jacobian.ErrUndefined && !j.Inside && !j.C.Traits().Box {
		return j.evaluator.At(jacobian.Site{X: x, Move: move, Inside: true})
	}
	return m, err
}
