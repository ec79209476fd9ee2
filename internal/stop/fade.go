package stop

import (
	"errors"
	"math"
	"slices"

	"github.com/vi/vi/internal/step"
	"github.com/vi/vi/internal/vec"
)

// This file tests whether F has faded at a point: whether it is small there only because it
// tends to 0 far out, as a logistic demand does at a high price. A guess can land in such a
// place, beyond a solution at which the plain iteration would have stopped.
//
// The evidence is that some variables can go a short way back to the start with next to no
// change in F, while further back F pushes them towards the start far harder than in
// proportion. No monotone F does that.

// errFaded ends an accelerated solve that has met the tolerance where F has faded.
var errFaded = errors.New("the operator has faded at x")

const (
	shortWay  = 1.0 / 8 // of the way from x back to the start
	flatShare = 1e-2    // a row of F below this share of the first residual counts as flat
)

// hasFaded reports whether F has faded at x, where it is fx.
func (j *Judge) hasFaded(x, fx []float64) (bool, error) {
	// The settling test has just measured the terms at x, and a row with large ones is not flat.
	if j.Settle && slices.Min(j.meter.terms[:j.Primal]) > flatShare*j.first.residual {
		return false, nil
	}
	t := fadeTest{Problem: j.Problem, x: x, fx: fx, start: j.Start, firstResidual: j.first.residual}
	t.point, t.value = j.scratch.borrow()
	if err := t.findFlatVariables(j.Primal); err != nil || t.flat == nil {
		return false, err
	}
	return t.pushesBack()
}

// A fadeTest examines F between the start and x.
type fadeTest struct {
	*step.Problem
	x, fx, start  []float64
	firstResidual float64
	point, value  []float64 // the latest sample, and F there
	flat          []int     // the variables along which F is flat near x
}

// sample sets value to F at point, and reports whether that is finite.
func (t *fadeTest) sample() (bool, error) {
	err := evaluateNear(t.Problem, t.value, t.point)
	return err == nil && vec.AllFinite(t.value), ignoreRecoverable(err)
}

// findFlatVariables moves x a short way back, and lists those of the first n variables whose
// row of F stays small and does not resist the move.
func (t *fadeTest) findFlatVariables(n int) error {
	vec.Mix(t.point, 1-shortWay, t.x, shortWay, t.start)
	if finite, err := t.sample(); !finite {
		return err
	}
	for i, v := range t.x[:n] {
		move, change := t.point[i]-v, t.value[i]-t.fx[i]
		hasMoved := math.Abs(move) > shortWay*shortWay*math.Abs(v)
		yields := change*math.Copysign(1, move) <= 0
		if hasMoved && yields && math.Abs(t.value[i]) <= flatShare*t.firstResidual {
			t.flat = append(t.flat, i)
		}
	}
	return nil
}

// pushAt samples the point p that has the flat variables at that share of the way from the
// start to x. It returns push = −⟨F(p) − F(x), p − x⟩/(1 − share), which is how hard F pushes p
// back to the start and is at most 0 if F is monotone, and distance = ‖p − x‖. Both are NaN if
// F is undefined at p.
func (t *fadeTest) pushAt(share float64) (push, distance float64, err error) {
	copy(t.point, t.x)
	for _, i := range t.flat {
		t.point[i] = t.start[i] + share*(t.x[i]-t.start[i])
	}
	if finite, err := t.sample(); !finite {
		return math.NaN(), math.NaN(), err
	}
	for i, v := range t.x {
		push -= (t.value[i] - t.fx[i]) * (t.point[i] - v)
	}
	return push / (1 - share), vec.Distance(t.point, t.x), nil
}

// pushesBack reports whether, somewhere between the start and x, F pushes the flat variables
// back far harder than it does near x.
func (t *fadeTest) pushesBack() (bool, error) {
	const (
		farHarder  = 2 / shortWay // twice the ratio that a linear F would give
		noise      = 1e-6         // of the push at the start; rounding in F's terms can look like less
		bisections = 20
	)
	near, _, err := t.pushAt(1 - shortWay)
	if err != nil || !(near >= 0) {
		return false, err
	}
	atStart, distance, err := t.pushAt(0)
	if err != nil || math.Abs(atStart) <= max(farHarder*near, noise*t.firstResidual*distance) {
		return false, err
	}
	threshold := max(farHarder*near, noise*math.Abs(atStart))
	if atStart > threshold {
		return true, nil
	}
	// F pushes towards x at the start and is flat near x, so any push back lies between. The
	// guess may have overshot by any factor, so bisect the logarithm of the share.
	lo, hi := vec.Epsilon*vec.Epsilon, 1-shortWay
	for range bisections {
		middle := math.Sqrt(lo * hi)
		push, _, err := t.pushAt(middle)
		switch {
		case err != nil:
			return false, err
		case push > threshold:
			return true, nil
		case push >= -noise*math.Abs(atStart): // F is still flat here
			hi = middle
		default:
			lo = middle
		}
	}
	return false, nil
}
