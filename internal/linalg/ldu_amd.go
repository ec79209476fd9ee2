package linalg

// This file is the approximate minimum degree ordering (AMD) of P. Amestoy, T. Davis and
// I. Duff (SIAM J. Matrix Anal. Appl. 17, 1996), and uses that paper's terms.
//
// It simulates the elimination on a quotient graph. An eliminated variable becomes an
// element, which stands for the clique that the elimination makes of its neighbours. Variables
// with the same neighbours are merged into a supervariable. Each step eliminates a
// supervariable of least degree, where the degrees are upper bounds that are cheap to update.

import (
	"math"
	"slices"
)

// none is the index that ends a linked list, and the parent of a root.
const none = -1

func filledWithNone(n int) []int32 { return slices.Repeat([]int32{none}, n) }

// A vertex of the quotient graph is a supervariable or an element. A supervariable's list
// has its adjacent elements and then its adjacent variables. An element's has its members.
// Degrees count each supervariable by its weight.
type vertex struct {
	start    int   // of its list in quotientGraph.lists
	length   int32 // of its list
	elements int32 // how many elements begin a supervariable's list
	weight   int32 // the variables in a supervariable; 0 once it is merged or eliminated
	degree   int32 // a supervariable's bound; an element's total weight, or 0 once absorbed
	outside  int32 // the weight of an element's members that are not in the newest element
	stamp    int32 // 1 + the last pivot whose elimination has visited this vertex
}

// A quotientGraph is the state of the ordering.
type quotientGraph struct {
	v         []vertex
	lists     []int32
	remaining int32 // the weight not yet eliminated

	// The supervariables of each degree form a doubly linked list.
	head, next, previous []int32
	minDegree            int32 // no list before this one has a member

	// The variables that are eliminated together with i form a list from i to lastMerged[i].
	nextMerged, lastMerged []int32

	// The members of the newest element are taken out of the lists by degree, and hashed by
	// their neighbours. Those with one hash form a list from bucket[hash], linked by next.
	bucket, hash []int32
	marks        []int // marks[i] == mark if i is in the list being compared
	mark         int
}

// minimumDegreeOrder returns the variables in the order of elimination. It fails as soon as
// the factor is seen to have more than limit entries below its diagonal.
func minimumDegreeOrder(g graph, limit float64, poll Poll, meter *Meter) ([]int32, error) {
	q, dense := newQuotientGraph(g, meter)
	if err := meter.Err(); err != nil {
		return nil, err
	}
	order := make([]int32, 0, g.size())
	entries := 0.0
	reported := len(q.lists)
	for q.remaining > 0 {
		for q.head[q.minDegree] == none {
			q.minDegree++
		}
		pivot := q.head[q.minDegree]
		scanned := q.eliminate(pivot)
		if !meter.Add(50 + 2*float64(scanned)) {
			return nil, meter.Err()
		}
		width := 0.0
		for i := pivot; i != none; i = q.nextMerged[i] {
			order = append(order, i)
			width++
		}
		entries += width * (float64(q.v[pivot].degree) + (width-1)/2)
		if entries > limit {
			return nil, ErrTooLarge
		}
		// The work of forming elements goes with the growth of the lists, and is reported
		// about once a millisecond.
		if grown := len(q.lists) - reported; grown > 1<<15 {
			if err := poll(30 * float64(grown)); err != nil {
				return nil, err
			}
			reported = len(q.lists)
		}
	}
	return append(order, dense...), nil
}

// newQuotientGraph leaves out the dense variables, those with very many neighbours, and
// returns them. They would be eliminated last anyway, and would make every step slow.
func newQuotientGraph(g graph, meter *Meter) (q *quotientGraph, dense []int32) {
	n := g.size()
	q = &quotientGraph{v: make([]vertex, n), marks: make([]int, n)}
	for _, list := range [...]*[]int32{&q.head, &q.next, &q.previous, &q.nextMerged, &q.lastMerged, &q.bucket, &q.hash} {
		meter.Add(2 * float64(n))
		*list = filledWithNone(n + 1)
	}
	maxNeighbours := max(16, int(10*math.Sqrt(float64(n))))
	listed := 0
	for i := int32(0); int(i) < n && meter.Add(15); i++ {
		count := len(g.neighbours(i))
		if count > maxNeighbours {
			dense = append(dense, i)
			continue
		}
		q.v[i] = vertex{start: listed, length: int32(count), weight: 1}
		q.lastMerged[i] = i
		q.remaining++
		listed += count
	}
	q.lists = make([]int32, 0, 2*listed+n)
	for i := int32(0); int(i) < n && meter.Add(10+4*float64(q.v[i].length)); i++ {
		if v := &q.v[i]; v.weight > 0 {
			q.lists = append(q.lists, g.neighbours(i)...)
			for _, j := range g.neighbours(i) {
				v.degree += q.v[j].weight
			}
			q.link(i)
		}
	}
	return q, dense
}

func (q *quotientGraph) list(i int32) []int32 { return q.lists[q.v[i].start:][:q.v[i].length] }

// link puts i in the list for its degree.
func (q *quotientGraph) link(i int32) {
	degree := q.v[i].degree
	first := q.head[degree]
	q.next[i], q.previous[i] = first, none
	if first != none {
		q.previous[first] = i
	}
	q.head[degree] = i
	q.minDegree = min(q.minDegree, degree)
}

