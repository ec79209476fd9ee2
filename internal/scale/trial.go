package scale

import (
	"github.com/vi/vi/internal/vec"
	"math"
)

// A trial follows the solve after a change of weights, to take back those that slow it.
// Weights describe F near one point, and can be far out a few steps on.
type trial struct {
	previous    []float64 // the weights before the change
	previousTau float64

	open    bool
	start   int     // the iteration of the change
	least   float64 // the least residual then
	halving float64 // the iterations that it took to halve that, just before
	tau     float64 // the τ that the new weights should allow
}

const (
	// Weights that need a τ this many times shorter than they promised do not fit F.
	collapse = 1e4

	// A solve slows down by itself as its fast modes die out, but seldom by this factor.
	slowdown = 4
)

func (t *trial) begin(previous []float64, previousTau, tau float64, k int, least, halving float64) {
	for i := range t.previous {
		t.previous[i] = vec.Weight(previous, i)
	}
	t.previousTau, t.open, t.start, t.least, t.halving, t.tau = previousTau, true, k, least, halving, tau
}

// fails is called once an iteration, and reports whether to go back to the previous weights.
// Their progress is judged once the solve has run twice as long.
func (t *trial) fails(k int, least, tau float64) bool {
	switch {
	case !t.open:
		return false
	case tau < t.tau/collapse:
		t.open = false
		return true
	case k == 2*t.start:
		failed := slowdown*math.Log2(t.least/least) < float64(k-t.start)/t.halving
		t.open = !failed
		return failed
	}
	return false
}
