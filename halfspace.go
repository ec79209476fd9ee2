package vi

import (
	"fmt"

	"github.com/vi/vi/internal/project"
	"github.com/vi/vi/internal/vec"
)

// HalfSpace is {x : ⟨Normal, x⟩ ≤ Offset}.
type HalfSpace struct {
	Normal []float64
	Offset float64
}

// Project sets dst to the point of the set nearest to x.
func (h HalfSpace) Project(dst, x []float64) error { return projectPlain(h, dst, x, nil) }

// ProjectWeighted is Project in the norm with weights w.
func (h HalfSpace) ProjectWeighted(dst, x, w []float64) error { return projectPlain(h, dst, x, w) }

func (h HalfSpace) check(n int) error {
	if err := checkVector("HalfSpace.Normal", h.Normal, n); err != nil {
		return err
	}
	if !vec.IsFinite(h.Offset) {
		return invalid("HalfSpace.Offset is %v", h.Offset)
	}
	if h.Offset < 0 && vec.Norm(h.Normal) == 0 {
		return fmt.Errorf("%w: HalfSpace.Normal is zero and Offset negative", ErrEmptySet)
	}
	return nil
}

func (h HalfSpace) apply(dst, x, w []float64) (float64, error) {
	project.HalfSpace(dst, x, w, h.Normal, h.Offset)
	return 0, nil
}

// projectOntoT sets dst = P_T(w), for w = x − κτF(y) and the paper's half-space
// T = {v : ⟨a, v − y⟩ ≤ 0} with a = z − y. The paper has κ = 1.
//
// P_T(w) = w − λa with λ = max(0, ⟨a, w − y⟩)/‖a‖². Near a solution τF(y) and −a
// all but cancel, so we work with their sum r: then P_T(w) = x − κr − (λ − κ)a,
// and every factor is one that the engine has already measured.
func (e *engine) projectOntoT(dst []float64, kappa float64) {
	g := &e.geometry
	// Where z is in C up to the projection's error, a points anywhere, and T
	// would cut solutions off. Such an a counts as 0, and T is the whole space.
	noise := 64*vec.Epsilon*g.Y + 4*e.slack
	if e.adaptive {
		noise += 1e-4 * g.D // for a user's inexact projection; so short an a changes little
	}
	if g.A > noise {
		// Moved out by the slack of an iterative projection, T still holds C.
		if beta := (g.DAlongA - kappa*g.RAlongA - e.slack) / g.A; beta > -kappa {
			e.step().Advance(dst, kappa, beta)
			return
		}
	}
	vec.Mix(dst, 1, e.x, -kappa*e.tau, e.fy)
}
