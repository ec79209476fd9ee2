package stop

import (
	"cmp"
	"math"

	"github.com/vi/vi/internal/jacobian"
	"github.com/vi/vi/internal/step"
	"github.com/vi/vi/internal/vec"
)

// This file measures the error of a point in ways that do not depend on the units of x or
// of F. The main one is the componentwise backward error of W. Oettli and W. Prager (1964).
//
// For F(x) = Ax − b that divides each |Fᵢ| by the size of its terms, Σⱼ|Aᵢⱼxⱼ| + |bᵢ|. Here
// F is a black box, so its terms are estimated by probes: evaluations at nearby points. The
// scaled residual is the natural residual with each xᵢ in units of its size, and each Fᵢ in
// units of its terms.

// An accuracy holds the relative errors of a point x.
type accuracy struct {
	// backward is the largest element of the scaled residual. For a set that cannot be
	// projected onto with other weights, it is a ratio of norms.
	backward float64

	// radial is the residual over the change of F from scaling x, which for Ax = b is
	// ‖Ax − b‖/‖Ax‖. Unlike the backward error, it sees a smooth error on a fine mesh.
	radial float64

	noise    float64   // the part of the backward error that may come from the projection
	residual []float64 // the scaled residual; it lasts only until the scratch is next borrowed
}

var unknownAccuracy = accuracy{backward: math.Inf(1), radial: math.Inf(1)}

const (
	// A variable's size is at least this share of the root mean square of its kind.
	// Otherwise one that tends to 0 would have to be right to digits that it does not have.
	sizeFloor = 0.1

	// sizeOfZero stands in for a size of 0. Its square does not underflow.
	sizeOfZero = 1e-100

	// probeShare is how far a probe moves each variable, relative to its size. That is far
	// above the error of a projection, and near enough for F to be about linear.
	probeShare = 1e-4

	// A row's terms may cancel in one probe by chance, but hardly in this many.
	maxProbes = 4

	// A backward error up to roundingBackward is the rounding of F's terms. One up to
	// noisyBackward may be, where terms cancel within F or the projection is iterative.
	roundingBackward, noisyBackward = 64 * vec.Epsilon, 1e-9
)

// A meter finds the accuracy of points. measure sets its scales, and the other methods use
// those of the last point measured. Its vectors are made when first needed.
type meter struct {
	*step.Problem
	primal  int              // the number of variables that are not multipliers
	saddle  *jacobian.Saddle // the constraints of the multipliers, or nil
	scratch *scratch
	nested  scratch // for work on a point that itself lies in scratch

	size        []float64 // of each xᵢ
	terms       []float64 // the size of those terms of each Fᵢ that vary with x
	valueShare  float64   // the share of |Fᵢ| itself that counts among its terms
	radialTerms float64   // the denominator of the radial error

	weights   []float64 // terms over sizes: the norm in which projectScaled projects
	direction []float64 // the scaled residual along which directionalError moves
}

func newMeter(p *step.Problem, primal int, saddle *jacobian.Saddle, s *scratch) meter {
	return meter{Problem: p, primal: primal, saddle: saddle, scratch: s, nested: scratch{arena: s.arena, n: s.n}}
}

// A measurement says how to measure a point.
type measurement struct {
	sizeFloor  float64 // the constant of that name, or 0 to measure each variable by itself
	valueShare float64 // 1, or strictValueShare
	enough     float64 // a backward error that further probes need not lower
}

// strictValueShare returns the valueShare with which to ask whether x is right. Most of F may
// only press x against the set, and must not hide the part that would move x along it. But a
// smaller share projects a point that is further out, which costs some sets their accuracy.
func (m *meter) strictValueShare() float64 {
	switch {
	case m.C.Traits().Box: // a row either presses on a bound or moves x, and never both
		return 1
	case m.C.Traits().Stateless:
		return 1e-6
	}
	return 1e-3
}

// allTerms returns the size of all the terms of Fᵢ, whose value is f.
func (m *meter) allTerms(i int, f float64) float64 { return m.terms[i] + m.valueShare*math.Abs(f) }

