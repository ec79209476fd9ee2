package sets

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/vi/vi/internal/lcp"
	"github.com/vi/vi/internal/space"
	"github.com/vi/vi/internal/vec"
)

// A gramSet is a set that projects in the norm √(vᵀGv) of a matrix G that is not diagonal.
// Everything but the projection comes from the same set bound in the Euclidean norm.
type gramSet struct {
	Set
	project projectFunc
	cost    float64
}

// InGram returns the set that bind gives, projecting in the norm of g. bind takes
// diagonal weights, which may be nil.
func InGram(ctx context.Context, bind func(w []float64) (Set, error), g *space.Gram) (Set, error) {
	set, err := bind(nil)
	if err != nil {
		return nil, err
	}
	n := g.M.Rows
	s := &gramSet{Set: set}
	shape := ShapeOf(set, n)
	noBounds := !slices.ContainsFunc(shape.Lower, vec.IsFinite) && !slices.ContainsFunc(shape.Upper, vec.IsFinite)
	switch {
	case set.Traits(n).Curved:
		err = s.useDouglasRachford(ctx, bind, g)
	case noBounds && len(shape.RHS) == 0:
		return Everything, nil
	case noBounds && len(shape.RHS) == 1:
		s.useClosedForm(shape.System(), g)
	default:
		err = s.useSparse(ctx, shape.System(), g)
	}
	return s, err
}

func (s *gramSet) Apply(dst, z, _ []float64) (float64, error) { return s.project(dst, z) }

// Traits rules out Differentiate, which knows only diagonal norms.
func (s *gramSet) Traits(n int) Traits {
	return Traits{Curved: s.Set.Traits(n).Curved, Cost: s.cost, DerivativeCost: math.Inf(1)}
}

// useClosedForm is for a half-space or a hyperplane, whose projection is a step along G⁻¹a
// for the normal a.
func (s *gramSet) useClosedForm(row *lcp.System, g *space.Gram) {
	direction := make([]float64, g.M.Rows)
	row.Rows.DoNonZero(func(_, j int, v float64) { direction[j] = v })
	norm := vec.Norm(direction)
	vec.Times(direction, 1/cmp.Or(norm, 1))
	g.Solve(direction)
	slope := row.Rows.PreciseRow(0, direction, 0)
	s.cost = g.Cost()
	s.project = func(dst, z []float64) (float64, error) {
		copy(dst, z)
		residual := row.Rows.PreciseRow(0, z, -row.RHS[0])
		if norm > 0 && (residual > 0 || row.Equal[0]) {
			vec.AddScaled(dst, -residual/slope, direction)
			// A second step removes the rounding error of the first.
			vec.AddScaled(dst, -row.Rows.PreciseRow(0, dst, -row.RHS[0])/slope, direction)
		}
		return 0, nil
	}
}

// useSparse is for any other polyhedron.
func (s *gramSet) useSparse(ctx context.Context, system *lcp.System, g *space.Gram) error {
	p, err := newSparseProjector(ctx, system, g.M, g.Diagonal())
	if err != nil {
		return err
	}
	s.cost = p.nearest.Cost()
	s.project = p.project
	return nil
}

// useDouglasRachford is for a curved set. It needs only the set's own projection, in the
// diagonal norm nearest to G that the set takes.
func (s *gramSet) useDouglasRachford(ctx context.Context, bind func(w []float64) (Set, error), g *space.Gram) error {
	w := slices.Clone(g.Diagonal())
	s.Set.AdjustWeights(w)
	inner, err := bind(w)
	project := func(dst, x []float64) (float64, error) { return inner.Apply(dst, x, w) }
	if err != nil { // The set does not take w. The Euclidean projection serves for equal weights.
		inner = s.Set
		equalizeWeights(w)
		project = func(dst, x []float64) (float64, error) {
			errorBound, err := inner.Apply(dst, x, nil)
			return errorBound * math.Sqrt(w[0]), err
		}
	}
	p, err := newDouglasRachford(ctx, g, w, project)
	const typicalSweeps = 50
	s.cost = typicalSweeps * (2*g.Cost() + inner.Traits(len(w)).Cost)
	s.project = p.project
	return err
}
