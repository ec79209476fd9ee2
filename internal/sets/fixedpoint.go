package sets

import (
	"context"
	"math"

	"github.com/vi/vi/internal/check"
	"github.com/vi/vi/internal/linalg"
	"github.com/vi/vi/internal/vec"
)

// This file holds the loop that the iterative projections share: a fixed-point iteration
// with safeguarded Anderson acceleration.

// These are the relative errors by which an iterative projection is judged.
const (
	roundingError = 8 * vec.Epsilon // At this error it stops at once.
	targetError   = 1e-11           // It accepts this error once it has stopped improving.
	maxError      = 1e-8            // Beyond this error it fails.
)

// farRatio is by how much a point must be larger than its projection to count as far. The
// rounding error of a far point is large beside the result, which is then projected again.
const farRatio = 1e3

// A projectFunc sets dst to the projection of x, and returns a bound on its error.
type projectFunc func(dst, x []float64) (errorBound float64, err error)

// A sweeper is a projection method in the form of a fixed-point map.
type sweeper interface {
	// sweep sets next to the image of state. It returns the relative error of the
	// projection that state stands for, and records that projection if the error is the
	// least so far.
	sweep(next, state []float64) (relativeError float64, err error)
}

type fixedPointLoop struct {
	anderson    linalg.Anderson
	state, next []float64 // The caller of run sets state to the starting point.
}

func newFixedPointLoop(n int) fixedPointLoop {
	const (
		maxDepth   = 30      // The cost of an extrapolation grows with the depth.
		maxHistory = 1 << 22 // floats, which is 32 MB
	)
	f := fixedPointLoop{state: make([]float64, n), next: make([]float64, n)}
	f.anderson.Init(n, max(2, min(n, maxDepth, maxHistory/(2*n))), nil)
	return f
}

// run sweeps until the error is down to roundingError, or has not halved in patience
// sweeps. Once targetError has been reached it gives up sooner.
//
// It rejects an extrapolated state at which the sweep fails or the residual grows too much,
// and then takes plain steps for a while. That pause doubles with each rejection.
func (f *fixedPointLoop) run(ctx context.Context, s sweeper, patience int) error {
	const (
		maxGrowth = 4  // Anderson's method is not monotone, so the residual may grow a little.
		maxPause  = 32 // sweeps
	)
	h := &f.anderson
	h.Reset()
	reference := math.Inf(1) // the error when it last halved
	stalled := 0             // sweeps since then
	extrapolated := false
	pause, nextPause := 0, 0
	for stalled < patience {
		if err := ctx.Err(); err != nil {
			return err
		}
		relativeError, err := s.sweep(f.next, f.state)
		stalled++
		switch {
		case err != nil:
			if !extrapolated || check.IsFromUser(err) {
				return err
			}
		case relativeError <= roundingError:
			return nil
		case relativeError < reference/2:
			reference, stalled = relativeError, 0
			if reference <= targetError {
				patience = min(patience, 10+h.Depth()/2)
			}
		}

		if extrapolated && (err != nil || !(vec.Distance(f.next, f.state) <= maxGrowth*h.Residual())) {
			copy(f.state, h.Image())
			h.Reset()
			extrapolated = false
			pause = nextPause
			nextPause = min(2*nextPause+1, maxPause)
			continue
		}
		h.Push(f.state, f.next, 0)
		if pause > 0 {
			pause--
		} else {
			extrapolated = h.Extrapolate(f.state, math.MaxFloat64)
		}
		if !extrapolated {
			copy(f.state, f.next)
		}
	}
	return nil
}