// measure returns the accuracy of x, where F is fx. Each probe can only find larger terms,
// and so lower the errors.
func (m *meter) measure(x, fx []float64, how measurement) (accuracy, error) {
	const farAbove = 1e3 // more probes will not lower an error by this factor, if the last did not halve it
	if m.size == nil {
		m.scratch.arena.Make(len(x), &m.size, &m.terms)
	}
	m.valueShare = how.valueShare
	m.findSizes(x, how.sizeFloor)
	clear(m.terms)
	a := unknownAccuracy
	for k := 0; k < maxProbes && a.backward > how.enough; k++ {
		if err := m.probe(x, fx, k); err != nil {
			return unknownAccuracy, ignoreRecoverable(err)
		}
		previous := a.backward
		var err error
		a, err = m.accuracyOf(x, fx)
		if err != nil {
			return unknownAccuracy, ignoreRecoverable(err)
		}
		if a.backward > previous/2 && a.backward > farAbove*how.enough {
			break
		}
	}
	return a, nil
}

// findSizes sets the size of each variable: its magnitude, but at least floorShare of the root
// mean square of its kind.
func (m *meter) findSizes(x []float64, floorShare float64) {
	primal, multipliers := x[:m.primal:m.primal], x[m.primal:]
	share := floorShare / math.Sqrt(float64(m.primal))
	w := vec.Part(m.Space.Weights(), 0, m.primal)
	floor, weightedFloor := share*vec.Norm(primal), share*vec.WeightedNorm(primal, w)
	for i, v := range primal {
		// A large weight shows that a variable is small by its units, and lowers its floor.
		least := min(floor, weightedFloor/vec.Root(w, i))
		m.size[i] = cmp.Or(max(math.Abs(v), least), sizeOfZero)
	}
	if len(multipliers) == 0 {
		return
	}
	// Each multiplier has units of its own, so they are compared by the forces that they
	// exert: the multiplier times the length of its constraint's gradient.
	lengths, gradient := m.scratch.borrow()
	m.saddle.RowLengths(lengths[:len(multipliers)], primal, gradient[:m.primal:m.primal])
	forces := vec.NormOf(len(multipliers), func(i int) float64 { return multipliers[i] * lengths[i] })
	forceFloor := floorShare / math.Sqrt(float64(len(multipliers))) * forces
	for i, v := range multipliers {
		least := forceFloor / lengths[i]
		if !vec.IsFinite(least) {
			least = 0
		}
		m.size[m.primal+i] = cmp.Or(max(math.Abs(v), least), sizeOfZero)
	}
}

// probe moves x a little, and raises each row's terms to what the change of F shows.
// Probe 0 scales x, and the later ones move each variable at random.
func (m *meter) probe(x, fx []float64, k int) error {
	point, value := m.scratch.borrow()
	if k == 0 {
		m.moveRadially(point, x)
	} else {
		m.moveRandomly(point, x, uint64(k))
	}
	if err := evaluateNear(m.Problem, value, point); err != nil {
		return err
	}
	for i, f := range fx {
		if change := math.Abs(value[i]-f) / probeShare; vec.IsFinite(change) {
			m.terms[i] = max(m.terms[i], change)
		}
	}
	if k > 0 {
		return nil
	}
	m.radialTerms = vec.NormOf(m.primal, func(i int) float64 { return (m.terms[i] + math.Abs(fx[i])) * m.size[i] })
	if vec.Distance(point[:m.primal], x[:m.primal]) <= probeShare/2*vec.Norm(x[:m.primal]) {
		m.radialTerms = math.Inf(1) // the set does not let x be scaled, so the radial error is 0
	}
	return nil
}

// probeBounds returns the bounds that probes keep to: those of a box, or of a problem with
// multipliers. For any other set it returns none, since to list them would cost more than the probes.
func (m *meter) probeBounds() *vec.Bounds {
	if m.saddle != nil {
		return m.C.Bounds()
	}
	return &m.C.Traits().Bounds
}

