package main

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/vi/vi"
)

// A choice is the variational inequality of one round: x holds the flows on the
// routes of every pair that has several, F(x) their costs, and the set is one
// simplex for each such pair.
//
// A link that all of a pair's routes share adds the same to each, and so does not
// affect the choice. Leaving those out makes F several times cheaper.
type choice struct {
	routes []*route
	set    vi.Product
	x0     []float64

	fixed  []float64 // each route's cost that does not depend on flow
	shares []share   // the congestible links that set each route apart

	links  []link    // all of those
	others []float64 // the flow on them that x does not account for
	values []float64 // scratch, for their flows and then their costs
}

// A share is the work of one core at a time: some routes' uses of links.
type share struct {
	uses  []use
	flows []float64 // scratch
}

type use struct{ route, link int32 }

func newChoice(a *assignment) *choice {
	c := &choice{}
	var own [][]int32
	users, index := make([]int, len(a.net.links)), slices.Repeat([]int32{-1}, len(a.net.links))
	count := func(p pair, by int) {
		for _, r := range p.routes {
			for _, l := range r.links {
				users[l] += by
			}
		}
	}
	for _, p := range a.pairs {
		if len(p.routes) < 2 {
			continue
		}
		c.set = append(c.set, vi.Block{Dim: len(p.routes), Set: vi.Simplex{Sum: p.demand}})
		count(p, 1)
		for i, r := range p.routes {
			fixed, apart := 0.0, make([]int32, 0, len(r.links))
			for _, l := range r.links {
				if users[l] == len(p.routes) {
					continue
				}
				if fixed += a.net.links[l].free; a.net.links[l].delay == 0 {
					continue
				}
				if index[l] < 0 {
					index[l], c.links, c.others = int32(len(c.links)), append(c.links, a.net.links[l]), append(c.others, a.flows[l])
				}
				apart = append(apart, index[l])
				c.others[index[l]] -= r.flow
			}
			c.routes, c.x0 = append(c.routes, &p.routes[i]), append(c.x0, r.flow)
			c.fixed, own = append(c.fixed, fixed), append(own, apart)
		}
		count(p, -1)
	}
	c.values = make([]float64, len(c.links))
	c.divide(own)
	return c
}

// divide lists the routes' links in shares. Their size does not depend on the
// cores, so neither do the sums. Taking several routes' links in turn spares the
// processor both a loop for each route and waiting for its last sum.
func (c *choice) divide(own [][]int32) {
	const together, shareSize = 16, 200_000
	for first := 0; first < len(own); first += together {
		if first == 0 || len(c.shares[len(c.shares)-1].uses) > shareSize {
			c.shares = append(c.shares, share{flows: make([]float64, len(c.links))})
		}
		s := &c.shares[len(c.shares)-1]
		for k, more := 0, true; more; k++ {
			more = false
			for r := first; r < min(first+together, len(own)); r++ {
				if k < len(own[r]) {
					s.uses, more = append(s.uses, use{int32(r), own[r][k]}), true
				}
			}
		}
	}
}

// spread adds each route's x to each of its links.
func (c *choice) spread(onLinks, x []float64) {
	inParallel(len(c.shares), func(_, i int) {
		flows := c.shares[i].flows
		clear(flows)
		for _, u := range c.shares[i].uses {
			flows[u.link] += x[u.route]
		}
	})
	for _, s := range c.shares {
		floats.Add(onLinks, s.flows)
	}
}

// gather adds to each route the values of its links.
func (c *choice) gather(onRoutes, values []float64) {
	inParallel(len(c.shares), func(_, i int) {
		for _, u := range c.shares[i].uses {
			onRoutes[u.route] += values[u.link]
		}
	})
}

// Apply is F.
func (c *choice) Apply(costs, x []float64) {
	copy(c.values, c.others)
	c.spread(c.values, x)
	for i, flow := range c.values {
		c.values[i] = c.links[i].congestion(flow)
	}
	copy(costs, c.fixed)
	c.gather(costs, c.values)
}

// weights estimates how fast each route's cost can rise: the sum over its links
// of the cost's slope times the number of routes that may move onto the link.
func (c *choice) weights() []float64 {
	flows, slopes := slices.Clone(c.others), make([]float64, len(c.links))
	c.spread(flows, c.x0)
	c.spread(slopes, slices.Repeat([]float64{1}, len(c.routes)))
	for i, flow := range flows {
		l := &c.links[i]
		more := 0.01 * (l.capacity + max(flow, 0)) // a secant, since the slope at no flow is 0
		slopes[i] *= (l.congestion(flow+more) - l.congestion(flow)) / more
	}
	w := make([]float64, len(c.routes))
	c.gather(w, slopes)
	mean := floats.Sum(w) / float64(len(w))
	if !(mean > 0) || math.IsInf(mean, 0) {
		return nil
	}
	for i := range w {
		w[i] = w[i]/mean + 1e-3
	}
	return w
}

// balance moves flow between the routes, and returns how often it evaluated F.
// Routes are still missing, so a rough answer will do.
func (c *choice) balance(ctx context.Context, iterations int) (int, error) {
	if len(c.x0) == 0 {
		return 0, nil
	}
	before, err := vi.Residual(ctx, c, c.set, c.x0)
	if err != nil {
		return 0, err
	}
	res, err := vi.SubgradientExtragradient(ctx, c, c.set, c.x0, &vi.Settings{
		Tolerance: before / 10, MaxIterations: iterations, Weights: c.weights(),
	})
	if err != nil && !errors.Is(err, vi.ErrIterationLimit) && !errors.Is(err, vi.ErrStalled) {
		return 0, err
	}
	for i, r := range c.routes {
		r.flow = res.X[i]
	}
	return res.Evaluations, nil
}
