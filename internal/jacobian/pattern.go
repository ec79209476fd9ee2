package jacobian

import "github.com/vi/vi/internal/linalg"

// A Pattern is where a Jacobian may have entries, with its columns coloured so
// that those of one colour share no row. One evaluation then gives them all
// (A. Curtis, M. Powell and J. Reid, 1974).
type Pattern struct {
	rows, columns *linalg.CSR
	colours       [][]int32
}

// NewPattern keeps m, and colours it greedily.
func NewPattern(m *linalg.CSR) *Pattern {
	p := &Pattern{rows: m, columns: m.Transpose()}
	colour := make([]int32, m.Cols)
	var taken []int // for each colour, the last column that could not have it, plus 1
	// A long row would make this quadratic. Its columns all differ in colour, so the
	// last of them takes a colour above all that the row has.
	const longRow = 200
	next := make([]int, m.Rows)
	for j := range colour {
		rows, _ := p.columns.Row(j)
		c := 0
		for _, i := range rows {
			others, _ := m.Row(int(i))
			if len(others) > longRow {
				c = max(c, next[i])
				continue
			}
			for _, k := range others {
				if int(k) < j {
					taken[colour[k]] = j + 1
				}
			}
		}
		for c < len(taken) && taken[c] == j+1 {
			c++
		}
		if c == len(taken) {
			taken, p.colours = append(taken, 0), append(p.colours, nil)
		}
		colour[j], p.colours[c] = int32(c), append(p.colours[c], int32(j))
		for _, i := range rows {
			next[i] = max(next[i], c+1)
		}
	}
	return p
}

// Dim returns the order of the Jacobian.
func (p *Pattern) Dim() int { return p.rows.Rows }

// Rows returns the pattern, which is not to be changed.
func (p *Pattern) Rows() *linalg.CSR { return p.rows }
