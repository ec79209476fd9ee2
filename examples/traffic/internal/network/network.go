// Package network holds a road network: its links, what they cost, and the
// cheapest routes through them.
package network

import "slices"

// A Link is a one-way road. Its cost is Free plus a delay that depends on the flow.
type Link struct {
	Tail, Head int32
	Free       float64
	Curve
}

// A Network numbers its nodes from 0, in the order in which they appear.
type Network struct {
	Links  []Link
	IDs    []int64 // the nodes' numbers in the file
	Delays Delays  // of all the links

	index map[int64]int32
	first []int32 // node i is left by arcs[first[i]:first[i+1]]
	arcs  []arc
	ends  []bool // no route passes through the node
}

type arc struct{ head, link int32 }

// Add appends a link between the nodes with these numbers.
func (n *Network) Add(tail, head int64, free float64, c Curve) {
	n.Links = append(n.Links, Link{n.node(tail), n.node(head), free, c})
}

func (n *Network) node(id int64) int32 {
	i, ok := n.index[id]
	if !ok {
		if n.index == nil {
			n.index = map[int64]int32{}
		}
		i = int32(len(n.IDs))
		n.index[id], n.IDs = i, append(n.IDs, id)
	}
	return i
}

// Node returns the node with a number, if a link touches it.
func (n *Network) Node(id int64) (node int32, ok bool) {
	node, ok = n.index[id]
	return node, ok
}

// Finish comes after the last Add. A node numbered below firstThru may only begin
// or end a route.
func (n *Network) Finish(firstThru int64) {
	const none, several = -1, -2
	neighbour := slices.Repeat([]int32{none}, len(n.IDs))
	meet := func(a, b int32) {
		if neighbour[a] != none && neighbour[a] != b {
			b = several
		}
		neighbour[a] = b
	}
	n.first, n.arcs, n.ends = make([]int32, len(n.IDs)+1), make([]arc, len(n.Links)), make([]bool, len(n.IDs))
	for _, l := range n.Links {
		n.first[l.Tail+1]++
		meet(l.Tail, l.Head)
		meet(l.Head, l.Tail)
	}
	for i, id := range n.IDs {
		n.first[i+1] += n.first[i]
		n.ends[i] = id < firstThru || neighbour[i] != several // a dead end leads only back
	}
	next := slices.Clone(n.first)
	for i, l := range n.Links {
		n.arcs[next[l.Tail]] = arc{l.Head, int32(i)}
		next[l.Tail]++
	}
	n.Delays = newDelays(n)
}

// Costs sets the links' costs at their flows.
func (n *Network) Costs(costs, flows []float64) {
	copy(costs, flows)
	n.Delays.Apply(costs)
	for i := range costs {
		costs[i] += n.Links[i].Free
	}
}

// Objective is Beckmann's: the sum of the integrals of the links' costs. Where
// links yield to others, the equilibrium does not minimise it.
func (n *Network) Objective(flows []float64) (sum float64) {
	for i, l := range n.Links {
		sum += flows[i] * (l.Free + l.at(flows[i]/l.Capacity)/(l.Power+1))
	}
	return sum
}

// A Trip is the demand from an origin to a destination.
type Trip struct {
	From, To int32
	Demand   float64
	Line     int // where it was read
}

// A Point is the position of a node.
type Point struct{ X, Y float64 }
