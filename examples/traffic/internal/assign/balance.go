package assign

import (
	"context"
	"errors"

	"github.com/vi/vi"
)

// This file is the variational inequality of one round. x holds the flows on the
// routes of every group of pairs that has a choice, F(x) their costs, and the set
// is one simplex for each group.

// Apply is F.
func (c *choice) Apply(costs, x []float64) {
	copy(c.values, c.others)
	c.uses.spread(c.values, x) // the links' flows
	c.delays.Apply(c.values)   // their delays
	copy(costs, c.fixed)
	c.uses.gather(costs, c.values)
}

// balance moves flow between the routes, and returns how often it evaluated F.
// Routes are still missing, so a rough answer will do.
func (c *choice) balance(ctx context.Context, iterations int) (evaluations int, err error) {
	if len(c.groups) == 0 {
		return 0, nil
	}
	set := make(vi.Product, len(c.groups))
	for i, g := range c.groups {
		set[i] = vi.Block{Dim: len(g.pairs[0].Routes), Set: vi.Simplex{Sum: g.demand}}
	}
	before, err := vi.Residual(ctx, c, set, c.x0)
	if err != nil {
		return 0, err
	}
	const reduction, memory = 20, 5 // a longer history costs more than it saves here
	res, err := vi.Extragradient(ctx, c, set, c.x0, &vi.Settings{
		Tolerance: before / reduction, MaxIterations: iterations, Weights: c.weights(), Memory: memory,
	})
	if err != nil && !errors.Is(err, vi.ErrIterationLimit) && !errors.Is(err, vi.ErrStalled) {
		return 0, err
	}
	c.adopt(res.X)
	return res.Evaluations, nil
}
