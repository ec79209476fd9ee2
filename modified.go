package vi

import (
	"context"

	"github.com/vi/vi/internal/check"
	"github.com/vi/vi/internal/step"
	"github.com/vi/vi/internal/vec"
)

// ModifiedSubgradientExtragradient finds a solution of the variational inequality of f on
// c that is also a fixed point of the nonexpansive map m, written S. It is Algorithm 6.1
// of Censor, Gibali and Reich, starting from x0. s may be nil. With τ, y and T as in
// [SubgradientExtragradient], and αₖ from [Settings].Alpha, an iteration takes x to
//
//	x⁺ = αₖx + (1 − αₖ)·S(P_T(x − τF(y)))
//
// A nil error also means that ‖X − S(X)‖₂ ≤ Tolerance. S must be defined everywhere. If
// yours is defined only on C, pass Composition{m, Projection{c}}.
func ModifiedSubgradientExtragradient(ctx context.Context, f Operator, c ConvexSet, m NonexpansiveMap, x0 []float64, s *Settings) (*Result, error) {
	args := newArguments(ctx, f, c, x0, s)
	args.m = m
	args.modified = true
	return solve(args, modified)
}

// modified is the second step of ModifiedSubgradientExtragradient. It sets
// next = αₖx + (1 − αₖ)·S(t), where t is the result of the subgradient step.
func modified(e *engine, next []float64, it *step.Iteration) error {
	alpha, err := e.args.settings.alphaAt(e.judge.Count() - 1)
	if err != nil {
		return err
	}
	if err := subgradient(e, next, it); err != nil {
		return err
	}
	if _, err := e.problem.S.Apply(e.image, next, e.space.Weights()); err != nil {
		return err
	}
	vec.Mix(next, alpha, it.X, 1-alpha, e.image)
	if e.problem.Inside { // S may have led out of C, where F is undefined.
		return e.c.ProjectInPlace(next)
	}
	return nil
}

// alphaAt returns the αₖ of iteration k.
func (s *Settings) alphaAt(k int) (float64, error) {
	if s.Alpha == nil {
		return defaultAlpha, nil
	}
	alpha := s.Alpha(k)
	if !(alpha > 0 && alpha < 1) {
		return 0, check.Invalid("Settings.Alpha(%d) is %v, want it strictly between 0 and 1", k, alpha)
	}
	return alpha, nil
}
