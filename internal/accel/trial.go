package accel

import (
	"math"

	"github.com/vi/vi/internal/step"
	"github.com/vi/vi/internal/vec"
)

// A trial follows the solve after a change of weights, to take back those that slow it.
// Weights describe F near one point, and can be far out a few steps on.
type trial struct {
	open   bool
	before Change // the weights, τ and y before the change

	start    int     // the iteration of the change
	least    float64 // the least residual then
	halving  float64 // the iterations that it took to halve that, just before
	size     float64 // the Euclidean length of y then
	promised float64 // the τ that the new weights should allow
}

const (
	// Weights that need a τ this many times shorter than they promised do not fit F.
	collapse = 1e4

	// Nor do weights that let y grow this many times over, with no progress to show for it.
	runaway = 1e6

	// A solve slows down by itself as its fast modes die out, but seldom by this factor.
	slowdown = 4
)

// begin starts a trial at iteration k, at which the weights were previous.
func (t *trial) begin(it *step.Iteration, previous []float64, promised float64, k int, least, halving float64) {
	for i := range t.before.Weights {
		t.before.Weights[i] = vec.Weight(previous, i)
	}
	copy(t.before.Point, it.Y)
	t.before.Tau = it.Tau
	t.open, t.start, t.least, t.halving, t.size, t.promised = true, k, least, halving, vec.Norm(it.Y), promised
}

// review is called once an iteration. If the weights have failed, it returns the way back.
func (t *trial) review(it *step.Iteration, k int, least float64) (back Change) {
	if !t.open {
		return back
	}
	halvings := math.Log2(t.least / least)
	// Progress is judged once the solve has run twice as long, against what the old rate would have given.
	slower := k == 2*t.start && slowdown*halvings < float64(k-t.start)/t.halving
	ranAway := halvings < 1 && t.size > 0 && vec.Norm(it.Y) > runaway*t.size
	if !slower && !ranAway && it.Tau >= t.promised/collapse {
		return back
	}
	if t.open, back = false, t.before; halvings >= 1 {
		back.Point = nil // y has gained since
	}
	return back
}
