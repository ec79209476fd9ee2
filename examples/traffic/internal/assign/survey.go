package assign

import (
	"cmp"
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/vi/vi/examples/traffic/internal/network"
)

// A NoRouteError is demand that the network cannot carry.
type NoRouteError struct{ network.Trip }

func (NoRouteError) Error() string { return "there is demand but no route" }

type origin struct {
	network.Origin
	pairs []Pair

	excess float64 // how much more its travellers pay than on their cheapest routes
	err    error
}

// A scout finds routes.
type scout struct {
	*network.Tree
	links []int32 // scratch
}

func newAssignment(net *network.Network, trips []network.Trip) *Assignment {
	m := len(net.Links)
	a := &Assignment{Net: net, Pairs: make([]Pair, len(trips)), Flows: make([]float64, m), Costs: make([]float64, m), marks: make([]uint64, m)}
	routes, destinations, first := make([]Route, len(trips)), make([]int32, len(trips)), 0
	for i, t := range trips {
		a.Pairs[i], destinations[i] = Pair{Trip: t, Routes: routes[i : i : i+1]}, t.To
		if i+1 == len(trips) || trips[i+1].From != t.From {
			a.origins = append(a.origins, origin{Origin: network.Origin{Node: t.From, Destinations: destinations[first : i+1]}, pairs: a.Pairs[first : i+1]})
			first = i + 1
		}
	}
	for range cores {
		a.scouts = append(a.scouts, scout{Tree: network.NewTree(net)})
	}
	random := rand.NewPCG(1, 2)
	for i := range a.marks {
		a.marks[i] = random.Uint64() >> 8 // so that sums seldom wrap, which would change their order
	}
	return a
}

// start puts all demand on cheapest routes. It takes a share of the origins at a
// time, so that the later ones avoid what the earlier ones have filled.
func (a *Assignment) start(ctx context.Context) error {
	const shares = 16
	for first := range min(shares, len(a.origins)) {
		if _, err := a.price(); err != nil || ctx.Err() != nil {
			return cmp.Or(err, ctx.Err())
		}
		inParallel((len(a.origins)-first+shares-1)/shares, func(worker, i int) { a.reroute(&a.scouts[worker], &a.origins[first+i*shares]) })
		for i := first; i < len(a.origins); i += shares {
			if err := a.origins[i].err; err != nil {
				return err
			}
			a.load(a.origins[i].pairs)
		}
	}
	return nil
}

func (a *Assignment) load(pairs []Pair) {
	flows := a.Flows
	for i := range pairs {
		for _, r := range pairs[i].Routes {
			for _, l := range r.Links {
				flows[l] += r.Flow
			}
		}
	}
}

// price sets the links' costs, and returns what all travellers pay.
func (a *Assignment) price() (total float64, err error) {
	a.Net.Costs(a.Costs, a.Flows)
	if total = floats.Dot(a.Flows, a.Costs); math.IsInf(total+floats.Sum(a.Costs), 0) || math.IsNaN(total) {
		return 0, errors.New("the link costs overflow; check the capacities and powers against the demand")
	}
	return total, nil
}

// survey loads the links, finds the gap and brings the routes up to date.
func (a *Assignment) survey() error {
	clear(a.Flows)
	a.load(a.Pairs)
	total, err := a.price()
	if err != nil {
		return err
	}
	inParallel(len(a.origins), func(worker, i int) { a.reroute(&a.scouts[worker], &a.origins[i]) })
	a.Gap = 0
	for _, o := range a.origins { // in order, so that the cores do not change the sum
		if o.excess > 0 {
			a.Gap += o.excess / total
		}
	}
	return nil
}

// reroute drops the unused routes of one origin's pairs, and adds their cheapest.
func (a *Assignment) reroute(s *scout, o *origin) {
	s.Grow(&o.Origin, a.Costs)
	// A route that saves less than half of the gap can wait. Fewer routes make more
	// pairs alike, and the gap can still halve without it.
	excess, enough := 0.0, 1+a.Gap/2
	for i := range o.pairs {
		p := &o.pairs[i]
		if p.Cost = s.Cost[p.To]; math.IsInf(p.Cost, 1) {
			o.err = NoRouteError{p.Trip}
			return
		}
		known, kept := false, 0
		for k := range p.Routes {
			r := &p.Routes[k]
			if r.Flow == 0 {
				continue
			}
			cost := r.Cost(a.Costs)
			excess, known = excess+r.Flow*(cost-p.Cost), known || cost <= p.Cost*enough
			if kept++; kept <= k {
				p.Routes[kept-1] = *r
			}
		}
		if p.Routes = p.Routes[:kept]; !known {
			s.links = s.Route(s.links[:0], p.From, p.To)
			p.add(slices.Clone(s.links), a.marks)
		}
		if len(p.Routes) == 1 {
			p.Routes[0].Flow = p.Demand
		}
	}
	o.excess = excess
}

func (p *Pair) add(links []int32, marks []uint64) {
	r := Route{Links: links}
	for _, l := range links {
		r.mark += marks[l]
	}
	at, _ := slices.BinarySearchFunc(p.Routes, r, func(a, b Route) int { return cmp.Compare(a.mark, b.mark) })
	p.Routes = slices.Insert(p.Routes, at, r)
}
