package stop

import (
	"cmp"
	"errors"
	"math"

	"github.com/vi/vi/internal/certify"
	"github.com/vi/vi/internal/check"
	"github.com/vi/vi/internal/step"
	"github.com/vi/vi/internal/vec"
)

// This file notices iterates that grow without bound. It only proposes divergence: package
// certify checks the evidence against the set, and makes the error.

// errRanAway ends a solve for which Judge.divergence holds the error to return.
var errRanAway = errors.New("x ran away")

// hasDrifted reports whether y has grown, since the last progress, by more than a solvable
// problem should need.
func (j *Judge) hasDrifted() bool {
	const maxDrift = 1e9
	return j.length > maxDrift*j.progress.size
}

// driftIsSuspect reports whether y has drifted, other than over a region where F is flat.
// There τ grows too, and a long way to a solution is soon covered.
func (j *Judge) driftIsSuspect(it *step.Iteration) bool {
	const (
		flatGrowth = 1e3   // the growth of τ that shows F to be flat
		maxGrowth  = 1e100 // beyond this, overflow is too near to wait any longer
	)
	return j.hasDrifted() && (it.Tau < flatGrowth*j.progress.tau || j.length > maxGrowth*max(j.first.size, 1))
}

// divergenceIsConfirmed reports whether divergence has been seen before, and y has gone on growing.
func (j *Judge) divergenceIsConfirmed() bool {
	grownByLongStep := j.progress.tooLong > maxTooLong && j.length > clearFactor*j.progress.size
	return j.divergence != nil && (j.hasDrifted() || grownByLongStep)
}

// testDivergence returns errRanAway if y has gone far out, in a direction in which F still
// pushes it and the set has no end. It returns nil if that cannot be shown.
func (j *Judge) testDivergence(it *step.Iteration) error {
	var direction, fy []float64
	vec.Make(len(it.Y), &direction, &fy)
	if !j.best.inStepper {
		vec.Mix(direction, 1, it.Y, -1, j.best.x)
	}
	if vec.Norm(direction) < vec.Norm(it.Y)/2 { // the best point is far out too, so go by the origin
		copy(direction, it.Y)
	}
	if stops, err := certify.StopsAhead(j.F.Apply, j.C, it.Y, direction); stops || err != nil {
		return err
	}
	if ahead, err := j.constraintAhead(it.Y, direction); ahead || err != nil {
		return err
	}
	j.Space.FromDirection(fy, it.FY)
	return j.keepDivergence(certify.RanAway(j.C, j.first.norm, it.Y, direction, fy))
}

// keepDivergence takes what package certify has returned. It keeps an ErrDiverged for Explain
// and returns errRanAway in its place. It returns anything else as it is.
func (j *Judge) keepDivergence(err error) error {
	if errors.Is(err, check.ErrDiverged) {
		j.divergence = err
		return errRanAway
	}
	return err
}

// constraintAhead reports whether a PrimalDual's x is heading for one of its constraints. F
// along the direction does not show that, as the multiplier is 0 until x gets there.
func (j *Judge) constraintAhead(y, direction []float64) (bool, error) {
	const (
		growth, samples = 1e4, 12 // the ray is followed out to 1e48 times the size of x
		clearViolation  = 1e-3    // of a row's terms; an error in the direction explains less
		maxStandstill   = 10      // an x this many times its part of the direction is not what moves
	)
	n := j.Primal
	t := vec.Norm(y[:n]) / vec.Norm(direction[:n])
	if n == len(y) || !(t < maxStandstill) {
		return false, nil
	}
	var point, value, lengths, gradient []float64
	vec.Make(len(y), &point, &value, &lengths, &gradient)
	for range samples {
		t *= growth
		if !vec.Mix(point[:n], 1, y[:n], t, direction[:n]) {
			break
		}
		if err := evaluateNear(j.Problem, value, point); err != nil {
			return false, ignoreRecoverable(err)
		}
		j.Saddle.RowLengths(lengths, point[:n:n], gradient[:n:n])
		norm := vec.Norm(point[:n])
		for i, slack := range value[n:] { // a multiplier's row of F is the slack of its constraint
			if -slack > clearViolation*lengths[i]*norm {
				return true, nil
			}
		}
	}
	return false, nil
}

// watchFixedStep notes whether a fixed step has failed the step test, and whether the
// iterates have diverged through that. It looks each time that they have grown a
// thousandfold, since the next step may overflow. The solve goes on either way.
func (j *Judge) watchFixedStep(it *step.Iteration) error {
	p := &j.progress
	if it.Theta() < 1 || it.D <= clearFactor*it.Rounding {
		return nil
	}
	p.tooLong++
	p.steepest = max(p.steepest, it.Theta()/it.Tau)
	if j.divergence != nil || it.Length <= clearFactor*max(p.examinedLength, j.first.norm) {
		return nil
	}
	p.examinedLength = it.Length
	err := j.keepDivergence(certify.StepDiverges(j.C, j.first.norm, it.Y, j.Fixed, 1/p.steepest))
	if err == errRanAway {
		return nil
	}
	return err
}

// isFarOut reports whether an adaptive solve has taken x so far that half of the start's
// digits are lost in its rounding.
func (j *Judge) isFarOut(x []float64) bool {
	const halfTheDigits = 1e8
	return j.Fixed == 0 && j.Space.Norm(x) > halfTheDigits*j.first.size
}

// isLostInRounding reports whether x is so far out that F(x), which is fx, may be small only
// through rounding, as 1 + x₁ − x₂ can be at 1e17. That is so if the rounding of some rows'
// terms could hide what those rows were at the start.
func (j *Judge) isLostInRounding(x, fx []float64) (bool, error) {
	const (
		perturbation = 1e-6 // far above rounding, and small enough for F to be linear
		hiddenShare  = 1e-3 // well below 1, since one perturbation shows the terms only roughly
	)
	if !j.isFarOut(x) {
		return false, nil
	}
	point, perturbed := j.scratch.borrow()
	for i, v := range x {
		point[i] = v * (1 + perturbation*vec.Quasirandom(i))
	}
	if err := evaluateNear(j.Problem, perturbed, point); err != nil {
		return false, ignoreRecoverable(err)
	}
	copy(point, j.Start)
	if err := j.C.ProjectInPlace(point); err != nil {
		return false, ignoreRecoverable(err)
	}
	atStart := vec.Aligned(len(x))
	if err := j.F.Apply(atStart, point); err != nil {
		return false, err
	}
	hidden := vec.NormOf(len(x), func(i int) float64 {
		initial := math.Abs(atStart[i])
		if !vec.IsFinite(initial) {
			initial = j.first.residual
		}
		rounding := math.Abs(perturbed[i]-fx[i]) * vec.Epsilon / perturbation
		if rounding > max(j.Tolerance, hiddenShare*initial) {
			return initial
		}
		return 0
	})
	return hidden > hiddenShare*j.first.residual, nil
}

// endLostInRounding returns the error that ends a solve whose iterate y is lost in rounding.
// It is divergence if the set has no end that way, and else a stall. F(y) is taken to be 0.
func (j *Judge) endLostInRounding(y []float64) error {
	ranAway := certify.RanAway(j.C, j.first.norm, y, y, make([]float64, len(y)))
	return cmp.Or(j.keepDivergence(ranAway), check.ErrStalled)
}