// moveRadially scales x up, or down if fewer bounds are then in the way. Multipliers
// go the other way, or their terms would cancel those of F.
func (m *meter) moveRadially(dst, x []float64) {
	bounds := m.probeBounds()
	var blockedUp, blockedDown int
	for i, v := range x[:m.primal] {
		lower, upper := bounds.At(i)
		outer, inner := upper, lower
		if v < 0 {
			outer, inner = lower, upper
		}
		switch {
		case v == 0:
		case v == inner:
			blockedDown++
		case v == outer:
			blockedUp++
		}
	}
	share := math.Copysign(probeShare, float64(blockedDown-blockedUp))
	for i, v := range x {
		if i < m.primal {
			dst[i] = v + share*v
		} else {
			dst[i] = v - share*v
		}
	}
}

// moveRandomly moves each variable by between a half and the whole of probeShare times its
// size, in a random direction unless a bound is in the way.
func (m *meter) moveRandomly(dst, x []float64, seed uint64) {
	bounds := m.probeBounds()
	state := seed
	for i, v := range x {
		state = state*6364136223846793005 + 1442695040888963407 // Knuth's linear congruential generator
		uniform := float64(int64(state)) / (1 << 63)            // in [−1, 1]
		move := probeShare * m.size[i] * (math.Copysign(0.5, uniform) + uniform/2)
		if lower, upper := bounds.At(i); v+move <= lower || v+move >= upper {
			move = -move
		}
		dst[i] = v + move
	}
}

// accuracyOf returns the accuracy of the point last measured, by the scales as they now are.
func (m *meter) accuracyOf(x, fx []float64) (accuracy, error) {
	work, residual := m.scratch.borrow()
	a, err := m.scaledResidual(residual, work, x, fx, 0)
	if err != nil || m.Space.IsMatrix() { // a matrix norm makes the projected step smooth, so no radial error is needed
		return a, err
	}
	unscaled := vec.NormOf(m.primal, func(i int) float64 { return residual[i] * m.allTerms(i, fx[i]) * m.size[i] })
	a.radial = ratio(unscaled, m.radialTerms)
	return a, nil
}

// accuracyNearby returns the backward error of another point, by the scales of the one last
// measured. point and value, which is F there, may lie in the scratch, and value may be
// overwritten. An error of overlooked in each element of a projection is not counted.
func (m *meter) accuracyNearby(point, value []float64, overlooked float64) (accuracy, error) {
	if m.C.Traits().Box {
		return m.scaledResidual(value, nil, point, value, overlooked)
	}
	work, residual := m.nested.borrow()
	return m.scaledResidual(residual, work, point, value, overlooked)
}

// scaledResidual sets dst to the scaled residual of x, and returns its backward error. On a
// box it needs no work space, and dst may be fx.
func (m *meter) scaledResidual(dst, work, x, fx []float64, overlooked float64) (a accuracy, err error) {
	// The variables from firstBounded on have only bounds: all on a box, and else the multipliers.
	firstBounded := 0
	if !m.C.Traits().Box {
		firstBounded = m.primal
		a, err = m.projectScaled(dst, work, x, fx, overlooked)
		if err != nil {
			return a, err
		}
	}
	a.residual = dst
	if firstBounded == len(x) {
		return a, nil
	}
	bounds := m.C.Bounds()
	for i := firstBounded; i < len(x); i++ {
		lower, upper := bounds.At(i)
		dst[i] = vec.Clamp(ratio(fx[i], m.allTerms(i, fx[i])), (x[i]-upper)/m.size[i], (x[i]-lower)/m.size[i])
		a.backward = max(a.backward, math.Abs(dst[i]))
	}
	return a, nil
}

