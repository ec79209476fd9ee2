package lcp

import (
	"math"
	"slices"

	"github.com/vi/vi/internal/linalg"
)

// A System is the linear constraints Lower ≤ x ≤ Upper and Rows·x ≤ RHS. The rows that
// Equal marks are equations.
type System struct {
	Rows         *linalg.CSR
	RHS          []float64
	Equal        []bool
	Lower, Upper []float64
}

// KKTSystem returns the KKT conditions of the variational inequality with F = Jx + q on
// the system. They are a problem on a box in x and the rows' multipliers y, with
//
//	F(x, y) = (Jx + q + Rowsᵀy, RHS − Rows·x),
//
// and y ≥ 0 for the inequalities. J and q may be nil or leave out the last variables, and
// are then padded with zeros. The result may share memory with the arguments.
func (c *System) KKTSystem(j *linalg.CSR, q []float64) Problem {
	n, m := len(c.Lower), len(c.RHS)
	if m == 0 && j != nil && j.Rows == n {
		return Problem{j, q, c.Lower, c.Upper}
	}
	if j == nil {
		j = new(linalg.CSR)
	}
	p := Problem{
		Q:     slices.Concat(q, make([]float64, n-len(q)), c.RHS),
		Lower: slices.Concat(c.Lower, make([]float64, m)),
		Upper: slices.Concat(c.Upper, slices.Repeat([]float64{math.Inf(1)}, m)),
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
	for i, equal := range c.Equal {
		b.AddRow(c.Rows, i, 0, -1)
		b.EndRow()
		if equal {
			p.Lower[n+i] = math.Inf(-1)
		}
	}
	p.M = b.Matrix(n + m)
	return p
}

// RowHolds reports whether row i of m times x is at most b, or equals b if equal is set.
// It allows a violation of absolute, plus relative times the sum of the |mᵢⱼxⱼ|.
func RowHolds(m *linalg.CSR, i int, x []float64, b float64, equal bool, absolute, relative float64) bool {
	violation, terms := -b, 0.0
	index, values := m.Row(i)
	for k, j := range index {
		violation += values[k] * x[j]
		terms += math.Abs(values[k] * x[j])
	}
	if equal {
		violation = math.Abs(violation)
	}
	return violation <= absolute+relative*terms
}

// Holds reports whether x is within the bounds exactly, and meets every row to the
// tolerances of RowHolds.
func (c *System) Holds(x []float64, absolute, relative float64) bool {
	for j, v := range x {
		if !(v >= c.Lower[j] && v <= c.Upper[j]) {
			return false
		}
	}
	for i, b := range c.RHS {
		if !RowHolds(c.Rows, i, x, b, c.Equal[i], absolute, relative) {
			return false
		}
	}
	return true
}
