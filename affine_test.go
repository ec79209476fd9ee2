package vi_test

import (
	"fmt"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/vi/vi"
	"github.com/vi/vi/internal/problems"
)

// opaque hides everything but the entries.
type opaque struct{ mat.Matrix }

func TestAffineAgreesWithTheEntries(t *testing.T) {
	r := problems.NewRand(1)
	for _, n := range []int{3, 17, 100, 301} {
		data := func(k int) vector { return r.Uniform(k*n, -1, 1) }
		var is, js, ringI, ringJ []int
		for i := range n {
			is, js = append(is, r.IntN(n), i/2), append(js, r.IntN(n), i/2)
			ringI, ringJ = append(ringI, i, i), append(ringJ, (i+1)%n, (i+n-1)%n)
		}
		scattered := problems.Must(vi.NewSparse(n, n, is, js, data(2)))
		band := mat.NewBandDense(n, n, 2, 1, data(4))
		for _, m := range []mat.Matrix{
			r.Dense(n, n, -1, 1), r.Dense(n, n, -1, 1).T(), r.Dense(n+2, n+3, -1, 1).Slice(1, n+1, 2, n+2), opaque{band},
			mat.NewSymDense(n, data(n)), mat.NewTriDense(n, mat.Lower, data(n)), mat.NewDiagDense(n, data(1)),
			band, band.T(), band.TBand(), mat.NewSymBandDense(n, 1, data(2)), mat.NewTriBandDense(n, 1, mat.Upper, data(2)),
			mat.NewTriBandDense(n, 1, mat.Lower, data(2)), mat.NewTridiag(n, data(1)[1:], data(1), data(1)[1:]),
			scattered, scattered.T(), problems.Must(vi.NewSparse(n, n, ringI, ringJ, data(2))), problems.Must(vi.NewSparse(n, n, nil, nil, nil)),
		} {
			t.Run(fmt.Sprintf("%T/%d", m, n), func(t *testing.T) {
				x, q := data(1), data(1)
				want, f := slices.Clone(q), problems.Must(vi.NewAffine(m, q))
				for i := range n {
					for j, v := range x {
						want[i] += m.At(i, j) * v
					}
				}
				f.Apply(x, x)
				require.InDeltaSlice(t, want, x, 1e-12)
			})
		}
	}
}

func TestSparseAddsRepeatsUp(t *testing.T) {
	s := problems.Must(vi.NewSparse(2, 3, []int{1, 0, 1, 0, 0}, []int{2, 1, 2, 0, 0}, vector{1, 2, 3, 5, -5}))
	require.True(t, mat.Equal(rows(vector{0, 2, 0}, vector{0, 0, 4}), s))
	var visited vector
	s.DoNonZero(func(_, _ int, v float64) { visited = append(visited, v) })
	require.Equal(t, vector{2, 4}, visited)
}

// reversal is another library's sparse matrix, far too large to make dense.
type reversal struct {
	mat.Matrix // nil: At must not be called
	n          int
}

func (r reversal) Dims() (int, int) { return r.n, r.n }

func (r reversal) DoNonZero(fn func(i, j int, v float64)) {
	for i := range r.n {
		fn(r.n-1-i, i, 2)
	}
}

func TestAffineKeepsASparseMatrixSparse(t *testing.T) {
	const n = 300_000
	x, dst := problems.NewRand(1).Uniform(n, -1, 1), make(vector, n)
	for _, m := range []mat.Matrix{reversal{n: n}, mat.Transpose{Matrix: reversal{n: n}}} {
		problems.Must(vi.NewAffine(m, nil)).Apply(dst, x)
		slices.Reverse(dst)
		require.True(t, slices.EqualFunc(dst, x, func(a, b float64) bool { return a == 2*b }))
	}
	problems.Must(vi.NewAffine(mat.NewDiagDense(n, x), nil)).Apply(dst, fill(n, 1))
	require.True(t, slices.Equal(x, dst))
}

func TestConstructorsKeepNoneOfTheCallersData(t *testing.T) {
	m, v := rows(vector{2, 0}, vector{0, 2}), vector{4, 4}
	f, set := problems.Must(vi.NewAffine(m, v)), problems.Must(vi.NewPolyhedron(vi.Constraints{G: m, H: v, Upper: v}))
	require.True(t, mat.Equal(rows(vector{2, 0}, vector{0, 2}), m))
	m.Zero()
	clear(v)
	f.Apply(v, two)
	require.Equal(t, vector{6, 8}, v)
	require.InDeltaSlice(t, vector{2, 1}, projected(t, set, vector{5, 1}, nil), 1e-15)
}
