package vi

import (
	"errors"
	"fmt"

	"github.com/vi/vi/internal/project"
)

// The ways in which a call fails. Test for them with [errors.Is]. A solve may also
// end with the context's error, or with one from your set, map or observer.
var (
	// ErrInvalidInput means that an argument, which the text names, is unusable.
	ErrInvalidInput = errors.New("vi: invalid input")

	// ErrEmptySet means that a set has no points.
	ErrEmptySet = project.ErrEmpty

	// ErrIterationLimit means that Settings.MaxIterations was not enough.
	ErrIterationLimit = errors.New("vi: iteration limit")

	// ErrStalled means that more iterations would not help: the solve, or an
	// iterative projection, has stopped making progress.
	ErrStalled = project.ErrStalled

	// ErrDiverged means that the iterates ran away.
	ErrDiverged = errors.New("vi: diverged")

	// ErrNotFinite means that your code gave NaN or ±Inf where the solver had no
	// way around it.
	ErrNotFinite = project.ErrNotFinite
)

// explain adds the cause and a remedy to the error that ended a solve.
func (e *engine) explain(err error) error {
	j := &e.judge
	state := fmt.Sprintf("after %d iterations the least residual is %.3g, for a tolerance of %.3g", j.assessed, j.least, e.Tolerance)
	if e.m != nil && j.assessed > 0 {
		state += fmt.Sprintf(" (%.3g for the variational inequality, %.3g for the fixed point, ‖X − S(X)‖)", j.bestBound, j.bestGap)
	}
	const diagnose = "vi.Diagnose can check F, the set and the map"
	kind, cause := err, ""
	switch err {
	case ErrIterationLimit:
		cause = "raise Settings.MaxIterations or Tolerance, or even out the variables' scales with Weights"
		if e.geometry.Y > 1e3*j.size {
			cause = "x is still running away, so there may be no solution; otherwise " + cause
		}
	case ErrDiverged, errOverflow:
		kind, cause = ErrDiverged, "x ran away, so there may be no solution (bound the set) or F may not be monotone; "+diagnose
	case errUndefinedStart:
		kind, cause = ErrNotFinite, "F gives NaN or Inf at x0, taken into the set, and at points near it; start where F is defined"
	case errUndefinedX, errUndefinedY:
		kind, cause = ErrNotFinite, "F gives NaN or Inf however short the step; check its formula, or shrink the set to where it is defined"
		if !e.adaptive {
			cause = "F gives NaN or Inf at an iterate; leave Settings.Step at 0, so that the solver can step back"
		}
	case ErrStalled, errNoStep:
		cause, kind = e.explainStall(err)
		cause += "; " + diagnose
	default:
		return fmt.Errorf("%w (%s)", err, state)
	}
	if j.tooLong > 0 && j.tooLong >= min(j.assessed/2, 20) {
		if kind == ErrNotFinite && e.geometry.Y > 1e3*j.size {
			kind = ErrDiverged
		}
		cause = fmt.Sprintf("Settings.Step = %g is too long: F is steep enough to need one below %.3g; shorten it, or leave it at 0 to adapt; %s", e.Step, 1/j.steepest, diagnose)
	}
	return fmt.Errorf("%w: %s: %s", kind, state, cause)
}

func (e *engine) explainStall(err error) (cause string, kind error) {
	switch j := &e.judge; {
	case j.undefined > 20:
		return "F gives NaN or Inf just ahead of the iterates; check its formula, or shrink the set to where it is defined", ErrNotFinite
	case err == errNoStep:
		return "no step is short enough, so F may be discontinuous or noisy; smooth it", ErrStalled
	case j.doubt > e.Tolerance/4:
		return fmt.Sprintf("the projection is accurate only to %.3g; raise Settings.Tolerance, or use multipliers (NewPrimalDual)", j.doubt), ErrStalled
	case e.m != nil && e.geometry.D+j.weightedGap > 1e3*e.rounding():
		return "x has come to rest between the two conditions, so S may fix no solution; relax one of them", ErrStalled
	case !e.adaptive:
		return "the steps are lost in rounding; raise Settings.Tolerance or Step, or leave Step at 0 to adapt", ErrStalled
	}
	return "the steps are lost in rounding, or F is discontinuous here; raise Settings.Tolerance, or rescale F or the variables", ErrStalled
}
