package sets

import (
	"math"
	"slices"

	"github.com/vi/vi/internal/lcp"
	"github.com/vi/vi/internal/linalg"
	"github.com/vi/vi/internal/vec"
)

// A Shape is what is known of a set in terms of bounds and linear rows, which is all
// of it unless it is Curved. Its first variables are the set's.
// Any further ones are auxiliary.
type Shape struct {
	Lower, Upper []float64
	RHS          []float64
	Equal        []bool       // the row is an equation, not ≤
	Cones        []PlacedCone // in order; with the bounds they are all of a set that is Conic

	rows     linalg.Builder
	opaque   bool   // a part of the set is known only by its projection
	enclosed []bool // the variable is bounded, whatever Lower and Upper say
}

// A PlacedCone is a Cone on the Dim variables from At on.
type PlacedCone struct {
	At, Dim int
	Slope   float64
}

// ShapeOf describes a set of n variables.
func ShapeOf(set Set, n int) *Shape {
	s := &Shape{enclosed: make([]bool, n)}
	s.extend(n)
	set.Describe(s, 0, n)
	return s
}

// extend adds n free variables, and returns the first.
func (s *Shape) extend(n int) int {
	s.Lower = append(s.Lower, slices.Repeat([]float64{math.Inf(-1)}, n)...)
	s.Upper = append(s.Upper, slices.Repeat([]float64{math.Inf(1)}, n)...)
	return len(s.Lower) - n
}

func (s *Shape) bound(b vec.Bounds, at, n int) {
	for i := range n {
		lower, upper := b.At(i)
		s.Lower[at+i], s.Upper[at+i] = max(s.Lower[at+i], lower), min(s.Upper[at+i], upper)
	}
}

func (s *Shape) enclose(at, n int) {
	for i := range n {
		s.enclosed[at+i] = true
	}
}

// row adds ⟨a, x[at:]⟩ ≤ b, or = b.
func (s *Shape) row(at int, a []float64, b float64, equal bool) {
	if math.IsInf(b, 1) {
		return
	}
	s.rows.AddDense(at, a)
	s.endRow(b, equal)
}

func (s *Shape) endRow(b float64, equal bool) {
	s.rows.EndRow()
	s.RHS, s.Equal = append(s.RHS, b), append(s.Equal, equal)
}

// System returns the bounds and the rows.
func (s *Shape) System() *lcp.System {
	return &lcp.System{Rows: s.rows.Matrix(len(s.Lower)), RHS: s.RHS, Equal: s.Equal, Lower: s.Lower, Upper: s.Upper}
}

// Open reports whether variable i may be free to go on for ever in the direction
// of sign.
func (s *Shape) Open(i int, sign float64) bool {
	return !s.enclosed[i] && (sign > 0 && math.IsInf(s.Upper[i], 1) || sign < 0 && math.IsInf(s.Lower[i], -1))
}

// Bounded reports whether the set is known to be bounded.
func (s *Shape) Bounded() bool {
	for i := range s.enclosed {
		if s.Open(i, 1) || s.Open(i, -1) {
			return false
		}
	}
	return true
}
