package vi

import (
	"github.com/vi/vi/internal/sets"
	"github.com/vi/vi/internal/step"
	"github.com/vi/vi/internal/vec"
)

// HalfSpace is {x : ⟨Normal, x⟩ ≤ Offset}. An Offset of +Inf makes it the whole space.
type HalfSpace struct {
	Normal []float64
	Offset float64
}

// Project sets dst to the point of the set nearest to x.
func (h HalfSpace) Project(dst, x []float64) error { return projectPlain(h.form(), dst, x, nil) }

// ProjectWeighted is Project in the norm with weights w.
func (h HalfSpace) ProjectWeighted(dst, x, w []float64) error {
	return projectPlain(h.form(), dst, x, w)
}

func (h HalfSpace) bind(to binding) (sets.Set, error) { return bindPlain(h.form(), to) }

func (h HalfSpace) form() sets.HalfSpace { return sets.HalfSpace{Normal: h.Normal, Offset: h.Offset} }

// projectOntoT sets dst = P_T(w), for w = x − κτF(y) and the paper's half-space
// T = {v : ⟨a, v − y⟩ ≤ 0} with a = z − y. The paper has κ = 1.
//
// P_T(w) = w − λa with λ = max(0, ⟨a, w − y⟩)/‖a‖². Near a solution τF(y) and −a
// all but cancel, so we work with their sum r: then P_T(w) = x − κr − (λ − κ)a,
// and every factor is one that the engine has already measured.
func projectOntoT(dst []float64, it *step.Iteration, kappa float64, adaptive bool) {
	// Where z is in C up to the projection's error, a points anywhere, and T
	// would cut solutions off. Such an a counts as 0, and T is the whole space.
	const (
		rounding = 64 * vec.Epsilon // of y, in a projection of several stages
		short    = 1e-4             // of the step: for a user's inexact projection, as so short an a changes little
	)
	noise := rounding*it.Length + 4*it.ErrorBound
	if adaptive {
		noise += short * it.D
	}
	if it.A > noise {
		// Moved out by the slack of an iterative projection, T still holds C.
		if beta := (it.DAlongA - kappa*it.RAlongA - it.ErrorBound) / it.A; beta > -kappa {
			it.Step().Advance(dst, kappa, beta)
			return
		}
	}
	vec.Mix(dst, 1, it.X, -kappa*it.Tau, it.FY)
}
