package linalg

import (
	"math"
	"slices"
)

// A graph is the pattern of M + Mᵀ without its diagonal.
type graph struct {
	start []int
	index []int32
}

func (g graph) size() int              { return len(g.start) - 1 }
func (g graph) around(i int32) []int32 { return g.index[g.start[i]:g.start[i+1]] }

// columnsOf returns the pattern of Mᵀ.
func columnsOf(m *CSR, meter *Meter) graph {
	t := graph{make([]int, m.Cols+2), make([]int32, len(m.Index))}
	for i := 0; i < m.Rows && meter.Row(m, i, 2); i++ {
		for _, j := range m.Index[m.Start[i]:m.Start[i+1]] {
			t.start[j+2]++
		}
	}
	for j := 2; j < len(t.start); j++ {
		t.start[j] += t.start[j-1]
	}
	for i := 0; i < m.Rows && meter.Row(m, i, 6); i++ {
		for _, j := range m.Index[m.Start[i]:m.Start[i+1]] {
			t.index[t.start[j+1]] = int32(i)
			t.start[j+1]++
		}
	}
	t.start = t.start[:m.Cols+1]
	return t
}

// newGraph returns a graph that is incomplete if the meter has an error.
func newGraph(m *CSR, meter *Meter) graph {
	columns := columnsOf(m, meter)
	g := graph{make([]int, 1, m.Rows+1), make([]int32, 0, len(m.Index))}
	for i := 0; i < m.Rows && meter.Err() == nil; i++ {
		a, _ := m.Row(i)
		b := columns.around(int32(i))
		meter.Add(3 * float64(1+len(a)+len(b)))
		for len(a)+len(b) > 0 {
			var j int32
			switch {
			case len(b) == 0 || len(a) > 0 && a[0] < b[0]:
				j, a = a[0], a[1:]
			case len(a) == 0 || b[0] < a[0]:
				j, b = b[0], b[1:]
			default:
				j, a, b = a[0], a[1:], b[1:]
			}
			if int(j) != i {
				g.index = append(g.index, j)
			}
		}
		g.start = append(g.start, len(g.index))
	}
	return g
}

const none = -1

// A vertex of the quotient graph is a variable until it is eliminated, and then
// an element: the clique of its neighbours.
type vertex struct {
	at       int   // of its list: for a variable its elements and then its variables
	length   int32 // of that list
	elements int32 // how many of those come first
	weight   int32 // the variables that it stands for; 0 once it is gone, and for an element
	degree   int32 // of a variable, an upper bound; of an element, its weight, or 0 if absorbed
	outside  int32 // of an element: its weight outside the newest element
	stamp    int32 // the pivot that last touched it, plus 1
}

// minimumDegree is the approximate minimum degree ordering of P. Amestoy, T. Davis
// and I. Duff (SIAM J. Matrix Anal. Appl. 17, 1996).
type minimumDegree struct {
	v     []vertex
	lists []int32
	left  int32 // the weight not yet eliminated

	head, next, previous []int32 // variables by degree; next also chains those with one hash
	least                int32

	follower, last []int32 // chains of variables that are eliminated together
	bucket, hash   []int32
	seen           []int
	clock          int
}

// order returns the variables in the order of elimination. It fails if the factor
// would have more than limit entries below its diagonal.
func order(g graph, limit float64, poll Poll, meter *Meter) ([]int32, error) {
	n := g.size()
	d := newMinimumDegree(n, meter)
	dense := d.dropDense(g, meter)
	if err := meter.Err(); err != nil {
		return nil, err
	}
	sequence, entries, reported := make([]int32, 0, n), 0.0, len(d.lists)
	for d.left > 0 {
		for d.head[d.least] == none {
			d.least++
		}
		p, before := d.head[d.least], len(sequence)
		if !meter.Add(50 + 2*float64(d.eliminate(p))) {
			return nil, meter.Err()
		}
		for i := p; i != none; i = d.follower[i] {
			sequence = append(sequence, i)
		}
		width := float64(len(sequence) - before)
		if entries += width * (float64(d.v[p].degree) + (width-1)/2); entries > limit {
			return nil, ErrTooLarge
		}
		if grown := len(d.lists) - reported; grown > 1<<15 {
			if err := poll(30 * float64(grown)); err != nil {
				return nil, err
			}
			reported = len(d.lists)
		}
	}
	return append(sequence, dense...), nil
}

func newMinimumDegree(n int, meter *Meter) *minimumDegree {
	filled := func() []int32 {
		meter.Add(2 * float64(n))
		return slices.Repeat([]int32{none}, n+1)
	}
	return &minimumDegree{
		v:    make([]vertex, n),
		head: filled(), next: filled(), previous: filled(), follower: filled(), last: filled(),
		bucket: filled(), hash: filled(), seen: make([]int, n),
	}
}

// dropDense sets the others up, and returns the variables with very many
// neighbours. Those go last anyway, and would make every step slow.
func (d *minimumDegree) dropDense(g graph, meter *Meter) (dense []int32) {
	many, listed := max(16, int(10*math.Sqrt(float64(g.size())))), 0
	for i := int32(0); int(i) < g.size() && meter.Add(15); i++ {
		if count := len(g.around(i)); count > many {
			dense = append(dense, i)
		} else {
			d.v[i], d.last[i] = vertex{at: listed, length: int32(count), weight: 1}, i
			d.left++
			listed += count
		}
	}
	d.lists = make([]int32, 0, 2*listed+g.size())
	for i := int32(0); int(i) < g.size() && meter.Add(10+4*float64(d.v[i].length)); i++ {
		if v := &d.v[i]; v.weight > 0 {
			d.lists = append(d.lists, g.around(i)...)
			for _, j := range g.around(i) {
				v.degree += d.v[j].weight
			}
			d.link(i)
		}
	}
	return dense
}

