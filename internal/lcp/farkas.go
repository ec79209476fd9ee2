package lcp

import (
	"math"

	"github.com/vi/vi/internal/certify"
	"github.com/vi/vi/internal/linalg"
	"github.com/vi/vi/internal/vec"
)

// FarkasCertificate looks for proof that the system has no point, and returns nil if it
// finds none. The entries of the rows are taken as known to the relative error.
func (c *System) FarkasCertificate(relativeError float64, poll linalg.Poll) (*certify.Certificate, error) {
	n, m := len(c.Lower), len(c.RHS)
	if m == 0 {
		return nil, nil
	}
	// The point that misses the rows by the least squares has the misses as its
	// multipliers. The rows are measured in balanced units.
	p := c.KKTSystem(nil, nil)
	give := make([]float64, n+m)
	meter := linalg.NewMeter(poll)
	if equilibrate(give, p, nil, quickFit, meter); meter.Err() != nil {
		return nil, meter.Err()
	}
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
		if certificate, err := c.Data(relativeError).Farkas(z[n:], z[:n]); certificate != nil || err != nil || q.Exact {
			return certificate, err
		}
	}
	return nil, nil
}

// Data returns the system as package certify takes it.
func (c *System) Data(relativeError float64) *certify.System {
	return &certify.System{Rows: c.Rows, RHS: c.RHS, Equal: c.Equal, Box: vec.Bounds{Lower: c.Lower, Upper: c.Upper}, RelativeError: relativeError}
}

// FeasibilityConditions returns what any solution of p must meet: F is 0 for a free variable,
// and does not point to a side that has no bound. Its row i is ∓Fᵢ ≤ 0, or empty.
// The weights of a certificate, times signs, are a recession direction along which F pushes.
func (p Problem) FeasibilityConditions() (c *System, signs []float64) {
	n := len(p.Q)
	c, signs = &System{RHS: make([]float64, n), Equal: make([]bool, n), Lower: p.Lower, Upper: p.Upper}, make([]float64, n)
	var rows linalg.Builder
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
