package sets

import (
	"testing"

	"github.com/stretchr/testify/require"
)

func TestMaps(t *testing.T) {
	maps, x := []Map{Orthant, Ball{Radius: 5}}, []float64{-6, 8}
	require.InDeltaSlice(t, []float64{0, 4}, apply(t, Composition(maps, 2), x, nil), 1e-14)
	require.InDeltaSlice(t, []float64{-2.25, 5}, apply(t, Average(maps, []float64{0.25, 0.75}, 2), x, nil), 1e-14)
	require.Equal(t, []float64{3, 8}, apply(t, Relaxation{Orthant, 1.5}, x, nil))
}

func TestMapsPassOnErrorBounds(t *testing.T) {
	maps := []Map{inexactSet{}, inexactSet{}}
	require.Equal(t, 0.5, errorBoundOf(t, Composition(maps, 3), 3))
	require.Equal(t, 0.25, errorBoundOf(t, Average(maps, []float64{0.5, 0.5}, 3), 3))
	require.Equal(t, 0.125, errorBoundOf(t, Relaxation{inexactSet{}, 0.5}, 3))
}
