package linalg

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"
)

// random returns a matrix that has that share of the entries within a band.
func random(r *rand.Rand, rows, cols, band int, share float64) *mat.Dense {
	m := mat.NewDense(rows, cols, nil)
	m.Apply(func(i, j int, _ float64) float64 {
		if max(i-j, j-i) > band || r.Float64() >= share {
			return 0
		}
		return float64(r.IntN(19) - 9) // sums of these are exact
	}, m)
	return m
}

func expanded(m *CSR) *mat.Dense {
	d := mat.NewDense(m.Rows, m.Cols, nil)
	m.DoNonZero(d.Set)
	return d
}

func TestEveryStorageMultipliesAsGonumDoes(t *testing.T) {
	r, kinds := rand.New(rand.NewPCG(1, 2)), map[string]bool{}
	for _, n := range []int{1, 5, 33, 300} {
		for _, m := range []*mat.Dense{random(r, n, n, n, 1), random(r, n, n, 2, 1), random(r, n, n, n, 0.03), random(r, n, 2*n, n, 0.5), random(r, n, n, n, 0)} {
			c, err := Compress(m)
			require.NoError(t, err)
			p := c.Fastest()
			kinds[fmt.Sprintf("%T", p)] = true
			_, cols := m.Dims()
			x, q, got := random(r, cols, 1, cols, 1), random(r, n, 1, n, 1), make([]float64, n)
			var want mat.Dense
			want.Mul(m, x)
			want.Add(&want, q)
			p.MulAdd(got, x.RawMatrix().Data, q.RawMatrix().Data)
			require.InDeltaSlice(t, want.RawMatrix().Data, got, 0)
			require.True(t, mat.Equal(m, expanded(p.Compressed())))
		}
	}
	require.Len(t, kinds, 3, "full rows, diagonals and compressed rows")
}

func TestAlgebraAgreesWithGonum(t *testing.T) {
	r := rand.New(rand.NewPCG(3, 4))
	a, b := random(r, 9, 9, 9, 0.3), random(r, 9, 9, 9, 0.3)
	sa, errA := Compress(a)
	sb, errB := Compress(b.T())
	require.NoError(t, errors.Join(errA, errB))
	var sum, stacked mat.Dense
	sum.Add(a, b)
	require.True(t, mat.Equal(&sum, expanded(sa.Plus(sb.Transpose()))))
	stacked.Stack(a, b.T())
	require.True(t, mat.Equal(&stacked, expanded(Stack(sa, sb))))
	d := mat.Col(nil, 0, b)
	sum.Add(a, mat.NewDiagDense(9, d))
	require.True(t, mat.Equal(&sum, expanded(sa.PlusDiagonal(d))))
}

func TestPreciseRowKeepsWhatCancels(t *testing.T) {
	m, err := NewCSR(1, 3, []int{0, 0, 0}, []int{2, 1, 0}, []float64{-1e17, 1, 1e17})
	require.NoError(t, err)
	require.Equal(t, 3.5, m.PreciseRow(0, []float64{1, 3, 1}, 0.5))
}

func TestBadEntriesAreRefused(t *testing.T) {
	_, err := NewCSR(2, 2, []int{2}, []int{0}, []float64{1})
	require.Error(t, err)
	_, err = NewProduct(mat.NewDense(1, 2, []float64{1, math.NaN()}))
	require.ErrorContains(t, err, "NaN")
}

// plusIdentity inherits DoNonZero from its band matrix, and that does not list what At adds.
type plusIdentity struct{ *mat.BandDense }

func (m plusIdentity) At(i, j int) float64 {
	if i == j {
		return m.BandDense.At(i, j) + 1
	}
	return m.BandDense.At(i, j)
}

func TestAtDefinesAMatrixThatEmbedsAnother(t *testing.T) {
	for _, diagonal := range [][]float64{{2, 3}, {0, 0}} {
		c, err := Compress(plusIdentity{mat.NewDiagonalRect(2, 2, diagonal)})
		require.NoError(t, err)
		require.Equal(t, []float64{diagonal[0] + 1, diagonal[1] + 1}, c.Value)
	}
}

func TestEntriesMayBeListedInAnyOrder(t *testing.T) {
	band := mat.NewBandDense(3, 3, 1, 1, []float64{0, 1, 2, 3, 4, 5, 6, 7, 0})
	for _, m := range []mat.Matrix{band, band.T()} {
		c, err := Compress(m)
		require.NoError(t, err)
		require.True(t, mat.Equal(m, expanded(c)))
	}
}
