package stop

import (
	"cmp"
	"math"

	"github.com/vi/vi/internal/step"
	"github.com/vi/vi/internal/vec"
)

// This file measures how right a point is, in a way that does not depend on the
// units of x or of F.

// An accuracy holds two relative errors of a point x.
type accuracy struct {
	// backward is the natural residual with each xᵢ measured by its size, and each Fᵢ
	// by the size of its terms: the componentwise backward error of W. Oettli and
	// W. Prager (1964). The terms are found by moving x a little.
	backward float64

	// radial is the residual over the change of F from scaling x, which for Ax = b is
	// ‖Ax − b‖/‖Ax‖. Unlike the backward error, it sees a smooth error on a fine mesh.
	radial float64

	noise float64 // the part of the backward error that may come from the projection
}

var unknownAccuracy = accuracy{backward: math.Inf(1), radial: math.Inf(1)}

const (
	// A variable's size is at least this share of the root mean square of its kind.
	// Otherwise one that tends to 0 would have to be right to digits that it does not have.
	sizeFloor = 0.1

	// sizeOfZero stands in for a size of 0. Its square does not underflow.
	sizeOfZero = 1e-100

	// probeShare is how far a probe moves each variable, for its size. That is far
	// above the error of a projection, and near enough for F to be about linear.
	probeShare = 1e-4

	// A row's terms may cancel in one probe by chance, but hardly in this many.
	maxProbes = 4
)

// A meter finds the accuracy of points. Its vectors are made when first needed.
type meter struct {
	size, terms            []float64 // of each xᵢ, and of the terms of each Fᵢ that vary with x, at the last point measured
	forceShare             float64   // the share of Fᵢ itself that counts among its terms
	residual, moved, value []float64 // for directionalError
	weights                []float64 // terms over sizes, for a set that is not a box
	backward               float64   // the error of the last point that may be at the limit of rounding
	noise                  float64   // the rounding of its residual
	radialTerms            float64   // the norm of the terms in the radial probe, times the sizes
}

func (m *meter) termsOf(i int, fx []float64) float64 {
	return m.terms[i] + m.forceShare*math.Abs(fx[i])
}

// sharpShare returns the forceShare with which to ask whether X is right. Most of F may only
// press x against the set, and must not hide the part that would move it along. A smaller
// share projects a point that is further out, which costs some sets their accuracy.
func (j *Judge) sharpShare() float64 {
	switch t := j.C.Traits(); {
	case t.Box:
		return 1
	case t.Stateless:
		return 1e-6
	}
	return 1e-3
}

// measure returns the accuracy of x, where F is fx. floorShare is sizeFloor or 0. It stops refining the estimate
// once the backward error is at most enough. It overwrites the prover's z and p.
func (j *Judge) measure(x, fx []float64, floorShare, enough float64) (accuracy, error) {
	m := &j.meter
	if j.prover.ready(len(x)); m.size == nil {
		j.prover.arena.Make(len(x), &m.size, &m.terms)
	}
	j.findSizes(x, floorShare)
	clear(m.terms)
	a := unknownAccuracy
	for k := 0; k < maxProbes && a.backward > enough; k++ {
		if err := j.probe(x, fx, k); err != nil {
			return unknownAccuracy, unlessAvoidable(err)
		}
		last := a.backward
		var err error
		if a, err = j.scaledResidual(x, fx, 0); err != nil {
			return unknownAccuracy, unlessAvoidable(err)
		}
		if a.backward > last/2 && a.backward > 1e3*enough {
			break // the residual is real
		}
	}
	return a, nil
}

// directionalError moves x a little along the scaled residual that was last found, and
// returns the relative distance at which that would vanish, at the rate at which it changes.
// This sees what the terms of F hide: a slope on one side only, or a soft direction among
// stiff ones. It overwrites the prover's z and p.
func (j *Judge) directionalError(x []float64, a accuracy) (float64, error) {
	const distance = 1e-6
	m := &j.meter
	if a.backward <= max(a.noise, roundingBackward) { // such a residual has no direction
		return 0, nil
	}
	if m.residual == nil {
		j.prover.arena.Make(len(x), &m.residual, &m.moved, &m.value)
	}
	copy(m.residual, j.prover.p)
	step := distance / vec.MaxAbs(m.residual)
	for i, v := range x {
		m.moved[i] = v - step*m.residual[i]*m.size[i]
	}
	if j.Inside || j.C.Traits().Box || j.C.Traits().Stateless {
		if err := j.C.ProjectInPlace(m.moved); err != nil {
			return 0, unlessAvoidable(err)
		}
	}
	if err := j.F.Apply(m.value, m.moved); err != nil || vec.FirstNonFinite(m.value) >= 0 {
		return 0, err // the edge of F's domain is that near
	}
	if _, err := j.scaledResidual(m.moved, m.value, 0); err != nil {
		return 0, unlessAvoidable(err)
	}
	return distance * ratio(vec.Norm(m.residual), vec.Distance(m.residual, j.prover.p)), nil
}

