package vi

import (
	"cmp"
	"fmt"

	"github.com/vi/vi/internal/project"
	"github.com/vi/vi/internal/vec"
)

// Simplex is {x : x ≥ 0, Σxᵢ = Sum}. Probability vectors are Simplex{Sum: 1}.
// Projection takes expected linear time.
type Simplex struct{ Sum float64 }

// Project sets dst to the point of the set nearest to x.
func (s Simplex) Project(dst, x []float64) error { return projectPlain(s, dst, x, nil) }

// ProjectWeighted is Project in the norm with weights w.
func (s Simplex) ProjectWeighted(dst, x, w []float64) error { return projectPlain(s, dst, x, w) }

func (s Simplex) check(int) error { return checkSize("Simplex.Sum", s.Sum) }

func (s Simplex) apply(dst, x, w []float64) (float64, error) {
	project.Simplex(dst, x, w, s.Sum)
	return 0, nil
}

// CutBox is a [Box] cut by one linear constraint, such as a budget or a shared
// cap: ⟨Normal, x⟩ ≤ Offset, or ⟨Normal, x⟩ = Offset if Equal is set.
type CutBox struct {
	Lower, Upper []float64
	Normal       []float64
	Offset       float64
	Equal        bool
}

// Project sets dst to the point of the set nearest to x.
func (c CutBox) Project(dst, x []float64) error { return projectPlain(c, dst, x, nil) }

// ProjectWeighted is Project in the norm with weights w.
func (c CutBox) ProjectWeighted(dst, x, w []float64) error { return projectPlain(c, dst, x, w) }

func (c CutBox) cut() project.Cut {
	return project.Cut{Bounds: vec.Bounds{Lower: c.Lower, Upper: c.Upper}, A: c.Normal, B: c.Offset, Equal: c.Equal}
}

func (c CutBox) check(n int) error {
	if !vec.IsFinite(c.Offset) {
		return invalid("CutBox.Offset is %v", c.Offset)
	}
	cut := c.cut()
	if err := cmp.Or(checkVector("CutBox.Normal", c.Normal, n), checkBounds("CutBox", cut.Bounds, n)); err != nil {
		return err
	}
	if cut.Empty() {
		return fmt.Errorf("%w: no point of the box meets the constraint of CutBox.Normal and Offset", ErrEmptySet)
	}
	return nil
}

func (c CutBox) apply(dst, x, w []float64) (float64, error) {
	cut := c.cut()
	cut.Project(dst, x, w)
	return 0, nil
}
