package main

import (
	"math"
	"slices"
)

// A tree holds the cheapest routes from one origin, by Dijkstra's method.
type tree struct {
	net  *network
	cost []float64 // of reaching each node
	via  []int32   // the last link on the way there
	heap []label   // container/heap would allocate for every label
}

type label struct {
	cost float64
	node int32
}

func newTree(net *network) *tree {
	return &tree{net: net, cost: make([]float64, len(net.ids)), via: make([]int32, len(net.ids))}
}

func (t *tree) grow(origin int32, linkCosts []float64) {
	for i := range t.cost {
		t.cost[i] = math.Inf(1)
	}
	t.cost[origin] = 0
	for t.push(label{0, origin}); len(t.heap) > 0; {
		at := t.pop()
		if at.cost > t.cost[at.node] {
			continue
		}
		for _, l := range t.net.out[at.node] {
			if next := (label{at.cost + linkCosts[l], t.net.links[l].head}); next.cost < t.cost[next.node] {
				t.cost[next.node], t.via[next.node] = next.cost, l
				if t.net.ids[next.node] >= t.net.firstThru {
					t.push(next)
				}
			}
		}
	}
}

func (t *tree) route(origin, destination int32) (links []int32) {
	for node := destination; node != origin; node = t.net.links[t.via[node]].tail {
		links = append(links, t.via[node])
	}
	slices.Reverse(links)
	return links
}

func (t *tree) push(l label) {
	t.heap = append(t.heap, l)
	t.lift(len(t.heap)-1, l)
}

// lift puts l at position i or above.
func (t *tree) lift(i int, l label) {
	for ; i > 0 && t.heap[(i-1)/2].cost > l.cost; i = (i - 1) / 2 {
		t.heap[i] = t.heap[(i-1)/2]
	}
	t.heap[i] = l
}

func (t *tree) pop() label {
	h, i := t.heap, 0
	top, last := h[0], len(h)-1
	for child := 1; child < last; child = 2*i + 1 {
		if h[child+1].cost < h[child].cost {
			child++
		}
		h[i], i = h[child], child
	}
	if i < last {
		t.lift(i, h[last])
	}
	t.heap = h[:last]
	return top
}