// unlessAvoidable drops an error that says only that one point was of no use.
func unlessAvoidable(err error) error {
	if step.Recoverable(err) {
		return nil
	}
	return err
}

// findSizes sets the size of each variable. A PrimalDual's multipliers have other units than
// its x, and than one another, so they are compared by the forces that they exert.
func (j *Judge) findSizes(x []float64, floorShare float64) {
	n, size := j.Primal, j.meter.size
	share, w := floorShare/math.Sqrt(float64(n)), vec.Part(j.Space.Weights(), 0, n)
	floor, weighted := share*vec.Norm(x[:n]), share*vec.WeightedNorm(x[:n], w)
	for i, v := range x[:n] {
		// Weights show which variables are small by their units.
		size[i] = cmp.Or(max(math.Abs(v), min(floor, weighted/vec.Root(w, i))), sizeOfZero)
	}
	if n == len(x) {
		return
	}
	multipliers, lengths := x[n:], size[n:]
	j.Saddle.RowLengths(lengths, x[:n:n], j.prover.z[:n:n])
	floor = floorShare / math.Sqrt(float64(len(lengths))) * vec.NormOf(len(lengths), func(i int) float64 { return multipliers[i] * lengths[i] })
	for i, v := range multipliers {
		least := floor / lengths[i]
		if !vec.IsFinite(least) {
			least = 0
		}
		size[n+i] = cmp.Or(max(math.Abs(v), least), sizeOfZero)
	}
}

// probe moves x a little, and raises each row's terms to what the change of
// F shows. Probe 0 is the radial one, and the later ones move each variable unevenly.
func (j *Judge) probe(x, fx []float64, k int) error {
	m, point, value := &j.meter, j.prover.z, j.prover.p
	if k == 0 {
		j.moveRadially(point, x)
	} else {
		j.moveUnevenly(point, x, k)
	}
	if err := j.evaluateNear(value, point); err != nil {
		return err
	}
	for i, f := range fx {
		if change := math.Abs(value[i]-f) / probeShare; vec.IsFinite(change) {
			m.terms[i] = max(m.terms[i], change)
		}
	}
	if k == 0 {
		primal := x[:j.Primal]
		m.radialTerms = vec.NormOf(j.Primal, func(i int) float64 { return (m.terms[i] + math.Abs(fx[i])) * m.size[i] })
		if vec.Distance(point[:j.Primal], primal) <= probeShare/2*vec.Norm(primal) {
			m.radialTerms = math.Inf(1) // the set does not let x be scaled
		}
	}
	return nil
}

// evaluateNear sets dst to F at a point near C, which it takes into C unless that is
// needless and would cost a projection.
func (j *Judge) evaluateNear(dst, point []float64) error {
	if !j.Inside && !j.C.Traits().Box {
		if err := j.F.Apply(dst, point); err != nil || vec.FirstNonFinite(dst) < 0 {
			return err
		}
	}
	if err := j.C.ProjectInPlace(point); err != nil {
		return err
	}
	return j.F.Apply(dst, point)
}

// moveRadially scales x up, or down if fewer bounds are then in the way. Multipliers
// go the other way, or their terms would cancel those of F.
func (j *Judge) moveRadially(dst, x []float64) {
	bounds, votes := &j.C.Traits().Bounds, 0
	for i, v := range x[:j.Primal] {
		if lower, upper := bounds.At(i); v == lower && v > 0 || v == upper && v < 0 {
			votes++
		} else if v != 0 && (v == lower || v == upper) {
			votes--
		}
	}
	share := math.Copysign(probeShare, float64(votes))
	for i, v := range x {
		if dst[i] = v + share*v; i >= j.Primal {
			dst[i] = v - share*v
		}
	}
}

