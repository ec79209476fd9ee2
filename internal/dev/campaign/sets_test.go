package campaign

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/vi/vi"
	"github.com/vi/vi/internal/dev/problems"
)

// A region is a set, its definition, and a point of it with an outward normal.
type region struct {
	name         string
	set          vi.ConvexSet
	linear       vi.Constraints // the same set, where it can be stated so
	curved       vi.Inequalities
	tests        []test
	u, normal    vector
	points       []vector // others of the set
	lower, upper vector   // if it is a box
	bounded      bool
	iterative    bool
	refusal      error // of its constructor
}

// A test returns by how much x misses a constraint, the size of that constraint's
// terms, and the length of its gradient.
type test func(x vector) (excess, terms, slope float64)

// A builder makes regions in which variable i has the size unit[i].
type builder struct {
	problems.Rand
	n       int
	size    float64
	unit    vector
	rowUnit float64 // the spread of the rows' units
	way     vector  // a direction in which the set must have no end, or nil
	tame    bool    // it makes no huge costs or bounds, nearly parallel rows or thin ellipsoids
}

func (b builder) point() vector {
	return floats.MulTo(make(vector, b.n), b.Uniform(b.n, -1, 1), b.unit)
}
func (b builder) chance(in int) bool { return b.IntN(in) == 0 }

// push returns a multiplier. Some are 0, so that the solution is degenerate.
func (b builder) push() float64 { return float64(min(b.IntN(6), 1)) * b.Float64() }

func rowTest(a vector, limit float64, equal bool) test {
	return func(x vector) (excess, terms, slope float64) {
		for i, v := range a {
			excess, terms = excess+v*x[i], terms+math.Abs(v*x[i])
		}
		if excess -= limit; equal {
			excess = math.Abs(excess)
		}
		return excess, terms, floats.Norm(a, 2)
	}
}

func (b builder) whole() region {
	return region{name: "Unconstrained", set: vi.Unconstrained{}, u: b.point(), normal: make(vector, b.n), points: []vector{b.point(), b.point()},
		lower: problems.Fill(b.n, math.Inf(-1)), upper: problems.Fill(b.n, math.Inf(1))}
}

// box has fixed variables, huge idle bounds and huge idle costs.
func (b builder) box(orthant bool) region {
	r := b.whole()
	r.name, r.bounded = "Box", !orthant && b.way == nil && b.chance(2)
	idle := b.chance(6) && !b.tame
	for i, unit := range b.unit {
		far := func() float64 {
			if idle && b.chance(3) {
				return unit * math.Pow(10, 6+14*b.Float64())
			}
			return unit * (0.1 + b.Float64())
		}
		if orthant {
			r.u[i] = math.Abs(r.u[i]) * float64(b.IntN(2))
			r.lower[i] = 0
		} else {
			if r.bounded || b.chance(2) {
				r.lower[i] = r.u[i] - far()*float64(b.IntN(2))
			}
			if r.bounded || b.chance(2) {
				r.upper[i] = r.u[i] + far()*float64(min(b.IntN(4), 1))
			}
		}
		if b.way != nil && b.way[i] != 0 {
			r.upper[i] = math.Inf(1)
		}
		cost := b.push() / unit
		if idle && b.chance(4) && b.way == nil {
			cost = math.Pow(10, 6+6*b.Float64()) / unit
		}
		if r.u[i] == r.lower[i] {
			r.normal[i] = -cost
		} else if r.u[i] == r.upper[i] {
			r.normal[i] = cost
		}
		for _, p := range r.points {
			p[i] = min(max(p[i], r.lower[i]), r.upper[i])
		}
	}
	if r.set = (vi.Box{Lower: r.lower, Upper: r.upper}); orthant {
		r.name, r.set = "Orthant", vi.Orthant{}
	}
	lower, upper := r.lower, r.upper
	r.linear.Lower, r.linear.Upper = lower, upper
	r.tests = []test{func(x vector) (excess, terms, slope float64) {
		for i, v := range x {
			excess = max(excess, lower[i]-v, v-upper[i])
		}
		return excess, 0, 1
	}}
	return r
}

