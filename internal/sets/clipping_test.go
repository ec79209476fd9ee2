package sets

import (
	"math"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/vi/vi/internal/vec"
)

// clippingSets returns the simplex of sum 1 in four variables, in each form that clips.
func clippingSets(t *testing.T, w []float64) map[string]Set {
	t.Helper()
	ones := []float64{1, 1, 1, 1}
	simplex := CutBox{Bounds: vec.Bounds{Lower: make([]float64, 4)}, A: ones, B: 1, Equal: true}
	hyperplane := polyhedronOf(t, CutBox{A: ones, B: 1})
	// The large ball changes nothing, but rules out the sparse method.
	members := []Set{BindPolyhedron(t.Context(), hyperplane, w), Ball{Radius: 10}, Orthant}
	return map[string]Set{
		"polyhedron":   BindPolyhedron(t.Context(), polyhedronOf(t, simplex), w),
		"intersection": BindIntersection(t.Context(), members, 4, w),
	}
}

// Without clipping, the other entries are lost in the rounding error of the huge one.
func TestAHugeViolationCostsTheOtherEntriesNoDigits(t *testing.T) {
	for _, w := range [][]float64{nil, {3, 1, 2, 5}} {
		want := apply(t, Simplex{Sum: 1}, []float64{-100, 0.3, 0.4, 0.6}, w)
		for _, name := range []string{"polyhedron", "intersection"} {
			t.Run(name, func(t *testing.T) {
				for _, huge := range []float64{-1e9, -1e15, -1e100} {
					got := apply(t, clippingSets(t, w)[name], []float64{huge, 0.3, 0.4, 0.6}, w)
					require.InDeltaSlice(t, want, got, 1e-12)
				}
			})
		}
	}
}

// The row x₀ = 1e-4·x₁ has so large a multiplier that it pulls a clipped x₀ off its bound.
func TestClippingIsUndoneIfItChangesTheProjection(t *testing.T) {
	p, err := NewPolyhedron(rowsOf(2), rowsOf(2, []float64{1, -1e-4, 0}), vec.Bounds{Lower: []float64{0, math.Inf(-1)}})
	require.NoError(t, err)
	require.InDeltaSlice(t, []float64{0, 0}, apply(t, BindPolyhedron(t.Context(), p, nil), []float64{-1e6, 1}, nil), 1e-9)
}
