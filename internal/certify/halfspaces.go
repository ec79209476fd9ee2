package certify

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/vi/vi/internal/linalg"
	"github.com/vi/vi/internal/vec"
)

// This file holds the half-spaces that stand for curved sets in a Farkas certificate.
// Each is moved outward by what rounding may have moved it inward.

// A HalfSpace is {v : ⟨Normal, v⟩ ≤ Offset}.
type HalfSpace struct {
	Normal []float64
	Offset float64
}

// Supporting returns a half-space that contains a set, given that point projects onto the set at
// projection, to within errorBound. normal is the unit vector from projection to point. The
// rounding grows with the size of point, which may be far larger than that of the set.
func Supporting(normal, projection, point []float64, errorBound float64) HalfSpace {
	offset := vec.Dot(normal, projection) + errorBound + DataError*(vec.Norm(point)+vec.Norm(projection))
	return HalfSpace{slices.Clone(normal), offset}
}

// Disjoint returns ErrEmpty if the weights are a certificate for half-spaces that each
// contain one set of an intersection. x is a point near them.
func Disjoint(planes []HalfSpace, weights, x []float64) error {
	return halfSpaceCertificate(planes, weights, x).EmptyIntersection()
}

// halfSpaceCertificate returns the certificate that the half-spaces have no common point, or nil.
func halfSpaceCertificate(planes []HalfSpace, weights, x []float64) *Certificate {
	var rows linalg.Builder
	s := System{Equal: make([]bool, len(planes)), RelativeError: NormalError}
	for _, p := range planes {
		rows.AddDense(0, p.Normal)
		rows.EndRow()
		s.RHS = append(s.RHS, p.Offset)
	}
	s.Rows = rows.Matrix(len(x))
	c, _ := s.Farkas(weights, x) // Farkas can fail only in a System.Set, and there is none.
	return c
}

// An Oracle returns the convex function cᵢ(x), and sets grad, which arrives zeroed, to
// a subgradient.
type Oracle func(i int, grad, x []float64) float64

// A Cut is the tangent of one function at a point. Its weight is for a unit normal.
type Cut struct {
	Function int
	At       []float64
	Weight   float64
}

// EmptySublevel returns ErrEmpty if the cuts are a certificate that no point has all of
// the functions at most 0. x is a point near the cuts.
func EmptySublevel(oracle Oracle, cuts []Cut, x []float64) error {
	planes, weights := make([]HalfSpace, len(cuts)), make([]float64, len(cuts))
	for k, cut := range cuts {
		planes[k], _ = tangent(oracle, cut.Function, cut.At)
		weights[k] = cut.Weight / cmp.Or(vec.Norm(planes[k].Normal), 1)
	}
	c := halfSpaceCertificate(planes, weights, x)
	switch {
	case c == nil:
		return nil
	case len(cuts) == 1:
		return empty("the least value of inequality %d is %.6g", cuts[0].Function, c.gap)
	}
	return empty("the inequalities contradict one another, or a gradient is wrong")
}

// WithTangents returns the system with a further row for each function: its tangent at
// x. A function whose weight is 0 gets an empty row, and is not called.
func (s System) WithTangents(oracle Oracle, weights, x []float64) *System {
	var rows, variation linalg.Builder
	s.RHS, s.Equal = slices.Clone(s.RHS), slices.Concat(s.Equal, make([]bool, len(weights)))
	for i, w := range weights {
		var plane HalfSpace
		if w > 0 {
			var value float64
			plane, value = tangent(oracle, i, x)
			rows.AddDense(0, plane.Normal)
			variation.AddDense(0, gradientChange(oracle, i, x, plane.Normal, value))
			s.RelativeError = max(s.RelativeError, NormalError)
		}
		rows.EndRow()
		variation.EndRow()
		s.RHS = append(s.RHS, plane.Offset)
	}
	s.Rows, s.variation = linalg.Stack(s.Rows, rows.Matrix(len(x))), variation.Matrix(len(x))
	return &s
}

// tangent returns c(x), and the half-space c(x) + ⟨∇c(x), v − x⟩ ≤ e, where e allows for
// the rounding in c. If c is not finite at x, the half-space is the whole space.
//
// The terms that cancel within c cannot be seen, so its rounding is measured. Between two
// points a convex function changes by no less than the first one's tangent says, and by no
// more than the second's. Any excess over those limits is rounding, or a wrong gradient.
func tangent(oracle Oracle, i int, x []float64) (HalfSpace, float64) {
	const (
		probes = 26 // Each is a quarter as far as the last, from the size of x down to its rounding.
		safety = 16 // The probes see only a sample of the errors.
	)
	var grad, other, y []float64
	vec.Make(len(x), &grad, &other, &y)
	value := oracle(i, grad, slices.Clone(x))
	if !vec.IsFinite(value) || !vec.AllFinite(grad) {
		return HalfSpace{Normal: other}, 0
	}
	noise := 0.0
	for k := range probes {
		displace(y, x, math.Ldexp(1, -2*k), k)
		clear(other)
		change := oracle(i, other, y) - value
		vec.Mix(y, 1, y, -1, x)
		excess := max(vec.Dot(grad, y)-change, change-vec.Dot(other, y))
		// A probe outside the domain of c may give an infinite excess, which is not rounding.
		if excess > noise && vec.IsFinite(excess) {
			noise = excess
		}
	}
	return HalfSpace{grad, vec.Dot(grad, x) - value + safety*noise}, value
}

// displace sets y to x with each element changed by up to this share of its size. Each
// pattern gives other changes. An element that is 0 takes the mean size.
func displace(y, x []float64, share float64, pattern int) {
	mean := cmp.Or(floats.Norm(x, 1)/float64(len(x)), 1)
	for j, v := range x {
		y[j] = v + share*cmp.Or(math.Abs(v), mean)*(2*vec.Quasirandom(j+pattern*len(x))-1)
	}
}

// gradientChange returns by how much each element of the gradient changes over the
// distance in which the curvature of c makes up its value. That is the scale against which
// a gradient counts as 0. It is 0 for a linear c, whose slope is real however slight.
func gradientChange(oracle Oracle, i int, x, grad []float64, value float64) []float64 {
	const (
		factor    = 16 // Each trial is this many times further from x than the last, or nearer.
		maxTrials = 25 // The first is as far as x is large, and x may be nearly 0.
	)
	var change, trial, y []float64
	vec.Make(len(x), &change, &trial, &y)
	// within reports whether the curvature over this distance is at most the value of c. If so, it sets change.
	within := func(share float64) bool {
		displace(y, x, share, 0)
		clear(trial)
		oracle(i, trial, y)
		vec.Mix(trial, 1, trial, -1, grad)
		vec.Mix(y, 1, y, -1, x)
		if !(math.Abs(vec.Dot(trial, y)) <= math.Abs(value)) {
			return false
		}
		for j, v := range trial {
			change[j] = math.Abs(v)
		}
		return true
	}
	// Search outward or inward for the greatest such distance.
	share := 1.0
	outward := within(share)
	for range maxTrials {
		if outward {
			share *= factor
		} else {
			share /= factor
		}
		isWithin := within(share)
		if isWithin != outward {
			break
		}
	}
	return change
}