// rows adds linear constraints to r. Some are sparse, repeated, nearly parallel,
// switched off or far away.
func (b builder) rows(r *region, count int, equal bool) (*mat.Dense, vector) {
	m, limits := b.Dense(count, b.n, -1, 1), make(vector, count)
	sparse := b.n > 16 && b.chance(2)
	for i := range count {
		a := m.RawRowView(i)
		for j := range a {
			if sparse && b.IntN(b.n) > 3 || b.chance(5) {
				a[j] = 0
			}
		}
		if i > 0 && b.chance(6) && !b.tame {
			floats.Scale([]float64{0, 1e-2, 1e-4}[b.IntN(3)], a)
			floats.Add(a, m.RawRowView(b.IntN(i)))
		}
	}
	for i := range count {
		a, unit := m.RawRowView(i), math.Pow(b.rowUnit, b.Float64()-0.5)
		floats.Div(a, b.unit)
		if along := floats.Dot(a, orZero(b.way, b.n)); along != 0 && (equal || along > 0) {
			k := floats.MaxIdx(b.way)
			was := a[k]
			if a[k] -= along / b.way[k] * map[bool]float64{true: 1, false: 2}[equal]; math.Abs(a[k]) < 1e-12*math.Abs(was) {
				a[k] = 0 // what rounding leaves would close the way
			}
		}
		limits[i] = floats.Dot(a, r.u)
		switch {
		case equal:
			floats.AddScaled(r.normal, b.NormFloat64(), a)
		case b.chance(2):
			floats.AddScaled(r.normal, b.push(), a)
		case b.tame:
			limits[i] += 0.1 + b.Float64()
		default:
			limits[i] += []float64{b.Float64(), b.Float64(), b.Float64(), b.Float64(), b.Float64(), 1e20, math.Inf(1)}[b.IntN(7)]
		}
		floats.Scale(unit, a)
		limits[i] *= unit
		r.tests = append(r.tests, rowTest(a, limits[i], equal))
	}
	r.lower, r.upper = nil, nil
	return m, limits
}

func orZero(v vector, n int) vector {
	if v == nil {
		return make(vector, n)
	}
	return v
}

func (b builder) polyhedron() region {
	r := b.box(b.chance(3))
	r.name = "Polyhedron"
	r.linear.G, r.linear.H = b.rows(&r, 1+b.IntN(2*b.n), false)
	if b.n > 1 && b.chance(2) {
		r.linear.A, r.linear.B = b.rows(&r, 1+b.IntN(b.n/2), true)
	}
	return r
}

// quadric adds an ellipsoid to r, with axes that differ by up to 1e3 beyond the units.
func (b builder) quadric(r *region) (q *mat.Dense, center vector) {
	factor, offset := b.Dense(b.n, b.n, -1, 1), b.point()
	spread := []float64{1, 30}[b.IntN(2)]
	if b.tame {
		spread = 1
	}
	for i, length := range b.Units(b.n, spread) {
		factor.Set(i, i, factor.At(i, i)+2*math.Sqrt(float64(b.n)))
		floats.Scale(length, factor.RawRowView(i))
		floats.Div(factor.RawRowView(i), b.unit)
	}
	var image mat.VecDense
	image.MulVec(factor, mat.NewVecDense(b.n, offset))
	active := !b.chance(4)
	factor.Scale(map[bool]float64{true: 1, false: 0.5}[active]/image.Norm(2), factor)
	center, q = floats.SubTo(make(vector, b.n), r.u, offset), new(mat.Dense)
	q.Mul(factor.T(), factor)
	gauge := func(grad, x vector) float64 {
		v := floats.SubTo(make(vector, b.n), x, center)
		for i := range grad {
			grad[i] = 2 * floats.Dot(q.RawRowView(i), v)
		}
		return floats.Dot(grad, v)/2 - 1
	}
	if grad := make(vector, b.n); active {
		gauge(grad, r.u)
		floats.AddScaled(r.normal, b.push(), grad)
	}
	r.tests = append(r.tests, func(x vector) (excess, terms, slope float64) { return gauge(make(vector, b.n), x), 1, 0 })
	r.curved, r.bounded, r.lower, r.upper = append(r.curved, gauge), true, nil, nil
	r.points = append(r.points, center)
	return q, center
}

