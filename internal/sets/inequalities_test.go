package sets

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/vi/vi/internal/certify"
	"github.com/vi/vi/internal/check"
)

func bindInequalities(t *testing.T, count int, oracle certify.Oracle, n int, w []float64) Set {
	t.Helper()
	set, err := BindInequalities(t.Context(), count, oracle, n, w)
	require.NoError(t, err)
	return set
}

// unitBalls gives function i the unit ball around 3i times the first unit vector.
func unitBalls(i int, grad, x []float64) float64 {
	copy(grad, x)
	grad[0] -= 3 * float64(i)
	value := floats.Dot(grad, grad) - 1
	floats.Scale(2, grad)
	return value
}

func TestSmoothInequalityAgreesWithBall(t *testing.T) {
	forSmallPoints(5, func(_ *rand.Rand, x, w []float64) {
		set := bindInequalities(t, 1, unitBalls, len(x), w)
		for range 3 { // The later projections start warm.
			y := apply(t, set, x, w)
			require.InDeltaSlice(t, apply(t, Ball{Radius: 1}, x, w), y, 1e-10)
			requireSeparates(t, set, y, x)
			floats.Scale(10, x)
		}
	})
}

func TestInequalityWithKinksAgreesWithL1Ball(t *testing.T) {
	oneNorm := func(_ int, grad, x []float64) float64 {
		for j, v := range x {
			grad[j] = math.Copysign(1, v)
		}
		return floats.Norm(x, 1) - 1
	}
	forSmallPoints(4, func(_ *rand.Rand, x, w []float64) {
		y := make([]float64, len(x))
		errorBound, err := bindInequalities(t, 1, oneNorm, len(x), w).Apply(y, x, w)
		require.NoError(t, err)
		require.InDeltaSlice(t, apply(t, L1Ball{Radius: 1}, x, w), y, 1e-10)
		require.Less(t, errorBound, 1e-9)
	})
}

func TestInequalitiesThatAreEmpty(t *testing.T) {
	_, err := bindInequalities(t, 2, unitBalls, 2, nil).Apply(make([]float64, 2), []float64{1, 2}, nil)
	require.ErrorIs(t, err, check.ErrEmpty)
}
