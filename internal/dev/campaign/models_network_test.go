package campaign

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/vi/vi/internal/dev/problems"
)

// plans returns the set of plans with equal supplies and equal demands. It keeps
// every row, although one follows from the others.
func plans(name string, sources, sinks int, total float64) *model {
	p := newModel(sources*sinks, "%s %d×%d", name, sources, sinks)
	p.simplices = slices.Repeat([]simplex{{sinks, total / float64(sources)}}, sources)
	for j := range sinks {
		row := make(vector, sources*sinks)
		for i := range sources {
			row[i*sinks+j] = 1
		}
		p.equalities.add(row, total/float64(sinks))
	}
	backwards := inOrder(sinks)
	slices.Reverse(backwards)
	p.vertex = northwestCorner(sources, backwards, total)
	return p
}

func inOrder(n int) []int {
	order := make([]int, n)
	for i := range order {
		order[i] = i
	}
	return order
}

// northwestCorner returns the vertex that serves the sinks in the given order.
func northwestCorner(sources int, order []int, total float64) vector {
	sinks := len(order)
	plan := make(vector, sources*sinks)
	for i := range sources {
		for k, j := range order {
			overlap := min((i+1)*sinks, (k+1)*sources) - max(i*sinks, k*sources)
			plan[i*sinks+j] = total * float64(max(overlap, 0)) / float64(sources*sinks)
		}
	}
	return plan
}

// plantCosts makes q a sum of row and column potentials and of reduced costs that
// are 0 where the solution is positive, which makes that optimal.
func (p *model) plantCosts(r problems.Rand, sources, sinks int) {
	u, v := integers(r, sources, 0, 1), integers(r, sinks, 0, 1)
	for k, flow := range p.solution {
		if p.q[k] = u[k/sinks] + v[k%sinks]; flow == 0 {
			p.q[k] += float64(r.IntN(3))
		}
	}
}

func costlyPlans(r problems.Rand, name string, sources, sinks int, total float64) *model {
	costs := pick(r, "equal", "equal", "tied", "distance", "squared")
	p := plans(name+" with "+costs+" costs", sources, sinks, total)
	if costs == "tied" {
		p.solution = northwestCorner(sources, r.Perm(sinks), total)
		p.plantCosts(r, sources, sinks)
		return p
	}
	// A convex function of i − j is a Monge matrix, for which this plan is optimal.
	p.solution = northwestCorner(sources, inOrder(sinks), total)
	power := map[string]float64{"equal": 0, "distance": 1, "squared": 2}[costs]
	for k := range p.q {
		p.q[k] = math.Pow(math.Abs(float64(k/sinks-k%sinks))/float64(1+max(sources, sinks)/8), power)
	}
	p.price = floats.Max(p.q)
	return p
}

func transport(r problems.Rand) *model {
	sources, sinks := dimension(r, 2, 5, 10), dimension(r, 2, 5, 10)
	if r.IntN(4) == 0 {
		sources, sinks = dimension(r, 3, 12, 50), 2
		if r.IntN(40) == 0 {
			sources = 200
		}
		if r.IntN(3) == 0 {
			sources, sinks = sinks, sources
		}
	}
	return costlyPlans(r, "transport", sources, sinks, pick(r, 1, 1, float64(sources*sinks)))
}

func assignment(r problems.Rand) *model {
	n := dimension(r, 2, 5, 10)
	return costlyPlans(r, "assignment", n, n, float64(n))
}

// doublyStochastic projects a matrix whose projection is a mean of permutations.
func doublyStochastic(r problems.Rand) *model {
	n, count := dimension(r, 2, 5, 10), 1+r.IntN(3)
	p := plans("doubly stochastic", n, n, float64(n))
	for range count {
		floats.AddScaled(p.solution, 1/float64(count), northwestCorner(n, r.Perm(n), float64(n)))
	}
	if r.IntN(4) == 0 {
		p.solution = problems.Fill(n*n, 1/float64(n))
	}
	p.plantCosts(r, n, n)
	floats.Sub(p.q, p.solution)
	p.addIdentity()
	return p
}

// gridArcs returns the tail and head of each arc that leads right or down.
func gridArcs(height, width int) (arcs [][2]int) {
	for node := range height * width {
		if node%width+1 < width {
			arcs = append(arcs, [2]int{node, node + 1})
		}
		if node/width+1 < height {
			arcs = append(arcs, [2]int{node, node + width})
		}
	}
	return arcs
}

