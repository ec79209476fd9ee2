package linalg

// Transpose returns Mᵀ.
func (m *CSR) Transpose() *CSR {
	t := &CSR{m.Cols, m.Rows, make([]int, m.Cols+2), make([]int32, len(m.Index)), make([]float64, len(m.Value))}
	for _, j := range m.Index {
		t.Start[j+2]++
	}
	countsToCursors(t.Start)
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

// Plus returns M + other. Its pattern is the union of theirs, even where a sum is 0.
func (m *CSR) Plus(other *CSR) *CSR {
	var b Builder
	b.Grow(m.Rows, len(m.Value)+len(other.Value))
	for i := range m.Rows {
		index, values := other.Row(i)
		for k := m.Start[i]; k < m.Start[i+1]; k++ {
			j, v := m.Index[k], m.Value[k]
			// Merge in the entries of other up to column j.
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
