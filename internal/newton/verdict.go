package newton

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/vi/vi/internal/derive"
	"github.com/vi/vi/internal/fault"
	"github.com/vi/vi/internal/lcp"
	"github.com/vi/vi/internal/matrix"
	"github.com/vi/vi/internal/vec"
)

// verdict returns an error if it can show that the problem has no solution.
func (j *Jump) verdict(best []float64) error {
	if s := j.source.Saddle; s != nil && j.failures == 1 {
		if err := j.contradiction(s); err != nil {
			return err
		}
	}
	if s := j.source.Saddle; s != nil && (s.Curved > 0 || j.C.Traits().Curved) && j.failures <= 2 {
		if err := j.host.Infeasible(best); err != nil {
			return err
		}
	}
	if j.box == nil || j.skipped != nil || j.C.Shape().Bounded() {
		return nil
	}
	return j.box.runaway(best)
}

// contradiction looks for one among a saddle's rows and those of its set.
func (j *Jump) contradiction(s *derive.Saddle) error {
	system := j.C.Shape().System()
	own := len(system.RHS)
	system.Rows = matrix.Stack(system.Rows, s.Rows)
	system.RHS, system.Equal = slices.Concat(system.RHS, s.RHS), slices.Concat(system.Equal, s.System(nil, nil).Equal)
	c, err := system.Refute(lcp.DataError, j.poll)
	if c == nil {
		return err
	}
	// Constraints that can be met to within the tolerance count as met.
	weights := c.Weights[own:]
	if top := floats.Norm(weights, math.Inf(1)); top > 0 && c.Gap > j.tolerance*vec.Norm(weights) {
		return s.Contradiction(weights, c.Gap/top)
	}
	return nil
}

// runaway looks for a direction in which F pushes for ever, whatever x is.
func (b *box) runaway(x []float64) error {
	fx := make([]float64, b.n)
	if finite, err := b.evaluate(fx, x); !finite || b.source.Linear() && b.failures > 1 {
		return err
	}
	j, err := b.jacobian(x, nil)
	if err != nil {
		return err
	}
	if !b.source.Linear() {
		return nil
	}
	system, direction := b.linearise(j, x, fx).Balances()
	c, err := system.Refute(lcp.DataError, b.poll)
	if c == nil {
		return err
	}
	floats.Mul(direction, c.Weights)
	if direction = direction[:b.n]; c.Gap <= b.tolerance*vec.Norm(direction) || vec.Norm(direction) == 0 {
		return nil
	}
	return fmt.Errorf("%w: there is no solution: F keeps pushing x away%s, and nothing stops it; bound those variables, or check F's sign", fault.ErrDiverged, fault.Along(direction))
}