func (d *minimumDegree) list(i int32) []int32 { return d.lists[d.v[i].at:][:d.v[i].length] }

func (d *minimumDegree) link(i int32) {
	degree := d.v[i].degree
	first := d.head[degree]
	if d.next[i], d.previous[i] = first, none; first != none {
		d.previous[first] = i
	}
	d.head[degree], d.least = i, min(d.least, degree)
}

func (d *minimumDegree) unlink(i int32) {
	before, after := d.previous[i], d.next[i]
	if after != none {
		d.previous[after] = before
	}
	if before != none {
		d.next[before] = after
	} else {
		d.head[d.v[i].degree] = after
	}
}

// follow has j eliminated together with i.
func (d *minimumDegree) follow(i, j int32) {
	d.follower[d.last[i]], d.last[i] = j, d.last[j]
	d.v[j].weight, d.v[j].degree = 0, 0
}

// eliminate turns the variable p into an element. It returns the total length of the
// lists that it has gone through.
func (d *minimumDegree) eliminate(p int32) (scanned int) {
	d.unlink(p)
	d.left -= d.v[p].weight
	d.v[p].weight = 0
	members := d.gather(p)
	for _, i := range members {
		v := &d.v[i]
		scanned += int(v.length)
		for _, e := range d.list(i)[:v.elements] {
			if element := &d.v[e]; element.degree > 0 {
				if element.stamp != p+1 {
					element.stamp, element.outside = p+1, element.degree
				}
				element.outside -= v.weight
			}
		}
	}
	for _, i := range members {
		d.prune(i, p)
	}
	total := int32(0)
	for _, i := range members {
		if d.v[i].weight > 0 {
			d.mergeTwins(d.hash[i])
		}
	}
	members = slices.DeleteFunc(members, func(i int32) bool { return d.v[i].weight == 0 })
	for _, i := range members {
		total += d.v[i].weight
	}
	for _, i := range members {
		v := &d.v[i]
		v.degree = min(v.degree+total, d.left) - v.weight
		d.link(i)
	}
	d.v[p].degree, d.v[p].length = total, int32(len(members))
	return scanned
}

// gather makes p's list all the variables that it reaches, and absorbs its elements.
func (d *minimumDegree) gather(p int32) []int32 {
	at, own := len(d.lists), d.list(p)
	take := func(variables []int32) {
		for _, i := range variables {
			if v := &d.v[i]; v.weight > 0 && v.stamp != p+1 {
				v.stamp, d.lists = p+1, append(d.lists, i)
				d.unlink(i)
			}
		}
	}
	for _, e := range own[:d.v[p].elements] {
		if d.v[e].degree > 0 {
			take(d.list(e))
			d.v[e].degree = 0
		}
	}
	take(own[d.v[p].elements:])
	d.v[p].at, d.v[p].degree = at, 0
	return d.lists[at:]
}

// prune drops from i's list what the new element p covers, and leaves as i's
// degree a bound on the part outside p.
func (d *minimumDegree) prune(i, p int32) {
	v, list := &d.v[i], d.list(i)
	kept, degree, hash := 0, 0, uint32(0)
	for _, e := range list[:v.elements] {
		if element := &d.v[e]; element.degree > 0 && element.outside > 0 {
			list[kept], kept, degree, hash = e, kept+1, degree+int(element.outside), hash+uint32(e)
		} else {
			element.degree = 0 // it lies within p
		}
	}
	elements := kept
	for _, j := range list[v.elements:] {
		if other := &d.v[j]; other.weight > 0 && other.stamp != p+1 {
			list[kept], kept, degree, hash = j, kept+1, degree+int(other.weight), hash+uint32(j)
		}
	}
	if degree == 0 { // it has no neighbours but p's
		d.left -= v.weight
		d.follow(p, i)
		return
	}
	// There is room for p, as i was reached through an entry that has now gone.
	list[kept], list[elements], list[0] = list[elements], list[0], p
	v.length, v.elements, v.degree = int32(kept+1), int32(elements+1), int32(min(int(v.degree), degree))
	d.hash[i] = int32(hash % uint32(len(d.v)))
	d.next[i], d.bucket[d.hash[i]] = d.bucket[d.hash[i]], i
}

// mergeTwins makes one variable of those in a bucket that have the same list.
func (d *minimumDegree) mergeTwins(hash int32) {
	i := d.bucket[hash]
	for d.bucket[hash] = none; i != none && d.next[i] != none; i = d.next[i] {
		d.clock++
		for _, k := range d.list(i) {
			d.seen[k] = d.clock
		}
		for before, j := i, d.next[i]; j != none; j = d.next[j] {
			if d.v[j].length == d.v[i].length && !slices.ContainsFunc(d.list(j), func(k int32) bool { return d.seen[k] != d.clock }) {
				d.v[i].weight += d.v[j].weight
				d.follow(i, j)
				d.next[before] = d.next[j]
			} else {
				before = j
			}
		}
	}
}
