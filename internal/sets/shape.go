package sets

import (
	"math"
	"slices"

	"github.com/vi/vi/internal/lcp"
	"github.com/vi/vi/internal/linalg"
	"github.com/vi/vi/internal/vec"
)

// A Shape describes a set by bounds, linear rows and second-order cones. The bounds and
// rows describe the set exactly unless its Traits are Curved; then they describe a
// polyhedron that contains it. The first variables are the set's own, and any further ones
// are auxiliary.
type Shape struct {
	Lower, Upper []float64
	RHS          []float64    // the right side of each row
	Equal        []bool       // whether each row is an equation, rather than ≤
	Cones        []PlacedCone // ordered by At; with the bounds, they describe a Conic set exactly

	rows    linalg.Builder
	opaque  bool   // A part of the set is known only by its projection.
	bounded []bool // whether each variable is known to be bounded, whatever Lower and Upper say
}

// A PlacedCone is a Cone on the Dim variables that begin at index At.
type PlacedCone struct {
	At, Dim int
	Slope   float64
}

// ShapeOf describes a set of n variables.
func ShapeOf(set Set, n int) *Shape {
	s := &Shape{bounded: make([]bool, n)}
	s.addVariables(n)
	set.Describe(s, 0, n)
	return s
}

// addVariables adds n free variables, and returns the index of the first.
func (s *Shape) addVariables(n int) int {
	s.Lower = append(s.Lower, slices.Repeat([]float64{math.Inf(-1)}, n)...)
	s.Upper = append(s.Upper, slices.Repeat([]float64{math.Inf(1)}, n)...)
	return len(s.Lower) - n
}

// addBounds intersects b with the bounds of the n variables that begin at index at.
func (s *Shape) addBounds(b vec.Bounds, at, n int) {
	for i := range n {
		lower, upper := b.At(i)
		s.Lower[at+i] = max(s.Lower[at+i], lower)
		s.Upper[at+i] = min(s.Upper[at+i], upper)
	}
}

// markBounded records that the n variables that begin at index at are bounded on the set.
func (s *Shape) markBounded(at, n int) {
	for i := range n {
		s.bounded[at+i] = true
	}
}

// addRow adds ⟨a, x[at:]⟩ ≤ b, or = b if equal. It leaves out a row whose b is +Inf.
func (s *Shape) addRow(at int, a []float64, b float64, equal bool) {
	if math.IsInf(b, 1) {
		return
	}
	s.rows.AddDense(at, a)
	s.endRow(b, equal)
}

// endRow completes the row whose entries have been added to s.rows.
func (s *Shape) endRow(b float64, equal bool) {
	s.rows.EndRow()
	s.RHS = append(s.RHS, b)
	s.Equal = append(s.Equal, equal)
}

// System returns the bounds and the rows.
func (s *Shape) System() *lcp.System {
	return &lcp.System{Rows: s.rows.Matrix(len(s.Lower)), RHS: s.RHS, Equal: s.Equal, Lower: s.Lower, Upper: s.Upper}
}

// Open reports whether variable i may be unbounded in the direction of sign.
func (s *Shape) Open(i int, sign float64) bool {
	switch {
	case s.bounded[i]:
		return false
	case sign > 0:
		return math.IsInf(s.Upper[i], 1)
	}
	return sign < 0 && math.IsInf(s.Lower[i], -1)
}

// Bounded reports whether the set is known to be bounded.
func (s *Shape) Bounded() bool {
	for i := range s.bounded {
		if s.Open(i, 1) || s.Open(i, -1) {
			return false
		}
	}
	return true
}
