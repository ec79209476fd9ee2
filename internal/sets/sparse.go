package sets

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/vi/vi/internal/check"
	"github.com/vi/vi/internal/lcp"
	"github.com/vi/vi/internal/linalg"
	"github.com/vi/vi/internal/vec"
)

// A sparseProjector projects onto linear constraints by sparse factorisations, in the norm of
// any positive definite matrix. Each row holds to the rounding of its own terms,
// however the variables differ in scale.
type sparseProjector struct {
	system  *lcp.System
	nearest *lcp.Nearest
}

// newSparseProjector keeps its arguments.
func newSparseProjector(ctx context.Context, c *lcp.System, metric *linalg.CSR) (*sparseProjector, error) {
	nearest, err := lcp.NewNearest(c, metric, func(float64) error { return ctx.Err() })
	if err == linalg.ErrTooLarge {
		err = check.Invalid("to project onto the set, %v; state its rows with multipliers, by NewPrimalDual", err)
	}
	return &sparseProjector{c, nearest}, err
}

// Metric returns the matrix of the weights w, which may be nil.
func Metric(n int, w []float64) *linalg.CSR {
	if w == nil {
		return linalg.Diagonal(slices.Repeat([]float64{1}, n))
	}
	return linalg.Diagonal(slices.Clone(w))
}

// Cost returns the nanoseconds that a projection may well take on a typical core.
func (p *sparseProjector) Cost() float64 { return p.nearest.Cost() }

// Project sets dst to the projection of z, and returns its Euclidean error beyond
// rounding.
func (p *sparseProjector) Project(dst, z []float64) (float64, error) {
	if len(z) == len(p.system.Lower) && p.system.Holds(z, 0, 0) {
		copy(dst, z)
		return 0, nil
	}
	const far, rounding = 1e3, 1e3 * vec.Epsilon
	total, noise := 0.0, rounding*vec.Norm(z)
	for round := range maxShifts {
		slack, ok, err := p.nearest.Project(dst, z)
		if err != nil || !ok && round == 0 {
			return 0, cmp.Or(err, errNoPoint)
		} else if !ok {
			break
		}
		// Where the rows contradict one another the multipliers run away, and the solver
		// loses sight of the miss. So the rows are checked as they stand.
		total += slack
		size := vec.Norm(dst)
		if vec.Norm(z) <= far*size {
			size = max(size, vec.Norm(z))
		}
		if p.system.Holds(p.nearest.Point(), slack+rounding*size, good) {
			return total, nil
		} else if vec.Norm(z) <= far*size {
			break
		}
		z = slices.Clone(dst) // a far z leaves errors that are large for the rows
	}
	// At the apex of a cone all that is left is rounding, which meets no row for its size.
	if vec.Norm(dst) <= noise && p.system.Holds(make([]float64, len(p.system.Lower)), 0, 0) {
		clear(dst)
		return total, nil
	}
	return 0, errNoPoint
}

var errNoPoint = fmt.Errorf("%w: the projection found no point within rounding of all the linear constraints; they may barely meet", ErrInexact)
