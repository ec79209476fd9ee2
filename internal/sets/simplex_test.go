package sets

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
)

func TestSimplex(t *testing.T) {
	forPoints(func(r *rand.Rand, x, w []float64) {
		sum := math.Pow(10, 6*r.Float64()-4)
		y := apply(t, Simplex{Sum: sum}, x, w)
		require.GreaterOrEqual(t, slices.Min(y), 0.0)
		require.InEpsilon(t, sum, floats.SumCompensated(y), 1e-13)
		v := normalAt(y, x, w)
		requireNormal(t, sum*slices.Max(v), v, y)
	})
	requireSeparates(t, Simplex{Sum: 3}, []float64{1, 2}, []float64{1, 1.99999})
	requireSeparates(t, Simplex{Sum: 3}, []float64{0, 3}, []float64{-1, 4})
	requireSupportFunction(t, Simplex{Sum: 3})
}
