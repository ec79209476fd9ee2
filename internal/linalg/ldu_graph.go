package linalg

// A graph is a list of neighbours for each vertex, in ascending order.
type graph struct {
	start []int
	index []int32
}

func (g graph) size() int                  { return len(g.start) - 1 }
func (g graph) neighbours(i int32) []int32 { return g.index[g.start[i]:g.start[i+1]] }

// newGraph returns the pattern of M + Mᵀ without its diagonal. The result is incomplete if
// the meter has an error.
func newGraph(m *CSR, meter *Meter) graph {
	transposed := transposedPattern(m, meter)
	g := graph{make([]int, 1, m.Rows+1), make([]int32, 0, len(m.Index))}
	for i := 0; i < m.Rows && meter.Err() == nil; i++ {
		row, _ := m.Row(i)
		column := transposed.neighbours(int32(i))
		meter.Add(3 * float64(1+len(row)+len(column)))
		for len(row)+len(column) > 0 { // merge the two sorted lists
			var j int32
			switch {
			case len(column) == 0 || len(row) > 0 && row[0] < column[0]:
				j, row = row[0], row[1:]
			case len(row) == 0 || column[0] < row[0]:
				j, column = column[0], column[1:]
			default:
				j, row, column = row[0], row[1:], column[1:]
			}
			if int(j) != i {
				g.index = append(g.index, j)
			}
		}
		g.start = append(g.start, len(g.index))
	}
	return g
}

// transposedPattern returns the pattern of Mᵀ.
func transposedPattern(m *CSR, meter *Meter) graph {
	t := graph{make([]int, m.Cols+2), make([]int32, len(m.Index))}
	for i := 0; i < m.Rows && meter.Row(m, i, 2); i++ {
		for _, j := range m.Index[m.Start[i]:m.Start[i+1]] {
			t.start[j+2]++
		}
	}
	countsToCursors(t.start)
	for i := 0; i < m.Rows && meter.Row(m, i, 6); i++ {
		for _, j := range m.Index[m.Start[i]:m.Start[i+1]] {
			t.index[t.start[j+1]] = int32(i)
			t.start[j+1]++
		}
	}
	t.start = t.start[:m.Cols+1]
	return t
}
