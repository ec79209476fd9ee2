package assign

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/vi/vi/examples/traffic/internal/network"
)

// A choice is what the travellers can decide in one round.
//
// A link that all of a pair's routes share adds the same to each, so it is left
// out. Many pairs are then left with the very same choice, and make it as a group.
type choice struct {
	groups []group
	x0     []float64
	fixed  []float64 // each route's cost that does not depend on flow
	uses   incidence // the links that set each route apart

	delays network.Delays // of those links
	others []float64      // the flow on them that x does not account for
	values []float64      // scratch
}

type group struct {
	pairs  []*Pair
	demand float64
}

// groupsOf sorts the pairs that have several routes by how those differ.
func groupsOf(pairs []Pair) (groups []group) {
	type key struct {
		routes      int
		differences uint64
	}
	found := map[key]int{}
	for i := range pairs {
		p := &pairs[i]
		if len(p.Routes) < 2 {
			continue
		}
		k := key{routes: len(p.Routes)}
		for _, r := range p.Routes[1:] {
			k.differences = k.differences*0x9e3779b97f4a7c15 + r.mark - p.Routes[0].mark
		}
		g, ok := found[k]
		if !ok {
			g, found[k], groups = len(groups), len(groups), append(groups, group{})
		}
		groups[g].pairs = append(groups[g].pairs, p)
		groups[g].demand += p.Demand
	}
	return groups
}

func newChoice(a *Assignment) *choice {
	c := &choice{groups: groupsOf(a.Pairs)}
	var links []int32
	var apart [][]int32
	users, index := make([]int, len(a.Flows)), slices.Repeat([]int32{-1}, len(a.Flows))
	count := func(routes []Route, by int) {
		for _, r := range routes {
			for _, l := range r.Links {
				users[l] += by
			}
		}
	}
	var own []int32
	for _, g := range c.groups {
		routes := g.pairs[0].Routes
		count(routes, 1)
		for i, r := range routes {
			flow, fixed := 0.0, 0.0
			for _, p := range g.pairs {
				flow += p.Routes[i].Flow
			}
			own = own[:0]
			for _, l := range r.Links {
				if users[l] == len(routes) {
					continue
				}
				if fixed += a.Net.Links[l].Free; !a.Net.Links[l].Matters() {
					continue
				}
				if index[l] < 0 {
					index[l], links, c.others = int32(len(links)), append(links, l), append(c.others, a.Flows[l])
				}
				own = append(own, index[l])
				c.others[index[l]] -= flow
			}
			c.x0, c.fixed, apart = append(c.x0, flow), append(c.fixed, fixed), append(apart, slices.Clone(own))
		}
		count(routes, -1)
	}
	c.delays, c.values = a.Net.Delays.Among(links, index, a.Flows), make([]float64, len(links))
	c.uses = newIncidence(apart, len(links))
	return c
}

// adopt splits each group's flows among its pairs, by their demands.
func (c *choice) adopt(x []float64) {
	for _, g := range c.groups {
		for _, p := range g.pairs {
			for i := range p.Routes {
				p.Routes[i].Flow = x[i] * (p.Demand / g.demand)
			}
		}
		x = x[len(g.pairs[0].Routes):]
	}
}

// weights estimates how fast each route's cost can rise: the sum over its links
// of the delay's slope times the number of routes that may move onto the link.
func (c *choice) weights() []float64 {
	slopes, users := slices.Clone(c.others), make([]float64, len(c.others))
	c.uses.spread(slopes, c.x0)
	c.delays.Slopes(slopes)
	c.uses.spread(users, slices.Repeat([]float64{1}, len(c.x0)))
	floats.Mul(slopes, users)
	w := make([]float64, len(c.x0))
	c.uses.gather(w, slopes)
	mean := floats.Sum(w) / float64(len(w))
	if !(mean > 0) || math.IsInf(mean, 0) {
		return nil
	}
	const floor = 0.03 // an empty road steepens as it fills
	for i := range w {
		w[i] = w[i]/mean + floor
	}
	return w
}
