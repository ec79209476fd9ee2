package sets

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/vi/vi/internal/check"
	"github.com/vi/vi/internal/linalg"
	"github.com/vi/vi/internal/vec"
)

// rowsOf takes rows of n coefficients, each followed by its right side.
func rowsOf(n int, rows ...[]float64) Rows {
	var m linalg.Builder
	var rhs []float64
	for _, row := range rows {
		m.AddDense(0, row[:n])
		m.EndRow()
		rhs = append(rhs, row[n])
	}
	return NewRows(m.Matrix(n), rhs)
}

// polyhedronOf returns the same set as c, whose constraint is an equation.
func polyhedronOf(t *testing.T, c CutBox) *Polyhedron {
	t.Helper()
	n := len(c.A)
	p, err := NewPolyhedron(rowsOf(n), rowsOf(n, append(slices.Clone(c.A), c.B)), c.Bounds)
	require.NoError(t, err)
	return p
}

// The bounds must hold exactly, because F may be undefined beyond them.
func TestPolyhedronAgreesWithCutBoxAndMeetsItsBoundsExactly(t *testing.T) {
	forPoints(func(r *rand.Rand, x, w []float64) {
		n := len(x)
		if n > 500 {
			return
		}
		c := CutBox{Bounds: cube(n), A: gaussian(r, n), Equal: true}
		want := apply(t, c, x, w)
		p := polyhedronOf(t, c).bind(t.Context(), w)
		for _, sparse := range []bool{p.sparseFirst, true} {
			y := make([]float64, n)
			_, err := p.projectBy(sparse, y, x)
			require.NoError(t, err)
			require.InDeltaSlice(t, want, y, 1e-8)
			for i, v := range want {
				if v == -0.3 || v == 0.7 {
					require.Equal(t, v, y[i])
				}
			}
		}
	})
}

// The two methods share no code. Each starts warm from a projection of another point.
func TestPolyhedronMethodsAgree(t *testing.T) {
	const n = 6
	forSmallPoints(n, func(r *rand.Rand, _, w []float64) {
		var g [][]float64
		for range 12 {
			g = append(g, append(gaussian(r, n), r.Float64()))
		}
		equation := append(gaussian(r, n), 0)
		polyhedron, err := NewPolyhedron(rowsOf(n, g...), rowsOf(n, equation, equation), cube(n))
		require.NoError(t, err)
		p := polyhedron.bind(t.Context(), w)
		dense, sparse := make([]float64, n), make([]float64, n)
		for range 4 {
			x := gaussian(r, n)
			_, err = p.projectBy(false, dense, x)
			require.NoError(t, err)
			_, err = p.projectBy(true, sparse, x)
			require.NoError(t, err)
			require.InDeltaSlice(t, sparse, dense, 1e-9)
			require.True(t, p.Contains(dense, 0))
		}
	})
}

func TestPolyhedronThatIsEmpty(t *testing.T) {
	_, err := NewPolyhedron(rowsOf(2, []float64{1, 1, -1}, []float64{-1, -1, 0}), rowsOf(2), vec.Bounds{})
	require.ErrorIs(t, err, check.ErrEmpty)
	_, err = NewPolyhedron(rowsOf(2), rowsOf(2, []float64{1, 1, 1}, []float64{1, 1, 2}), vec.Bounds{})
	require.ErrorIs(t, err, check.ErrEmpty)
}

// The rows are so nearly parallel that the dense method takes one for dependent, and the
// sparse method at first rejects their huge multipliers.
func TestPolyhedronFallsBackOnTheSparseMethod(t *testing.T) {
	polyhedron, err := NewPolyhedron(rowsOf(2), rowsOf(2, []float64{1, 1e-16, 2}, []float64{1, 0, 1}), vec.Bounds{})
	require.NoError(t, err)
	p := polyhedron.bind(t.Context(), nil)
	p.useSparse = false
	require.InEpsilonSlice(t, []float64{1, 1e16}, apply(t, &p, []float64{0, 0}, nil), 1e-9)
}

// A positive combination of a cone's normals projects to its apex, at which more rows are
// active than there are variables.
func TestSparseMethodFindsTheApexOfACone(t *testing.T) {
	const n = 4
	forSmallPoints(n, func(r *rand.Rand, _, _ []float64) {
		var g [][]float64
		x := make([]float64, n)
		for range 3 * n {
			normal := gaussian(r, n)
			floats.AddScaled(x, 1+r.Float64(), normal)
			g = append(g, append(normal, 0))
		}
		cone, err := NewPolyhedron(rowsOf(n, g...), rowsOf(n), vec.Bounds{})
		require.NoError(t, err)
		p, y := cone.bind(t.Context(), nil), make([]float64, n)
		_, err = p.projectBy(true, y, x)
		require.NoError(t, err)
		require.InDeltaSlice(t, make([]float64, n), y, 1e-10)
	})
}
