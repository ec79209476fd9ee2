package sets

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/vi/vi/internal/check"
	"github.com/vi/vi/internal/vec"
)

func TestBox(t *testing.T) {
	box := Box{Bounds: someBounds}
	require.Equal(t, []float64{0, 2, 0.5, -9}, apply(t, box, []float64{-1, 3, 0.5, -9}, nil))
	requireSeparates(t, Orthant, []float64{0, 1}, []float64{-1e-6, 1})
	require.True(t, Orthant.Contains([]float64{-1e-6, 1}, 2e-6))
	requireSupportFunction(t, box)
	forSmallPoints(4, func(_ *rand.Rand, z, w []float64) { requireDerivative(t, box, z, w) })
}

func TestBoxWithEqualInfiniteBoundsIsEmpty(t *testing.T) {
	inf := []float64{math.Inf(1)}
	require.ErrorIs(t, Box{Bounds: vec.Bounds{Lower: inf, Upper: inf}}.Check(1), check.ErrEmpty)
}
