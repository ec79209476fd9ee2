package sets

import (
	"math"

	"github.com/vi/vi/internal/vec"
)

// projectHalfSpace projects x onto {y : ⟨a, y⟩ ≤ b}, which must not be empty.
func projectHalfSpace(dst, x, w, a []float64, b float64) {
	copy(dst, x)
	norm := vec.NormOf(len(a), func(i int) float64 { return a[i] / vec.Root(w, i) })
	if norm == 0 {
		return
	}
	last := math.Inf(1)
	for round := range maxShifts {
		distance := -b / norm
		for i, v := range dst {
			distance += a[i] / norm * v
		}
		if round == 0 && distance <= 0 || math.Abs(distance) >= last/2 {
			return
		}
		for i := range dst {
			dst[i] -= a[i] / norm / vec.Weight(w, i) * distance
		}
		if last = math.Abs(distance); last <= 8*vec.WeightedNorm(dst, w) {
			return
		}
	}
}
