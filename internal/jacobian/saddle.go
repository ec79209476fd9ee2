package jacobian

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/vi/vi/internal/lcp"
	"github.com/vi/vi/internal/linalg"
	"github.com/vi/vi/internal/vec"
)

// A Saddle is the operator of a vi.PrimalDual: the KKT conditions for an inner operator F with
// the constraints Gx ≤ h, Ax = b and c(x) ≤ 0. In the variables (x, λ, ν, μ) it is
//
//	(F(x) + Gᵀλ + Aᵀν + Σμᵢ∇cᵢ(x),  h − Gx,  b − Ax,  −c(x)).
type Saddle struct {
	Inner  Source
	Dim    int         // the length of x
	Rows   *linalg.CSR // G above A
	RHS    []float64   // h, and then b
	GRows  int         // the number of rows of G
	Curved int         // the number of nonlinear constraints cᵢ

	// Oracle returns cᵢ(x), and writes its gradient to grad, which comes in as zeros.
	Oracle func(i int, grad, x []float64) float64
}

// System returns the linear constraints, together with the given bounds on x.
func (s *Saddle) System(lower, upper []float64) *lcp.System {
	equal := make([]bool, len(s.RHS))
	for i := s.GRows; i < len(equal); i++ {
		equal[i] = true
	}
	return &lcp.System{Rows: s.Rows, RHS: s.RHS, Equal: equal, Lower: lower, Upper: upper}
}

// RowName names constraint i for the user. The linear constraints are numbered first.
func (s *Saddle) RowName(i int) string {
	switch {
	case i < s.GRows:
		return fmt.Sprintf("row %d of G", i)
	case i < len(s.RHS):
		return fmt.Sprintf("row %d of A", i-s.GRows)
	}
	return fmt.Sprintf("inequality %d", i-len(s.RHS))
}

// RowLengths sets dst to the length of each constraint's gradient at x. It overwrites grad.
func (s *Saddle) RowLengths(dst, x, grad []float64) {
	for i := range s.RHS {
		_, values := s.Rows.Row(i)
		dst[i] = vec.Norm(values)
	}
	for i := range s.Curved {
		s.gradient(grad, i, x)
		dst[len(s.RHS)+i] = vec.Norm(grad)
	}
}

// gradient sets dst = ∇cᵢ(x).
func (s *Saddle) gradient(dst []float64, i int, x []float64) {
	clear(dst)
	s.Oracle(i, dst, x)
}

// costs is Source.Costs for n variables, the multipliers included.
func (s *Saddle) costs(n int) Costs {
	// Each constraint is both a row and a column of the Jacobian, and a nonlinear one is dense.
	entries := 2*float64(len(s.Rows.Value)) + 2*float64(s.Curved)*float64(s.Dim)
	inner := s.Inner.Costs(s.Dim)
	c := Costs{
		Entries:    inner.Entries + entries,
		Evaluation: inner.Evaluation + entries + 2*float64(n),
		Jacobian:   inner.Jacobian + 8*entries,
	}
	if s.Curved > 0 { // their Hessians take plain differences
		c.Jacobian += float64(s.Dim) * c.Evaluation
	}
	return c
}

// ofSaddle returns the KKT matrix
//
//	⎡ J + Σμᵢ∇²cᵢ   Bᵀ ⎤
//	⎣ −B            0  ⎦,
//
// where J is the inner operator's Jacobian, and B has the rows of G, of A, and the ∇cᵢ.
func (e *Evaluator) ofSaddle(s *Saddle, site Site) (*linalg.CSR, error) {
	jac, err := e.ofSource(&s.Inner, s.Dim, site)
	if err != nil {
		return nil, err
	}
	// Only the matrix of this system is used, so its bounds and right sides are placeholders.
	system := s.System(make([]float64, s.Dim), make([]float64, s.Dim))
	if s.Curved == 0 {
		return system.KKTSystem(jac, nil).M, nil
	}

	gradients, err := s.gradients(slices.Clone(site.X[:s.Dim]))
	if err != nil {
		return nil, err
	}
	system.Rows = linalg.Stack(s.Rows, gradients)
	system.RHS = make([]float64, system.Rows.Rows)
	system.Equal = append(system.Equal, make([]bool, s.Curved)...)

	mu := site.X[s.Dim+len(s.RHS):][:s.Curved]
	if floats.Max(mu) > 0 {
		hessian, err := e.constraintHessian(s, mu, site)
		if err != nil {
			return nil, err
		}
		jac = jac.Plus(hessian)
	}
	return system.KKTSystem(jac, nil).M, nil
}

// gradients returns the matrix whose rows are the ∇cᵢ(x).
func (s *Saddle) gradients(x []float64) (*linalg.CSR, error) {
	var rows linalg.Builder
	grad := make([]float64, s.Dim)
	for i := range s.Curved {
		s.gradient(grad, i, x)
		if !vec.AllFinite(grad) {
			return nil, ErrUndefined
		}
		rows.AddDense(0, grad)
		if rows.Entries() > maxEntries {
			return nil, ErrTooMany
		}
		rows.EndRow()
	}
	return rows.Matrix(s.Dim), nil
}

// constraintHessian returns Σμᵢ∇²cᵢ over the positive μᵢ, by differences of the gradients.
func (e *Evaluator) constraintHessian(s *Saddle, mu []float64, site Site) (*linalg.CSR, error) {
	grad := make([]float64, s.Dim)
	weightedGradient := func(dst, x []float64) error {
		clear(dst)
		for i, weight := range mu {
			if weight > 0 {
				s.gradient(grad, i, x)
				vec.AddScaled(dst, weight, grad)
			}
		}
		return nil
	}
	// The steps and the pattern that e has learned are those of F, and do not suit this function.
	fresh := Evaluator{F: e.F, C: e.C, Poll: e.Poll}
	return fresh.byDifferences(weightedGradient, s.Dim, nil, site)
}
