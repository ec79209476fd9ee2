package space

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/vi/vi/internal/check"
	"github.com/vi/vi/internal/vec"
)

func TestEverySpaceAgreesWithItsMatrix(t *testing.T) {
	full := mat.NewSymDense(3, []float64{4, -1, 0.5, -1, 3, 0, 0.5, 0, 9})
	g, _, err := ReadGram(t.Context(), "G", full, 3)
	require.NoError(t, err)
	var weighted, gram Space
	weighted.SetWeights([]float64{0.1, 2, 30}, nil)
	gram.SetGram(g)
	for s, m := range map[*Space]mat.Matrix{new(Space): mat.NewDiagDense(3, []float64{1, 1, 1}), &weighted: mat.NewDiagDense(3, []float64{0.1, 2, 30}), &gram: full} {
		dot := func(u, v []float64) float64 { return mat.Inner(mat.NewVecDense(3, u), m, mat.NewVecDense(3, v)) }
		x, y, fx, fy := []float64{1, -2, 3}, []float64{0.5, 1, 2}, []float64{2, 7, -1}, []float64{3, 1, 4}
		require.InEpsilon(t, dot(x, y), s.Dot(x, y), 1e-14)
		require.InEpsilon(t, math.Sqrt(dot(x, x)), s.Norm(x), 1e-14)

		direction, force := slices.Clone(fx), make([]float64, 3)
		s.ToDirection(direction)
		require.InEpsilon(t, floats.Dot(fx, x), dot(direction, x), 1e-14, "Riesz")
		s.FromDirection(force, direction)
		require.InDeltaSlice(t, fx, force, 1e-14)

		const tau = 0.3
		d, a, r := make([]float64, 3), make([]float64, 3), make([]float64, 3)
		for i := range x {
			d[i] = x[i] - y[i]
			a[i] = d[i] - tau*fx[i]
			r[i] = a[i] + tau*fy[i]
		}
		got, finite := s.Measure(vec.Step{X: x, FX: fx, Y: y, FY: fy, Tau: tau})
		require.True(t, finite)
		s.FromDirection(force, r)
		require.InEpsilonSlice(t, []float64{dot(d, d), dot(a, a), dot(r, r), dot(d, a), dot(r, a), dot(d, r), floats.Norm(force, 2)},
			[]float64{got.D * got.D, got.A * got.A, got.R * got.R, got.DAlongA * got.A, got.RAlongA * got.A, got.DAlongR * got.R, got.Euclidean}, 1e-12)
	}
}

func TestOnlyASymmetricPositiveDefiniteMatrixIsAnInnerProduct(t *testing.T) {
	for text, entries := range map[string][]float64{
		"has -1 on its diagonal, in row 1": {1, 0, 0, -1},
		"has 1e-320 on its diagonal":       {1e-320, 0, 0, 1},
		"is not symmetric":                 {2, 1, 1.001, 2},
		"is not positive definite, to":     {1, 2, 2, 1},
		"to working precision":             {1, 1, 1, 1 + 1e-15},
	} {
		_, _, err := ReadGram(t.Context(), "G", mat.NewDense(2, 2, entries), 2)
		require.ErrorIs(t, err, check.ErrInvalid, text)
		require.ErrorContains(t, err, text)
	}
	g, _, err := ReadGram(t.Context(), "G", mat.NewDense(2, 2, []float64{2, 1, 1 + 1e-13, 2}), 2)
	require.NoError(t, err)
	require.Equal(t, g.M.At(0, 1), g.M.At(1, 0))
	for _, size := range []float64{0, 1e-200, 1, 1e200} {
		require.InDelta(t, math.Sqrt(6)*size, g.Norm([]float64{size, size}), 1e-12*size)
	}

	g, weights, err := ReadGram(t.Context(), "G", mat.NewDense(2, 2, []float64{2, 0, 0, 3}), 2)
	require.NoError(t, err)
	require.Nil(t, g)
	require.Equal(t, []float64{2, 3}, weights)
}
