package vi

import (
	"cmp"
	"errors"
	"math"

	"github.com/vi/vi/internal/vec"
)

// The paper's proofs use the Lipschitz constant only through the test
// θ = τ‖F(x) − F(y)‖/‖x − y‖ ≤ μ < 1. The adaptive rule shrinks τ until a step
// passes, and grows it when θ has stayed low.
const (
	mu      = 0.9
	aim     = 0.7 // the θ that a change of τ tries for
	minStep = 1e-305
	maxStep = 1e305
)

type stepRule struct {
	peak     float64 // the largest θ since τ was last reviewed
	seen     int     // iterations since then
	patience int     // how many iterations, beyond one, a review waits for
	grown    bool    // τ last changed by growing
	ceiling  float64
}

func (e *engine) theta() float64 {
	if e.geometry.Change == 0 {
		return 0
	}
	return e.geometry.Change / e.geometry.D
}

// guessStep sets the first τ, once F(x) is known. Any τ ∝ 1/F makes the path
// independent of F's scale. This one moves x by a tenth, or each variable by 0.1.
func (e *engine) guessStep() {
	size := max(vec.WeightedNorm(e.x, e.Weights), math.Sqrt(float64(len(e.x))))
	guess := 1.0
	if force := vec.WeightedNorm(e.fx, e.Weights); force > 0 && vec.IsFinite(size) {
		guess = min(max(0.1*size/force, minStep), maxStep)
	}
	e.tau, e.rule.ceiling = cmp.Or(e.InitialStep, guess), maxStep
}

var errNoStep = errors.New("no step is short enough")

// firstStep finds a y for x. In an adaptive solve it may change τ, and x too if
// that was a bad jump or lies outside F's domain.
func (e *engine) firstStep() error {
	moved := e.k > 0 || !e.adaptive // start has evaluated F at the first x
	for shrinks, returns := 0, 0; ; {
		if moved {
			if err := e.evaluate(e.fx, e.x); err != nil {
				return err
			}
		}
		failure := e.attempt()
		if !e.adaptive || failure != nil && !notFinite(failure) {
			return failure
		}
		passed := failure == nil && e.theta() <= mu
		if failure != nil && failure != errOverflow {
			e.judge.undefined++
		}
		moved = true
		switch {
		case passed && (e.accel.jump == noJump || e.keepJump()):
			return nil
		case failure == errUndefinedX:
			if returns++; returns > 4 || e.k == 0 {
				return failure
			}
			if err := e.returnToDomain(); err != nil {
				return err
			}
		case e.accel.jump != noJump:
			// Plain steps soon hold only slow modes, so it takes a jump to show
			// that τ is too long for the fast ones.
			if failure == nil && !passed {
				e.shrink(true, 0)
			}
			e.retreat()
		case e.tau <= minStep || shrinks >= 100:
			return cmp.Or(failure, errNoStep)
		case failure == errUndefinedY && shrinks >= 4 && !e.inside && e.k > 0:
			// Short steps from outside C all land on its boundary, where F may have a pole.
			e.inside = true
			copy(e.x, e.judge.best)
		default:
			e.shrink(failure == nil, shrinks)
			shrinks, moved = shrinks+1, false
		}
	}
}

// shrink shortens τ, faster the more often the step has failed. If θ was measured
// it says by how much, but a steep F makes it say far too much.
func (e *engine) shrink(measured bool, earlier int) {
	r := &e.rule
	factor := math.Pow(0.25, float64(1+earlier/2))
	if measured {
		factor = max(factor, min(aim/e.theta(), 0.7))
	}
	if r.grown && e.accel.on() {
		r.patience = min(2*r.patience+1, 50) // growing was a mistake, and cost a history
	}
	r.grown = false
	e.setStep(e.tau * factor)
}

// review grows τ if θ has stayed low.
func (e *engine) review() {
	r, g := &e.rule, &e.geometry
	if e.tau > r.ceiling {
		e.setStep(r.ceiling)
		return
	}
	if r.peak, r.seen = max(r.peak, e.theta()), r.seen+1; r.seen <= r.patience {
		return
	}
	low := 0.5
	if e.accel.on() {
		low = 0.3
	}
	useful := g.Euclidean > e.tau*e.Tolerance && g.A < 1e100*(1+g.Y)
	if r.peak < low && useful && e.tau < r.ceiling {
		if r.grown {
			r.patience /= 2
		}
		r.grown = true
		e.setStep(min(e.tau*min(aim/r.peak, 4), r.ceiling))
	}
	r.peak, r.seen = 0, 0
}

func (e *engine) setStep(tau float64) {
	e.tau = max(tau, minStep)
	e.rule.peak, e.rule.seen = 0, 0
	e.accel.history.Reset() // it describes another map
}
