package vi

import (
	"errors"
	"math"
	"slices"

	"github.com/vi/vi/internal/vec"
)

// This file keeps an adaptive solve where F is defined.

// The ways in which a first step can meet NaN or Inf.
var (
	errUndefinedStart = errors.New("the start is outside F's domain")
	errUndefinedX     = errors.New("F(x) is not finite")
	errUndefinedY     = errors.New("F(y) is not finite")
	errOverflow       = errors.New("the step overflowed")
)

// notFinite reports whether a shorter step, or another x, may avoid err.
func notFinite(err error) bool {
	return err == errUndefinedX || err == errUndefinedY || err == errOverflow || errors.Is(err, ErrNotFinite)
}

// enterDomain moves x0 into C and evaluates F there. If F is undefined it looks
// nearby: a start on the boundary, such as 0 for a logarithm, is common.
func (e *engine) enterDomain() error {
	if err := e.moveInside(e.x); err != nil {
		return err
	}
	start := e.judge.best
	copy(start, e.x)
	e.judge.hasBest = true
	for k, move := range [...]struct{ scale, shift float64 }{{1, 0}, {1, 0.01}, {0.5, 0}, {1, -0.01}} {
		if k > 0 {
			for i, v := range start {
				e.x[i] = move.scale*v + move.shift*max(1, math.Abs(v))
			}
			if err := e.moveInside(e.x); err != nil {
				return err
			}
		}
		if err := e.evaluate(e.fx, e.x); err != nil || vec.FirstNonFinite(e.fx) < 0 {
			return err
		}
	}
	return errUndefinedStart
}

// returnToDomain replaces an x where F is not finite.
func (e *engine) returnToDomain() error {
	if !e.inside && vec.FirstNonFinite(e.x) < 0 {
		// Projecting just this once is not enough: P_T keeps lifting variables a
		// little off their bounds, where such an F is steepest. So if x was outside
		// C, we stay inside from now on.
		copy(e.y, e.x)
		if err := e.moveInside(e.x); err != nil {
			return err
		}
		if e.inside = !slices.Equal(e.x, e.y); e.inside {
			e.accel.history.Reset()
			return nil
		}
	}
	if e.accel.jump != noJump {
		e.retreat()
		return nil
	}
	copy(e.x, e.last)
	e.setStep(e.tau / 2)
	return nil
}
