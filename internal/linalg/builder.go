package linalg

import "slices"

// A Builder makes a CSR row by row. The zero value has no rows.
type Builder struct{ m CSR }

// Add appends an entry to the current row, to the right of those it has.
func (b *Builder) Add(j int, v float64) {
	if len(b.m.Value) == cap(b.m.Value) {
		b.Grow(0, len(b.m.Value)+8) // append grows long slices by only a quarter
	}
	b.m.Index, b.m.Value = append(b.m.Index, int32(j)), append(b.m.Value, v)
}

// AddRow appends row i of m, times factor and moved right by shift.
func (b *Builder) AddRow(m *CSR, i, shift int, factor float64) {
	index, values := m.Row(i)
	for k, j := range index {
		b.Add(int(j)+shift, factor*values[k])
	}
}

// EndRow begins the next row.
func (b *Builder) EndRow() {
	if b.m.Start == nil {
		b.m.Start = []int{0}
	}
	b.m.Start = append(b.m.Start, len(b.m.Value))
	b.m.Rows++
}

// Grow makes room for that many more rows and entries.
func (b *Builder) Grow(rows, entries int) {
	if b.m.Start == nil {
		b.m.Start = make([]int, 1, rows+1)
	}
	b.m.Start, b.m.Index, b.m.Value = slices.Grow(b.m.Start, rows), slices.Grow(b.m.Index, entries), slices.Grow(b.m.Value, entries)
}

// Matrix returns the rows so far.
func (b *Builder) Matrix(cols int) *CSR {
	b.Grow(0, 0)
	m := b.m
	m.Cols = cols
	return &m
}

// Transpose returns Mᵀ.
func (m *CSR) Transpose() *CSR {
	t := &CSR{m.Cols, m.Rows, make([]int, m.Cols+2), make([]int32, len(m.Index)), make([]float64, len(m.Value))}
	for _, j := range m.Index {
		t.Start[j+2]++
	}
	for j := 2; j < len(t.Start); j++ {
		t.Start[j] += t.Start[j-1]
	}
	for i := range m.Rows {
		for k := m.Start[i]; k < m.Start[i+1]; k++ {
			at := &t.Start[m.Index[k]+1]
			t.Index[*at], t.Value[*at] = int32(i), m.Value[k]
			*at++
		}
	}
	t.Start = t.Start[:m.Cols+1]
	return t
}

// AddDense appends the non-zero values, the first of them in column at.
func (b *Builder) AddDense(at int, values []float64) {
	for j, v := range values {
		if v != 0 {
			b.Add(at+j, v)
		}
	}
}

// Reset begins again, in the memory of the last Matrix.
func (b *Builder) Reset() {
	b.m = CSR{Start: append(b.m.Start[:0], 0), Index: b.m.Index[:0], Value: b.m.Value[:0]}
}

// Entries returns how many there are so far.
func (b *Builder) Entries() int { return len(b.m.Value) }

// Plus returns M + other. An entry that either has stays, even as 0.
func (m *CSR) Plus(other *CSR) *CSR {
	var b Builder
	b.Grow(m.Rows, len(m.Value)+len(other.Value))
	for i := range m.Rows {
		index, values := other.Row(i)
		for k := m.Start[i]; k < m.Start[i+1]; k++ {
			j, v := m.Index[k], m.Value[k]
			for ; len(index) > 0 && index[0] <= j; index, values = index[1:], values[1:] {
				if index[0] == j {
					v += values[0]
				} else {
					b.Add(int(index[0]), values[0])
				}
			}
			b.Add(int(j), v)
		}
		for k, j := range index {
			b.Add(int(j), values[k])
		}
		b.EndRow()
	}
	return b.Matrix(m.Cols)
}

// Diagonal returns the matrix with d on its diagonal, and keeps d.
func Diagonal(d []float64) *CSR {
	m := &CSR{len(d), len(d), make([]int, len(d)+1), make([]int32, len(d)), d}
	for i := range d {
		m.Start[i+1], m.Index[i] = i+1, int32(i)
	}
	return m
}

// PlusDiagonal returns M + diag(d).
func (m *CSR) PlusDiagonal(d []float64) *CSR { return m.Plus(Diagonal(d)) }

// Stack returns the rows of top and then those of bottom.
func Stack(top, bottom *CSR) *CSR {
	var b Builder
	b.Grow(top.Rows+bottom.Rows, len(top.Value)+len(bottom.Value))
	for _, m := range [...]*CSR{top, bottom} {
		for i := range m.Rows {
			b.AddRow(m, i, 0, 1)
			b.EndRow()
		}
	}
	return b.Matrix(max(top.Cols, bottom.Cols))
}
