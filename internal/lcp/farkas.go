package lcp

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/vi/vi/internal/matrix"
	"github.com/vi/vi/internal/sparse"
	"github.com/vi/vi/internal/vec"
)

// A Certificate shows that a System has no point (Farkas's lemma): its rows, times
// Weights and added up, cannot be met within the bounds.
type Certificate struct {
	Weights []float64 // the largest is ±1, and none is negative on an inequality
	Gap     float64   // by how much the sum is missed at the least
}

// DataError is the relative change in a system's entries that a certificate
// overlooks. Less than that, rounding in the data could explain.
const DataError = 1e-12

// Refute looks for a certificate, and returns nil if it finds none. The entries of
// the rows are taken as known to the relative error doubt.
func (c *System) Refute(doubt float64, poll sparse.Poll) (*Certificate, error) {
	n, m := len(c.Lower), len(c.RHS)
	if m == 0 {
		return nil, nil
	}
	// The point that misses the rows by the least squares has the misses as its
	// multipliers. The rows are measured in balanced units.
	p := c.Lift(nil, nil)
	give := make([]float64, n+m)
	balance(give, p, nil, quickFit)
	for i, unit := range give {
		if give[i] = 1 / (unit * unit); i < n {
			give[i] = 0
		}
	}
	p.M = p.M.PlusDiagonal(give)
	s, z := Solver{Poll: poll}, make([]float64, n+m)
	for _, how := range [...]approach{usual, {fitSteps: 0}} {
		if err := s.load(p, nil, how); err != nil {
			return nil, err
		}
		q, err := s.Interior(z, 0)
		if err != nil {
			return nil, err
		}
		if certificate := c.Certify(z[n:], z[:n], doubt); certificate != nil || q.Exact {
			return certificate, nil
		}
	}
	return nil, nil
}

// Certify returns a certificate made from these weights, or nil if it does not
// hold. x is a point that nearly meets the rows, and gives their rounding a scale.
func (c *System) Certify(weights, x []float64, doubt float64) *Certificate {
	sizes := make([]float64, len(weights))
	for i, w := range weights {
		_, values := c.Rows.Row(i)
		if c.Equal[i] || w > 0 {
			sizes[i] = math.Abs(w) * cmp.Or(vec.Norm(values), 1)
		}
	}
	// Rows that play no part come with weights that are rounding. Fewer rows also
	// say more, so the strongest cleaning is tried first.
	for _, noise := range [...]float64{1e-4, 1e-7, 1e-10, 1e-13, 0} {
		clean, least := make([]float64, len(weights)), noise*floats.Max(sizes)
		for i, size := range sizes {
			if size > least {
				clean[i] = weights[i]
			}
		}
		if top := floats.Norm(clean, math.Inf(1)); top > 0 {
			floats.Scale(1/top, clean)
			if gap := c.gap(clean, x, doubt); gap > 0 {
				return &Certificate{clean, gap}
			}
		}
	}
	return nil
}

// gap returns by how much the weighted sum of the rows is missed everywhere within
// the bounds, or 0 if that is not beyond doubt. Every test is relative to the terms
// of one variable, so units make no difference.
func (c *System) gap(weights, x []float64, doubt float64) (gap float64) {
	sum, terms, size := make([]float64, len(x)), make([]float64, len(x)), 0.0
	for i, w := range weights {
		if w == 0 {
			continue
		}
		index, values := c.Rows.Row(i)
		for k, j := range index {
			sum[j], terms[j] = sum[j]+w*values[k], terms[j]+math.Abs(w*values[k])
		}
		gap, size = gap-w*c.RHS[i], size+math.Abs(w*c.RHS[i])
	}
	for j, v := range sum {
		at := x[j]
		if math.Abs(v) > doubt*terms[j] {
			if at = c.Lower[j]; v < 0 {
				at = c.Upper[j]
			}
		}
		gap, size = gap+v*at, size+terms[j]*math.Abs(at)
	}
	if gap > doubt*size {
		return gap
	}
	return 0
}

// Balances returns what any solution of p must meet: F is 0 for a free variable,
// and does not point to a side that has no bound. Its row i is ∓Fᵢ ≤ 0, or empty.
// The weights of a certificate, times signs, are a direction in which z runs away.
func (p Problem) Balances() (c *System, signs []float64) {
	n := len(p.Q)
	c, signs = &System{RHS: make([]float64, n), Equal: make([]bool, n), Lower: p.Lower, Upper: p.Upper}, make([]float64, n)
	var rows matrix.Builder
	for i, q := range p.Q {
		noLower, noUpper := math.IsInf(p.Lower[i], 0), math.IsInf(p.Upper[i], 0)
		if noUpper {
			signs[i] = 1
		} else if noLower {
			signs[i] = -1
		}
		if c.RHS[i], c.Equal[i] = signs[i]*q, noLower && noUpper; signs[i] != 0 {
			rows.AddRow(p.M, i, 0, -signs[i])
		}
		rows.EndRow()
	}
	c.Rows = rows.Matrix(n)
	return c, signs
}
