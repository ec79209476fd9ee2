package linalg

import (
	"io"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"
)

func TestLongCopiesArePolled(t *testing.T) {
	const n = 1601 // odd, so that unpadded rows are not aligned
	fail := func(float64) error { return io.EOF }
	for name, every := range map[string]int{"nearly full": 9, "half full": 2} {
		m, x := mat.NewDense(n, n, nil), make([]float64, n)
		m.Apply(func(i, j int, _ float64) float64 { return float64((i + j) % every) }, m)
		p, err := NewProduct(m)
		require.NoError(t, err)
		c := p.Compressed()
		require.Equal(t, every > 2, &c.Value[0] == &p.(dense).rows.Data[0], "%s: whether the values are shared", name)
		for i := range x {
			x[i] = float64(i % 7)
		}
		var want mat.VecDense
		want.MulVec(m, mat.NewVecDense(n, x))
		for _, form := range []Product{p, c} {
			got := make([]float64, n)
			form.MulAdd(got, x, make([]float64, n))
			require.Equal(t, want.RawVector().Data, got, name)
		}
		_, err = CompressProduct(p, fail)
		require.ErrorIs(t, err, io.EOF, name)
		_, err = CompressMetered(m, NewMeter(fail))
		require.ErrorIs(t, err, io.EOF, name)
	}
}
