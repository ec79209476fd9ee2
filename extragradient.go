package vi

import (
	"context"

	"github.com/vi/vi/internal/step"
)

// Extragradient solves the variational inequality of f on c by Korpelevich's method,
// starting from x0. s may be nil. With the step size τ and the projection P_C onto c,
// an iteration takes x to x⁺:
//
//	y  = P_C(x − τF(x))
//	x⁺ = P_C(x − τF(y))
//
// Unless Settings.Step is set, it evaluates F only at points of C. Choose it if F must
// never be called elsewhere, or if a projection costs less than an evaluation of F.
func Extragradient(ctx context.Context, f Operator, c ConvexSet, x0 []float64, s *Settings) (*Result, error) {
	args := newArguments(ctx, f, c, x0, s)
	args.evaluateOnlyInC = true
	return solve(args, korpelevich)
}

// korpelevich is the second step of Extragradient. It sets next = P_C(x − κτF(y)), where
// κ is the engine's factor for lengthening that step. The paper has κ = 1.
func korpelevich(e *engine, next []float64, it *step.Iteration) error {
	return e.c.Step(next, it.X, e.secondStepFactor(it)*it.Tau, it.FY)
}
