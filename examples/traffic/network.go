package main

import "math"

// A link costs free + delay·(flow/capacity)^power.
type link struct {
	tail, head                   int32
	free, delay, capacity, power float64
}

// congestion returns the part of the cost that depends on the flow. Taking it as 0
// for a negative flow keeps F monotone outside the feasible set.
func (l *link) congestion(flow float64) float64 {
	if l.delay == 0 || flow <= 0 {
		return 0
	}
	load := flow / l.capacity
	if l.power == 4 { // the usual one
		return l.delay * (load * load) * (load * load)
	}
	return l.delay * math.Exp(l.power*math.Log(load)) // twice as fast as math.Pow
}

func (l *link) cost(flow float64) float64 { return l.free + l.congestion(flow) }

// A network numbers its nodes from 0, in the order in which they appear.
type network struct {
	links     []link
	ids       []int64 // the nodes' numbers in the file
	index     map[int64]int32
	out       [][]int32 // the links that leave each node
	firstThru int64     // a node with a lower id may only begin or end a route
}

func (n *network) add(tail, head int64, l link) {
	l.tail, l.head = n.node(tail), n.node(head)
	n.out[l.tail] = append(n.out[l.tail], int32(len(n.links)))
	n.links = append(n.links, l)
}

func (n *network) node(id int64) int32 {
	i, ok := n.index[id]
	if !ok {
		i = int32(len(n.ids))
		n.index[id], n.ids, n.out = i, append(n.ids, id), append(n.out, nil)
	}
	return i
}

// objective is Beckmann's: the sum of the integrals of the links' costs.
func (n *network) objective(flows []float64) (sum float64) {
	for i, l := range n.links {
		sum += flows[i] * (l.free + l.congestion(flows[i])/(l.power+1))
	}
	return sum
}

// A pair is an origin and a destination, with the routes found so far.
type pair struct {
	from, to int32
	demand   float64
	routes   []route
	source   place
}

type route struct {
	links []int32
	flow  float64
}

func sumOver(links []int32, values []float64) (sum float64) {
	for _, l := range links {
		sum += values[l]
	}
	return sum
}
