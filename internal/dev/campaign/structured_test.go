package campaign

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/vi/vi"
	"github.com/vi/vi/internal/dev/problems"
)

// A model is a monotone problem with ties, symmetry or redundancy, apart from the
// form in which it is given to the library. F(x) = Mx + q + quartic·|x|³x.
type model struct {
	name    string
	m       *mat.Dense
	q       vector
	quartic float64

	lower, upper             vector
	simplices                []simplex // if any, they cover x in order, and the bounds are x ≥ 0
	inequalities, equalities rowList   // apart from the sums of the simplices
	balls                    []vi.Ball

	// Unless F is the gradient of a convex function, the set must be a box or
	// simplices, so that the gap to one solution is not the only check.
	solution vector
	vertex   vector  // of the set or, where none is at hand, of its bounds
	unique   bool    // F is strongly monotone, with a modulus of about its level
	price    float64 // multipliers of this size suffice, if F's size does not show it
}

type simplex struct {
	dim int
	sum float64
}

// newModel returns F = 0 on x ≥ 0.
func newModel(n int, format string, args ...any) *model {
	return &model{name: fmt.Sprintf(format, args...), m: mat.NewDense(n, n, nil), q: make(vector, n),
		lower: make(vector, n), upper: problems.Fill(n, math.Inf(1)), solution: make(vector, n), vertex: make(vector, n)}
}

func (p *model) free() { floats.AddConst(math.Inf(-1), p.lower) }

func (p *model) addIdentity() {
	for i := range p.q {
		p.m.Set(i, i, p.m.At(i, i)+1)
	}
	p.unique = true
}

// Apply skips the zeros of M, as a function that a user writes would.
func (p *model) Apply(dst, x vector) {
	for i, v := range x {
		dst[i] = p.q[i] + p.quartic*math.Abs(v)*v*v*v
		for j, entry := range p.m.RawRowView(i) {
			if entry != 0 {
				dst[i] += entry * x[j]
			}
		}
	}
}

// allEqualities includes the sums of the simplices.
func (p *model) allEqualities() (all rowList) {
	at := 0
	for _, s := range p.simplices {
		row := make(vector, len(p.q))
		floats.AddConst(1, row[at:at+s.dim])
		all.add(row, s.sum)
		at += s.dim
	}
	return rowList{append(all.rows, p.equalities.rows...), append(all.limits, p.equalities.limits...)}
}

func (p *model) hasRows() bool { return len(p.inequalities.rows)+len(p.equalities.rows) > 0 }

// A structured case is a model in one of its forms.
type structured struct {
	*model
	level float64 // F has been multiplied by this
	given instance
}

func newStructured(seed uint64) *structured {
	r := problems.NewRand(seed)
	c := &structured{model: models[seed%uint64(len(models))](r), level: pick(r, 1, 1, 1, 20, 100, 0.01, 1e3, 1e4)}
	c.m.Scale(c.level, c.m)
	floats.Scale(c.level, c.q)
	c.quartic *= c.level
	c.price *= c.level
	n := len(c.q)
	c.given = instance{kind: monotone, method: r.IntN(len(methods)), mustSolve: true, typical: problems.Fill(n, max(1, largest(c.solution)))}
	operator, set, start := c.chooseOperator(r), c.chooseSet(r), r.IntN(3)
	c.given.x0 = []vector{make(vector, n), c.vertex, c.solution}[start]
	c.given.about = fmt.Sprintf("%s, n %d, level %g, %s, %s, from %s", c.name, n, c.level, operator, set, []string{"0", "a vertex", "the solution"}[start])
	return c
}

func (c *structured) instance() *instance {
	given := c.given
	given.checkSolved = func(z vector) error { return c.check(z, defaultTolerance) }
	given.checkRounded = c.checkRounded
	return &given
}

func (c *structured) chooseOperator(r problems.Rand) (form string) {
	f := vi.OperatorFunc(c.Apply)
	switch k := r.IntN(3); {
	case k == 0 && c.quartic == 0:
		c.given.operator = problems.Must(vi.NewAffine(c.m, c.q))
		return "Affine"
	case k == 1:
		pattern := mat.DenseCopyOf(c.m)
		for i := range c.q {
			pattern.Set(i, i, pattern.At(i, i)+c.quartic)
		}
		c.given.operator = vi.WithSparsity(f, pattern)
		return "WithSparsity"
	}
	c.given.operator = f
	return "function"
}

// The forms of the set.
const (
	byMultipliers  = "multipliers"
	boundsAsRows   = "multipliers for the bounds too"
	onPolyhedron   = "Polyhedron"
	onSimplices    = "simplices"
	onBox          = "Box"
	onInequalities = "Inequalities"
	onIntersection = "Intersection"
)

func (c *structured) chooseSet(r problems.Rand) (form string) {
	switch {
	case len(c.balls) > 0:
		form = pick(r, byMultipliers, byMultipliers, onInequalities, onIntersection)
	case len(c.simplices) > 0:
		form = pick(r, byMultipliers, byMultipliers, boundsAsRows, onPolyhedron, onPolyhedron, onSimplices, onSimplices)
	case c.hasRows():
		form = pick(r, byMultipliers, byMultipliers, byMultipliers, boundsAsRows, onPolyhedron, onPolyhedron)
	default:
		form = pick(r, onBox, onBox, boundsAsRows, onPolyhedron)
	}
	var curved vi.Inequalities
	var balls vi.Intersection
	for k, ball := range c.balls {
		curved, balls = append(curved, ballConstraint(ball.Center, ball.Radius, float64(1+k/2))), append(balls, ball)
	}
	g, linear := &c.given, linearConstraints(c.inequalities, c.allEqualities(), c.lower, c.upper)
	switch form {
	case byMultipliers:
		g.set, g.rows = vi.Unconstrained{}, &constraints{linear, curved}
	case boundsAsRows:
		n := len(c.q)
		linear = linearConstraints(c.withBounds(), c.allEqualities(), problems.Fill(n, math.Inf(-1)), problems.Fill(n, math.Inf(1)))
		g.set, g.rows = vi.Unconstrained{}, &constraints{linear: linear}
	case onPolyhedron:
		g.set, g.refusal = vi.NewPolyhedron(linear)
	case onBox:
		g.set = vi.Box{Lower: c.lower, Upper: c.upper}
	case onInequalities:
		g.set = curved
	case onIntersection:
		g.set = balls
	case onSimplices:
		var product vi.Product
		for _, s := range c.simplices {
			product = append(product, vi.Block{Dim: s.dim, Set: vi.Simplex{Sum: s.sum}})
		}
		if g.set = product; len(product) == 1 {
			g.set = product[0].Set
		}
		if c.hasRows() {
			g.rows = &constraints{linear: linearConstraints(c.inequalities, c.equalities, nil, nil)}
			return "simplices and multipliers"
		}
	}
	return form
}

// withBounds returns the inequalities, and a row for each finite bound.
func (p *model) withBounds() rowList {
	all, n := rowList{slices.Clone(p.inequalities.rows), slices.Clone(p.inequalities.limits)}, len(p.q)
	for i := range n {
		if !math.IsInf(p.lower[i], 0) {
			all.add(times(-1, basis(n, i)), -p.lower[i])
		}
		if !math.IsInf(p.upper[i], 0) {
			all.add(basis(n, i), p.upper[i])
		}
	}
	return all
}
