package jacobian

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/vi/vi/internal/check"
	"github.com/vi/vi/internal/linalg"
	"github.com/vi/vi/internal/sets"
	"github.com/vi/vi/internal/space"
	"github.com/vi/vi/internal/vec"
)

type operator func(dst, x []float64)

func (f operator) Apply(dst, x []float64) { f(dst, x) }

func TestEveryWayGivesTheJacobianFromWithinTheSet(t *testing.T) {
	const n = 30
	x, want := make([]float64, n), mat.NewDense(n, n, nil)
	for i := range x {
		x[i] = float64(i % 3) // on the lower bound, inside, and on the upper
		want.Set(i, i, math.Exp(x[i]))
		want.Set(i, (i+1)%n, -2)
	}
	f := operator(func(dst, x []float64) {
		for i, v := range x {
			require.True(t, v >= 0 && v <= 2)
			dst[i] = math.Exp(v) - 2*x[(i+1)%n]
		}
	})
	entries, err := linalg.Compress(want)
	require.NoError(t, err)
	box := sets.NewProjector(sets.Box{Bounds: vec.Bounds{Lower: make([]float64, n), Upper: slices.Repeat([]float64{2}, n)}}, n, new(space.Space), nil)
	for most, source := range map[int]Source{
		0:     {F: f, Jacobian: func([]float64) (mat.Matrix, error) { return want, nil }},
		10:    {F: f, Pattern: NewPattern(entries)},
		3 * n: {F: f},
	} {
		op := check.NewOperator(t.Context(), f, false)
		d := Evaluator{Source: &source, F: &op, C: &box, Poll: func(float64) error { return nil }}
		got, err := d.At(Site{X: x, Inside: true})
		require.NoError(t, err)
		require.LessOrEqual(t, op.Count(), most)
		for k := range n * n {
			require.InDelta(t, want.At(k/n, k%n), got.At(k/n, k%n), 1e-5)
		}
	}
}
