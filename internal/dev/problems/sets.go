package problems

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/vi/vi"
)

// A Set is a built-in set and an account of it that shares none of its code.
type Set struct {
	Name string
	Set  vi.WeightedSet

	// Outside is convex functions that are all at most 0 just on the set, and
	// about the distance from it nearby.
	Outside []vi.Inequality
}

// Violation returns about how far x is from the set.
func (s Set) Violation(x []float64) (worst float64) {
	for _, c := range s.Outside {
		worst = max(worst, c(make([]float64, len(x)), x))
	}
	return worst
}

func halfSpace(a []float64, b float64) vi.Inequality {
	norm := max(floats.Norm(a, 2), math.SmallestNonzeroFloat64)
	unit := slices.Clone(a)
	for i := range unit {
		unit[i] /= norm
	}
	return Quadratic(nil, unit, b/norm)
}

func hyperplane(a []float64, b float64) []vi.Inequality {
	return []vi.Inequality{halfSpace(a, b), halfSpace(floats.ScaleTo(make([]float64, len(a)), -1, a), -b)}
}

func bounds(lower, upper []float64) (c []vi.Inequality) {
	for side, limits := range [][]float64{lower, upper} {
		for i, v := range limits {
			if a, sign := make([]float64, len(limits)), float64(2*side-1); !math.IsInf(v, 0) {
				a[i] = sign
				c = append(c, halfSpace(a, sign*v))
			}
		}
	}
	return c
}

// normBall is ‖B(x − center)‖₂ ≤ radius.
func normBall(b mat.Matrix, center []float64, radius float64) vi.Inequality {
	return func(grad, x []float64) float64 {
		var u mat.VecDense
		u.MulVec(b, mat.NewVecDense(len(x), floats.SubTo(make([]float64, len(x)), x, center)))
		norm := u.Norm(2)
		u.ScaleVec(1/max(norm, 1e-300), &u)
		mat.NewVecDense(len(x), grad).MulVec(b.T(), &u)
		return norm - radius
	}
}

func l1Ball(center []float64, radius float64) vi.Inequality {
	return func(grad, x []float64) float64 {
		for i, v := range x {
			grad[i] = math.Copysign(1, v-center[i])
		}
		return floats.Distance(x, center, 1) - radius
	}
}

func secondOrder(grad, x []float64) float64 {
	norm := floats.Norm(x[1:], 2)
	floats.ScaleTo(grad, 1/max(norm, 1e-300), x)
	grad[0] = -1
	return norm - x[0]
}

// semidefinite asks for symmetry and for a least eigenvalue of 0 or more.
func semidefinite(order int) []vi.Inequality {
	c := []vi.Inequality{func(grad, x []float64) float64 {
		m := mat.NewDense(order, order, x)
		var sum, vectors mat.Dense
		sum.Add(m, m.T())
		var eigen mat.EigenSym
		eigen.Factorize(mat.NewSymDense(order, sum.RawMatrix().Data), true)
		eigen.VectorsTo(&vectors)
		mat.NewDense(order, order, grad).Outer(-1, vectors.ColView(0), vectors.ColView(0))
		return -eigen.Values(nil)[0] / 2
	}}
	for i := range order {
		for j := range i {
			a := make([]float64, order*order)
			a[i*order+j], a[j*order+i] = 1, -1
			c = append(c, hyperplane(a, 0)...)
		}
	}
	return c
}

// within applies constraints to the variables from lo up to hi.
func within(lo, hi int, c []vi.Inequality) (moved []vi.Inequality) {
	for _, f := range c {
		moved = append(moved, func(grad, x []float64) float64 { return f(grad[lo:hi], x[lo:hi]) })
	}
	return moved
}

// AwkwardRows returns rows that hold at p, among them repeated, dependent, zero
// and badly scaled ones. The share tight of them hold with equality, and the
// others with up to size to spare.
func AwkwardRows(r Rand, count int, p []float64, tight, size float64) (*mat.Dense, []float64) {
	m, rhs := r.Dense(count, len(p), -1, 1), make([]float64, count)
	for i := range count {
		row := m.RawRowView(i)
		switch kind := r.IntN(12); {
		case kind == 0:
			clear(row)
		case kind <= 2 && i > 0:
			copy(row, m.RawRowView(r.IntN(i)))
			floats.AddScaled(row, float64(kind-1), m.RawRowView(r.IntN(i)))
		case kind <= 5:
			for j := range row {
				row[j] = math.Round(row[j])
			}
		}
	}
	for i := range count {
		row, scale := m.RawRowView(i), math.Pow(10, float64(r.IntN(3)*(r.IntN(9)-4)))
		floats.Scale(scale, row)
		if rhs[i] = floats.Dot(row, p); r.Float64() >= tight {
			rhs[i] += scale * size * r.Float64()
		}
	}
	return m, rhs
}

