package sets

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/vi/vi/internal/certify"
)

// Simplex is {x : x ≥ 0, Σxᵢ = Sum}.
type Simplex struct {
	anyWeights
	Sum float64
}

func (s Simplex) Check(int) error { return checkSize("Simplex.Sum", s.Sum) }

// Apply sets dstᵢ = max(0, xᵢ − θ/wᵢ), with the threshold θ that gives the right sum.
// Beyond two variables it finds θ by the fastest form of Michelot's method that applies.
func (s Simplex) Apply(dst, x, w []float64) (float64, error) {
	switch {
	case len(x) == 1:
		dst[0] = s.Sum
	case s.Sum == 0:
		clear(dst)
	case len(x) == 2:
		share := 0.5
		if w != nil {
			share = w[0] / (w[0] + w[1])
		}
		dst[0] = min(positivePart((share*x[0]-(1-share)*x[1])+(1-share)*s.Sum), s.Sum)
		dst[1] = s.Sum - dst[0]
	case w == nil && len(x) < longSimplex:
		shift, theta := michelotThreshold(dst, x, s.Sum)
		for i, v := range x {
			dst[i] = positivePart(v - shift - theta)
		}
	default:
		if len(x) <= shortSimplex {
			accurate := michelotShort(dst, x, w, s.Sum)
			if accurate {
				break
			}
		}
		copy(dst, x)
		michelotInPlace(dst, w, s.Sum)
	}
	return 0, nil
}

func (Simplex) Traits(n int) Traits {
	return Traits{Stateless: true, ExactBounds: true, Cost: 10 + 4*float64(n)}.withFiniteDifferences(n)
}

func (s Simplex) Describe(shape *Shape, at, n int) {
	Orthant.Describe(shape, at, n)
	shape.markBounded(at, n)
	for i := range n {
		shape.rows.Add(at+i, 1)
	}
	shape.endRow(s.Sum, true)
}

func (s Simplex) Contains(x []float64, distanceTol float64) bool {
	return slices.Min(x) >= -distanceTol && math.Abs(floats.Sum(x)-s.Sum) <= distanceTol+containsRelTol*s.Sum
}

// least is Sum times the least element of G.
func (s Simplex) least(f certify.Form) (float64, bool) {
	least := math.Inf(1)
	for j, g := range f.G {
		least = min(least, g-f.Noise[j])
	}
	return s.Sum * least, true
}
