package sets

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/vi/vi/internal/check"
	"github.com/vi/vi/internal/vec"
)

// Simplex is {x : x ≥ 0, Σxᵢ = Sum}.
type Simplex struct {
	anyWeights
	Sum float64
}

func (s Simplex) Check(int) error { return checkSize("Simplex.Sum", s.Sum) }

func (s Simplex) Apply(dst, x, w []float64) (float64, error) {
	projectSimplex(dst, x, w, s.Sum)
	return 0, nil
}

func (Simplex) Traits(n int) Traits {
	return Traits{Stateless: true, ExactBounds: true, Cost: 10 + 4*float64(n)}.differenced(n)
}

func (s Simplex) Describe(shape *Shape, at, n int) {
	Orthant.Describe(shape, at, n)
	shape.enclose(at, n)
	for i := range n {
		shape.rows.Add(at+i, 1)
	}
	shape.endRow(s.Sum, true)
}

func (s Simplex) Contains(x []float64, slack float64) bool {
	return slices.Min(x) >= -slack && math.Abs(floats.Sum(x)-s.Sum) <= slack+leeway*s.Sum
}

// L1Ball is {x : ‖x − Center‖₁ ≤ Radius}.
type L1Ball struct {
	anyWeights
	Center []float64
	Radius float64
}

func (b L1Ball) Check(n int) error {
	return cmp.Or(check.Optional("L1Ball.Center", b.Center, n), checkSize("L1Ball.Radius", b.Radius))
}

func (b L1Ball) Apply(dst, x, w []float64) (float64, error) {
	projectL1Ball(dst, x, w, b.Center, b.Radius)
	return 0, nil
}

func (L1Ball) Traits(n int) Traits {
	return Traits{Stateless: true, Cost: 6 * float64(n)}.differenced(n)
}

// Describe writes x − Center as p − m, with p, m ≥ 0 and Σ(p + m) ≤ Radius.
func (b L1Ball) Describe(s *Shape, at, n int) {
	s.enclose(at, n)
	parts := s.extend(2 * n)
	Orthant.Describe(s, parts, 2*n)
	for i := range n {
		s.rows.Add(at+i, 1)
		s.rows.Add(parts+2*i, -1)
		s.rows.Add(parts+2*i+1, 1)
		s.endRow(vec.At(b.Center, i), true)
	}
	s.row(parts, slices.Repeat([]float64{1}, 2*n), b.Radius, false)
}

func (b L1Ball) Contains(x []float64, slack float64) bool {
	norm := 0.0
	for i, v := range x {
		norm += math.Abs(v-vec.At(b.Center, i)) - 4*vec.Epsilon*math.Abs(v)
	}
	return norm <= slack+(1+leeway)*b.Radius
}