// RandomSets returns one set of every built-in kind that has n ≥ 2 variables, with
// about the given size.
func RandomSets(r Rand, n int, size float64) []Set {
	p, a, zero, eye := r.Uniform(n, -size, size), r.Uniform(n, -1, 1), make([]float64, n), mat.NewDiagDense(n, Fill(n, 1))
	lower, upper := r.Uniform(n, -size, 0), r.Uniform(n, 0, size)
	floats.Add(lower, p)
	floats.Add(upper, p)
	lower[0], upper[n-1], a[r.IntN(n)] = math.Inf(-1), math.Inf(1), 0
	box, b := bounds(lower, upper), floats.Dot(a, p)
	simplex := func(n int) []vi.Inequality { return append(bounds(Fill(n, 0), nil), hyperplane(Fill(n, 1), size)...) }

	factor := r.Dense(n, n, -1, 1)
	var q mat.Dense
	q.Mul(factor.T(), factor)
	q.Scale(1/(size*size), &q)
	ball, ellipsoid := normBall(eye, p, size), normBall(factor, p, size)

	g, h := AwkwardRows(r, 1+r.IntN(3*n), p, r.Float64(), size)
	e, f := AwkwardRows(r, 1+r.IntN(n/2), p, 1, size)
	var affine, linear []vi.Inequality
	for i, v := range f {
		affine = append(affine, hyperplane(e.RawRowView(i), v)...)
	}
	for i, v := range h {
		linear = append(linear, halfSpace(g.RawRowView(i), v))
	}

	smooth := []vi.Inequality{ball, ellipsoid, halfSpace(a, b)}
	sets := []Set{
		{"Unconstrained", vi.Unconstrained{}, nil},
		{"Orthant", vi.Orthant{}, bounds(zero, nil)},
		{"Box", vi.Box{Lower: lower, Upper: upper}, box},
		{"Ball", vi.Ball{Center: p, Radius: size}, smooth[:1]},
		{"L1Ball", vi.L1Ball{Center: p, Radius: size}, []vi.Inequality{l1Ball(p, size)}},
		{"HalfSpace", vi.HalfSpace{Normal: a, Offset: b}, smooth[2:]},
		{"Simplex", vi.Simplex{Sum: size}, simplex(n)},
		{"CutBox", vi.CutBox{Lower: lower, Upper: upper, Normal: a, Offset: b}, slices.Concat(box, smooth[2:])},
		{"CutBox equal", vi.CutBox{Lower: lower, Upper: upper, Normal: a, Offset: b, Equal: true}, slices.Concat(box, hyperplane(a, b))},
		{"SecondOrderCone", vi.SecondOrderCone{}, []vi.Inequality{secondOrder}},
		{"Ellipsoid", Must(vi.NewEllipsoid(&q, p)), smooth[1:2]},
		{"AffineSet", Must(vi.NewAffineSet(e, f)), affine},
		{"Polyhedron", Must(vi.NewPolyhedron(vi.Constraints{G: g, H: h, A: e, B: f, Lower: lower, Upper: upper})), slices.Concat(box, affine, linear)},
		{"Product", vi.Product{{Dim: n / 2, Set: vi.Simplex{Sum: size}}, {}, {Dim: n - n/2, Set: vi.SecondOrderCone{}}},
			slices.Concat(within(0, n/2, simplex(n/2)), within(n/2, n, []vi.Inequality{secondOrder}))},
		{"Intersection", vi.Intersection{vi.Box{Lower: lower, Upper: upper}, vi.Ball{Center: p, Radius: size}, vi.HalfSpace{Normal: a, Offset: b}},
			slices.Concat(box, smooth[:1], smooth[2:])},
		{"Inequalities", vi.Inequalities(smooth), smooth},
	}
	if order := int(math.Sqrt(float64(n))); order*order == n {
		sets = append(sets, Set{"PSDCone", vi.PSDCone{}, semidefinite(order)})
	}
	return sets
}

// Weights returns weights from 1/spread to spread that suit every one of RandomSets.
func (r Rand) Weights(n int, spread float64) []float64 {
	w, order := r.Uniform(n, -1, 1), int(math.Sqrt(float64(n)))
	d := slices.Clone(w)
	for k := range w {
		if order*order == n {
			w[k] = (d[k/order] + d[k%order]) / 2
		}
		w[k] = math.Pow(spread, w[k])
	}
	return w
}

// RandomCones returns friction cones of n ≥ 2 variables, from a ray to nearly a half-space.
func RandomCones(r Rand, n int) (cones []Set) {
	first := make([]float64, n)
	first[0] = -1
	for _, mu := range []float64{0, r.Float64(), 1 + 9*r.Float64()} {
		within := func(grad, x []float64) float64 {
			norm := floats.Norm(x[1:], 2)
			floats.ScaleTo(grad, 1/max(norm, 1e-300), x)
			grad[0] = -mu
			return norm - mu*x[0]
		}
		cones = append(cones, Set{"FrictionCone", vi.FrictionCone{Mu: mu}, []vi.Inequality{within, halfSpace(first, 0)}})
	}
	return cones
}