// moveUnevenly moves each variable by a part of its size that follows no pattern.
func (j *Judge) moveUnevenly(dst, x []float64, k int) {
	bounds := &j.C.Traits().Bounds
	state := uint64(k)
	for i, v := range x {
		state = state*6364136223846793005 + 1442695040888963407 // Knuth's generator
		part := float64(int64(state)) / (1 << 63)
		move := probeShare * j.meter.size[i] * (math.Copysign(0.5, part) + part/2)
		if lower, upper := bounds.At(i); v+move <= lower || v+move >= upper {
			move = -move
		}
		dst[i] = v + move
	}
}

// scaledResidual returns the accuracy of x by the sizes and terms that the meter holds.
// It overlooks that much noise in each element of a projection.
func (j *Judge) scaledResidual(x, fx []float64, noise float64) (a accuracy, err error) {
	m, relative := &j.meter, j.prover.p
	firstClamped, bounds := 0, &j.C.Traits().Bounds
	if !j.C.Traits().Box {
		if a, err = j.projectScaled(relative, x, fx, noise); err != nil {
			return a, err
		}
		if firstClamped = j.Primal; firstClamped < len(x) {
			bounds = j.C.Bounds()
		}
	}
	for i := firstClamped; i < len(x); i++ {
		lower, upper := bounds.At(i)
		relative[i] = vec.Clamp(ratio(fx[i], m.termsOf(i, fx)), (x[i]-upper)/m.size[i], (x[i]-lower)/m.size[i])
		a.backward = max(a.backward, math.Abs(relative[i]))
	}
	if !j.Space.IsMatrix() { // in a matrix norm, the projected step is itself smooth
		a.radial = ratio(vec.NormOf(j.Primal, func(i int) float64 { return relative[i] * m.termsOf(i, fx) * m.size[i] }), m.radialTerms)
	}
	return a, nil
}

// ratio is a/b, with 0/0 taken as 0.
func ratio(a, b float64) float64 {
	if a == 0 {
		return 0
	}
	return a / b
}

// projectScaled sets relative to (x − P_C(x − steps∘F))/size, with steps of about size
// over terms, and returns its size. A set that is bound to one norm takes a step in that.
func (j *Judge) projectScaled(relative, x, fx []float64, noise float64) (a accuracy, err error) {
	m, z, plain := &j.meter, j.prover.z, j.C.Traits().Stateless
	roots, logs, count := j.Space.Roots(), 0.0, 0.0
	for i := range j.Primal {
		if root, terms := vec.Weight(roots, i), m.termsOf(i, fx); terms > 0 {
			logs, count = logs+vec.Log2(terms)-vec.Log2(m.size[i]*root*root), count+1
		}
	}
	slope, w := math.Exp2(logs/max(count, 1)), j.Space.Weights()
	if plain {
		if m.weights == nil {
			m.weights = j.prover.arena.Take(len(x))
		}
		const widest = 1e12 // weights that differ more would cost a projection its digits
		w = m.weights
		for i := range w {
			root, terms := vec.Weight(roots, i), m.termsOf(i, fx)
			w[i] = root * root * vec.Clamp(terms/m.size[i]/slope/(root*root), 1/widest, widest)
			z[i] = fx[i] / w[i]
		}
	} else {
		copy(z, fx)
		j.Space.ToDirection(z)
	}
	clear(z[j.Primal:])
	if !vec.Mix(z, 1, x, -1/slope, z) {
		return unknownAccuracy, nil
	}
	if err := j.C.ProjectIn(w, relative, z); err != nil {
		return a, err
	}
	for i, v := range x[:j.Primal] {
		relative[i] = math.Copysign(max(math.Abs(v-relative[i])-noise, 0), v-relative[i]) / m.size[i]
		a.backward, a.noise = max(a.backward, math.Abs(relative[i])), max(a.noise, 4*vec.Epsilon*math.Abs(z[i])/m.size[i])
	}
	if !plain { // its rounding is relative to the whole point
		size, slack := vec.Norm(m.size[:j.Primal]), j.C.ErrorBound()/j.Space.Norm(m.size)
		a.backward = vec.NormOf(j.Primal, func(i int) float64 { return relative[i] * m.size[i] })/size + slack
		a.noise = 4 * (a.noise + slack)
	}
	return a, nil
}
