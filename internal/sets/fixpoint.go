package sets

import (
	"context"
	"math"

	"github.com/vi/vi/internal/check"
	"github.com/vi/vi/internal/linalg"
	"github.com/vi/vi/internal/vec"
)

const (
	// exact is the relative error at which an iterative projection stops at once.
	exact = 8 * vec.Epsilon
	// good is the relative error that it accepts when it gains no more.
	good = 1e-11
	// acceptable is the one beyond which it gives no answer.
	acceptable = 1e-8
)

// A sweep is one pass of an iterative projection.
type sweep interface {
	// sweep sets next to the image of state. It returns the relative error that
	// it can prove for the point that state gives, and remembers that point if
	// the error is the least so far.
	sweep(ctx context.Context, next, state []float64) (float64, error)
}

// fixpoint iterates a sweep with Anderson extrapolation.
type fixpoint struct {
	history     linalg.Anderson
	state, next []float64
}

func newFixpoint(n int) fixpoint {
	f := fixpoint{state: make([]float64, n), next: make([]float64, n)}
	const budget = 1 << 22 // floats of history
	f.history.Init(n, max(2, min(n, 30, budget/(2*n))), nil)
	return f
}

// run sweeps until the error is at rounding level, or has not halved in
// patience sweeps.
func (f *fixpoint) run(ctx context.Context, s sweep, patience int) error {
	h := &f.history
	h.Reset()
	mark, waited := math.Inf(1), 0
	trial, pause, wait := false, 0, 0
	for waited < patience && (mark > good || waited < 10+h.Depth()/2) {
		if err := ctx.Err(); err != nil {
			return err
		}
		miss, err := s.sweep(ctx, f.next, f.state)
		if err != nil && (!trial || check.IsFromUser(err)) || err == nil && miss <= exact {
			return err
		}
		if waited++; err == nil && miss < mark/2 {
			mark, waited = miss, 0
		}
		if trial && (err != nil || !(vec.Distance(f.next, f.state) <= 4*h.Residual())) {
			copy(f.state, h.Image())
			h.Reset()
			trial, pause, wait = false, min(2*pause+1, 32), pause
			continue
		}
		h.Push(f.state, f.next, 0)
		wait--
		if trial = wait < 0 && h.Extrapolate(f.state, math.MaxFloat64); !trial {
			copy(f.state, f.next)
		}
	}
	return nil
}