func (b builder) cone(mu float64, set vi.ConvexSet) region {
	r := region{name: fmt.Sprintf("%T", set)[3:], set: set, u: b.Uniform(b.n, -b.size, b.size), normal: make(vector, b.n), points: []vector{make(vector, b.n)}}
	radius := floats.Norm(r.u[1:], 2)
	r.u[0] = radius / mu
	floats.ScaleTo(r.normal, 1/radius/b.size, r.u)
	r.normal[0] = -mu / b.size
	switch b.IntN(4) {
	case 0: // inside
		r.u[0] *= 2
		clear(r.normal)
	case 1: // at the apex
		clear(r.u)
		r.normal[0] *= 2
	}
	r.points = append(r.points, slices.Concat(vector{b.size}, make(vector, b.n-1)))
	r.tests = []test{func(x vector) (excess, terms, slope float64) {
		return floats.Norm(x[1:], 2) - mu*x[0], math.Abs(x[0]), 1
	}}
	return r
}

// pile is a simplex, or an ℓ1 ball with the solution on its boundary.
func (b builder) pile(signed bool) region {
	r := region{name: "Simplex", u: b.Uniform(b.n, 0, b.size), normal: problems.Fill(b.n, b.Float64()/b.size), bounded: true}
	for i := 1; i < b.n; i++ {
		if b.chance(2) {
			r.u[i], r.normal[i] = 0, r.normal[i]*b.Float64()
			if !signed && b.chance(10) && !b.tame {
				r.normal[i] = -1e12 / b.size
			}
		}
	}
	sum := floats.Sum(r.u)
	for range 3 {
		r.points = append(r.points, make(vector, b.n))
		r.points[len(r.points)-1][b.IntN(b.n)] = sum
	}
	if !signed {
		r.set, r.tests = vi.Simplex{Sum: sum}, []test{rowTest(problems.Fill(b.n, 1), sum, true), func(x vector) (excess, terms, slope float64) { return -floats.Min(x), 0, 1 }}
		return r
	}
	for i := range r.u {
		if b.chance(2) {
			r.u[i], r.normal[i] = -r.u[i], -r.normal[i]
		}
	}
	r.name, r.set = "L1Ball", vi.L1Ball{Radius: sum}
	r.tests = []test{func(x vector) (excess, terms, slope float64) { return floats.Norm(x, 1) - sum, sum, 1 }}
	return r
}

func (b builder) ball(r *region) vi.Ball {
	offset := b.Uniform(b.n, -b.size, b.size)
	ball := vi.Ball{Center: floats.SubTo(make(vector, b.n), r.u, offset), Radius: floats.Norm(offset, 2)}
	floats.AddScaled(r.normal, b.push()/b.size/b.size, offset)
	r.tests = append(r.tests, func(x vector) (excess, terms, slope float64) {
		return floats.Distance(x, ball.Center, 2) - ball.Radius, ball.Radius, 1
	})
	r.bounded, r.lower, r.upper, r.points = true, nil, nil, append(r.points, ball.Center)
	return ball
}

// semidefinite has a solution and a normal with the same eigenvectors.
func (b builder) semidefinite(order int) region {
	var qr mat.QR
	var axes, u, normal mat.Dense
	qr.Factorize(b.Dense(order, order, -1, 1))
	qr.QTo(&axes)
	inside, outside := b.Uniform(order, 0, b.size), b.Uniform(order, -1/b.size, 0)
	rank := b.IntN(order + 1)
	clear(inside[rank:])
	clear(outside[:rank])
	u.Product(&axes, mat.NewDiagDense(order, inside), axes.T())
	normal.Product(&axes, mat.NewDiagDense(order, outside), axes.T())
	return region{name: "PSDCone", set: vi.PSDCone{}, u: u.RawMatrix().Data, normal: normal.RawMatrix().Data, points: []vector{make(vector, b.n)},
		tests: []test{func(x vector) (excess, terms, slope float64) {
			m := mat.NewDense(order, order, x)
			var skew mat.Dense
			skew.Sub(m, m.T())
			var eigen mat.EigenSym
			eigen.Factorize(mat.NewSymDense(order, x), false)
			return max(-eigen.Values(nil)[0], skew.Norm(2)), m.Norm(2), 1
		}}}
}

