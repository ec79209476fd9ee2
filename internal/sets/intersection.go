package sets

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/vi/vi/internal/certify"
	"github.com/vi/vi/internal/check"
	"github.com/vi/vi/internal/vec"
)

type intersection struct {
	ctx     context.Context
	members []Set
	stretch stretch
	w       []float64
	inner   *dykstra
	rows    *sparseProjector
	calm    calm
}

// BindIntersection binds the common points of members, which it may reorder.
func BindIntersection(ctx context.Context, members []Set, n int, w []float64) Set {
	if len(members) == 1 {
		return members[0]
	}
	// The result lies exactly in the last set only. That should be the one with
	// bounds, past which F is most often undefined.
	var others, floored []Set
	for _, m := range members {
		if m.Traits(n).ExactBounds {
			floored = append(floored, m)
		} else {
			others = append(others, m)
		}
	}
	w = slices.Clone(w)
	c := &intersection{ctx: ctx, members: append(others, floored...), stretch: newStretch(w), w: w}
	projections := make([]Member, len(members))
	for i, set := range c.members {
		projections[i] = func(dst, u []float64) (float64, error) {
			slack, err := set.Apply(dst, c.stretch.shrunk(u), w)
			c.stretch.stretch(dst)
			return slack, err
		}
	}
	c.inner = newDykstra(n, projections)
	if len(floored) > 0 {
		s := ShapeOf(floored[len(floored)-1], n)
		c.calm.bounds = vec.Bounds{Lower: s.Lower[:n], Upper: s.Upper[:n]}
	}
	return c
}

func (c *intersection) Apply(dst, x, _ []float64) (float64, error) {
	return c.calm.project(c, dst, x, c.w)
}

// nearest tries Dykstra's method. If that falls short on sets that are all
// polyhedral, their rows are factorised from then on.
func (c *intersection) nearest(dst, x []float64) (slack float64, err error) {
	if c.rows != nil {
		return c.byRows(dst, x)
	}
	slack, err = c.alternate(dst, x)
	if err == nil && !c.Contains(dst, slack/c.stretch.least+leeway*vec.Norm(dst)) {
		err = fmt.Errorf("%w: the projection onto the intersection is not in all of its sets", ErrInexact)
	}
	const rough = 1e-12 // an error that the rows would not have
	short := errors.Is(err, ErrInexact) || errors.Is(err, check.ErrEmpty) || err == nil && slack > rough*vec.WeightedNorm(dst, c.w)
	if !short || c.Traits(len(x)).Curved {
		return slack, err
	}
	system := ShapeOf(c, len(x)).System()
	for j, lower := range system.Lower {
		if err := certify.DisjointBounds(j, lower, system.Upper[j]); err != nil {
			return 0, err
		}
	}
	if c.rows, err = newSparseProjector(c.ctx, system, Metric(len(x), c.w)); err == nil {
		slack, err = c.byRows(dst, x)
	}
	if err != nil {
		c.rows = nil
		proof, _ := system.FarkasCertificate(certify.DataError, func(float64) error { return c.ctx.Err() })
		err = cmp.Or(c.ctx.Err(), proof.EmptyIntersection(), err)
	}
	return slack, err
}

func (c *intersection) byRows(dst, x []float64) (float64, error) {
	slack, err := c.rows.Project(dst, x)
	if c.w != nil {
		slack *= math.Sqrt(slices.Max(c.w))
	}
	return slack, err
}

func (c *intersection) alternate(dst, x []float64) (float64, error) {
	slack, err := c.inner.Project(c.ctx, dst, c.stretch.stretched(x))
	if err != nil {
		c.stretch.shrink(dst)
	} else if c.w != nil { // undo the stretch's rounding too
		_, err = c.members[len(c.members)-1].Apply(dst, c.stretch.shrunk(dst), c.w)
	}
	return slack, err
}

// AdjustWeights may end with weights that an earlier member does not take. Binding with
// them then fails, and the solve keeps the norm that it has.
func (c *intersection) AdjustWeights(w []float64) {
	for _, m := range c.members {
		m.AdjustWeights(w)
	}
}

func (c *intersection) Traits(n int) (t Traits) {
	const sweeps = 20
	for _, m := range c.members {
		own := m.Traits(n)
		t.Curved, t.Cost = t.Curved || own.Curved, t.Cost+sweeps*(own.Cost+100+5*float64(n))
	}
	return t.differenced(n)
}

func (c *intersection) Describe(s *Shape, at, n int) {
	for _, m := range c.members {
		m.Describe(s, at, n)
	}
}

func (c *intersection) Contains(x []float64, slack float64) bool {
	return !slices.ContainsFunc(c.members, func(m Set) bool { return !m.Contains(x, slack) })
}
