package vi

import "context"

// Extragradient solves the problem by Korpelevich's method, starting from x0:
//
//	y  = P_C(x − τF(x))
//	x⁺ = P_C(x − τF(y))
//
// Unless Settings.Step is set, it evaluates F only at points of C. Choose it if
// F must never see another point, or if projecting is cheap.
func Extragradient(ctx context.Context, f Operator, c ConvexSet, x0 []float64, s *Settings) (*Result, error) {
	e, err := newEngine(ctx, f, c, x0, s)
	if err != nil {
		return nil, err
	}
	e.inside = true
	return e.solve(korpelevich)
}

// korpelevich sets next = P_C(x − κτF(y)). The paper has κ = 1.
func korpelevich(e *engine, next []float64, kappa float64) error {
	return e.projectStep(next, kappa*e.tau, e.fy)
}
