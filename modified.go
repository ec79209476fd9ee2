package vi

import (
	"context"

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
	e, err := newEngine(ctx, f, c, x0, s)
	if err != nil {
		return nil, err
	}
	e.m = m
	if e.s, err = bindMap(ctx, "the map m", m, len(x0), e.Weights); err != nil {
		return nil, err
	}
	return e.solve(modified)
}

// modified sets next = αₖx + (1 − αₖ)·S(t), with t the subgradient step.
func modified(e *engine, next []float64, kappa float64) error {
	alpha := 0.5
	if e.Alpha != nil {
		if alpha = e.Alpha(e.k); !(alpha > 0 && alpha < 1) {
			return invalid("Settings.Alpha(%d) is %v, want it strictly between 0 and 1", e.k, alpha)
		}
	}
	if err := subgradient(e, next, kappa); err != nil {
		return err
	}
	st := e.z
	if _, err := e.s.apply(st, next, e.Weights); err != nil {
		return err
	}
	vec.Mix(next, alpha, e.x, 1-alpha, st)
	if e.inside {
		return e.moveInside(next)
	}
	return nil
}
