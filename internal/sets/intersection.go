package sets

import (
	"context"
	"math"
	"slices"

	"github.com/vi/vi/internal/fault"
	"github.com/vi/vi/internal/project"
	"github.com/vi/vi/internal/vec"
)

// maxMemberEntries limits sets times variables. The projection holds nine vectors
// for each set, which at the limit is 1.4 GB.
const maxMemberEntries = 20_000_000

type intersection struct {
	ctx     context.Context
	members []Set
	stretch stretch
	w       []float64
	inner   *project.Intersection
	calm    calm
}

// Intersection binds the common points of members, which it may reorder.
func Intersection(ctx context.Context, members []Set, n int, w []float64) (Set, error) {
	if len(members) == 1 {
		return members[0], nil
	}
	if len(members) > maxMemberEntries/n {
		return nil, fault.Invalid("an Intersection of %d sets in %d variables is above the limit of %d for their product; state linear ones as sparse Constraints", len(members), n, maxMemberEntries)
	}
	// The result lies exactly in the last set only. That should be the one with
	// bounds, past which F is most often undefined.
	var others, floored []Set
	for _, m := range members {
		if m.Traits(n).Floors {
			floored = append(floored, m)
		} else {
			others = append(others, m)
		}
	}
	c := &intersection{ctx: ctx, members: append(others, floored...), stretch: newStretch(w), w: w}
	projections := make([]project.Member, len(members))
	for i, set := range c.members {
		projections[i] = func(dst, u []float64) (float64, error) {
			slack, err := set.Apply(dst, c.stretch.shrunk(u), w)
			c.stretch.stretch(dst)
			return slack, err
		}
	}
	c.inner = project.NewIntersection(n, projections)
	if len(floored) > 0 {
		s := ShapeOf(floored[len(floored)-1], n)
		c.calm.bounds = vec.Bounds{Lower: s.Lower[:n], Upper: s.Upper[:n]}
	}
	return c, nil
}

func (c *intersection) Apply(dst, x, _ []float64) (float64, error) {
	return c.calm.project(c, dst, x, c.w)
}

func (c *intersection) nearest(dst, x []float64) (float64, error) {
	slack, err := c.inner.Project(c.ctx, dst, c.stretch.stretched(x))
	if err == nil && c.w != nil { // undo the stretch's rounding too
		_, err = c.members[len(c.members)-1].Apply(dst, c.stretch.shrunk(dst), c.w)
	}
	return slack, err
}

// Admit may end with weights that an earlier member does not take. Binding with
// them then fails, and the solve keeps the norm that it has.
func (c *intersection) Admit(w []float64) {
	for _, m := range c.members {
		m.Admit(w)
	}
}

func (c *intersection) Traits(n int) (t Traits) {
	const sweeps = 20
	for _, m := range c.members {
		t.Cost += sweeps * (m.Traits(n).Cost + 100 + 5*float64(n))
	}
	return t
}

func (c *intersection) Describe(s *Shape, at, n int) {
	for _, m := range c.members {
		m.Describe(s, at, n)
	}
}

func (c *intersection) Contains(x []float64, slack float64) bool {
	return !slices.ContainsFunc(c.members, func(m Set) bool { return !m.Contains(x, slack) })
}

// A stretch changes to the coordinates uᵢ = √wᵢ·xᵢ, where the weighted norm is
// Euclidean, and back. Without weights it does nothing.
type stretch struct{ root, inverse, u, x []float64 }

func newStretch(w []float64) (s stretch) {
	if w != nil {
		vec.Make(len(w), &s.root, &s.inverse, &s.u, &s.x)
	}
	for i, v := range w {
		s.root[i], s.inverse[i] = math.Sqrt(v), 1/math.Sqrt(v)
	}
	return s
}

func (s stretch) stretch(x []float64)             { scaled(x, x, s.root) }
func (s stretch) shrink(u []float64)              { scaled(u, u, s.inverse) }
func (s stretch) stretched(x []float64) []float64 { return scaled(s.u, x, s.root) }
func (s stretch) shrunk(u []float64) []float64    { return scaled(s.x, u, s.inverse) }

// scaled returns x∘by, in dst. If by is nil it returns x itself.
func scaled(dst, x, by []float64) []float64 {
	if by == nil {
		return x
	}
	vec.Scale(dst, x, by)
	return dst
}
