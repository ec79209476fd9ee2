package vi

import (
	"context"

	"github.com/vi/vi/internal/check"
	"github.com/vi/vi/internal/step"
	"github.com/vi/vi/internal/vec"
)

// ModifiedSubgradientExtragradient finds a solution that the nonexpansive map m,
// the paper's S, also leaves fixed. It is the paper's Algorithm 6.1, starting
// from x0, with y and T as in [SubgradientExtragradient]:
//
//	x⁺ = αₖx + (1 − αₖ)·S(P_T(x − τF(y)))
//
// A nil error also means ‖X − S(X)‖₂ ≤ Tolerance. S must be defined everywhere;
// for one that is defined only on C, pass Composition{S, Projection{C}}.
func ModifiedSubgradientExtragradient(ctx context.Context, f Operator, c ConvexSet, m NonexpansiveMap, x0 []float64, s *Settings) (*Result, error) {
	g := newArguments(ctx, f, c, x0, s)
	g.m, g.modified = m, true
	return solve(g, modified)
}

// modified sets next = αₖx + (1 − αₖ)·S(t), with t the subgradient step.
func modified(e *engine, next []float64, it *step.Iteration) error {
	alpha := 0.5
	if given, k := e.args.settings.Alpha, e.judge.Count()-1; given != nil {
		if alpha = given(k); !(alpha > 0 && alpha < 1) {
			return check.Invalid("Settings.Alpha(%d) is %v, want it strictly between 0 and 1", k, alpha)
		}
	}
	if err := subgradient(e, next, it); err != nil {
		return err
	}
	if _, err := e.problem.S.Apply(e.image, next, e.space.Weights()); err != nil {
		return err
	}
	vec.Mix(next, alpha, it.X, 1-alpha, e.image)
	if e.problem.Inside { // S may have left C, and F is undefined there
		return e.c.ProjectInPlace(next)
	}
	return nil
}
