package matrix

import "slices"

// A Builder makes a CSR row by row. The zero value has no rows.
type Builder struct{ m CSR }

// Add appends an entry to the current row, to the right of those it has.
func (b *Builder) Add(j int, v float64) {
	b.m.Index, b.m.Value = append(b.m.Index, int32(j)), append(b.m.Value, v)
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
