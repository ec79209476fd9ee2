package vi

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/vi/vi/internal/project"
	"github.com/vi/vi/internal/vec"
)

// Intersection is the points common to its sets, which may be any.
//
// Projection is iterative, and ends when the optimality conditions hold to
// rounding. Sets that do not meet give [ErrEmptySet]; sets that barely touch may
// give [ErrStalled]. Where a [CutBox] or a [Polyhedron] can state the same set,
// it is faster.
type Intersection []ConvexSet

// Project sets dst to the point of the set nearest to x.
func (c Intersection) Project(dst, x []float64) error { return applyOnce(c, dst, x, nil) }

// ProjectWeighted is Project in the norm with weights w.
func (c Intersection) ProjectWeighted(dst, x, w []float64) error { return applyOnce(c, dst, x, w) }

func (c Intersection) bind(ctx context.Context, n int, w []float64) (mapping, error) {
	if len(c) == 0 {
		return nil, invalid("the Intersection has no sets; the whole space is Unconstrained{}")
	}
	var sets, bounded []mapping
	for i, set := range c {
		m, err := bindSet(ctx, fmt.Sprintf("Intersection[%d]", i), set, n, w)
		if err != nil {
			return nil, err
		}
		// The result lies exactly in the last set only. That should be the one
		// with bounds, past which F is most often undefined.
		switch m.(type) {
		case boxSet, Simplex, CutBox, *boundProduct:
			bounded = append(bounded, m)
		default:
			sets = append(sets, m)
		}
	}
	if sets = append(sets, bounded...); len(sets) == 1 {
		return sets[0], nil
	}
	s := newStretch(w)
	members := make([]project.Member, len(sets))
	for i, set := range sets {
		members[i] = func(dst, u []float64) (float64, error) {
			slack, err := set.apply(dst, s.shrunk(u), w)
			s.stretch(dst)
			return slack, err
		}
	}
	inner := project.NewIntersection(n, members)
	return mappingFunc(func(dst, x, w []float64) (float64, error) {
		slack, err := inner.Project(ctx, dst, s.stretched(x))
		if err == nil && w != nil { // undo the stretch's rounding too
			_, err = sets[len(sets)-1].apply(dst, s.shrunk(dst), w)
		}
		return slack, err
	}), nil
}

// An Inequality is the constraint c(x) ≤ 0 for a convex function c. It returns
// c(x) and sets grad, which arrives zeroed, to the gradient of c at x or to any
// subgradient. c must be defined outside the set too.
type Inequality func(grad, x []float64) float64

// Inequalities is the set on which every one of them holds.
//
// Projection is iterative, by the half-spaces that the gradients give. It is
// accurate to about 1e-10 of the size of the point if the functions are smooth
// or piecewise linear there, and to about 1e-7 at a kink between curved pieces.
// A solve counts that error in its residual. For the multipliers, or for many
// variables, see [NewPrimalDual].
type Inequalities []Inequality

// Project sets dst to the point of the set nearest to x.
func (c Inequalities) Project(dst, x []float64) error { return applyOnce(c, dst, x, nil) }

// ProjectWeighted is Project in the norm with weights w.
func (c Inequalities) ProjectWeighted(dst, x, w []float64) error { return applyOnce(c, dst, x, w) }

func (c Inequalities) check() error {
	if i := slices.IndexFunc(c, func(f Inequality) bool { return f == nil }); i >= 0 {
		return invalid("Inequalities[%d] is nil", i)
	}
	return nil
}

func (c Inequalities) bind(ctx context.Context, n int, w []float64) (mapping, error) {
	if len(c) == 0 {
		return nil, invalid("Inequalities is empty; the whole space is Unconstrained{}")
	}
	s := newStretch(w)
	inner := project.NewSublevel(n, len(c), func(i int, grad, u []float64) float64 {
		value := c[i](grad, s.shrunk(u))
		s.shrink(grad)
		return value
	})
	return mappingFunc(func(dst, x, _ []float64) (float64, error) {
		slack, err := inner.Project(ctx, dst, s.stretched(x))
		s.shrink(dst)
		return slack, err
	}), c.check()
}

// A stretch changes to the coordinates uᵢ = √wᵢ·xᵢ, where the weighted norm is
// Euclidean, and back. Without weights it does nothing.
type stretch struct{ root, inverse, u, x []float64 }

func newStretch(w []float64) stretch {
	if w == nil {
		return stretch{}
	}
	room := vec.NewRows(4, len(w))
	s := stretch{room.Row(0), room.Row(1), room.Row(2), room.Row(3)}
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