// gridFlow keeps the balance of every node. With unit costs it sends flow from
// corner to corner, and all paths that lead right and down tie. With quadratic costs
// the flow is the fall in a potential.
func gridFlow(r problems.Rand) *model {
	height, width := dimension(r, 2, 3, 6), dimension(r, 2, 4, 6)
	arcs := gridArcs(height, width)
	forward := len(arcs)
	if r.IntN(2) == 0 {
		for _, arc := range arcs[:forward] {
			arcs = append(arcs, [2]int{arc[1], arc[0]})
		}
	}
	costs := pick(r, "unit costs", "unit costs and capacities", "quadratic costs")
	p := newModel(len(arcs), "flow on a %d×%d grid with %s", height, width, costs)
	p.price = float64(height + width)
	for k, arc := range arcs[:forward] {
		if arc[1] < width || arc[0]%width == width-1 {
			p.solution[k] = 1 // along the top, and down the right side
		} else if arc[0]%width == 0 && arc[1]%width == 0 || arc[0]/width == height-1 {
			p.vertex[k] = 1 // down the left side, and along the bottom
		}
	}
	floats.AddConst(1, p.q)
	switch costs {
	case "unit costs and capacities":
		p.upper = problems.Fill(len(arcs), 1)
		floats.Add(p.solution, p.vertex)
		p.vertex = p.solution
	case "quadratic costs":
		potential := integers(r, height*width, 0, 3)
		for k, arc := range arcs {
			p.solution[k] = max(0, potential[arc[0]]-potential[arc[1]]-1)
		}
		p.addIdentity()
	}
	for node := range height * width {
		row := make(vector, len(arcs))
		for k, arc := range arcs {
			if end := slices.Index(arc[:], node); end >= 0 {
				row[k] = float64(1 - 2*end)
			}
		}
		p.equalities.add(row, floats.Dot(row, p.solution))
	}
	return p
}

// identicalRoads shares parallel roads among classes of traffic. With more than one
// class only the total on each road is determined.
func identicalRoads(r problems.Rand) *model {
	roads, classes, load := dimension(r, 2, 8, 60), pick(r, 1, 1, 2, 3), pick(r, 1, 1, 0.5, 3)
	p := newModel(roads*classes, "%d identical roads for %d classes", roads, classes)
	p.simplices = slices.Repeat([]simplex{{roads, load * float64(roads)}}, classes)
	p.q, p.solution = problems.Fill(len(p.q), 1), problems.Fill(len(p.q), load)
	for k := range classes {
		p.vertex[k*roads] = load * float64(roads)
	}
	if classes == 1 && r.IntN(3) > 0 {
		p.name, p.quartic = p.name+" with quartic delays", 0.15
		return p
	}
	for i := range p.q {
		for j := i % roads; j < len(p.q); j += roads {
			p.m.Set(i, j, 0.5)
		}
	}
	p.unique = classes == 1
	return p
}

// laplacian has the constants as its null space.
func laplacian(r problems.Rand) *model {
	n, graph := dimension(r, 2, 10, 40), pick(r, "path", "cycle", "grid", "complete graph")
	arcs := gridArcs(1, n)
	switch graph {
	case "cycle":
		arcs = append(arcs, [2]int{n - 1, 0})
	case "grid":
		side := 1 + int(math.Sqrt(float64(n)))
		n, arcs = side*side, gridArcs(side, side)
	case "complete graph":
		for i := range n {
			for j := range i - 1 {
				arcs = append(arcs, [2]int{i, j})
			}
		}
	}
	set := pick(r, "free", "nonnegative", "with a fixed sum", "on a simplex")
	p := newModel(n, "Laplacian of a %s, %s", graph, set)
	for _, arc := range arcs {
		for end, i := range arc {
			p.m.Set(i, i, p.m.At(i, i)+1)
			p.m.Set(i, arc[1-end], p.m.At(i, arc[1-end])-1)
		}
	}
	p.solution = integers(r, n, 0, 2)
	p.solution[r.IntN(n)] = 1
	p.q = times(-1, evaluate(p, p.solution))
	sum := floats.Sum(p.solution)
	p.vertex[0] = sum
	switch set {
	case "free":
		p.free()
		return p
	case "with a fixed sum":
		p.free()
		p.equalities.add(problems.Fill(n, 1), sum)
		return p
	case "on a simplex":
		p.simplices = []simplex{{n, sum}}
	}
	p.plantBoundPrices(r)
	return p
}
