package network

import (
	"math"
	"slices"
)

// An Origin is where a search starts, with what the last search from there learned.
type Origin struct {
	Node         int32
	Destinations []int32

	order []int32 // in which the nodes were settled
}

// A Tree holds the cheapest routes from one origin.
//
// It is Dijkstra's method, but for the queue. Costs change little from one search
// to the next, so the nodes are taken in the last search's order, and only those
// whose cost falls after their turn go through a heap.
type Tree struct {
	Cost []float64 // of reaching each destination; infinite if there is no route

	net     *Network
	via     []int32 // the last link on the way to each node
	waiting []bool  // the node's turn is to come, or it needs none
	turns   []label
	heap    heap
}

// NewTree returns room for searches in a network.
func NewTree(net *Network) *Tree {
	n := len(net.IDs)
	return &Tree{net: net, Cost: make([]float64, n), via: make([]int32, n), waiting: make([]bool, n)}
}

// Grow finds the cheapest routes to o's destinations.
func (t *Tree) Grow(o *Origin, costs []float64) {
	t.Cost[0] = math.Inf(1)
	for k := 1; k < len(t.Cost); k *= 2 {
		copy(t.Cost[k:], t.Cost[:k])
	}
	copy(t.waiting, t.net.ends)
	for _, node := range o.order {
		t.waiting[node] = true
	}
	t.Cost[o.Node], t.turns, t.heap = 0, t.turns[:0], t.heap[:0]
	t.leave(label{0, o.Node}, costs)

	patience := 2 * len(o.order) // a bad order then costs a few searches at the most
	for _, node := range o.order {
		for len(t.heap) > 0 && t.heap[0].cost < t.Cost[node] && t.Cost[node] < math.MaxFloat64 && len(t.turns) < patience {
			t.leave(t.heap.pop(), costs)
		}
		if t.waiting[node] = false; t.Cost[node] <= math.MaxFloat64 {
			t.leave(label{t.Cost[node], node}, costs)
		}
	}
	far := 0.0
	for _, node := range o.Destinations {
		for len(t.heap) > 0 && t.heap[0].cost < t.Cost[node] {
			t.leave(t.heap.pop(), costs)
		}
		far = max(far, t.Cost[node])
	}

	if o.order == nil {
		o.order = make([]int32, 0, len(t.turns))
	}
	o.order = o.order[:0]
	for _, at := range t.turns[1:] {
		if at.cost == t.Cost[at.node] && at.cost <= far {
			o.order = append(o.order, at.node)
		}
	}
}

// leave tries the links out of a node, unless the label is out of date.
func (t *Tree) leave(at label, costs []float64) {
	cost := t.Cost
	if at.cost > cost[at.node] {
		return
	}
	t.turns = append(t.turns, at)
	for _, a := range t.net.arcs[t.net.first[at.node]:t.net.first[at.node+1]] {
		if next := at.cost + costs[a.link]; next < cost[a.head] {
			if cost[a.head], t.via[a.head] = next, a.link; !t.waiting[a.head] {
				t.heap.push(label{next, a.head})
			}
		}
	}
}

// Route appends the links from the origin to a destination.
func (t *Tree) Route(links []int32, origin, destination int32) []int32 {
	first := len(links)
	for node := destination; node != origin; node = t.net.Links[t.via[node]].Tail {
		links = append(links, t.via[node])
	}
	slices.Reverse(links[first:])
	return links
}
