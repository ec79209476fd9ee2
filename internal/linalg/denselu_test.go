package linalg

import (
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/vi/vi/internal/dev/testkit"
)

func TestDenseAgreesWithGonum(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	for _, n := range []int{1, 2, 17, 70} {
		d, m, x := NewDenseLU(n, nil), mat.NewDense(n, n, nil), make([]float64, n)
		for i := range n {
			for j := range n {
				if i != j || n == 1 { // so that it has to pivot
					d.A.Row(i)[j] = r.NormFloat64()
				}
			}
			m.SetRow(i, d.A.Row(i))
			x[i] = r.NormFloat64()
		}
		var want mat.VecDense
		require.NoError(t, want.SolveVec(m, mat.NewVecDense(n, x)))
		require.NoError(t, d.Factorise(testkit.NeverStop))
		d.Solve(x)
		require.InDeltaSlice(t, want.RawVector().Data, x, 1e-10)
	}
}

func TestDenseSolvesAConsistentSingularSystem(t *testing.T) {
	d, x := NewDenseLU(2, nil), []float64{3, 3}
	copy(d.A.Row(0), []float64{1, 1})
	copy(d.A.Row(1), []float64{1, 1})
	require.NoError(t, d.Factorise(testkit.NeverStop))
	d.Solve(x)
	require.InDelta(t, 3, x[0]+x[1], 1e-14)
}