// product joins two regions. Only the first need have the way out.
func (b builder) product() region {
	first, second, k := b, b, b.n/2
	first.n, first.unit, second.n, second.unit = k, b.unit[:k], b.n-k, b.unit[k:]
	return join(first.region(b.IntN(simpleKinds)), second.region(b.IntN(simpleKinds)))
}

func join(p, q region) region {
	k := len(p.u)
	r := region{name: "Product", set: vi.Product{{Dim: k, Set: p.set}, {Dim: len(q.u), Set: q.set}}, u: slices.Concat(p.u, q.u), normal: slices.Concat(p.normal, q.normal),
		bounded: p.bounded && q.bounded, refusal: cmp.Or(p.refusal, q.refusal), points: []vector{slices.Concat(p.points[0], q.u), slices.Concat(p.u, q.points[0])}}
	for _, t := range p.tests {
		r.tests = append(r.tests, func(x vector) (excess, terms, slope float64) { return t(x[:k]) })
	}
	for _, t := range q.tests {
		r.tests = append(r.tests, func(x vector) (excess, terms, slope float64) { return t(x[k:]) })
	}
	return r
}

// The kinds of region. Those before openKinds can have a way out, and those before
// simpleKinds can be blocks.
const openKinds, simpleKinds, semidefiniteKind, allKinds = 7, 13, 13, 18

func (b builder) region(kind int) (r region) {
	switch order := int(math.Sqrt(float64(b.n))); {
	case kind == 0:
		r = b.whole()
	case kind == 1, kind == 2:
		r = b.box(kind == 1)
	case kind == 3:
		r = b.whole()
		m, limit := b.rows(&r, 1, false)
		r.name, r.set = "HalfSpace", vi.HalfSpace{Normal: m.RawRowView(0), Offset: limit[0]}
	case kind == 4:
		r = b.box(false)
		equal := b.chance(2)
		m, limit := b.rows(&r, 1, equal)
		r.name, r.set = "CutBox", vi.CutBox{Lower: r.linear.Lower, Upper: r.linear.Upper, Normal: m.RawRowView(0), Offset: limit[0], Equal: equal}
	case kind == 5:
		r = b.whole()
		r.name = "AffineSet"
		r.set, r.refusal = vi.NewAffineSet(b.rows(&r, 1+b.IntN(b.n/2), true))
	case kind == 6:
		r = b.polyhedron()
		r.set, r.refusal = vi.NewPolyhedron(r.linear)
	case kind == 7:
		r = b.cone(1, vi.SecondOrderCone{})
	case kind == 8:
		mu := 0.1 + b.Float64()
		r = b.cone(mu, vi.FrictionCone{Mu: mu})
	case kind == 9, kind == 10:
		r = b.pile(kind == 10)
	case kind == 11:
		r = b.whole()
		r.name, r.set = "Ball", b.ball(&r)
	case kind == 12:
		r = b.whole()
		r.name = "Ellipsoid"
		r.set, r.refusal = vi.NewEllipsoid(b.quadric(&r))
	case kind == semidefiniteKind && order*order == b.n:
		r = b.semidefinite(order)
	case kind == 14 && b.n <= 30:
		r = b.whole()
		if b.chance(2) {
			r = b.roomyBox()
		}
		members := vi.Intersection{r.set}
		if b.chance(2) {
			members = append(members, b.ball(&r))
		} else {
			m, limit := b.rows(&r, 1, false)
			members = append(members, vi.HalfSpace{Normal: m.RawRowView(0), Offset: limit[0]})
		}
		r.name, r.set, r.iterative = "Intersection", members, true
	case kind == 15 && b.n <= 30:
		r = b.whole()
		b.quadric(&r)
		if m, limit := b.rows(&r, 1, false); limit[0] < 1e19 {
			r.curved = append(r.curved, problems.Quadratic(nil, m.RawRowView(0), limit[0]))
		}
		r.name, r.set, r.iterative = "Inequalities", r.curved, true
	case b.n >= 4:
		r = b.product()
	default:
		r = b.box(false)
	}
	return r
}

// roomyBox has one free variable, so that a ball through the solution cuts into it.
func (b builder) roomyBox() region {
	for {
		if r := b.box(false); r.lower[0] < r.u[0] && r.u[0] < r.upper[0] {
			return r
		}
	}
}
