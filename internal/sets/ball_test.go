package sets

import (
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
)

func TestBall(t *testing.T) {
	forPoints(func(_ *rand.Rand, x, w []float64) {
		radius := floats.Norm(x, 2) / 3
		y := apply(t, Ball{Radius: radius}, x, w)
		require.InEpsilon(t, radius, floats.Norm(y, 2), 1e-12)
		v := normalAt(y, x, w)
		requireNormal(t, radius*floats.Norm(v, 2), v, y)
	})
	requireSeparates(t, Ball{Radius: 5}, []float64{3, 4}, []float64{3, 4.00001})
	requireSupportFunction(t, Ball{Center: someCenter, Radius: 2})
}

// Far from the ball, the projection points along w∘x.
func TestBallFromAVeryFarPoint(t *testing.T) {
	y := apply(t, Ball{Radius: 5e-200}, []float64{1e200, 1e200}, []float64{3, 4})
	require.InEpsilonSlice(t, []float64{3e-200, 4e-200}, y, 1e-12)
}
