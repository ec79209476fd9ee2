package lcp

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/vi/vi/internal/vec"
)

// A FischerBurmeister measures how far a point is from solving a problem on a box, linear or
// not, in balanced units.
type FischerBurmeister struct {
	Unit, Weight []float64 // zᵢ/Unitᵢ and Fᵢ·Weightᵢ are of one kind
	Lower, Upper []float64
}

// MeritFunction returns that of the loaded problem, whose bounds are given again.
func (s *Solver) MeritFunction(lower, upper []float64) FischerBurmeister {
	g := FischerBurmeister{slices.Clone(s.scale), s.rowWeights(), lower, upper}
	floats.Mul(g.Weight, s.scale)
	return g
}

// rowWeights returns the factors that make each row's largest entry 1.
func (s *Solver) rowWeights() []float64 {
	w := make([]float64, len(s.Q))
	for i := range w {
		_, values := s.M.Row(i)
		w[i] = 1 / cmp.Or(floats.Norm(values, math.Inf(1)), 1)
	}
	return w
}

// fischerBurmeister returns a + b − √(a² + b²), which is 0 just if a, b ≥ 0 and
// one of them is 0.
func fischerBurmeister(a, b float64) float64 {
	if math.IsInf(a, 1) {
		return b
	}
	root := math.Hypot(a, b)
	if a+b > 0 {
		return 2 * a * (b / (a + b + root)) // the same, without cancellation
	}
	return a + b - root
}

// Merit is 0 just at the solutions, and NaN if f is not finite.
func (g *FischerBurmeister) Merit(z, f []float64) float64 {
	if vec.FirstNonFinite(f) >= 0 {
		return math.NaN()
	}
	return vec.NormOf(len(z), func(i int) float64 {
		if g.Lower[i] == g.Upper[i] {
			return 0
		}
		upper := fischerBurmeister((g.Upper[i]-z[i])/g.Unit[i], -f[i]*g.Weight[i])
		return fischerBurmeister((z[i]-g.Lower[i])/g.Unit[i], -upper)
	})
}
