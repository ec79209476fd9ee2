package lcp

import (
	"cmp"
	"math"
	"slices"

	"github.com/vi/vi/internal/vec"
)

// FischerBurmeister is the merit function of that name for a problem on a box, linear or
// not. It compares the distance of zᵢ from its bounds, divided by Unitᵢ, with Fᵢ·Weightᵢ.
type FischerBurmeister struct {
	Unit, Weight []float64
	Lower, Upper []float64
}

// MeritFunction returns the merit function for these bounds, in the loaded problem's
// scaling. Its weights make the largest entry in each row of the scaled M equal to 1.
func (s *Solver) MeritFunction(lower, upper []float64) FischerBurmeister {
	weight := make([]float64, len(s.scale))
	for i, unit := range s.scale {
		_, values := s.M.Row(i)
		weight[i] = 1 / cmp.Or(maxNorm(values), 1) * unit
	}
	return FischerBurmeister{Unit: slices.Clone(s.scale), Weight: weight, Lower: lower, Upper: upper}
}

// Merit returns the merit of z, at which F is f. It is 0 at the solutions and positive
// elsewhere, and NaN if f is not finite.
func (g *FischerBurmeister) Merit(z, f []float64) float64 {
	if !vec.AllFinite(f) {
		return math.NaN()
	}
	return vec.NormOf(len(z), func(i int) float64 {
		if g.Lower[i] == g.Upper[i] {
			return 0
		}
		// The natural residual is min(z − lower, −min(upper − z, −F)), and phi replaces min.
		upper := phi((g.Upper[i]-z[i])/g.Unit[i], -f[i]*g.Weight[i])
		return phi((z[i]-g.Lower[i])/g.Unit[i], -upper)
	})
}

// phi returns a + b − √(a² + b²), which has the sign of min(a, b). a may be +Inf.
func phi(a, b float64) float64 {
	if math.IsInf(a, 1) {
		return b
	}
	root := math.Hypot(a, b)
	if a+b > 0 {
		return 2 * a * (b / (a + b + root)) // the same value, without cancellation
	}
	return a + b - root
}
