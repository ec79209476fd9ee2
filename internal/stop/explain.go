package stop

import (
	"fmt"
	"math"

	"github.com/vi/vi/internal/certify"
	"github.com/vi/vi/internal/check"
	"github.com/vi/vi/internal/step"
)

const (
	diagnose = "vi.Diagnose can check F, the set and the map"

	manyNaNs    = 20 // since the last progress; fewer may be chance
	manyTooLong = 20
)

// Explain adds the cause and a remedy to the error that ended a solve. notes are
// what other parts have to add.
func (j *Judge) Explain(err error, iterations int, trouble step.Failures, notes string) error {
	state := fmt.Sprintf("after %d iterations the least residual is %.3g, for a tolerance of %.3g", iterations, j.reported, j.Tolerance)
	if j.S != nil && j.steps > 0 {
		state += fmt.Sprintf(" (%.3g for the variational inequality, %.3g for the fixed point, ‖X − S(X)‖)", j.parts.bound, j.parts.gap)
	}
	p := &j.progress
	stepTooLong := p.tooLong > 0 && p.tooLong >= min(j.steps/2, manyTooLong)
	fleeing, unbounded := j.size > clearly*max(p.size, j.first.norm), false
	if PathDependent(err) && (fleeing || stepTooLong) {
		var failure error
		if unbounded, failure = certify.Unbounded(j.C, j.best); failure != nil {
			err = failure
		}
	}
	fleeing = fleeing && unbounded
	kind, cause := err, ""
	switch err {
	case check.ErrLimit:
		switch cause = "raise Settings.MaxIterations"; {
		case fleeing:
			cause = "x is still running away, so there may be no solution; otherwise " + cause
		case j.stagnates():
			cause = fmt.Sprintf("progress had stopped for the last %d steps of %d, so more iterations may not help; %s", j.Idle(), j.steps, diagnose)
		}
	case check.ErrRounding:
		return fmt.Errorf("%w: %s: X is as near a solution as rounding allows; a Settings.Tolerance of %.2g can be met; %s", err, state, j.reserve.attainable, diagnose)
	case errRanAway:
	case check.ErrOverflow:
		kind, cause = check.ErrStalled, "the steps overflow; F or the set is too large for floating point"
	case step.ErrUndefinedStart:
		kind, cause = check.ErrNotFinite, "F gives NaN or Inf at x0, taken into the set, and at points near it; start where F is defined"
	case step.ErrUndefinedX, step.ErrUndefinedY:
		kind, cause = check.ErrNotFinite, "F gives NaN or Inf however short the step; check its formula, or shrink the set to where it is defined"
		if j.Fixed > 0 {
			cause = "F gives NaN or Inf at an iterate; leave Settings.Step at 0, so that the solver can step back"
		}
	case check.ErrStalled, errTorn, step.ErrNoStep:
		cause, kind = j.explainStall(err, trouble)
		cause += "; " + diagnose
	default:
		return fmt.Errorf("%w (%s)", err, state)
	}
	if err == errRanAway || j.divergence != nil && fleeing && err != check.ErrLimit {
		return fmt.Errorf("%w (%s)", j.divergence, state)
	}
	if stepTooLong {
		if kind == check.ErrNotFinite && !unbounded { // only the long step has taken x to where F overflows
			kind = check.ErrStalled
		}
		cause = fmt.Sprintf("Settings.Step = %g is too long: F is steep enough to need one below %.3g; shorten it, or leave it at 0 to adapt; %s", j.Fixed, 1/p.steepest, diagnose)
	}
	if notes != "" {
		cause += "; " + notes
	}
	return fmt.Errorf("%w: %s: %s", kind, state, cause)
}

func (j *Judge) explainStall(err error, trouble step.Failures) (cause string, kind error) {
	switch doubt := j.prover.doubt; {
	case trouble.Undefined-j.progress.undefined > manyNaNs:
		return "F gives NaN or Inf just ahead of the iterates; check its formula, or shrink the set to where it is defined", check.ErrNotFinite
	case err == step.ErrNoStep:
		cause = "no step is short enough, so F may be discontinuous or noisy; smooth it"
	case j.prover.outside:
		cause = "the projection gives points that fail the set's own definition; use multipliers (NewPrimalDual)"
	case math.IsInf(doubt, 1):
		cause = "the projection of X − F(X) does not converge, so the residual cannot be checked; use multipliers (NewPrimalDual)"
	case doubt > j.Tolerance/4:
		cause = fmt.Sprintf("the projection is accurate only to %.3g; use multipliers (NewPrimalDual)", doubt)
	case err == errTorn:
		cause = "x has come to rest between the two conditions, so S may fix no solution; relax one of them"
	case trouble.Inexact != nil:
		cause = fmt.Sprintf("the steps had to be too short (%v)", trouble.Inexact)
	case j.Fixed > 0:
		cause = "the steps are lost in rounding; raise Settings.Step, or leave it at 0 to adapt"
	default:
		cause = "the steps are lost in rounding, and X is not known to be near a solution; F may be discontinuous, noisy or far steeper one way than another"
	}
	return cause, check.ErrStalled
}
