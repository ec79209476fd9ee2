package sets

import (
	"cmp"
	"math"

	"github.com/vi/vi/internal/certify"
	"github.com/vi/vi/internal/check"
	"github.com/vi/vi/internal/vec"
)

// HalfSpace is {x : ⟨Normal, x⟩ ≤ Offset}.
type HalfSpace struct {
	anyWeights
	Normal []float64
	Offset float64
}

func (h HalfSpace) Check(n int) error {
	if err := cmp.Or(check.Vector("HalfSpace.Normal", h.Normal, n), check.Limit("HalfSpace.Offset", h.Offset)); err != nil {
		return err
	}
	return certify.ZeroNormal(h.Normal, h.Offset)
}

func (h HalfSpace) Apply(dst, x, w []float64) (float64, error) {
	projectHalfSpace(dst, x, w, h.Normal, h.Offset)
	return 0, nil
}

func (HalfSpace) Traits(n int) Traits {
	return Traits{Stateless: true, Cost: 6 * float64(n)}.differenced(n)
}
func (h HalfSpace) Describe(s *Shape, at, _ int) { s.row(at, h.Normal, h.Offset, false) }

func (h HalfSpace) Contains(x []float64, slack float64) bool {
	return meets(h.Normal, x, h.Offset, false, slack)
}

// meets is Contains for ⟨a, x⟩ ≤ b, or = b.
func meets(a, x []float64, b float64, equal bool, slack float64) bool {
	norm := vec.Norm(a)
	if norm == 0 {
		return b >= 0
	}
	excess := -b / norm
	terms := 0.0
	for i, v := range x {
		t := a[i] / norm * v
		excess, terms = excess+t, terms+math.Abs(t)
	}
	if equal {
		excess = math.Abs(excess)
	}
	return excess <= slack+leeway*terms
}

// CutBox is a box and one linear constraint.
type CutBox struct {
	anyWeights
	Cut Cut
}

func (c CutBox) Check(n int) error {
	cut := &c.Cut
	if cut.Equal && !vec.IsFinite(cut.B) {
		return check.Invalid("CutBox.Offset is %v, and Equal is set", cut.B)
	}
	if err := cmp.Or(check.Limit("CutBox.Offset", cut.B), check.Vector("CutBox.Normal", cut.A, n), CheckBounds("CutBox", cut.Bounds, n)); err != nil {
		return err
	}
	return certify.CutMissesBox(cut.Bounds, cut.A, cut.B, cut.Equal)
}

func (c CutBox) Apply(dst, x, w []float64) (float64, error) {
	c.Cut.Project(dst, x, w)
	return 0, nil
}

func (CutBox) Traits(n int) Traits {
	return Traits{Stateless: true, ExactBounds: true, Cost: 25 * float64(n)}.differenced(n)
}

func (c CutBox) Describe(s *Shape, at, n int) {
	s.bound(c.Cut.Bounds, at, n)
	s.row(at, c.Cut.A, c.Cut.B, c.Cut.Equal)
}

func (c CutBox) Contains(x []float64, slack float64) bool {
	return Box{Bounds: c.Cut.Bounds}.Contains(x, slack) && meets(c.Cut.A, x, c.Cut.B, c.Cut.Equal, slack)
}
