package sets

import (
	"context"
	"math"
	"slices"

	"github.com/vi/vi/internal/check"
	"github.com/vi/vi/internal/lcp"
	"github.com/vi/vi/internal/linalg"
	"github.com/vi/vi/internal/vec"
)

// A sparseProjector projects onto linear constraints in the norm of any positive definite
// matrix. Package lcp solves the optimality conditions by sparse factorisations, and this
// type checks and refines the result. Each row holds to the rounding error of its own terms,
// however the variables differ in scale.
type sparseProjector struct {
	system     *lcp.System
	nearest    *lcp.Nearest
	errorScale float64 // converts a Euclidean error to the norm of the matrix
}

// newSparseProjector keeps system and metric, the matrix of the norm. diagonal is the
// diagonal of metric, or nil for the identity.
func newSparseProjector(ctx context.Context, system *lcp.System, metric *linalg.CSR, diagonal []float64) (*sparseProjector, error) {
	nearest, err := lcp.NewNearest(system, metric, func(float64) error { return ctx.Err() })
	if err == linalg.ErrTooLarge {
		return nil, check.Invalid("to project onto the set, %v; state its rows with multipliers, by NewPrimalDual", err)
	}
	if err != nil {
		return nil, err
	}
	p := &sparseProjector{system: system, nearest: nearest, errorScale: 1}
	if diagonal != nil {
		p.errorScale = math.Sqrt(slices.Max(diagonal))
	}
	return p, nil
}

// weightMatrix returns the diagonal matrix of the weights w, which may be nil.
func weightMatrix(n int, w []float64) *linalg.CSR {
	if w == nil {
		return linalg.Diagonal(slices.Repeat([]float64{1}, n))
	}
	return linalg.Diagonal(slices.Clone(w))
}

// project sets dst to the projection of z, and returns its error beyond rounding.
func (p *sparseProjector) project(dst, z []float64) (errorBound float64, err error) {
	hasAuxiliaries := len(z) != len(p.system.Lower)
	if !hasAuxiliaries && p.system.Holds(z, 0, 0) {
		copy(dst, z)
		return 0, nil
	}
	const rounding = 1e3 * vec.Epsilon // the relative error that a sparse solve may leave
	noise := rounding * vec.Norm(z)
	for round := range maxRefinements {
		solveError, solved, err := p.nearest.Project(dst, z)
		if err != nil {
			return 0, err
		}
		if !solved && round == 0 {
			return 0, errNoFeasiblePoint
		}
		if !solved {
			break
		}
		errorBound += solveError

		// Where the rows contradict one another the multipliers grow without bound, and
		// the solver's own residual hides the violation. So check the rows directly.
		size := vec.Norm(dst)
		near := vec.Norm(z) <= farRatio*size
		if near {
			size = max(size, vec.Norm(z))
		}
		if p.system.Holds(p.nearest.Point(), solveError+rounding*size, targetError) {
			return p.errorScale * errorBound, nil
		}
		if near {
			break
		}
		z = slices.Clone(dst) // The rounding error of a far z is to blame, so project the result.
	}
	// At the apex of a cone, dst is all rounding error and so fails every relative test.
	if vec.Norm(dst) <= noise && p.system.Holds(make([]float64, len(p.system.Lower)), 0, 0) {
		clear(dst)
		return p.errorScale * errorBound, nil
	}
	return 0, errNoFeasiblePoint
}