// projectScaled is scaledResidual for the primal variables on a set that is not a box. It sets
// dst to (x − P_C(z))/size, where z is x after a step along −F of about size over terms. It
// writes that point in z.
func (m *meter) projectScaled(dst, z, x, fx []float64, overlooked float64) (a accuracy, err error) {
	anyNorm := m.C.Traits().Stateless // other sets project only in the solve's norm
	slope, w := m.meanSlope(fx), m.Space.Weights()
	if anyNorm {
		w = m.levelWeights(fx, slope)
		for i := range z {
			z[i] = fx[i] / w[i]
		}
	} else {
		copy(z, fx)
		m.Space.ToDirection(z)
	}
	clear(z[m.primal:])
	if !vec.Mix(z, 1, x, -1/slope, z) {
		return unknownAccuracy, nil
	}
	if err := m.C.ProjectWithWeights(w, dst, z); err != nil {
		return a, err
	}
	for i, v := range x[:m.primal] {
		move := v - dst[i]
		dst[i] = math.Copysign(max(math.Abs(move)-overlooked, 0), move) / m.size[i]
		a.backward = max(a.backward, math.Abs(dst[i]))
		a.noise = max(a.noise, 4*vec.Epsilon*math.Abs(z[i])/m.size[i])
	}
	if !anyNorm { // the error of such a projection is relative to the whole point, so compare norms
		relativeError := m.C.ErrorBound() / m.Space.Norm(m.size)
		distance := vec.NormOf(m.primal, func(i int) float64 { return dst[i] * m.size[i] })
		a.backward = distance/vec.Norm(m.size[:m.primal]) + relativeError
		a.noise = 4 * (a.noise + relativeError)
	}
	return a, nil
}

// meanSlope returns the geometric mean of terms over size, in the solve's norm.
func (m *meter) meanSlope(fx []float64) float64 {
	roots := m.Space.Roots()
	var logs, count float64
	for i := range m.primal {
		root, terms := vec.Weight(roots, i), m.allTerms(i, fx[i])
		if terms > 0 {
			logs = logs + vec.Log2(terms) - vec.Log2(m.size[i]*root*root)
			count++
		}
	}
	return math.Exp2(logs / max(count, 1))
}

// levelWeights returns the weights in which every row's terms over its size equal slope.
func (m *meter) levelWeights(fx []float64, slope float64) []float64 {
	const maxFactor = 1e12 // weights that differ more would cost a projection its digits
	if m.weights == nil {
		m.weights = m.scratch.arena.Take(len(fx))
	}
	roots := m.Space.Roots()
	for i, f := range fx {
		root := vec.Weight(roots, i)
		m.weights[i] = root * root * vec.Clamp(m.allTerms(i, f)/m.size[i]/slope/(root*root), 1/maxFactor, maxFactor)
	}
	return m.weights
}

// directionalError moves x, whose accuracy a has just been found, a little along its scaled
// residual. It returns the relative distance at which the residual would vanish, at the rate
// at which it changes, or 0 if it cannot tell. This sees what the terms of F hide: a slope
// on one side only, or a soft direction among stiff ones.
func (m *meter) directionalError(x []float64, a accuracy) (float64, error) {
	const distance = 1e-6 // just above the errors that matter, so that a kink further off is not crossed
	if a.backward <= max(a.noise, roundingBackward) {
		return 0, nil // the residual is noise, and has no direction
	}
	if m.direction == nil {
		m.direction = m.scratch.arena.Take(len(x))
	}
	copy(m.direction, a.residual)
	point, value := m.scratch.borrow()
	length := distance / vec.MaxAbs(m.direction)
	for i, v := range x {
		point[i] = v - length*m.direction[i]*m.size[i]
	}
	if m.Inside || m.C.Traits().Box || m.C.Traits().Stateless {
		if err := m.C.ProjectInPlace(point); err != nil {
			return 0, ignoreRecoverable(err)
		}
	}
	if finite, err := evaluate(m.Problem, value, point); !finite {
		return 0, err
	}
	moved, err := m.accuracyNearby(point, value, 0)
	if err != nil {
		return 0, ignoreRecoverable(err)
	}
	if math.IsInf(moved.backward, 1) {
		return math.Inf(1), nil // the step overflowed, and left no residual to compare
	}
	return distance * ratio(vec.Norm(m.direction), vec.Distance(m.direction, moved.residual)), nil
}

// ratio is a/b, with 0/0 taken as 0.
func ratio(a, b float64) float64 {
	if a == 0 {
		return 0
	}
	return a / b
}
