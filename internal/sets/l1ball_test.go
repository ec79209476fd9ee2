package sets

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
)

func TestL1Ball(t *testing.T) {
	forPoints(func(_ *rand.Rand, x, w []float64) {
		radius := floats.Norm(x, 1) / 3
		y := apply(t, L1Ball{Radius: radius}, x, w)
		require.InEpsilon(t, radius, floats.Norm(y, 1), 1e-12)
		v := normalAt(y, x, w)
		requireNormal(t, radius*floats.Norm(v, math.Inf(1)), v, y)
	})
	requireSeparates(t, L1Ball{Radius: 3}, []float64{-1, 2}, []float64{-1, 2.00001})
	requireSupportFunction(t, L1Ball{Center: someCenter, Radius: 2})
}
