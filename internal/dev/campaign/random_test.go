package campaign

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/vi/vi"
	"github.com/vi/vi/internal/dev/problems"
)

// A trial is a problem with random data and uneven units, and what is known of it.
type trial struct {
	region
	kind, about string
	f           vi.Operator // in x alone
	terms       vector      // the size of F's at the solution
	unit        vector
	level       float64 // F times x is about this
	push        float64 // if it is unbounded, the residual is at least this everywhere
	x0          vector
	magnitude   float64 // of the terms in the residual
	primalDual  bool
	method      int
	m           vi.NonexpansiveMap
	settings    vi.Settings
	nanAt       int // the evaluation that gives NaN
}

func newTrial(seed uint64) *trial {
	r := problems.NewRand(seed)
	n := []int{2, 3, 4, 6, 9, 16}[r.IntN(6)]
	if k := r.IntN(400); k < 16 {
		n = []int{25, 25, 25, 25, 30, 30, 30, 49, 49, 49, 64, 64, 100, 100, 169, 300}[k]
	}
	spread, force := []float64{1, 1e2, 1e4, 1e6}[r.IntN(4)], math.Pow(10, 8*r.Float64()-4)
	b := builder{Rand: r, n: n, size: math.Pow(10, 8*r.Float64()-4), unit: r.Units(n, math.Sqrt(spread)), rowUnit: []float64{1, 1e3, 1e6}[r.IntN(3)]}
	floats.Scale(b.size, b.unit)
	c := &trial{kind: []string{notMonotone, unbounded, contradictory, monotone}[min(r.IntN(16), 3)], method: r.IntN(3)}
	c.primalDual = c.kind == contradictory || r.IntN(5) == 0
	kind := r.IntN(allKinds)
	if order := int(math.Sqrt(float64(n))); kind == semidefiniteKind && order*order == n {
		d := r.Units(order, math.Sqrt(math.Sqrt(spread)))
		for k := range b.unit {
			b.unit[k] = b.size * d[k/order] * d[k%order] // an entry has the units of its row and its column
		}
	}
	if c.kind == unbounded {
		b.way, kind = make(vector, n), r.IntN(openKinds+1)
		for range 1 + r.IntN(2)*r.IntN(4) {
			i := r.IntN(n)
			b.way[i] = b.unit[i] * (0.5 + r.Float64())
		}
		if kind == openKinds && !c.primalDual { // a cone, along its axis
			clear(b.way)
			b.way[0] = b.unit[0]
		}
	}
	if c.primalDual {
		c.region = c.constraints(b)
	} else {
		c.region = b.region(kind)
	}
	form := c.setOperator(b, force*b.size)

	reach := []float64{1, 1, 1e3, 1e6}[r.IntN(4)]
	c.x0 = floats.AddScaledTo(make(vector, n), c.u, reach, b.point())
	if r.IntN(4) == 0 {
		clear(c.x0)
	}
	c.setSettings(b, force)
	c.about = fmt.Sprintf("%s, n %d, %s, spread %.0e, size %.0e, force %.0e, reach %.0e",
		c.name, n, form, spread, b.size, force, reach)
	return c
}

// constraints are those of a PrimalDual.
func (c *trial) constraints(b builder) region {
	r := b.polyhedron()
	r.name, r.set = "PrimalDual", vi.Unconstrained{}
	curved := b.way == nil && b.n <= 64 && b.chance(3)
	if curved {
		// With few rows the constraints have an interior, and so have multipliers.
		r = b.roomyBox()
		r.name, r.set = "curved PrimalDual", vi.Unconstrained{}
		b.quadric(&r)
	}
	if c.kind != contradictory {
		return r
	}
	// A last row denies what the others imply.
	last, limit := make(vector, b.n), -math.Pow(10, -2*b.Float64())
	if curved {
		excess := r.curved[0](last, r.u)
		limit += excess - floats.Dot(last, r.u)
		floats.Scale(-1, last)
		r.linear.G, r.linear.H = mat.NewDense(1, b.n, last), vector{limit}
		return r
	}
	g := r.linear.G.(*mat.Dense)
	for i, h := range r.linear.H {
		if size := floats.Norm(floats.MulTo(make(vector, b.n), g.RawRowView(i), b.unit), 2); size > 0 && h/size < 1e9 && b.chance(2) {
			floats.AddScaled(last, -1/size, g.RawRowView(i))
			limit -= h / size
		}
	}
	var more mat.Dense
	more.Stack(g, mat.NewDense(1, b.n, last))
	r.linear.G, r.linear.H = &more, append(r.linear.H, limit)
	return r
}

