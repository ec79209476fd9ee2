package linalg

import (
	"gonum.org/v1/gonum/mat"

	"github.com/vi/vi/internal/vec"
)

// Compress copies the non-zeros of m. It fails on an entry that is not finite.
func Compress(m mat.Matrix) (*CSR, error) { return CompressMetered(m, nil) }

// CompressMetered is Compress with a meter for its work, whose error it returns.
func CompressMetered(m mat.Matrix, meter *Meter) (*CSR, error) {
	if err := CheckSize(m); err != nil {
		return nil, err
	}
	rows, cols := m.Dims()
	// A triangle is half full, so reading its zeros costs less than sorting its transpose would.
	_, triangle := untranspose(m).(*mat.TriDense)
	if walk, ok := sparseEntries(m); ok && !triangle {
		return compressEntries(rows, cols, walk, meter)
	}
	scratch := make([]float64, cols)
	return compressRows(rows, cols, func(i int) []float64 { return readRow(scratch, m, i) }, meter)
}

// compressRows reads each row twice, so that it allocates just what the non-zeros need.
func compressRows(rows, cols int, row func(i int) []float64, meter *Meter) (*CSR, error) {
	entries := 0
	for i := 0; i < rows && meter.Add(2*float64(cols)); i++ {
		for j, v := range row(i) {
			if !vec.IsFinite(v) {
				return nil, notFinite(i, j, v)
			}
			if v != 0 {
				entries++
			}
		}
	}
	var b Builder
	b.Grow(rows, entries)
	for i := 0; i < rows && meter.Add(5*float64(cols)); i++ {
		b.AddDense(0, row(i))
		b.EndRow()
	}
	if err := meter.Err(); err != nil {
		return nil, err
	}
	return b.Matrix(cols), nil
}

// compressEntries builds a matrix from the entries that walk lists. Most matrices list them
// row by row, and need no sorting. All other cases, bad entries too, are left to NewCSR.
func compressEntries(rows, cols int, walk func(visitor), meter *Meter) (*CSR, error) {
	entries := 0
	walk(func(_, _ int, _ float64) { entries++ })
	m := compressSorted(rows, cols, entries, walk, meter)
	if err := meter.Err(); err != nil {
		return nil, err
	}
	if m != nil {
		return m, nil
	}
	is, js, vs := make([]int, 0, entries), make([]int, 0, entries), make([]float64, 0, entries)
	walk(func(i, j int, v float64) { is, js, vs = append(is, i), append(js, j), append(vs, v) })
	return NewCSR(rows, cols, is, js, vs)
}

// compressSorted returns nil unless walk lists finite entries, within the matrix, in the
// order of a CSR.
func compressSorted(rows, cols, entries int, walk func(visitor), meter *Meter) *CSR {
	var b Builder
	b.Grow(rows, entries)
	lastColumn, ok := -1, true
	walk(func(i, j int, v float64) {
		if !meter.Add(10) || !ok {
			return
		}
		for b.m.Rows < min(i, rows) {
			b.EndRow()
			lastColumn = -1
		}
		inOrder := i == b.m.Rows && j > lastColumn
		inRange := i < rows && j < cols
		ok = inOrder && inRange && vec.IsFinite(v)
		if ok && v != 0 {
			b.Add(j, v)
		}
		lastColumn = j
	})
	if !ok {
		return nil
	}
	for b.m.Rows < rows {
		b.EndRow()
	}
	return b.Matrix(cols)
}
