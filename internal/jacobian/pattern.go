package jacobian

import "github.com/vi/vi/internal/linalg"

// A Pattern is where a Jacobian may have entries, with its columns coloured so that those of one
// colour share no row. One difference then gives all the columns of a colour
// (A. Curtis, M. Powell and J. Reid, 1974).
type Pattern struct {
	rows, columns *linalg.CSR // the pattern and its transpose
	colours       [][]int32   // the columns of each colour
}

// NewPattern keeps m, and colours its columns greedily: each in turn gets the first colour that
// no earlier column with a row in common has.
func NewPattern(m *linalg.CSR) *Pattern {
	// To look through a long row for each of its columns would take quadratic time. A column in
	// such a row instead gets a colour above all those that the row has so far.
	const longRow = 200

	p := &Pattern{rows: m, columns: m.Transpose()}
	colourOf := make([]int, m.Cols)
	aboveRow := make([]int, m.Rows) // for each row, the first colour above all that it has
	var forbiddenFor []int          // for each colour, the latest column that may not have it
	for j := range colourOf {
		rows, _ := p.columns.Row(j)
		colour := 0
		for _, i := range rows {
			neighbours, _ := m.Row(int(i))
			if len(neighbours) > longRow {
				colour = max(colour, aboveRow[i])
				continue
			}
			for _, k := range neighbours {
				if int(k) < j {
					forbiddenFor[colourOf[k]] = j
				}
			}
		}
		for colour < len(p.colours) && forbiddenFor[colour] == j {
			colour++
		}
		if colour == len(p.colours) {
			p.colours = append(p.colours, nil)
			forbiddenFor = append(forbiddenFor, j)
		}
		colourOf[j] = colour
		p.colours[colour] = append(p.colours[colour], int32(j))
		for _, i := range rows {
			aboveRow[i] = max(aboveRow[i], colour+1)
		}
	}
	return p
}

// Dim returns the order of the Jacobian.
func (p *Pattern) Dim() int { return p.rows.Rows }

// Rows returns the pattern, which the caller must not change.
func (p *Pattern) Rows() *linalg.CSR { return p.rows }
