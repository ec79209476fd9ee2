package sets

import (
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

func smallestEigenvalue(t *testing.T, order int, entries []float64) float64 {
	t.Helper()
	m := mat.NewDense(order, order, entries)
	var sum mat.Dense
	sum.Add(m, m.T())
	var eigen mat.EigenSym
	require.True(t, eigen.Factorize(mat.NewSymDense(order, sum.RawMatrix().Data), false))
	return eigen.Values(nil)[0] / 2
}

// The projection and the negated normal are both semidefinite, and are orthogonal.
func TestPSDCone(t *testing.T) {
	for _, order := range []int{1, 2, 3, 9} {
		forSmallPoints(order*order, func(_ *rand.Rand, x, w []float64) {
			set, err := BindPSD(t.Context(), len(x), nil)
			require.NoError(t, err)
			if w != nil {
				set.AdjustWeights(w)
				set, err = BindPSD(t.Context(), len(x), w)
				require.NoError(t, err)
			}
			y := apply(t, set, x, w)
			v := normalAt(y, x, w)
			requireNormal(t, 0, v, y)
			floats.Scale(-1, v)
			require.Greater(t, smallestEigenvalue(t, order, y), -1e-11)
			require.Greater(t, smallestEigenvalue(t, order, v), -1e-11)
		})
	}
	set, err := BindPSD(t.Context(), 4, nil)
	require.NoError(t, err)
	requireSeparates(t, set, []float64{1, 2, 2, 4}, []float64{1, 2, 2, 3.9999})
	requireSeparates(t, set, []float64{1, 0, 0, 1}, []float64{1, 0.1, 0, 1})
	requireSupportFunction(t, set)
}

func TestPSDConeRefusesWeightsThatAreNoCongruence(t *testing.T) {
	_, err := BindPSD(t.Context(), 4, []float64{1, 2, 2, 1})
	require.ErrorContains(t, err, "must have the form")
}
