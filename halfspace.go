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
func (h HalfSpace) Project(dst, x []float64) error {
	return projectStateless(h.boundForm(), dst, x, nil)
}

// ProjectWeighted sets dst to the point v of the set with the least Σ wᵢ(vᵢ − xᵢ)².
func (h HalfSpace) ProjectWeighted(dst, x, w []float64) error {
	return projectStateless(h.boundForm(), dst, x, w)
}

func (h HalfSpace) bind(to binding) (sets.Set, error) { return bindStateless(h.boundForm(), to) }

func (h HalfSpace) boundForm() sets.HalfSpace {
	return sets.HalfSpace{Normal: h.Normal, Offset: h.Offset}
}

// projectOntoT sets dst = P_T(w), for w = x − κτF(y) and the paper's half-space
// T = {v : ⟨a, v − y⟩ ≤ 0}, whose normal is a = x − τF(x) − y. The paper has κ = 1.
//
// The textbook formula is P_T(w) = w − λa, with λ = max(0, ⟨a, w − y⟩)/‖a‖². Near a
// solution τF(y) and a nearly cancel, so it would lose digits. With their sum
// r = τF(y) + a and d = x − y, the same point is x − κr − βa, where
// β = λ − κ = ⟨a, d − κr⟩/‖a‖² if λ > 0. The first step has already measured these
// inner products.
func projectOntoT(dst []float64, it *step.Iteration, kappa float64, adaptive bool) {
	if it.A > negligibleNormal(it, adaptive) {
		// T is moved outward by the error bound of y, so that it still contains C when
		// the projection onto C is iterative.
		beta := (it.DAlongA - kappa*it.RAlongA - it.ErrorBound) / it.A
		if beta > -kappa { // λ > 0, so w lies outside T.
			it.Step().Advance(dst, kappa, beta)
			return
		}
	}
	vec.Mix(dst, 1, it.X, -kappa*it.Tau, it.FY) // dst = w
}

// negligibleNormal returns the length up to which the normal a of T counts as 0, so that
// T is the whole space. Where x − τF(x) lies in C, a is only the error of the projection.
// Its direction is then arbitrary, and T could cut solutions off.
func negligibleNormal(it *step.Iteration, adaptive bool) float64 {
	const (
		// The relative rounding error of y after a projection in several stages.
		rounding = 64 * vec.Epsilon

		// A user's projection may be inexact without saying so. A normal that is this
		// small a fraction of ‖x − y‖ may be its error, and would hardly change the step.
		// A fixed step does without this rule, to stay the paper's method.
		fractionOfStep = 1e-4
	)
	length := rounding*it.Length + 4*it.ErrorBound
	if adaptive {
		length += fractionOfStep * it.D
	}
	return length
}
