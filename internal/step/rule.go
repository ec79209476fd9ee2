package step

import "math"

// The paper's proofs use the Lipschitz constant only through the test
// θ = τ‖F(x) − F(y)‖/‖x − y‖ ≤ μ < 1.
const (
	mu  = 0.9
	aim = 0.7 // the θ that a change of τ tries for, leaving room for θ to vary

	minStep, maxStep = 1e-305, 1e305 // so that 1/τ and 4τ are finite

	// τ changes at most this many times over at once, as a steep F makes θ say far too much.
	maxChange = 4

	// τ grows when θ has stayed below these. A change clears the history of the
	// jumps, so with one it has to gain more.
	lowAlone, lowWithHistory = 0.5, 0.3

	maxPatience = 50 // the most iterations that a review waits for
)

// A rule shrinks τ until a step passes, and grows it when θ has stayed low.
type rule struct {
	tau     float64
	ceiling float64
	changes int  // how often τ has changed
	costly  bool // a change costs the jumps their history

	peak     float64 // the largest θ since τ was last reviewed
	seen     int     // iterations since then
	patience int     // how many iterations, beyond one, a review waits for
	grown    bool    // τ last changed by growing
}

func (r *rule) set(tau float64) {
	r.tau, r.peak, r.seen = min(max(tau, minStep), maxStep), 0, 0
	r.changes++
}

// shrink shortens τ, faster the more often the step has failed before. theta is
// 0 if it could not be measured.
func (r *rule) shrink(theta float64, earlier int) {
	factor := math.Pow(1.0/maxChange, float64(1+earlier/2))
	if theta > 0 {
		factor = max(factor, min(aim/theta, aim))
	}
	if r.grown && r.costly {
		r.patience = min(2*r.patience+1, maxPatience) // growing was a mistake, and cost a history
	}
	r.grown = false
	r.set(r.tau * factor)
}

// review notes the θ of a step that passed, and grows τ if that is useful.
func (r *rule) review(theta float64, useful bool) {
	if r.tau > r.ceiling {
		r.set(r.ceiling)
		return
	}
	if r.peak, r.seen = max(r.peak, theta), r.seen+1; r.seen <= r.patience {
		return
	}
	low := lowAlone
	if r.costly {
		low = lowWithHistory
	}
	if r.peak < low && useful && r.tau < r.ceiling {
		if r.grown {
			r.patience /= 2
		}
		r.grown = true
		r.set(min(r.tau*min(aim/r.peak, maxChange), r.ceiling))
	}
	r.peak, r.seen = 0, 0
}

// ContractionFactor returns the κ of He's projection and contraction method, whose second
// step is κτ long. It gains about a third at no cost.
func (it *Iteration) ContractionFactor() float64 {
	const gamma = 1.5 // any value below 2 converges; this one is fastest
	// The step test keeps ρ in this range, unless rounding has taken over.
	if rho := it.DAlongR / it.R; rho >= 1/(1+mu) && rho <= 1/(1-mu) {
		return gamma * rho
	}
	return 1
}
