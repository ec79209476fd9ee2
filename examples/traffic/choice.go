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

	fixed []float64 // each route's cost that does not depend on flow
	own   []int32   // the congestible links that set each route apart, as indices of links
	start []int     // where each route's begin in own

	links  []link
	others []float64   // the flow on those that x does not account for
	values []float64   // scratch, for their flows and then their costs
	shares [][]float64 // scratch, for the flows from each share of the routes
}

func newChoice(a *assignment) *choice {
	c := &choice{start: []int{0}}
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
			fixed := 0.0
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
				c.own = append(c.own, index[l])
				c.others[index[l]] -= r.flow
			}
			c.routes, c.x0 = append(c.routes, &p.routes[i]), append(c.x0, r.flow)
			c.fixed, c.start = append(c.fixed, fixed), append(c.start, len(c.own))
		}
		count(p, -1)
	}
	c.values = make([]float64, len(c.links))
	// The shares follow from the size alone, so the cores do not change the sums.
	for range min(1+len(c.own)/200_000, 16) {
		c.shares = append(c.shares, make([]float64, len(c.links)))
	}
	return c
}

func (c *choice) linksOf(route int) []int32 { return c.own[c.start[route]:c.start[route+1]] }

// eachShare calls do for each share of the routes, on all cores.
func (c *choice) eachShare(do func(share, lo, hi int)) {
	n, shares := len(c.routes), len(c.shares)
	inParallel(shares, func(_, s int) { do(s, s*n/shares, (s+1)*n/shares) })
}

// load sets c.values to the links' flows.
func (c *choice) load(x []float64) {
	c.eachShare(func(share, lo, hi int) {
		flows := c.shares[share]
		clear(flows)
		for i := lo; i < hi; i++ {
			if flow := x[i]; flow != 0 {
				for _, l := range c.linksOf(i) {
					flows[l] += flow
				}
			}
		}
	})
	copy(c.values, c.others)
	for _, flows := range c.shares {
		floats.Add(c.values, flows)
	}
}

// Apply is F.
func (c *choice) Apply(costs, x []float64) {
	c.load(x)
	values := c.values
	for i, flow := range values {
		values[i] = c.links[i].congestion(flow)
	}
	c.eachShare(func(_, lo, hi int) {
		for i := lo; i < hi; i++ {
			even, odd, own := c.fixed[i], 0.0, c.linksOf(i) // two sums run twice as fast as one
			for ; len(own) > 1; own = own[2:] {
				even, odd = even+values[own[0]], odd+values[own[1]]
			}
			costs[i] = even + odd + sumOver(own, values)
		}
	})
}

// weights estimates how fast each route's cost can rise: the sum over its links
// of the cost's slope times the number of routes that may move onto the link.
func (c *choice) weights() []float64 {
	c.load(c.x0)
	users := make([]float64, len(c.links))
	for _, l := range c.own {
		users[l]++
	}
	for i, flow := range c.values {
		l := &c.links[i]
		more := 0.01 * (l.capacity + max(flow, 0)) // a secant, since the slope at no flow is 0
		c.values[i] = users[i] * (l.congestion(flow+more) - l.congestion(flow)) / more
	}
	w := make([]float64, len(c.routes))
	for i := range w {
		w[i] = sumOver(c.linksOf(i), c.values)
	}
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
