package matrix

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/vi/vi/internal/par"
	"github.com/vi/vi/internal/vec"
)

// A Product is a private copy of a matrix M, safe for concurrent use.
type Product interface {
	// MulAdd sets dst = Mx + q. dst overlaps neither x nor q.
	MulAdd(dst, x, q []float64)

	// Compressed returns M, which is not to be changed.
	Compressed() *CSR

	// Size returns the number of entries stored, and the nanoseconds that MulAdd
	// takes on a typical core.
	Size() (entries int, cost float64)
}

// NewProduct copies m. It fails on an entry that is not finite.
func NewProduct(m mat.Matrix) (Product, error) {
	if err := CheckSize(m); err != nil {
		return nil, err
	}
	rows, cols := m.Dims()
	if _, ok := sparseEntries(m); ok || rows == 0 || cols == 0 {
		c, err := Compress(m)
		if err != nil {
			return nil, err
		}
		return c.Fastest(), nil
	}
	d := vec.NewRows(rows, cols)
	for i := range rows {
		row := mat.Row(d.Row(i), i, m)
		if j := vec.FirstNonFinite(row); j >= 0 {
			return nil, notFinite(i, j, row[j])
		}
	}
	return dense{d}, nil
}

type visitor = func(i, j int, v float64)

// sparseEntries returns a walk over m's entries, if m can skip its zeros.
func sparseEntries(m mat.Matrix) (walk func(visitor), ok bool) {
	switch m := m.(type) {
	case mat.NonZeroDoer:
		return m.DoNonZero, true
	case mat.Untransposer:
		inner, ok := sparseEntries(m.Untranspose())
		return func(fn visitor) { inner(func(i, j int, v float64) { fn(j, i, v) }) }, ok
	case mat.Banded:
		below, above := m.Bandwidth()
		return func(fn visitor) { walkBand(m, below, above, fn) }, true
	}
	return nil, false
}

func walkBand(m mat.Matrix, below, above int, fn visitor) {
	rows, cols := m.Dims()
	for i := range rows {
		for j := max(0, i-below); j < min(cols, i+above+1); j++ {
			if v := m.At(i, j); v != 0 {
				fn(i, j, v)
			}
		}
	}
}

// maxDense limits the entries of a matrix that cannot skip its zeros. A copy takes
// 2 GB there, or a quarter of that where addresses have 32 bits. A mat.Dense is
// exempt, as its owner has found the memory once.
const maxDense = min(250_000_000, math.MaxInt/32)

// CheckSize refuses a matrix that is too large to read.
func CheckSize(m mat.Matrix) error {
	rows, cols := m.Dims()
	if rows < 0 || cols < 0 || rows > MaxDim || cols > MaxDim {
		return fmt.Errorf("the matrix is %d×%d, above the limit of %d each way", rows, cols, MaxDim)
	}
	if t, ok := m.(mat.Untransposer); ok {
		m = t.Untranspose()
	}
	_, stored := m.(mat.RawMatrixer)
	if _, sparse := sparseEntries(m); !sparse && !stored && rows > maxDense/max(cols, 1) {
		return fmt.Errorf("the matrix is %d×%d, above the limit of %d entries for one that cannot list its non-zeros; use NewSparse", rows, cols, maxDense)
	}
	return nil
}

// Walk calls fn for each of m's non-zero entries.
func Walk(m mat.Matrix, fn func(i, j int, v float64)) {
	if walk, ok := sparseEntries(m); ok {
		walk(fn)
		return
	}
	rows, cols := m.Dims()
	stored, ok := m.(*mat.Dense)
	if !ok {
		walkBand(m, rows, cols, fn)
		return
	}
	for i := range rows {
		for j, v := range stored.RawRowView(i) {
			if v != 0 {
				fn(i, j, v)
			}
		}
	}
}

// Compress copies m into compressed rows.
func Compress(m mat.Matrix) (*CSR, error) {
	if err := CheckSize(m); err != nil {
		return nil, err
	}
	rows, cols := m.Dims()
	// Most matrices give their entries in order, and need no sorting.
	var b Builder
	entries := 0
	Walk(m, func(_, _ int, _ float64) { entries++ })
	b.Grow(rows, entries)
	last, inOrder := -1, true
	Walk(m, func(i, j int, v float64) {
		for ; inOrder && b.m.Rows < min(i, rows); last = -1 {
			b.EndRow()
		}
		if inOrder = inOrder && i == b.m.Rows && i < rows && j > last && j < cols && vec.IsFinite(v); inOrder && v != 0 {
			b.Add(j, v)
		}
		last = j
	})
	if inOrder {
		for b.m.Rows < rows {
			b.EndRow()
		}
		return b.Matrix(cols), nil
	}
	is, js, vs := make([]int, 0, entries), make([]int, 0, entries), make([]float64, 0, entries)
	Walk(m, func(i, j int, v float64) { is, js, vs = append(is, i), append(js, j), append(vs, v) })
	return NewCSR(rows, cols, is, js, vs)
}

