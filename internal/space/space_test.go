package space

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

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
