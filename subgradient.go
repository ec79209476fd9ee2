package vi

import (
	"context"

	"github.com/vi/vi/internal/step"
)

// SubgradientExtragradient solves the variational inequality of f on c by Algorithm 4.1
// of Censor, Gibali and Reich, starting from x0. s may be nil. It replaces the second
// projection of [Extragradient] by one onto a half-space T that contains C, which has a
// closed form. With the step size τ and the projection P_C onto c, an iteration takes x
// to x⁺:
//
//	y  = P_C(x − τF(x))
//	T  = {v : ⟨x − τF(x) − y, v − y⟩ ≤ 0}
//	x⁺ = P_T(x − τF(y))
//
// The iterate x may leave C, but the answer lies in C. If F turns out to be undefined
// outside C, the solve goes on as Extragradient does, unless Settings.Step is set.
func SubgradientExtragradient(ctx context.Context, f Operator, c ConvexSet, x0 []float64, s *Settings) (*Result, error) {
	return solve(newArguments(ctx, f, c, x0, s), subgradient)
}

// subgradient is the second step of SubgradientExtragradient. It sets next = P_T(x − κτF(y)),
// where κ is the engine's factor for lengthening that step. The paper has κ = 1.
func subgradient(e *engine, next []float64, it *step.Iteration) error {
	if e.problem.Inside { // F has turned out to be undefined outside C.
		return korpelevich(e, next, it)
	}
	projectOntoT(next, it, e.secondStepFactor(it), e.stepper.Adaptive())
	return nil
}