// Fastest returns m by full rows or by diagonals where those are full enough:
// they need no indices and use the vector units, which outweighs some zeros.
func (m *CSR) Fastest() Product {
	room := 3 * len(m.Value)
	if room == 0 {
		return m
	}
	if m.Rows <= room/m.Cols {
		d := vec.NewRows(m.Rows, m.Cols)
		m.DoNonZero(func(i, j int, v float64) { d.Row(i)[j] = v })
		return dense{d}
	}
	if m.Rows != m.Cols {
		return m
	}
	var offsets []int
	m.DoNonZero(func(i, j int, _ float64) {
		if len(offsets) > room/m.Rows {
			return
		}
		if k, found := slices.BinarySearch(offsets, j-i); !found {
			offsets = slices.Insert(offsets, k, j-i)
		}
	})
	if len(offsets) > room/m.Rows {
		return m
	}
	b := &banded{vec.NewRows(len(offsets), m.Rows), offsets}
	m.DoNonZero(func(i, j int, v float64) {
		k, _ := slices.BinarySearch(offsets, j-i)
		b.diagonals.Row(k)[i] = v
	})
	return b
}

type dense struct{ rows vec.Rows }

func (d dense) count() int { return len(d.rows.Data) / d.rows.Stride }

func (d dense) Size() (int, float64) {
	entries := d.count() * d.rows.Len
	return entries, 20 + 0.08*float64(entries)
}

func (d dense) Compressed() *CSR {
	var b Builder
	b.Grow(d.count(), d.count()*d.rows.Len)
	for i := range d.count() {
		b.AddDense(0, d.rows.Row(i))
		b.EndRow()
	}
	return b.Matrix(d.rows.Len)
}

func (d dense) MulAdd(dst, x, q []float64) { d.rows.Mul(dst, x, q) }

// banded is a square matrix by diagonals: row k of diagonals has, at i, the
// entry in row i and column i + offsets[k].
type banded struct {
	diagonals vec.Rows
	offsets   []int
}

type bandedArgs struct {
	*banded
	dst, x, q []float64
}

var bandedLoop = par.NewLoop(func(a bandedArgs, lo, hi int) par.Sums {
	n := len(a.x)
	for lo < hi {
		// The diagonals from first up to last cross every row from lo up to end.
		first, _ := slices.BinarySearch(a.offsets, -lo)
		last, _ := slices.BinarySearch(a.offsets, n-lo)
		end := hi
		if first > 0 {
			end = min(end, -a.offsets[first-1])
		}
		if last > 0 {
			end = min(end, n-a.offsets[last-1])
		}
		a.diagonals.From(first).Diagonals(a.dst, a.q, a.x, a.offsets[first:last], lo, end)
		lo = end
	}
	return par.Sums{}
})

func (b *banded) MulAdd(dst, x, q []float64) {
	bandedLoop.Run(len(dst), 8192>>min(len(b.offsets)/8, 5), bandedArgs{b, dst, x, q})
}

func (b *banded) Size() (int, float64) {
	entries := len(b.offsets) * b.diagonals.Len
	return entries, 20 + 0.15*float64(entries)
}

func (b *banded) Compressed() *CSR {
	var rows Builder
	n := b.diagonals.Len
	rows.Grow(n, n*len(b.offsets))
	for i := range n {
		for k, offset := range b.offsets {
			if v := b.diagonals.Row(k)[i]; v != 0 {
				rows.Add(i+offset, v)
			}
		}
		rows.EndRow()
	}
	return rows.Matrix(n)
}

// AddTransposed adds Mᵀy to dst.
func AddTransposed(dst []float64, m Product, y []float64) {
	if d, ok := m.(dense); ok {
		d.rows.Combine(dst, dst, y)
		return
	}
	m.Compressed().DoNonZero(func(i, j int, v float64) { dst[j] += v * y[i] })
}
