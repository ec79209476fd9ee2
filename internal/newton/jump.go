package newton

import (
	"github.com/vi/vi/internal/accel"
	"github.com/vi/vi/internal/jacobian"
	"github.com/vi/vi/internal/linalg"
	"github.com/vi/vi/internal/step"
	"github.com/vi/vi/internal/vec"
)

// A Host is the solve that a Jump belongs to.
type Host interface {
	// Tau returns the current step size of the iteration.
	Tau() float64

	// Spend is told the cost of an attempt's work as it is done. An error ends the attempt.
	Spend(nanoseconds float64) error
}

// A Jump is the accel.Kind that guesses by Newton's method. It allocates nothing before its
// first attempt, and must not be copied after that.
type Jump struct {
	*step.Problem
	source *jacobian.Source
	host   Host
	x0     []float64
	arena  *vec.Arena

	schedule  schedule
	tolerance float64 // the Target of the current or latest attempt
	failures  int
	rescues   int
	disabled  error // why no more attempts are made, or nil
	guess     guess

	// The rest is set up at first use, and kept from one attempt to the next.
	evaluator  jacobian.Evaluator
	poll       linalg.Poll // the method value j.spend, which is kept because making it allocates
	polyhedral *polyhedral
	normalMap  normalMap
	small      smallModel
}

// A guess is what is known of the latest point proposed. It is zero if that was refused.
type guess struct {
	solved bool
	floor  float64 // as in an outcome
}

// New returns the Jump for a solve from x0.
func New(p *step.Problem, source *jacobian.Source, host Host, x0 []float64, arena *vec.Arena) Jump {
	return Jump{
		Problem:   p,
		source:    source,
		host:      host,
		x0:        x0,
		arena:     arena,
		schedule:  newSchedule(source, len(x0), p.C.Traits(), p.Space.Cost()),
		tolerance: p.Target,
	}
}

// Propose is called once an iteration. If an attempt is due and finds a point, it writes that to dst.
func (j *Jump) Propose(dst []float64, s *accel.State, _ float64) (accel.Style, error) {
	if j.guess.solved && j.Target < j.tolerance {
		// The latest attempt met a target that has since been lowered, so another is likely to succeed.
		j.guess.solved = false
		j.schedule.repeat()
	}
	j.schedule.countIteration(s.K, s.Least)
	kind := j.schedule.due(s.K, s.Least, j.Target)
	if kind == none || j.disabled != nil {
		return accel.None, nil
	}
	found, err := j.attempt(kind, dst, s.Best, s.Least)
	if !found {
		return accel.None, err
	}
	return accel.Far, nil
}

// Rescue makes an attempt from best, whose residual is least, for a solve that would otherwise
// fail. It reports whether it has written to dst a point to go on from.
func (j *Jump) Rescue(dst, best []float64, least float64) (bool, error) {
	const maxRescues = 2 // a solve that keeps stalling has to end
	j.rescues++
	if j.rescues > maxRescues || j.disabled != nil || !j.schedule.rescueAffordable() {
		return false, nil
	}
	return j.attempt(rescue, dst, best, least)
}

// Good judges a guess by the iteration from it, and keeps one that improves the merit or the
// residual. Near a solution both are mostly rounding error, so a guess that solves the
// problem on C need only be as near a fixed point of S as the best point is.
func (j *Jump) Good(it *step.Iteration, s *accel.State) bool {
	if it.Merit() <= s.Merit || max(it.ResidualBound(), it.Gap) <= s.Least {
		return true
	}
	return j.guess.solved && it.Gap <= s.Least
}

// Refused forgets the latest guess.
func (j *Jump) Refused(*accel.State) { j.guess = guess{} }

// AtFloor reports whether the latest guess was kept, and is as good as rounding allows.
func (j *Jump) AtFloor() bool { return j.guess.floor > 0 }

// IterationCost returns the estimated nanoseconds of one iteration of the solve.
func (j *Jump) IterationCost() float64 { return j.schedule.iterationCost }

// Failures returns the number of attempts, immediate ones aside, that have found no solution.
func (j *Jump) Failures() int { return j.failures }

// Note returns a sentence for the error of a failed solve if Newton's method could not be
// used, and otherwise "".
func (j *Jump) Note() string {
	const skipped = "Newton steps were skipped: "
	switch {
	case j.disabled != nil:
		return skipped + j.disabled.Error()
	case j.source != nil && !j.source.Obtainable(len(j.x0)):
		return skipped + jacobian.ErrTooMany.Error()
	}
	return ""
}
