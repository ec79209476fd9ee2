package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
)

// An assignment is a flow on each route, and what follows from it.
type assignment struct {
	net          *network
	pairs        []pair
	origins      [][]pair  // the pairs again, cut by origin
	flows, costs []float64 // of the links
	gap          float64   // 1 − (cost if all took the cheapest route)/(actual cost)
}

// equilibrate finds flows at which nobody has a cheaper route, to a relative gap.
// Each round adds every pair's cheapest route, then balances the known routes.
func equilibrate(ctx context.Context, net *network, pairs []pair, gap float64, progress io.Writer) (*assignment, error) {
	a := &assignment{net: net, pairs: pairs, flows: make([]float64, len(net.links)), costs: make([]float64, len(net.links))}
	for first, i := 0, 1; i <= len(pairs); i++ {
		if i == len(pairs) || pairs[i].from != pairs[first].from {
			a.origins, first = append(a.origins, pairs[first:i]), i
		}
	}
	if err := a.survey(); err != nil { // puts all demand on the routes that are cheapest when empty
		return nil, err
	}
	least, idle, evaluations := math.Inf(1), 0, 0
	for round := 0; ; round++ {
		if err := cmp.Or(ctx.Err(), a.survey()); err != nil {
			return nil, err
		}
		fmt.Fprintf(progress, "round %2d  gap %.2e  evaluations %d\n", round, a.gap, evaluations)
		if a.gap <= gap {
			return a, nil
		}
		if idle++; a.gap < 0.9*least {
			least, idle = a.gap, 0
		} else if idle > 15 {
			return nil, fmt.Errorf("the gap has stopped falling at %.2e; ask for a larger -gap", least)
		}
		used, err := newChoice(a).balance(ctx, 200<<min(idle, 5))
		if err != nil {
			return nil, err
		}
		evaluations += used
	}
}

// survey loads the links, finds the gap and brings the routes up to date.
func (a *assignment) survey() error {
	clear(a.flows)
	for _, p := range a.pairs {
		for _, r := range p.routes {
			for _, l := range r.links {
				a.flows[l] += r.flow
			}
		}
	}
	total := 0.0
	for i := range a.net.links {
		a.costs[i] = a.net.links[i].cost(a.flows[i])
		total += a.flows[i] * a.costs[i]
	}
	if math.IsInf(total, 0) || math.IsNaN(total) {
		return errors.New("the link costs overflow; check the capacities and powers against the demand")
	}

	excess, errs := make([]float64, len(a.origins)), make([]error, len(a.origins))
	trees := make([]*tree, cores)
	for i := range trees {
		trees[i] = newTree(a.net)
	}
	inParallel(len(a.origins), func(worker, i int) { excess[i], errs[i] = a.reroute(trees[worker], a.origins[i]) })
	a.gap = 0
	for _, e := range excess { // in order, so that the cores do not change the sum
		if e > 0 {
			a.gap += e / total
		}
	}
	return cmp.Or(errs...)
}

// reroute drops the unused routes of one origin's pairs and adds their cheapest.
// It returns how much more their travellers pay than they would on those.
func (a *assignment) reroute(t *tree, pairs []pair) (excess float64, err error) {
	t.grow(pairs[0].from, a.costs)
	for i := range pairs {
		p := &pairs[i]
		cheapest, known := t.cost[p.to], false
		if math.IsInf(cheapest, 1) {
			return 0, p.source.errorf("there is demand but no route from %d to %d", a.net.ids[p.from], a.net.ids[p.to])
		}
		p.routes = slices.DeleteFunc(p.routes, func(r route) bool { return r.flow == 0 })
		for _, r := range p.routes {
			cost := sumOver(r.links, a.costs) // to the bit as the tree adds it up
			excess, known = excess+r.flow*(cost-cheapest), known || cost <= cheapest
		}
		if !known {
			p.routes = append(p.routes, route{links: t.route(p.from, p.to)})
		}
		if len(p.routes) == 1 {
			p.routes[0].flow = p.demand
		}
	}
	return excess, nil
}

var cores = runtime.GOMAXPROCS(0)

// inParallel calls do for each i below n, with a worker below cores that no
// other call has at the same time.
func inParallel(n int, do func(worker, i int)) {
	var next atomic.Int64
	var others sync.WaitGroup
	work := func(worker int) {
		for i := int(next.Add(1)) - 1; i < n; i = int(next.Add(1)) - 1 {
			do(worker, i)
		}
	}
	for worker := 1; worker < min(n, cores); worker++ {
		others.Add(1)
		go func() {
			defer others.Done()
			work(worker)
		}()
	}
	work(0)
	others.Wait()
}
