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

// inGram is a set that projects in the norm of a matrix G.
type inGram struct {
	Set
	cost    float64
	nearest func(dst, z []float64) (slack float64, err error)
}

// InGram returns the set that bind gives, projecting in the norm of g. bind takes
// diagonal weights, which may be nil.
func InGram(ctx context.Context, bind func(w []float64) (Set, error), g *space.Gram) (Set, error) {
	set, err := bind(nil)
	if err != nil {
		return nil, err
	}
	n, s := g.M.Rows, &inGram{Set: set, cost: g.Cost()}
	shape := ShapeOf(set, n)
	unbounded := !slices.ContainsFunc(shape.Lower, vec.IsFinite) && !slices.ContainsFunc(shape.Upper, vec.IsFinite)
	switch {
	case set.Traits(n).Curved:
		err = s.split(ctx, bind, g)
	case unbounded && len(shape.RHS) == 0:
		return Everything, nil
	case unbounded && len(shape.RHS) == 1:
		s.oneRow(shape.System(), g)
	default:
		err = s.polyhedral(ctx, shape.System(), g)
	}
	return s, err
}

func (s *inGram) Apply(dst, z, _ []float64) (float64, error) { return s.nearest(dst, z) }

// Traits leaves out the derivative, which is not that of a diagonal norm.
func (s *inGram) Traits(n int) Traits {
	return Traits{Curved: s.Set.Traits(n).Curved, Cost: s.cost, Derivative: math.Inf(1)}
}

// oneRow is the closed form for a half-space or a hyperplane: a step along G⁻¹a.
func (s *inGram) oneRow(c *lcp.System, g *space.Gram) {
	along := make([]float64, g.M.Rows)
	c.Rows.DoNonZero(func(_, j int, v float64) { along[j] = v })
	size := vec.Norm(along)
	vec.Times(along, 1/cmp.Or(size, 1))
	g.Solve(along)
	rate := c.Rows.PreciseRow(0, along, 0)
	s.nearest = func(dst, z []float64) (float64, error) {
		copy(dst, z)
		if excess := c.Rows.PreciseRow(0, z, -c.RHS[0]); size > 0 && (excess > 0 || c.Equal[0]) {
			vec.AddScaled(dst, -excess/rate, along)
			vec.AddScaled(dst, -c.Rows.PreciseRow(0, dst, -c.RHS[0])/rate, along) // what rounding has left
		}
		return 0, nil
	}
}

func (s *inGram) polyhedral(ctx context.Context, c *lcp.System, g *space.Gram) error {
	p, err := newSparseProjector(ctx, c, g.M)
	if err != nil {
		return err
	}
	scale := math.Sqrt(slices.Max(g.Diagonal()))
	s.cost = p.Cost()
	s.nearest = func(dst, z []float64) (float64, error) {
		slack, err := p.Project(dst, z)
		return scale * slack, err
	}
	return nil
}

// split uses only the set's own projection, in the nearest diagonal norm that it takes.
func (s *inGram) split(ctx context.Context, bind func(w []float64) (Set, error), g *space.Gram) error {
	w := slices.Clone(g.Diagonal())
	s.Set.AdjustWeights(w)
	own, err := bind(w)
	euclidean := err != nil
	if euclidean {
		own = s.Set
		level(w)
	}
	p, err := newDouglasRachford(ctx, g, w, func(dst, x []float64) (float64, error) {
		if euclidean {
			slack, err := own.Apply(dst, x, nil)
			return slack * math.Sqrt(w[0]), err
		}
		return own.Apply(dst, x, w)
	})
	const sweeps = 50
	s.cost, s.nearest = sweeps*(2*g.Cost()+own.Traits(len(w)).Cost), p.Project
	return err
}
