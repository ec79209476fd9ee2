package stop

import (
	"fmt"
	"math"

	"github.com/vi/vi/internal/certify"
	"github.com/vi/vi/internal/check"
	"github.com/vi/vi/internal/step"
)

// This file turns the error that ended a solve into the message for the user.

const tryDiagnose = "vi.Diagnose can check F, the set and the map"

// An explanation is the public error that a failure counts as, with its cause and a remedy.
type explanation struct {
	kind  error
	cause string
}

// Explain returns the user's error for a solve that ended with end. notes are what other
// parts of the solve have to add.
func (j *Judge) Explain(end error, iterations int, failures step.Failures, notes string) error {
	state := j.describeState(iterations)
	hasGrown := j.length > clearFactor*max(j.progress.size, j.first.norm)
	var unbounded bool // finding this out costs projections, so it stays false unless it matters
	if PathDependent(end) && (hasGrown || j.fixedStepIsTooLong()) {
		var err error
		unbounded, err = certify.Unbounded(j.C, j.best.x)
		if err != nil {
			end = err
		}
	}
	runningAway := hasGrown && unbounded

	var e explanation
	switch end {
	case errRanAway:
		return fmt.Errorf("%w (%s)", j.divergence, state)
	case check.ErrRounding:
		return fmt.Errorf("%w: %s: X is as near a solution as rounding allows; a Settings.Tolerance of %.2g can be met; %s", end, state, j.reserve.attainable, tryDiagnose)
	case check.ErrLimit:
		e = explanation{end, j.causeOfLimit(runningAway)}
	case check.ErrOverflow:
		e = explanation{check.ErrStalled, "the steps overflow; F or the set is too large for floating point"}
	case step.ErrUndefinedStart, step.ErrUndefinedX, step.ErrUndefinedY:
		e = explanation{check.ErrNotFinite, j.causeOfUndefined(end)}
	case check.ErrStalled, errNoCommonPoint, step.ErrNoStep:
		e = j.explainStall(end, failures)
		e.cause += "; " + tryDiagnose
	default: // the error comes with its own cause
		return fmt.Errorf("%w (%s)", end, state)
	}

	// Divergence, or a fixed step that is too long, is the deeper cause of any of those failures.
	if j.divergence != nil && runningAway && end != check.ErrLimit {
		return fmt.Errorf("%w (%s)", j.divergence, state)
	}
	if j.fixedStepIsTooLong() {
		if e.kind == check.ErrNotFinite && !unbounded { // only the long step has taken x to where F overflows
			e.kind = check.ErrStalled
		}
		e.cause = fmt.Sprintf("Settings.Step = %g is too long: F is steep enough to need one below %.3g; shorten it, or leave it at 0 to adapt; %s", j.Fixed, 1/j.progress.steepest, tryDiagnose)
	}
	if notes != "" {
		e.cause += "; " + notes
	}
	return fmt.Errorf("%w: %s: %s", e.kind, state, e.cause)
}

func (j *Judge) describeState(iterations int) string {
	state := fmt.Sprintf("after %d iterations the least residual is %.3g, for a tolerance of %.3g", iterations, j.best.residual, j.Tolerance)
	if j.S != nil && j.steps > 0 {
		state += fmt.Sprintf(" (%.3g for the variational inequality, %.3g for the fixed point, ‖X − S(X)‖)", j.best.bound, j.best.gap)
	}
	return state
}

// fixedStepIsTooLong reports whether a fixed step has failed the step test, since the last
// progress, too often for chance.
func (j *Judge) fixedStepIsTooLong() bool {
	const often = 20
	return j.progress.tooLong > 0 && j.progress.tooLong >= min(j.steps/2, often)
}

func (j *Judge) causeOfLimit(runningAway bool) string {
	const raise = "raise Settings.MaxIterations"
	switch {
	case runningAway:
		return "x is still running away, so there may be no solution; otherwise " + raise
	case j.stagnates():
		return fmt.Sprintf("progress had stopped for the last %d steps of %d, so more iterations may not help; %s", j.Idle(), j.steps, tryDiagnose)
	}
	return raise
}

func (j *Judge) causeOfUndefined(end error) string {
	switch {
	case end == step.ErrUndefinedStart:
		return "F gives NaN or Inf at x0, taken into the set, and at points near it; start where F is defined"
	case j.Fixed > 0:
		return "F gives NaN or Inf at an iterate; leave Settings.Step at 0, so that the solver can step back"
	}
	return "F gives NaN or Inf however short the step; check its formula, or shrink the set to where it is defined"
}

// explainStall names the most specific cause for which there is evidence.
func (j *Judge) explainStall(end error, failures step.Failures) explanation {
	const manyUndefined = 20 // since the last progress; fewer may be chance
	if failures.Undefined-j.progress.undefined > manyUndefined {
		return explanation{check.ErrNotFinite, "F gives NaN or Inf just ahead of the iterates; check its formula, or shrink the set to where it is defined"}
	}
	var cause string
	projectionError := j.prover.projectionError
	switch {
	case end == step.ErrNoStep:
		cause = "no step is short enough, so F may be discontinuous or noisy; smooth it"
	case j.prover.outside:
		cause = "the projection gives points that fail the set's own definition; use multipliers (NewPrimalDual)"
	case math.IsInf(projectionError, 1):
		cause = "the projection of X − F(X) does not converge, so the residual cannot be checked; use multipliers (NewPrimalDual)"
	case projectionError > j.Tolerance/4:
		cause = fmt.Sprintf("the projection is accurate only to %.3g; use multipliers (NewPrimalDual)", projectionError)
	case end == errNoCommonPoint:
		cause = "x has come to rest between the two conditions, so S may fix no solution; relax one of them"
	case failures.Inexact != nil:
		cause = fmt.Sprintf("the steps had to be too short (%v)", failures.Inexact)
	case j.Fixed > 0:
		cause = "the steps are lost in rounding; raise Settings.Step, or leave it at 0 to adapt"
	default:
		cause = "the steps are lost in rounding, and X is not known to be near a solution; F may be discontinuous, noisy or far steeper one way than another"
	}
	return explanation{check.ErrStalled, cause}
}
