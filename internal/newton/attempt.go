package newton

import (
	"errors"
	"slices"

	"github.com/vi/vi/internal/check"
	"github.com/vi/vi/internal/jacobian"
	"github.com/vi/vi/internal/linalg"
	"github.com/vi/vi/internal/step"
	"github.com/vi/vi/internal/vec"
)

// attempt runs a Newton-type method from best, whose residual is least. It reports whether
// it has written a guess to dst. An error ends the solve. The package comment describes the phases.
func (j *Jump) attempt(kind attemptKind, dst, best []float64, least float64) (found bool, err error) {
	if err := j.begin(kind); err != nil { // only errPostponed
		return false, nil
	}

	o, err := j.runFromStarts(best)
	if err == errPostponed {
		return false, nil
	}

	j.schedule.finish()
	switch {
	case errors.Is(err, linalg.ErrTooLarge), err == jacobian.ErrTooMany:
		j.disabled = err
	case err == check.ErrLimit: // the solve finds by itself that it has reached its limit
		return false, nil
	case isFatal(err):
		return false, err
	}
	if kind != immediate && !o.near(j.tolerance) {
		j.failures++
	}

	if !o.worthProposing(kind, least) {
		return false, nil
	}
	copy(dst, o.x)
	j.guess = guess{solved: o.solved, floor: o.floor}
	return true, nil
}

// begin starts an attempt. It returns errPostponed if the differences for the Jacobian have to
// stay in C, and the cost of projecting them means that the attempt is not yet due.
func (j *Jump) begin(kind attemptKind) error {
	if j.poll == nil {
		j.poll = j.spend
		j.evaluator = jacobian.Evaluator{Source: j.source, F: j.F, C: j.C, Poll: j.poll}
	}
	j.tolerance = j.Target
	j.schedule.begin(kind)
	if !j.Inside || kind == immediate {
		return nil
	}
	n := len(j.x0)
	return j.schedule.reviseJacobianCost(j.evaluator.Costs(n, true), n)
}

// runFrom runs the method that suits the set. It does not change start.
func (j *Jump) runFrom(start []float64) (outcome, error) {
	x := slices.Clone(start)
	if j.C.Traits().Curved || j.schedule.current == immediate {
		return j.runOnNormalMap(x)
	}
	if j.polyhedral == nil {
		j.polyhedral = newPolyhedral(j)
	}
	return j.polyhedral.run(x)
}

// isFatal reports whether err is an error that another trial point would not avoid.
func isFatal(err error) bool {
	return err != nil && err != jacobian.ErrUndefined && !step.Recoverable(err)
}

// An outcome is the best point that a method has found.
type outcome struct {
	x        []float64 // nil if there is none
	residual float64
	solved   bool // the residual meets the tolerance, or rounding keeps it from falling further

	// floor is about the least residual that rounding allows at x. It is 0 unless x is solved,
	// and a method that meets the tolerance need not set it.
	floor float64

	// relativeError is the largest error in a row of the problem, as a share of that row's
	// terms. It is set only if x is solved and yet misses the tolerance.
	relativeError float64
}

const (
	// A residual up to this many times the tolerance may be put down to rounding on an estimate
	// of the floor alone.
	roundingAllowance = 1e3

	// Rounding explains a relativeError up to this.
	roundingError = 1e-13
)

// near reports whether o is solved, with a residual that is not far above the tolerance.
func (o outcome) near(tolerance float64) bool {
	return o.solved && o.residual <= roundingAllowance*tolerance
}

// betterThan reports whether o is to be preferred to other.
func (o outcome) betterThan(other outcome) bool {
	switch {
	case o.x == nil || other.x == nil:
		return other.x == nil
	case o.solved != other.solved:
		return o.solved
	case max(o.relativeError, other.relativeError) > roundingError:
		// The residual is mostly the rounding of large rows, which hides the errors of small ones.
		return o.relativeError < other.relativeError
	}
	return o.residual < other.residual
}

// worthProposing reports whether a solve whose least residual is least should try o. A point
// that is not solved may be a local minimum of the merit function. It is proposed only if it
// is far ahead of an iteration that has had time to make progress, and can still go on from it.
func (o outcome) worthProposing(kind attemptKind, least float64) bool {
	const lead = 100
	if o.x == nil {
		return false
	}
	return o.solved || kind == scheduled && o.residual < least/lead
}

// spend counts work that an attempt has done, and lets the host end the attempt.
func (j *Jump) spend(nanoseconds float64) error {
	j.schedule.attemptWork += nanoseconds
	return j.host.Spend(nanoseconds)
}

// evaluate sets dst = F(x). finite is false if there is an error.
func (j *Jump) evaluate(dst, x []float64) (finite bool, err error) {
	if err := j.F.Apply(dst, x); err != nil {
		return false, err
	}
	if err := j.spend(j.schedule.costs.Evaluation); err != nil {
		return false, err
	}
	return vec.AllFinite(dst), nil
}

// jacobianAt returns the Jacobian of F at x. move is the step that led to x, or nil. If F is
// undefined at a difference that leaves C, the differences are taken again within C. On a box
// they stay within it anyway.
func (j *Jump) jacobianAt(x, move []float64) (*linalg.CSR, error) {
	jac, err := j.evaluator.At(jacobian.Site{X: x, Move: move, Inside: j.Inside})
	mayHaveLeftC := !j.Inside && !j.C.Traits().Box
	if err == jacobian.ErrUndefined && mayHaveLeftC {
		return j.evaluator.At(jacobian.Site{X: x, Move: move, Inside: true})
	}
	return jac, err
}
