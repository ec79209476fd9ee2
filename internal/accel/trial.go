package accel

import (
	"math"

	"github.com/vi/vi/internal/step"
	"github.com/vi/vi/internal/vec"
)

// A trial watches the solve after a change of weights, to take the change back if it does
// harm. Weights describe F near one point, and may suit it badly a few steps further on.
// A trial lasts until the weights fail or are replaced.
type trial struct {
	active bool
	before Change // the weights, τ and y before the change

	// These describe the solve at the change.
	start       int     // the iteration
	least       float64 // the least residual
	halvingTime float64 // the iterations that the residual took to halve, at its recent rate
	size        float64 // ‖y‖₂
	expectedTau float64 // the τ that the new weights should allow
}

const (
	// Weights do not fit F if the line search cuts τ by more than maxTauShrink.
	maxTauShrink = 1e4

	// Nor do they if y grows by more than maxGrowth before the residual has halved.
	maxGrowth = 1e6

	// A solve slows down by itself as its fast modes die out, but seldom by more than maxSlowdown.
	maxSlowdown = 4
)

// begin starts a trial at iteration k. oldWeights is nil for the Euclidean norm.
func (t *trial) begin(it *step.Iteration, oldWeights []float64, expectedTau float64, k int, least, halvingTime float64) {
	for i := range t.before.Weights {
		t.before.Weights[i] = vec.Weight(oldWeights, i)
	}
	copy(t.before.Point, it.Y)
	t.before.Tau = it.Tau

	t.active = true
	t.start = k
	t.least = least
	t.halvingTime = halvingTime
	t.size = vec.Norm(it.Y)
	t.expectedTau = expectedTau
}

// review is called once an iteration. If the new weights have failed, it ends the trial and
// returns the change that undoes them. Otherwise it returns no change.
func (t *trial) review(it *step.Iteration, k int, least float64) Change {
	if !t.active {
		return Change{}
	}
	halvings := math.Log2(t.least / least)
	failed := t.tauCollapsed(it.Tau) || t.diverging(it.Y, halvings) || t.slowedDown(k, halvings)
	if !failed {
		return Change{}
	}
	t.active = false
	undo := t.before
	if halvings >= 1 {
		undo.Point = nil // The current point is better than the old one, so the solve stays there.
	}
	return undo
}

func (t *trial) tauCollapsed(tau float64) bool { return !(tau >= t.expectedTau/maxTauShrink) }

// diverging reports whether y has grown hugely with no progress to show for it. Growth from
// y = 0 cannot be measured.
func (t *trial) diverging(y []float64, halvings float64) bool {
	return halvings < 1 && t.size > 0 && vec.Norm(y) > maxGrowth*t.size
}

// slowedDown compares the progress since the change with what the old rate would have given.
// It does so only once, when the solve has run twice as long as it had at the change.
func (t *trial) slowedDown(k int, halvings float64) bool {
	return k == 2*t.start && maxSlowdown*halvings < float64(k-t.start)/t.halvingTime
}
