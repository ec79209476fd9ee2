package sets

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/vi/vi/internal/certify"
	"github.com/vi/vi/internal/check"
	"github.com/vi/vi/internal/vec"
)

// An intersection is the points common to its members, which may be any sets. It projects
// by Dykstra's method (dykstra.go), in coordinates in which the norm is Euclidean. If that
// is inaccurate and every member is a polyhedron, it changes for good to the sparse method
// on all their rows.
type intersection struct {
	ctx     context.Context
	members []Set
	w       []float64
	scaling scaling
	clipper violationClipper

	dykstra *dykstra
	sparse  *sparseProjector // nil while Dykstra's method is in use
}

// BindIntersection binds the intersection of members, which are bound for n variables and
// the weights w.
func BindIntersection(ctx context.Context, members []Set, n int, w []float64) Set {
	if len(members) == 1 {
		return members[0]
	}
	// The result of Dykstra's method lies exactly in the last set only. So the sets with
	// bounds go last, because F is often undefined beyond a bound.
	var others, withBounds []Set
	for _, m := range members {
		if m.Traits(n).ExactBounds {
			withBounds = append(withBounds, m)
		} else {
			others = append(others, m)
		}
	}
	c := &intersection{ctx: ctx, members: append(others, withBounds...), w: slices.Clone(w), scaling: newScaling(w)}
	projections := make([]projectFunc, len(members))
	for i, set := range c.members {
		projections[i] = func(dst, u []float64) (float64, error) {
			errorBound, err := set.Apply(dst, c.scaling.unscaled(u), c.w)
			c.scaling.scale(dst)
			return errorBound, err
		}
	}
	c.dykstra = newDykstra(ctx, n, projections)
	if len(withBounds) > 0 {
		last := ShapeOf(withBounds[len(withBounds)-1], n)
		c.clipper.bounds = vec.Bounds{Lower: last.Lower[:n], Upper: last.Upper[:n]}
	}
	return c
}

func (c *intersection) Apply(dst, x, _ []float64) (float64, error) {
	return c.clipper.project(c, dst, x, c.w)
}

func (c *intersection) projectUnclipped(dst, x []float64) (errorBound float64, err error) {
	if c.sparse != nil {
		return c.sparse.project(dst, x)
	}
	const sparseError = 1e-12 // The sparse method's relative error is below this.
	errorBound, err = c.projectByDykstra(dst, x)
	failed := errors.Is(err, ErrInexact) || errors.Is(err, check.ErrEmpty)
	inaccurate := err == nil && errorBound > sparseError*vec.WeightedNorm(dst, c.w)
	if (failed || inaccurate) && !c.Traits(len(x)).Curved {
		return c.switchToSparse(dst, x)
	}
	return errorBound, err
}

// projectByDykstra also checks the result against the definition of each member.
func (c *intersection) projectByDykstra(dst, x []float64) (float64, error) {
	errorBound, err := c.dykstra.project(dst, c.scaling.scaled(x))
	if err != nil {
		c.scaling.unscale(dst)
		return errorBound, err
	}
	if c.w != nil {
		// Unscaling rounds, so project onto the last set again to lie exactly in it.
		last := c.members[len(c.members)-1]
		if _, err := last.Apply(dst, c.scaling.unscaled(dst), c.w); err != nil {
			return errorBound, err
		}
	}
	if !c.Contains(dst, errorBound/c.scaling.minRoot+containsRelTol*vec.Norm(dst)) {
		return errorBound, fmt.Errorf("%w: the projection onto the intersection is not in all of its sets", ErrInexact)
	}
	return errorBound, nil
}

// switchToSparse projects x by the sparse method, and keeps that method if it succeeds. If
// it fails, it looks for a certificate that the intersection is empty.
func (c *intersection) switchToSparse(dst, x []float64) (errorBound float64, err error) {
	system := ShapeOf(c, len(x)).System()
	for j, lower := range system.Lower {
		if err := certify.DisjointBounds(j, lower, system.Upper[j]); err != nil {
			return 0, err
		}
	}
	sparse, err := newSparseProjector(c.ctx, system, weightMatrix(len(x), c.w), c.w)
	if err == nil {
		errorBound, err = sparse.project(dst, x)
	}
	if err != nil {
		certificate, _ := system.FarkasCertificate(certify.DataError, func(float64) error { return c.ctx.Err() })
		return 0, cmp.Or(c.ctx.Err(), certificate.EmptyIntersection(), err)
	}
	c.sparse = sparse
	return errorBound, nil
}

// AdjustWeights may end with weights that an earlier member does not take. Binding with
// them then fails, and the solve keeps the norm that it has.
func (c *intersection) AdjustWeights(w []float64) {
	for _, m := range c.members {
		m.AdjustWeights(w)
	}
}

func (c *intersection) Traits(n int) (t Traits) {
	const typicalSweeps = 20
	for _, m := range c.members {
		member := m.Traits(n)
		t.Curved = t.Curved || member.Curved
		t.Cost += typicalSweeps * (member.Cost + 100 + 5*float64(n))
	}
	return t.withFiniteDifferences(n)
}

// Describe adds the constraints of every member to s, all on the n variables from index at.
func (c *intersection) Describe(s *Shape, at, n int) {
	for _, m := range c.members {
		m.Describe(s, at, n)
	}
}

func (c *intersection) Contains(x []float64, distanceTol float64) bool {
	for _, m := range c.members {
		if !m.Contains(x, distanceTol) {
			return false
		}
	}
	return true
}