// setOperator makes F(x) = level·(g(v)/unit − normal), for v = (x − u)/unit. In an
// unbounded trial g does not see the way out, and F pushes along it.
func (c *trial) setOperator(b builder, level float64) (form string) {
	n, bend := b.n, b.IntN(4)
	c.unit, c.level = b.unit, level
	a, m := b.Dense(n, 1+b.IntN(n), -1, 1), b.Skew(n, float64(b.IntN(2)))
	var square mat.Dense
	square.Mul(a, a.T())
	square.Scale(float64(min(b.IntN(4), 1)), &square)
	m.Add(m, &square)
	diagonal := problems.Fill(n, 0.1*float64(b.IntN(2)))
	if c.kind == notMonotone {
		diagonal = b.Uniform(n, -1, 1)
	}
	m.Add(m, mat.NewDiagDense(n, diagonal))
	constant, bends := floats.ScaleTo(make(vector, n), -level, c.normal), problems.Fill(n, 1)
	if b.way != nil {
		way := mat.NewVecDense(n, floats.DivTo(make(vector, n), b.way, b.unit))
		blind := mat.DenseCopyOf(mat.NewDiagDense(n, bends))
		blind.RankOne(blind, -1/mat.Dot(way, way), way, way)
		for i, v := range b.way {
			if v != 0 {
				bends[i] = 0
			}
		}
		m.Product(blind, mat.DenseCopyOf(m), blind)
		for k, v := range m.RawMatrix().Data {
			if math.Abs(v) < 1e-13 { // rounding alone would put a solution far out
				m.RawMatrix().Data[k] = 0
			}
		}
		k := floats.MaxIdx(b.way)
		c.push = level / floats.Norm(b.way, 2)
		constant[k] -= (floats.Dot(constant, b.way) + level) / b.way[k]
	}
	m.Apply(func(i, j int, v float64) float64 { return level * v / b.unit[i] / b.unit[j] }, m)
	c.terms = make(vector, n)
	for i := range n {
		for j, v := range m.RawRowView(i) {
			c.terms[i] += math.Abs(v) * (math.Abs(c.u[j]) + b.unit[j])
		}
		c.terms[i] += level / b.unit[i] * (1 + math.Abs(c.u[i])/b.unit[i])
	}
	if bend == 0 {
		for i := range constant {
			constant[i] -= floats.Dot(m.RawRowView(i), c.u)
		}
		c.f = problems.Must(vi.NewAffine(m, constant))
		return "Affine"
	}
	c.f = vi.OperatorFunc(func(dst, x vector) {
		for i := range dst {
			v := (x[i] - c.u[i]) / b.unit[i]
			sum := bends[i] * level / b.unit[i] * [...]float64{0, 0, math.Atan(v), v * v * v}[bend]
			for j, entry := range m.RawRowView(i) {
				sum += entry * (x[j] - c.u[j])
			}
			dst[i] = sum + constant[i]
		}
	})
	if c.kind == monotone && b.chance(8) {
		c.nanAt = 1 + b.IntN(40)
	}
	return [...]string{"", "linear", "arctangent", "cubic"}[bend]
}

// setSettings asks for eight digits of F, unless rounding leaves no room for that.
// The residual is a distance and a force at once, so it has the rounding of both.
func (c *trial) setSettings(b builder, force float64) {
	size := floats.Norm(c.u, 2) + floats.Norm(b.unit, 2) + floats.Norm(c.terms, 2)
	if c.primalDual {
		for _, t := range c.tests {
			_, terms, slope := t(c.u)
			size += terms + force*b.size*math.Sqrt(b.rowUnit) + slope*b.size
		}
	}
	c.magnitude = size
	c.settings.Tolerance = max(1e-8*force, map[bool]float64{false: 1e-12, true: 1e-9}[c.iterative]*size)
	if c.method == 2 {
		c.m = vi.Projection{Set: vi.Unconstrained{}}
		if !c.primalDual && c.kind == monotone && b.chance(2) {
			c.m = vi.Projection{Set: vi.Box{Upper: floats.AddTo(make(vector, b.n), c.u, b.unit)}}
		}
	}
}

func (c *trial) instance() *instance {
	given := &instance{kind: c.kind, about: c.about, operator: c.f, set: c.set, x0: c.x0, method: c.method, m: c.m, settings: &c.settings,
		nanAt: c.nanAt, refusal: c.refusal, typical: c.unit, bounded: c.bounded && !c.primalDual, checkSolved: c.checkSolved, checkRounded: c.checkRounded}
	if c.primalDual {
		given.rows = &constraints{c.linear, c.curved}
	}
	return given
}
