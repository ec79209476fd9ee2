package lcp

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/vi/vi/internal/vec"
)

// A Quality says how nearly a point solves the problem, in the units of the original
// problem. The terms of a row are its entry in |M||z| + |q|.
type Quality struct {
	Residual       float64 // the norm of the natural residual z − P(z − F), where P projects onto the box
	BeyondRounding float64 // that norm over the rows in which F is larger than its rounding error
	RoundingFloor  float64 // an estimate of what rounding alone leaves in the residual
	BackwardError  float64 // the backward error: the largest |Fᵢ| in an unsolved row, over the row's terms
	Exact          bool    // the backward error is no more than rounding

	// Growth is the ratio of the rows' terms at the point to their terms near 0. If it is
	// huge, the point may be so far out that rounding hides the lack of any solution.
	Growth float64
}

// worstQuality stands for no point at all.
var worstQuality = Quality{Residual: math.Inf(1), BeyondRounding: math.Inf(1), BackwardError: math.Inf(1)}

// solves reports whether the point meets the tolerance, or is as accurate as rounding allows.
func (q Quality) solves(tolerance float64) bool { return q.Exact || q.Residual <= tolerance }

// rowRounding is the share of a row's terms up to which its value counts as rounding error.
const rowRounding = 32 * vec.Epsilon

// termsFloor returns an amount to add to the terms of every row. A row whose terms all
// vanish at the solution has no size of its own, and is judged by this share of a typical
// row's.
//
// Only rows whose terms cancel count as typical, which leaves out the huge data of inactive
// constraints. Their mean is taken of fourth roots, so that a few large rows change it little.
func (s *Solver) termsFloor() float64 {
	const share, cancelled = 1.0 / 32, 1e-6
	var sum, count float64
	for i, terms := range s.terms {
		if math.Abs(s.f[i]) < cancelled*terms {
			sum += math.Sqrt(math.Sqrt(terms))
			count++
		}
	}
	return share * math.Pow(sum/max(count, 1), 4)
}

// quality evaluates and judges the scaled point z, which lies within the bounds.
func (s *Solver) quality(z []float64) Quality {
	s.evaluate(z)
	return s.evaluatedQuality(z)
}

// Assess returns the Quality of z for a nonlinear problem whose F at z is f. The loaded
// problem must be a linearisation near z, and supplies the sizes of the terms.
func (s *Solver) Assess(z, f []float64) Quality {
	s.toScaled(z)
	defer s.toOriginal(z)
	s.evaluate(z)
	floats.MulTo(s.f, f, s.scale)
	return s.evaluatedQuality(z)
}

// evaluatedQuality is quality for a point at which s.f and s.terms are already set.
func (s *Solver) evaluatedQuality(z []float64) (q Quality) {
	floor := s.termsFloor()
	residual := s.scratch
	var floorSquares, beyondSquares, allTerms, allDataTerms float64
	for i, f := range s.f {
		unit, terms := s.scale[i], s.terms[i]+floor
		residual[i] = vec.Clamp(f/unit, (z[i]-s.Upper[i])*unit, (z[i]-s.Lower[i])*unit)
		switch {
		case math.Abs(f) <= rowRounding*terms:
			floorSquares += (s.terms[i] / unit) * (s.terms[i] / unit)
		case residual[i] == 0:
			continue // z is on a bound and F has the right sign, so the size of F is no error
		default:
			beyondSquares += residual[i] * residual[i]
		}
		allTerms += s.terms[i]
		allDataTerms += s.dataTerms[i]
		if math.Abs(f) > q.BackwardError*terms {
			q.BackwardError = math.Abs(f) / terms
		}
	}
	q.Residual = vec.Norm(residual)
	if !vec.IsFinite(q.Residual) {
		return worstQuality
	}
	q.BeyondRounding = math.Sqrt(beyondSquares)
	q.RoundingFloor = vec.Epsilon * math.Sqrt(floorSquares)
	q.Exact = q.BackwardError <= rowRounding
	q.Growth = allTerms / max(allDataTerms, math.SmallestNonzeroFloat64)
	return q
}

// A bestPoint keeps, in z, the best of the points that it is offered.
type bestPoint struct {
	Quality
	z []float64
}

// newBestPoint returns one that has no point yet, and will write to z.
func newBestPoint(z []float64) bestPoint { return bestPoint{worstQuality, z} }

// offer keeps a copy of z if it is better. An exact point is better than an inexact one,
// and otherwise the smaller residual decides.
func (b *bestPoint) offer(z []float64, q Quality) {
	better := q.Residual < b.Residual
	if q.Exact != b.Exact {
		better = q.Exact
	}
	if better {
		b.Quality = q
		copy(b.z, z)
	}
}
