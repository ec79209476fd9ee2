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
	err := cmp.Or(check.Vector("HalfSpace.Normal", h.Normal, n), check.Limit("HalfSpace.Offset", h.Offset))
	if err != nil {
		return err
	}
	return certify.ZeroNormal(h.Normal, h.Offset)
}

// Apply steps along Normal/w to the boundary. A step that is much longer than the result
// leaves a large rounding error, so it is repeated for as long as the distance halves.
func (h HalfSpace) Apply(dst, x, w []float64) (float64, error) {
	a := h.Normal
	copy(dst, x)
	norm := vec.NormOf(len(a), func(i int) float64 { return a[i] / vec.Root(w, i) })
	if norm == 0 {
		return 0, nil
	}
	lastStep := math.Inf(1)
	for round := range maxRefinements {
		distance := -h.Offset / norm
		for i, v := range dst {
			distance += a[i] / norm * v
		}
		inside := round == 0 && distance <= 0
		if inside || math.Abs(distance) >= lastStep/2 {
			break
		}
		for i := range dst {
			dst[i] -= a[i] / norm / vec.Weight(w, i) * distance
		}
		lastStep = math.Abs(distance)
		if lastStep <= 8*vec.WeightedNorm(dst, w) { // At most three bits have cancelled.
			break
		}
	}
	return 0, nil
}

func (HalfSpace) Traits(n int) Traits {
	return Traits{Stateless: true, Cost: 6 * float64(n)}.withFiniteDifferences(n)
}

func (h HalfSpace) Describe(s *Shape, at, _ int) { s.addRow(at, h.Normal, h.Offset, false) }

func (h HalfSpace) Contains(x []float64, distanceTol float64) bool {
	return satisfiesRow(h.Normal, x, h.Offset, false, distanceTol)
}

// satisfiesRow is Contains for the constraint ⟨a, x⟩ ≤ b, or = b if equal.
func satisfiesRow(a, x []float64, b float64, equal bool, distanceTol float64) bool {
	norm := vec.Norm(a)
	if norm == 0 {
		return b >= 0
	}
	violation := -b / norm
	magnitude := 0.0
	for i, v := range x {
		term := a[i] / norm * v
		violation += term
		magnitude += math.Abs(term)
	}
	if equal {
		violation = math.Abs(violation)
	}
	return violation <= distanceTol+containsRelTol*magnitude
}

// least treats the half-space as a CutBox with no bounds.
func (h HalfSpace) least(f certify.Form) (float64, bool) {
	return CutBox{A: h.Normal, B: h.Offset}.least(f)
}
