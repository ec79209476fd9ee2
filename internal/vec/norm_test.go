package vec

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestNormsHaveTheRangeOfTheirData(t *testing.T) {
	for _, size := range []float64{0, 1e-300, 1e-160, 1, 1e160, 1e300} {
		x := []float64{3 * size, -4 * size}
		require.InDelta(t, 5*size, Norm(x), 1e-14*size)
		require.InDelta(t, 5*size, Distance([]float64{0, 0}, x), 1e-14*size)
		require.InDelta(t, 10*size, WeightedNorm(x, []float64{4, 4}), 1e-14*size)
	}
	require.True(t, math.IsNaN(Norm([]float64{0, math.NaN()})))
	require.Equal(t, inf, Norm([]float64{1, -inf}))
}

func TestHugeElementsAreFiniteThoughTheirSquaresAreNot(t *testing.T) {
	for _, n := range []int{1, 100, 3 * grain} {
		x, dst := slices.Repeat([]float64{1e300}, n), make([]float64, n)
		box := Bounds{Upper: make([]float64, n)}
		require.Equal(t, -1, FirstNonFinite(x))
		require.True(t, Mix(dst, 1, x, 1, x))
		require.True(t, box.ClampStep(dst, x, -1, x))
		x[n-1] = math.MaxFloat64
		require.False(t, box.ClampStep(dst, x, -1, x))
		require.False(t, Mix(dst, 1, x, 1, x))
		require.Equal(t, n-1, FirstNonFinite(dst))
	}
}