// unlink takes i out of the list for its degree.
func (q *quotientGraph) unlink(i int32) {
	before, after := q.previous[i], q.next[i]
	if after != none {
		q.previous[after] = before
	}
	if before != none {
		q.next[before] = after
	} else {
		q.head[q.v[i].degree] = after
	}
}

// merge takes j out of the graph, to be eliminated together with i.
func (q *quotientGraph) merge(i, j int32) {
	q.nextMerged[q.lastMerged[i]] = j
	q.lastMerged[i] = q.lastMerged[j]
	q.v[j].weight, q.v[j].degree = 0, 0
}

// eliminate turns the supervariable p into an element, and updates the degrees of its
// members. It returns the total length of their lists, as a measure of its work.
func (q *quotientGraph) eliminate(p int32) (scanned int) {
	q.unlink(p)
	q.remaining -= q.v[p].weight
	q.v[p].weight = 0
	members := q.formElement(p)
	for _, i := range members {
		scanned += int(q.v[i].length)
		q.subtractFromOutside(i, p)
	}
	for _, i := range members {
		q.updateVariable(i, p)
	}
	for _, i := range members {
		if q.v[i].weight > 0 {
			q.mergeIndistinguishable(q.hash[i])
		}
	}
	members = slices.DeleteFunc(members, func(i int32) bool { return q.v[i].weight == 0 })
	total := int32(0)
	for _, i := range members {
		total += q.v[i].weight
	}
	for _, i := range members {
		v := &q.v[i]
		v.degree = min(v.degree+total, q.remaining) - v.weight
		q.link(i)
	}
	q.v[p].degree = total
	q.v[p].length = int32(len(members))
	return scanned
}

// formElement gives p a new list, of the variables adjacent to it directly or through an
// element, and returns that list. It stamps and unlinks them, and absorbs those elements.
func (q *quotientGraph) formElement(p int32) (members []int32) {
	start, adjacent := len(q.lists), q.list(p)
	add := func(variables []int32) {
		for _, i := range variables {
			if v := &q.v[i]; v.weight > 0 && v.stamp != p+1 {
				v.stamp = p + 1
				q.lists = append(q.lists, i)
				q.unlink(i)
			}
		}
	}
	for _, e := range adjacent[:q.v[p].elements] {
		if q.v[e].degree > 0 {
			add(q.list(e))
			q.v[e].degree = 0
		}
	}
	add(adjacent[q.v[p].elements:])
	q.v[p].start = start
	q.v[p].degree = 0
	return q.lists[start:]
}

// subtractFromOutside takes the weight of i, a member of the new element p, from the outside
// weight of i's other elements. Those weights are right once this is done for every member.
func (q *quotientGraph) subtractFromOutside(i, p int32) {
	v := &q.v[i]
	for _, e := range q.list(i)[:v.elements] {
		if element := &q.v[e]; element.degree > 0 {
			if element.stamp != p+1 {
				element.stamp = p + 1
				element.outside = element.degree
			}
			element.outside -= v.weight
		}
	}
}

// updateVariable replaces by p whatever in i's list the new element p covers, and hashes i.
// It sets i's degree to a bound on the part outside p, to which eliminate adds the rest.
func (q *quotientGraph) updateVariable(i, p int32) {
	v, list := &q.v[i], q.list(i)
	var kept, degree int
	var hash uint32
	for _, e := range list[:v.elements] {
		element := &q.v[e]
		if element.degree <= 0 || element.outside <= 0 {
			element.degree = 0 // aggressive absorption: all its members are in p
			continue
		}
		list[kept] = e
		kept++
		degree += int(element.outside)
		hash += uint32(e)
	}
	elements := kept
	for _, j := range list[v.elements:] {
		if other := &q.v[j]; other.weight > 0 && other.stamp != p+1 {
			list[kept] = j
			kept++
			degree += int(other.weight)
			hash += uint32(j)
		}
	}
	if degree == 0 { // mass elimination: i has no neighbour outside p, so it causes no fill
		q.remaining -= v.weight
		q.merge(p, i)
		return
	}
	// p goes first, and the first element and the first variable each move to the end of
	// their kind. There is room, since the entry through which p reached i has been dropped.
	list[kept] = list[elements]
	list[elements] = list[0]
	list[0] = p
	v.length, v.elements = int32(kept+1), int32(elements+1)
	v.degree = int32(min(int(v.degree), degree))

	q.hash[i] = int32(hash % uint32(len(q.v)))
	q.next[i] = q.bucket[q.hash[i]]
	q.bucket[q.hash[i]] = i
}

// mergeIndistinguishable empties a bucket, and merges the supervariables in it that have the
// same list.
func (q *quotientGraph) mergeIndistinguishable(hash int32) {
	first := q.bucket[hash]
	q.bucket[hash] = none
	unmarked := func(k int32) bool { return q.marks[k] != q.mark }
	for i := first; i != none && q.next[i] != none; i = q.next[i] {
		q.mark++
		for _, k := range q.list(i) {
			q.marks[k] = q.mark
		}
		before := i
		for j := q.next[i]; j != none; j = q.next[j] {
			if q.v[j].length != q.v[i].length || slices.ContainsFunc(q.list(j), unmarked) {
				before = j
				continue
			}
			q.v[i].weight += q.v[j].weight
			q.merge(i, j)
			q.next[before] = q.next[j]
		}
	}
}
