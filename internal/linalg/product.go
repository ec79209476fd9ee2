package linalg

import (
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/vi/vi/internal/vec"
)

// A Product is a copy of a matrix M, stored for fast multiplication: as a CSR, by full rows,
// or by diagonals. It is safe for concurrent use.
type Product interface {
	// MulAdd sets dst = Mx + q. dst overlaps neither x nor q.
	MulAdd(dst, x, q []float64)

	// Compressed returns M as a CSR, which the caller must not change.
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
	if readsAsSparse(m) || rows == 0 || cols == 0 {
		c, err := Compress(m)
		if err != nil {
			return nil, err
		}
		return c.Fastest(), nil
	}
	d := newDense(rows, cols)
	for i := range rows {
		row := d.rows.Row(i)
		copy(row, readRow(row, m, i))
		if j := vec.FirstNonFinite(row); j >= 0 {
			return nil, notFinite(i, j, row[j])
		}
		for _, v := range row {
			if v != 0 {
				d.nonZeros++
			}
		}
	}
	return d, nil
}

// readsAsSparse reports whether to read m through a list of its non-zeros. A matrix that can
// list them, but is dense in memory and fairly full, such as a triangle, is read by rows.
func readsAsSparse(m mat.Matrix) bool {
	walk, sparse := sparseEntries(m)
	if !sparse || !denseInMemory(m) {
		return sparse
	}
	entries := 0
	walk(func(_, _ int, _ float64) { entries++ })
	rows, cols := m.Dims()
	return entries < rows*cols/storedPerNonZero
}

// CompressProduct is p.Compressed with polls during a long copy.
func CompressProduct(p Product, poll Poll) (*CSR, error) {
	var m *CSR
	meter := NewMeter(poll)
	switch p := p.(type) {
	case dense:
		m = p.compressed(meter)
	case *banded:
		m = p.compressed(meter)
	default:
		m = p.Compressed()
	}
	if err := meter.Err(); err != nil {
		return nil, err
	}
	return m, nil
}

// storedPerNonZero is the most entries that storage by full rows or by diagonals may hold for
// each non-zero. Those forms need no indices and use the vector units, which pays for some zeros.
const storedPerNonZero = 3

// Fastest returns m by full rows or by diagonals if either is full enough, and otherwise m.
func (m *CSR) Fastest() Product {
	maxStored := storedPerNonZero * len(m.Value)
	if maxStored == 0 {
		return m
	}
	if m.Rows <= maxStored/m.Cols {
		d := newDense(m.Rows, m.Cols)
		m.DoNonZero(func(i, j int, v float64) { d.rows.Row(i)[j] = v })
		d.nonZeros = len(m.Value)
		return d
	}
	if m.Rows != m.Cols {
		return m
	}
	maxDiagonals := maxStored / m.Rows
	var offsets []int
	m.DoNonZero(func(i, j int, _ float64) {
		if len(offsets) > maxDiagonals {
			return
		}
		if k, found := slices.BinarySearch(offsets, j-i); !found {
			offsets = slices.Insert(offsets, k, j-i)
		}
	})
	if len(offsets) > maxDiagonals {
		return m
	}
	b := &banded{vec.NewRows(len(offsets), m.Rows), offsets}
	m.DoNonZero(func(i, j int, v float64) {
		k, _ := slices.BinarySearch(offsets, j-i)
		b.diagonals.Row(k)[i] = v
	})
	return b
}

// dense is a matrix stored by full rows.
type dense struct {
	rows     vec.Rows
	nonZeros int
}

// largeDense is the number of entries from which a product is limited by the speed
// of memory, so that padding the rows to whole cache lines gains little.
const largeDense = 1 << 21

// newDense leaves the rows of a large matrix unpadded, so that a CSR can share them.
func newDense(rows, cols int) dense {
	if rows < largeDense/cols {
		return dense{rows: vec.NewRows(rows, cols)}
	}
	return dense{rows: vec.Rows{Data: vec.Aligned(rows * cols), Len: cols, Stride: cols}}
}

func (d dense) MulAdd(dst, x, q []float64) { d.rows.Mul(dst, x, q) }

func (d dense) rowCount() int { return len(d.rows.Data) / d.rows.Stride }

func (d dense) Size() (int, float64) {
	entries := d.rowCount() * d.rows.Len
	return entries, 20 + 0.08*float64(entries)
}

func (d dense) Compressed() *CSR { return d.compressed(nil) }

// compressed copies the non-zeros, unless the matrix is large and nearly full. Then the result
// shares its values, zeros included. The caller must check the meter before using the result.
func (d dense) compressed(meter *Meter) *CSR {
	rows, cols := d.rowCount(), d.rows.Len
	if rows < largeDense/cols || !nearlyFull(rows, cols, d.nonZeros) {
		m, _ := compressRows(rows, cols, d.rows.Row, meter) // only the meter can fail
		return m
	}
	m := &CSR{rows, cols, make([]int, rows+1), make([]int32, rows*cols), d.rows.Data}
	for j := range cols {
		m.Index[j] = int32(j)
	}
	for i := 0; i < rows && meter.Add(2*float64(cols)); i++ {
		m.Start[i+1] = (i + 1) * cols
		copy(m.Index[i*cols:], m.Index[:cols])
	}
	return m
}

// nearlyFull reports whether a matrix has so many entries that skipping its zeros
// would save little, in a product or in a factorisation.
func nearlyFull(rows, cols, entries int) bool {
	return float64(entries) >= 0.75*float64(rows)*float64(cols)
}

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

var bandedLoop = vec.NewLoop(func(a bandedArgs, lo, hi int) vec.Sums {
	n := len(a.x)
	for lo < hi {
		// Near the corners some diagonals leave the matrix. So the rows are taken in runs, from
		// lo up to end, in which the same diagonals, from first up to last, lie within it.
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
	return vec.Sums{}
})

func (b *banded) MulAdd(dst, x, q []float64) {
	rowsPerChunk := 8192 >> min(len(b.offsets)/8, 5) // fewer rows as each takes more work
	bandedLoop.Run(len(dst), rowsPerChunk, bandedArgs{b, dst, x, q})
}

func (b *banded) Size() (int, float64) {
	entries := len(b.offsets) * b.diagonals.Len
	return entries, 20 + 0.15*float64(entries)
}

func (b *banded) Compressed() *CSR { return b.compressed(nil) }

func (b *banded) compressed(meter *Meter) *CSR {
	var rows Builder
	n := b.diagonals.Len
	rows.Grow(n, n*len(b.offsets))
	for i := 0; i < n && meter.Add(8*float64(len(b.offsets))); i++ {
		for k, offset := range b.offsets {
			if v := b.diagonals.Row(k)[i]; v != 0 {
				rows.Add(i+offset, v)
			}
		}
		rows.EndRow()
	}
	return rows.Matrix(n)
}
