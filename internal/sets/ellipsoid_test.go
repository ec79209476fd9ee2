package sets

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

func bindEllipsoid(t *testing.T, q mat.Matrix, center, w []float64) Set {
	t.Helper()
	quadric, err := ReadQuadric(q, center)
	require.NoError(t, err)
	axes, err := quadric.Axes(t.Context(), w)
	require.NoError(t, err)
	return BindEllipsoid(quadric, axes)
}

// The projection y lies on the surface, where the normal is parallel to Qy.
func TestEllipsoid(t *testing.T) {
	const n = 5
	forSmallPoints(n, func(r *rand.Rand, x, w []float64) {
		rank := 1 + r.IntN(n)
		var q mat.SymDense
		q.SymOuterK(100, mat.NewDense(n, rank, gaussian(r, n*rank)))
		for _, q := range []mat.Matrix{&q, mat.NewDiagDense(n, []float64{1, 0, 30, 4, 500})} {
			set := bindEllipsoid(t, q, nil, w)
			y := apply(t, set, x, w)
			qy := make([]float64, n)
			mat.NewVecDense(n, qy).MulVec(q, mat.NewVecDense(n, y))
			require.InDelta(t, 1, floats.Dot(y, qy), 1e-9)
			v := normalAt(y, x, w)
			require.InEpsilon(t, floats.Norm(qy, 2)*floats.Norm(v, 2), floats.Dot(qy, v), 1e-12)
			requireSeparates(t, set, y, x)
		}
	})
	q := mat.NewSymDense(4, []float64{2, 1, 0, 0, 1, 2, 1, 0, 0, 1, 2, 1, 0, 0, 1, 2})
	requireSupportFunction(t, bindEllipsoid(t, q, someCenter, nil))
}

func TestEllipsoidRefusesAnIndefiniteMatrix(t *testing.T) {
	for _, entries := range [][]float64{{1, 2, 2, 1}, {1, 0, 0, -1e-6}, {0, 1, 1, 0}} {
		_, err := ReadQuadric(mat.NewSymDense(2, entries), nil)
		require.ErrorIs(t, err, errIndefinite)
	}
}

// A cylinder keeps part of x, so the rounding error of a far x must be refined away.
func TestCylinderFromAFarPoint(t *testing.T) {
	set := bindEllipsoid(t, mat.NewSymDense(3, []float64{2, 1, 0, 1, 2, 0, 0, 0, 0}), nil, nil)
	y := apply(t, set, []float64{1e20, 1e20, 5}, nil)
	require.InDeltaSlice(t, []float64{1 / math.Sqrt(6), 1 / math.Sqrt(6), 5}, y, 1e-12)
}
