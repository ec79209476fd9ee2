package vi

import (
	"context"

	"github.com/vi/vi/internal/step"
)

// SubgradientExtragradient solves the problem by the paper's Algorithm 4.1,
// starting from x0. It replaces Korpelevich's second projection by a closed-form
// one, onto a half-space T that contains C:
//
//	y  = P_C(x − τF(x))
//	T  = {v : ⟨x − τF(x) − y, v − y⟩ ≤ 0}
//	x⁺ = P_T(x − τF(y))
//
// So x may leave C. If F turns out to be undefined there, the solve goes on with
// Korpelevich's step, unless Settings.Step is set.
func SubgradientExtragradient(ctx context.Context, f Operator, c ConvexSet, x0 []float64, s *Settings) (*Result, error) {
	return solve(newArguments(ctx, f, c, x0, s), subgradient)
}

// subgradient sets next = P_T(x − κτF(y)). The paper has κ = 1.
func subgradient(e *engine, next []float64, it *step.Iteration) error {
	if e.problem.Inside {
		return korpelevich(e, next, it)
	}
	projectOntoT(next, it, e.reach(it), e.stepper.Adaptive())
	return nil
}
