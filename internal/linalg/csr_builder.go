package linalg

import "slices"

// A Builder makes a CSR row by row. The zero value has no rows.
type Builder struct{ m CSR }

// Add appends an entry to the current row, in a column j to the right of those it has.
func (b *Builder) Add(j int, v float64) {
	if len(b.m.Value) == cap(b.m.Value) {
		b.Grow(0, len(b.m.Value)+8) // double the room; append would add only a quarter
	}
	b.m.Index = append(b.m.Index, int32(j))
	b.m.Value = append(b.m.Value, v)
}

// AddRow appends the entries of row i of m, multiplied by factor and moved shift columns to
// the right. It does not end the current row.
func (b *Builder) AddRow(m *CSR, i, shift int, factor float64) {
	index, values := m.Row(i)
	for k, j := range index {
		b.Add(int(j)+shift, factor*values[k])
	}
}

// AddDense appends those of the values that are not 0. values[0] belongs in column at.
func (b *Builder) AddDense(at int, values []float64) {
	for j, v := range values {
		if v != 0 {
			b.Add(at+j, v)
		}
	}
}

// EndRow finishes the current row and begins the next.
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
	b.m.Start = slices.Grow(b.m.Start, rows)
	b.m.Index = slices.Grow(b.m.Index, entries)
	b.m.Value = slices.Grow(b.m.Value, entries)
}

// Matrix returns the finished rows, as a matrix that shares the builder's memory.
func (b *Builder) Matrix(cols int) *CSR {
	b.Grow(0, 0) // so that Start exists even if there are no rows
	m := b.m
	m.Cols = cols
	return &m
}

// Reset empties the builder. The next matrix overwrites the memory of the last.
func (b *Builder) Reset() {
	b.m = CSR{Start: append(b.m.Start[:0], 0), Index: b.m.Index[:0], Value: b.m.Value[:0]}
}

// Entries returns the number of entries so far.
func (b *Builder) Entries() int { return len(b.m.Value) }
