package stop

import (
	"cmp"
	"errors"
	"math"

	"github.com/vi/vi/internal/check"
	"github.com/vi/vi/internal/step"
	"github.com/vi/vi/internal/vec"
)

// This file ends a solve that makes no more progress. A residual that merely stays put is
// not enough for that, because it does so while x crosses a face of a polyhedron.

// progress describes the last progress, which is a noticeable fall of the least residual,
// and what has happened since.
type progress struct {
	step                int     // the step at which it was made
	residual, size, tau float64 // as they were then
	undefined           int     // the stepper's count of NaN and Inf then

	resting        int     // the iterations in which x hardly moved
	tooLong        int     // the iterations in which a fixed step failed the step test
	steepest       float64 // the largest ‖F(x) − F(y)‖/‖x − y‖ among those
	examinedLength float64 // ‖y‖ when watchFixedStep last looked for divergence
}

const (
	noticeable = 0.98 // a residual must fall by this factor to count as progress, as less may be noise

	// A length that is this many times another, or its own rounding error, is clearly larger.
	clearFactor = 1e3

	maxResting = 200 // long enough for τ to recover from any shrinking
	maxTooLong = 500 // a fixed step may fail the test for a while, far from the solution

	// At the rounding limit the residual is noise, and only this many more samples of it
	// are worth waiting for.
	noisePatience = 30
)

// Idle returns the number of first steps since the last progress.
func (j *Judge) Idle() int { return j.steps - 1 - j.progress.step }

// stagnates reports whether the later half of the solve has brought no progress.
func (j *Judge) stagnates() bool { return j.Idle() > max(noisePatience, j.steps/2) }

// ResetProgress makes the next iteration count as progress. It is for a new point or a new norm.
func (j *Judge) ResetProgress() { j.progress.residual = math.Inf(1) }

// Watch returns an error if the solve has diverged, stalled or reached its limit. next is x⁺.
// newtonAtFloor says that Newton's method has come as near a solution as rounding lets it.
func (j *Judge) Watch(it *step.Iteration, next []float64, failures step.Failures, newtonAtFloor bool) error {
	if j.steps == 1 || j.best.merit < noticeable*j.progress.residual {
		j.progress = progress{step: j.steps - 1, residual: j.best.merit, size: it.Size(), tau: it.Tau, undefined: failures.Undefined}
	}
	if j.Fixed > 0 {
		if err := j.watchFixedStep(it); err != nil {
			return err
		}
	}
	if j.rests(it, next) {
		j.progress.resting++
	}
	if err := j.checkProgress(it, newtonAtFloor); err != nil {
		return err
	}
	if j.count >= j.Limit {
		return check.ErrLimit
	}
	return nil
}

// checkProgress returns an error if what has happened since the last progress ends the solve.
func (j *Judge) checkProgress(it *step.Iteration, newtonAtFloor bool) error {
	p := &j.progress
	switch {
	case j.divergenceIsConfirmed():
		return errRanAway
	case p.tooLong > maxTooLong:
		return j.stall(it)
	case p.resting > maxResting:
		stall := j.stall(it)
		if j.hasDrifted() {
			return cmp.Or(j.testDivergence(it), stall)
		}
		return stall
	case j.driftIsSuspect(it):
		if err := j.testDivergence(it); err != nil {
			return err
		}
		p.size = it.Size() // something ahead will stop x, so measure the drift afresh
	case newtonAtFloor && j.reserve.standing >= AtRoundingLimit && j.Idle() > noisePatience:
		return check.ErrStalled
	case j.willNotSettle():
		return check.ErrStalled
	case j.noiseTestIsDue():
		return j.testForNoise()
	}
	return nil
}

// willNotSettle reports whether a solve that has met the tolerance has stagnated at a residual
// which has given x all the digits that it will get.
func (j *Judge) willNotSettle() bool {
	const allDigits = 1e-8 // of the first residual
	return j.reserve.standing == WithinTolerance && j.best.merit <= allDigits*j.first.residual && j.stagnates()
}

// noiseTestIsDue reports whether a stagnant solve has been idle for 256, 512, 1024, … steps.
// That keeps the cost of the tests small beside that of the iterations.
func (j *Judge) noiseTestIsDue() bool {
	const firstTest = 256
	idle := j.Idle()
	isPowerOfTwo := idle&(idle-1) == 0
	return idle >= firstTest && isPowerOfTwo && j.stagnates()
}

// testForNoise ends a solve in which x never rests only because noise, in F or in the
// projection, keeps moving it by more than its own rounding.
func (j *Judge) testForNoise() error {
	if err := j.offerAtRoundingLimit(j.best.x); err != nil {
		return err
	}
	tooInexactToProve := j.schedule.refuted > 0 && j.prover.projectionError > j.Tolerance
	if j.reserve.standing >= AtRoundingLimit || tooInexactToProve {
		return check.ErrStalled
	}
	return nil
}

// rests reports whether the move from x to next is negligible.
func (j *Judge) rests(it *step.Iteration, next []float64) bool {
	if j.S == nil {
		return it.D <= it.Rounding
	}
	// S can hold x still far from y, or move it when y = x. So measure the move itself, against
	// the two that the first step and S would each make alone.
	const negligible = 1e-9
	move, _ := j.scratch.borrow()
	vec.Mix(move, 1, next, -1, it.X)
	return j.Space.Norm(move) <= negligible*(it.D+it.GapInNorm)+it.Rounding
}

// errNoCommonPoint is a stall in which x rests between the solutions of the inequality and
// the fixed points of S, which suggests that they have no point in common.
var errNoCommonPoint = errors.New("x rests between the two conditions")

// stall returns the error for an iteration that gets no further. If rounding may be the
// cause, it first tests whether y is at the rounding limit.
func (j *Judge) stall(it *step.Iteration) error {
	if it.GapInNorm > it.Rounding && it.D+it.GapInNorm > clearFactor*it.Rounding {
		return errNoCommonPoint
	}
	return cmp.Or(j.offerAtRoundingLimit(it.Y), check.ErrStalled)
}
