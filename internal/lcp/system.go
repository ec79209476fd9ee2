package lcp

import (
	"math"
	"slices"

	"github.com/vi/vi/internal/linalg"
)

// A System is linear constraints: bounds, and rows that are at most their right
// sides, or equal to them.
type System struct {
	Rows         *linalg.CSR
	RHS          []float64
	Equal        []bool
	Lower, Upper []float64
}

// KKTSystem returns the problem of F = Jx + q on the system, as one on a box in x and
// the rows' multipliers. J and q may leave out the last variables, and J may be nil.
func (c *System) KKTSystem(j *linalg.CSR, q []float64) Problem {
	n, m := len(c.Lower), len(c.RHS)
	if m == 0 && j != nil && j.Rows == n {
		return Problem{j, q, c.Lower, c.Upper}
	}
	if j == nil {
		j = new(linalg.CSR)
	}
	var b linalg.Builder
	b.Grow(n+m, len(j.Value)+2*len(c.Rows.Value))
	columns := c.Rows.Transpose()
	for i := range n {
		if i < j.Rows {
			b.AddRow(j, i, 0, 1)
		}
		b.AddRow(columns, i, n, 1)
		b.EndRow()
	}
	p := Problem{
		Q:     slices.Concat(q, make([]float64, n-len(q)), c.RHS),
		Lower: slices.Concat(c.Lower, make([]float64, m)), Upper: slices.Concat(c.Upper, slices.Repeat([]float64{math.Inf(1)}, m)),
	}
	for i, equal := range c.Equal {
		b.AddRow(c.Rows, i, 0, -1)
		if b.EndRow(); equal {
			p.Lower[n+i] = math.Inf(-1)
		}
	}
	p.M = b.Matrix(n + m)
	return p
}

// RowHolds reports whether row i of m is at most b at x, or equal to it. It may be
// missed by slack, and by the share leeway of its terms.
func RowHolds(m *linalg.CSR, i int, x []float64, b float64, equal bool, slack, leeway float64) bool {
	excess, terms := -b, 0.0
	index, values := m.Row(i)
	for k, j := range index {
		excess, terms = excess+values[k]*x[j], terms+math.Abs(values[k]*x[j])
	}
	if equal {
		excess = math.Abs(excess)
	}
	return excess <= slack+leeway*terms
}

// Holds reports whether x is within the bounds, and every row holds as for RowHolds.
func (c *System) Holds(x []float64, slack, leeway float64) bool {
	for j, v := range x {
		if !(v >= c.Lower[j] && v <= c.Upper[j]) {
			return false
		}
	}
	for i, b := range c.RHS {
		if !RowHolds(c.Rows, i, x, b, c.Equal[i], slack, leeway) {
			return false
		}
	}
	return true
}
