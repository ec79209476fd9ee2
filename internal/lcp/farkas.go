package lcp

// This file proposes certificates of infeasibility, in the sense of Farkas's lemma: weights
// for the rows whose weighted sum no point of the box can meet. Package certify checks them.

import (
	"math"

	"github.com/vi/vi/internal/certify"
	"github.com/vi/vi/internal/linalg"
	"github.com/vi/vi/internal/vec"
)

// FarkasCertificate looks for proof that no point meets the system, and returns nil if it
// finds none. The proof holds even if the rows' entries are off by the relative error.
func (c *System) FarkasCertificate(relativeError float64, poll linalg.Poll) (*certify.Certificate, error) {
	n, m := len(c.Lower), len(c.RHS)
	if m == 0 {
		return nil, nil
	}
	p, err := c.leastViolationProblem(poll)
	if err != nil {
		return nil, err
	}
	var certificate *certify.Certificate
	var checkErr error
	s := Solver{Poll: poll}
	err = s.trySetups(p, []setup{defaultSetup, ruizOnly}, 0, func(z []float64, q Quality, _ setup) bool {
		certificate, checkErr = c.ForCertify(relativeError).Farkas(z[n:], z[:n])
		// If an exact solution is no certificate, another setup will not give one either.
		return certificate != nil || checkErr != nil || q.Exact
	})
	if err != nil {
		return nil, err
	}
	return certificate, checkErr
}

// leastViolationProblem returns the KKT conditions for minimising, over the box, the sum
// of the squared violations of the equilibrated rows. This always has a solution. Its
// multipliers are proportional to the violations, and are a certificate unless all are 0.
func (c *System) leastViolationProblem(poll linalg.Poll) (Problem, error) {
	p := c.KKTSystem(nil, nil)
	scale := make([]float64, len(p.Q))
	meter := linalg.NewMeter(poll)
	equilibrate(scale, p, nil, defaultSetup.fitSteps, meter)
	if err := meter.Err(); err != nil {
		return Problem{}, err
	}
	// A diagonal entry lets its row be violated by that entry times the multiplier.
	diagonal := make([]float64, len(scale))
	for i := len(c.Lower); i < len(scale); i++ {
		diagonal[i] = 1 / (scale[i] * scale[i])
	}
	p.M = p.M.PlusDiagonal(diagonal)
	return p, nil
}

// ForCertify returns the system in the form that package certify takes.
func (c *System) ForCertify(relativeError float64) *certify.System {
	return &certify.System{Rows: c.Rows, RHS: c.RHS, Equal: c.Equal, Box: vec.Bounds{Lower: c.Lower, Upper: c.Upper}, RelativeError: relativeError}
}

// FeasibilityConditions returns linear constraints that every solution of p meets: Fᵢ ≥ 0
// if zᵢ has no upper bound, Fᵢ ≤ 0 if it has no lower bound, and so Fᵢ = 0 if it is free.
// Row i is −signsᵢ·Fᵢ ≤ 0, and is empty if zᵢ has both bounds.
//
// If the constraints have a Farkas certificate, p has no solution, and the certificate's
// weights times signs are a recession direction d with dᵀF < 0 throughout the box.
func (p Problem) FeasibilityConditions() (c *System, signs []float64) {
	n := len(p.Q)
	c = &System{RHS: make([]float64, n), Equal: make([]bool, n), Lower: p.Lower, Upper: p.Upper}
	signs = make([]float64, n)
	var rows linalg.Builder
	for i, q := range p.Q {
		noLower, noUpper := math.IsInf(p.Lower[i], 0), math.IsInf(p.Upper[i], 0)
		if noUpper {
			signs[i] = 1
		} else if noLower {
			signs[i] = -1
		}
		c.RHS[i] = signs[i] * q
		c.Equal[i] = noLower && noUpper
		if signs[i] != 0 {
			rows.AddRow(p.M, i, 0, -signs[i])
		}
		rows.EndRow()
	}
	c.Rows = rows.Matrix(n)
	return c, signs
}
