package vi

import (
	"context"

	"github.com/vi/vi/internal/step"
)

// Extragradient solves the problem by Korpelevich's method, starting from x0:
//
//	y  = P_C(x − τF(x))
//	x⁺ = P_C(x − τF(y))
//
// Unless Settings.Step is set, it evaluates F only at points of C. Choose it if
// F must never see another point, or if projecting is cheap.
func Extragradient(ctx context.Context, f Operator, c ConvexSet, x0 []float64, s *Settings) (*Result, error) {
	g := newArguments(ctx, f, c, x0, s)
	g.inside = true
	return solve(g, korpelevich)
}

// korpelevich sets next = P_C(x − κτF(y)). The paper has κ = 1.
func korpelevich(e *engine, next []float64, it *step.Iteration) error {
	return e.c.Step(next, it.X, e.reach(it)*it.Tau, it.FY)
}
