package sets

import (
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
)

func TestCone(t *testing.T) {
	forPoints(func(r *rand.Rand, x, w []float64) {
		mu := []float64{0, 1e-3, 0.5, 30}[r.IntN(4)]
		y := apply(t, Cone{Slope: mu}, x, w)
		require.GreaterOrEqual(t, y[0], 0.0)
		require.LessOrEqual(t, floats.Norm(y[1:], 2), mu*y[0]*(1+1e-12))
		v := normalAt(y, x, w)
		require.LessOrEqual(t, mu*floats.Norm(v[1:], 2)+v[0], 1e-9*(1+floats.Norm(v, 2)), "in the polar cone")
		requireNormal(t, 0, v, y)
	})
	requireSeparates(t, Cone{Slope: 0.5}, []float64{2, -1}, []float64{2, -1.00001})
	requireSeparates(t, Cone{}, []float64{2, 0}, []float64{-1e-6, 0})
	requireSupportFunction(t, Cone{Slope: 0.4})
	requireSupportFunction(t, Cone{})
}

func TestConeDerivative(t *testing.T) {
	for _, mu := range []float64{0, 0.5, 3} {
		cone := Cone{Slope: mu, Contact: true}
		forSmallPoints(3, func(_ *rand.Rand, z, w []float64) {
			requireDerivative(t, cone, z, w)
			cone.AdjustWeights(w) // This makes the closed form apply.
			requireDerivative(t, cone, z, w)
		})
	}
}

func TestConeMoveInwardLeavesRoomForTheSteps(t *testing.T) {
	cone, x := Cone{Slope: 0.5}, []float64{10, 3, 4}
	MoveInward(cone, x, []float64{0.1, 0.1, 0.1})
	require.True(t, cone.Contains([]float64{x[0] - 0.1, x[1] + 0.1, x[2] + 0.1}, 0))
}
