package step

import "math"

// The convergence proofs of Censor, Gibali and Reich use the Lipschitz constant of F only through
//
//	θ = τ‖F(x) − F(y)‖/‖x − y‖ ≤ μ < 1,
//
// which is the step test. So τ can adapt to the local slope of F: it shrinks until a step
// passes, and grows when θ has stayed low.

const (
	maxTheta    = 0.9 // μ
	targetTheta = 0.7 // what a change of τ aims for, leaving room for θ to vary

	// τ grows when θ has stayed below these. A change of τ clears the history of
	// extrapolation, so with a history it has to gain more.
	lowTheta, lowThetaWithHistory = 0.5, 0.3

	minStep, maxStep = 1e-305, 1e305 // so that 1/τ and 4τ are finite

	// τ changes by at most this factor at first, because θ is far from proportional to τ
	// where F is very nonlinear.
	maxChange = 4

	maxPatience = 50 // so that τ can still follow a slope that falls
)

// A rule chooses τ.
type rule struct {
	tau        float64
	ceiling    float64 // a limit on τ, lowered where long steps make the projection inaccurate
	epoch      int     // counts the changes of the map from x to x⁺
	hasHistory bool    // a change of τ clears the history of extrapolation
	justGrown  bool    // the last change of τ by the rule was growth

	// Growth is considered after each window of patience + 1 steps.
	patience  int
	seen      int     // the steps of this window so far
	peakTheta float64 // the largest θ among them
}

func clampStep(tau float64) float64 { return min(max(tau, minStep), maxStep) }

func (r *rule) set(tau float64) {
	r.tau = clampStep(tau)
	r.epoch++
	r.startWindow()
}

func (r *rule) startWindow() { r.seen, r.peakTheta = 0, 0 }

// shrink shortens τ after a failed step, whose theta is 0 if it could not be measured. The
// more often this search has shrunk τ already, the larger the change may be.
func (r *rule) shrink(theta float64, shrinks int) {
	factor := math.Pow(1.0/maxChange, float64(1+shrinks/2))
	if theta > 0 {
		factor = max(factor, min(targetTheta/theta, targetTheta))
	}
	if r.justGrown && r.hasHistory { // growing was a mistake that cost a history, so wait longer next time
		r.patience = min(2*r.patience+1, maxPatience)
	}
	r.justGrown = false
	r.set(r.tau * factor)
}

// review notes the θ of a step that passed. At the end of a window it grows τ, if θ has stayed
// low and mayGrow is set.
func (r *rule) review(theta float64, mayGrow bool) {
	if r.tau > r.ceiling {
		r.set(r.ceiling)
		return
	}
	r.peakTheta = max(r.peakTheta, theta)
	r.seen++
	if r.seen <= r.patience {
		return
	}
	low := lowTheta
	if r.hasHistory {
		low = lowThetaWithHistory
	}
	if r.peakTheta < low && mayGrow && r.tau < r.ceiling {
		r.grow()
	}
	r.startWindow()
}

func (r *rule) grow() {
	if r.justGrown { // the last growth was no mistake
		r.patience /= 2
	}
	r.justGrown = true
	r.set(min(r.tau*min(targetTheta/r.peakTheta, maxChange), r.ceiling))
}

// relaxCeiling is called once an iteration. The trouble that lowered the ceiling may have been
// local, so it doubles every 35 iterations.
func (r *rule) relaxCeiling() { r.ceiling = min(1.02*r.ceiling, maxStep) }
