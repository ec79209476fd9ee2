package sets

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/vi/vi/internal/linalg"
	"github.com/vi/vi/internal/space"
	"github.com/vi/vi/internal/vec"
)

// douglasRachford projects in the norm of a matrix G, given only the projection P in the
// norm of a diagonal matrix W. It is the splitting method of J. Douglas and H. Rachford, with
// a penalty parameter ρ.
//
// For any state u, the point v = P(u) lies in the set, and ρW(u − v) is normal to the set
// there. Let e = G(v − z) + ρW(u − v) be the residual of the optimality conditions. Then v
// is the exact projection of z + G⁻¹e, so the length of G⁻¹e bounds its error.
type douglasRachford struct {
	ctx             context.Context
	gram            *space.Gram
	projectDiagonal projectFunc    // P
	penalty         []float64      // ρW
	shifted         *linalg.Factor // G + ρW
	loop            fixedPointLoop

	z             []float64 // the point being projected
	v, e, scratch []float64

	// These describe the sweep with the least error so far.
	best, bestNormal          []float64 // v and u − v
	relativeError, errorBound float64
}

// newDouglasRachford takes a projection in the norm with weights w.
func newDouglasRachford(ctx context.Context, g *space.Gram, w []float64, projectDiagonal projectFunc) (d *douglasRachford, err error) {
	d = &douglasRachford{ctx: ctx, gram: g, projectDiagonal: projectDiagonal, loop: newFixedPointLoop(len(w))}
	vec.Make(len(w), &d.penalty, &d.v, &d.e, &d.scratch, &d.best, &d.bestNormal)
	vec.Mix(d.penalty, penaltyParameter(g, w, d.scratch), w, 0, w)
	d.shifted, err = g.Shifted(d.penalty, func(float64) error { return ctx.Err() })
	return d, err
}

// penaltyParameter estimates the best ρ, which is the geometric mean of the extreme
// eigenvalues of W⁻¹G. The largest is about the largest diagonal entry, and inverse
// iteration finds the smallest. v is scratch.
func penaltyParameter(g *space.Gram, w, v []float64) float64 {
	const iterations = 6 // Only the order of magnitude matters.
	var smallest, largest float64
	for i := range w {
		v[i] = vec.Quasirandom(i)
		largest = max(largest, g.Diagonal()[i]/w[i])
	}
	for range iterations {
		vec.Times(v, 1/vec.WeightedNorm(v, w))
		vec.Scale(v, v, w)
		g.Solve(v)
		smallest = 1 / vec.WeightedNorm(v, w)
	}
	return math.Sqrt(smallest * largest)
}

// project sets dst to the projection of z, starting from the state of the last projection.
// It returns a bound on its error.
func (d *douglasRachford) project(dst, z []float64) (float64, error) {
	errorBound, err := d.projectDiagonal(dst, z)
	if err != nil || slices.Equal(dst, z) { // A point of the set is its own projection in every norm.
		return errorBound, err
	}
	d.z = z
	d.relativeError = math.Inf(1)
	start := z
	if vec.Norm(d.best) > 0 {
		start = d.best
	}
	vec.Mix(d.loop.state, 1, start, 1, d.bestNormal)
	const patience = 300 // This is long, because there is no other method to fall back on.
	if err := d.loop.run(d.ctx, d, patience); err != nil {
		return 0, err
	}
	if !(d.relativeError <= maxError) {
		return 0, fmt.Errorf("%w: the projection in the norm of InnerProduct got no closer than %.3g", ErrInexact, d.errorBound)
	}
	copy(dst, d.best)
	return d.errorBound, nil
}

// sweep sets next = u − relaxation·(G + ρW)⁻¹e.
func (d *douglasRachford) sweep(next, u []float64) (float64, error) {
	const relaxation = 1.6 // This over-relaxation is usual for the method.
	innerError, err := d.projectDiagonal(d.v, u)
	if err != nil {
		return 0, err
	}
	vec.Mix(d.scratch, 1, d.v, -1, d.z)
	d.gram.Mul(d.e, d.scratch)
	for i, penalty := range d.penalty {
		d.e[i] += penalty * (u[i] - d.v[i])
	}

	copy(d.scratch, d.e)
	d.gram.Solve(d.scratch)
	errorBound := d.gram.Norm(d.scratch)
	diagonal := d.gram.Diagonal()
	relativeError := errorBound / (vec.WeightedNorm(d.z, diagonal) + vec.WeightedNorm(d.v, diagonal))
	if relativeError < d.relativeError {
		d.relativeError, d.errorBound = relativeError, errorBound+2*innerError
		copy(d.best, d.v)
		vec.Mix(d.bestNormal, 1, u, -1, d.v)
	}

	d.shifted.Solve(d.e)
	vec.Mix(next, 1, u, -relaxation, d.e)
	return relativeError, nil
}
