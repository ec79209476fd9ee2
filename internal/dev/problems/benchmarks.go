// Package problems holds the problems that the tests and the benchmarks share.
package problems

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/vi/vi"
)

// A Problem is a variational inequality and a start.
type Problem struct {
	Name string
	F    vi.Operator
	C    vi.ConvexSet
	X0   []float64

	// The data behind F, for a peer that evaluates it in another language.
	Matrix  mat.Matrix
	Vectors [][]float64
}

// Residual recomputes ‖x − P_C(x − F(x))‖₂ with none of the solver's code.
func (p Problem) Residual(x []float64) float64 {
	z, y := make([]float64, len(x)), make([]float64, len(x))
	p.F.Apply(z, x)
	floats.SubTo(z, x, z)
	if err := p.C.Project(y, z); err != nil {
		return math.NaN()
	}
	return floats.Distance(x, y, 2)
}

// Must returns v, and panics on an error in a problem's own definition.
func Must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// Rand is a seeded source of test data.
type Rand struct{ *rand.Rand }

// NewRand returns the source for a seed.
func NewRand(seed uint64) Rand { return Rand{rand.New(rand.NewPCG(seed, 2011))} }

// Uniform returns n numbers from U(lo, hi).
func (r Rand) Uniform(n int, lo, hi float64) []float64 {
	v := make([]float64, n)
	for i := range v {
		v[i] = lo + (hi-lo)*r.Float64()
	}
	return v
}

// Dense returns a matrix with entries from U(lo, hi).
func (r Rand) Dense(rows, cols int, lo, hi float64) *mat.Dense {
	return mat.NewDense(rows, cols, r.Uniform(rows*cols, lo, hi))
}

// mirrored returns a symmetric matrix for sign 1, and a skew one for −1.
func (r Rand) mirrored(n int, lo, hi, sign float64) *mat.Dense {
	m := r.Dense(n, n, lo, hi)
	for i := range n {
		for j := range i {
			m.Set(i, j, sign*m.At(j, i))
		}
		m.Set(i, i, max(sign, 0)*m.At(i, i))
	}
	return m
}

// Skew returns a skew matrix with entries from U(−size, size).
func (r Rand) Skew(n int, size float64) *mat.Dense { return r.mirrored(n, -size, size, -1) }

// Fill returns n copies of v.
func Fill(n int, v float64) []float64 { return slices.Repeat([]float64{v}, n) }

// Affine returns the problem with F(x) = Mx + q.
func Affine(name string, m mat.Matrix, q []float64, c vi.ConvexSet, x0 []float64) Problem {
	return Problem{name, Must(vi.NewAffine(m, q)), c, x0, m, [][]float64{q}}
}

// Benchmarks returns the ten benchmark problems at full size.
func Benchmarks(seed uint64) []func() Problem {
	return []func() Problem{
		func() Problem { return HarkerPang(1000, seed) },
		func() Problem { return Obstacle(128, 0) },
		func() Problem { return Obstacle(128, 10) },
		func() Problem { return Sun(1_000_000) },
		func() Problem { return Cournot(1000, seed) },
		func() Problem { return Logistic(2000, 200, seed) },
		func() Problem { return RandomGame(100, seed) },
		func() Problem { return LinearProgram(40, 80, seed) },
		func() Problem { return SkewBand(2000, seed) },
		func() Problem { return Semidefinite(30, seed) },
	}
}

// HarkerPang is a dense, strongly monotone affine problem on a simplex.
func HarkerPang(n int, seed uint64) Problem {
	r := NewRand(seed)
	a := r.Dense(n, n, -5, 5)
	var m mat.Dense
	m.Mul(a, a.T())
	m.Add(&m, r.Skew(n, 5))
	m.Add(&m, mat.NewDiagDense(n, r.Uniform(n, 0, 0.3)))
	return Affine("Harker–Pang", &m, r.Uniform(n, -500, 0), vi.Simplex{Sum: float64(n)}, Fill(n, 1))
}

// Obstacle is a membrane over a paraboloid on a side×side grid, with convection
// of the given strength.
func Obstacle(side int, wind float64) Problem {
	n, h := side*side, 1/float64(side+1)
	var is, js []int
	var vs []float64
	psi, x0 := make([]float64, n), make([]float64, n)
	for k := range n {
		row, col := k/side, k%side
		add := func(inGrid bool, j int, v float64) {
			if inGrid {
				is, js, vs = append(is, k), append(js, j), append(vs, v)
			}
		}
		add(true, k, 4)
		add(row > 0, k-side, -1)
		add(row < side-1, k+side, -1)
		add(col > 0, k-1, -1-wind*h)
		add(col < side-1, k+1, -1+wind*h)
		dx, dy := float64(col+1)*h-0.5, float64(row+1)*h-0.5
		psi[k] = 0.2 - 4*(dx*dx+dy*dy)
		x0[k] = max(0, psi[k])
	}
	name := "obstacle"
	if wind != 0 {
		name += " with wind"
	}
	return Affine(name, Must(vi.NewSparse(n, n, is, js, vs)), Fill(n, h*h), vi.Box{Lower: psi}, x0)
}

// Sun is a nonlinear complementarity problem with a cheap, tridiagonal F.
func Sun(n int) Problem {
	f := func(dst, x []float64) {
		l, v := 0.0, x[0]
		for i, r := range x[1:] {
			dst[i] = l*l + v*(v+l+r+4) + l - 2*r - 1
			l, v = v, r
		}
		dst[n-1] = l*l + v*(v+l+4) + l - 1
	}
	return Problem{Name: "Sun", F: vi.OperatorFunc(f), C: vi.Orthant{}, X0: make([]float64, n)}
}

// Market returns the marginal losses of Cournot firms with the marginal costs
// c + (l·x)^(1/beta). It is undefined for a negative output.
func Market(c, l, beta []float64) vi.Operator {
	return vi.OperatorFunc(func(dst, x []float64) {
		total := floats.Sum(x)
		p := math.Pow(5000/total, 1/1.1)
		for i, v := range x {
			dst[i] = c[i] + math.Pow(l[i]*v, 1/beta[i]) - p + v*p/(1.1*total)
		}
	})
}

// Cournot is a market of n random firms.
func Cournot(n int, seed uint64) Problem {
	r := NewRand(seed)
	c, l, beta := r.Uniform(n, 1, 100), r.Uniform(n, 0.5, 5), r.Uniform(n, 0.5, 2)
	return Problem{Name: "Cournot", F: Market(c, l, beta), C: vi.Orthant{}, X0: Fill(n, 1), Vectors: [][]float64{c, l, beta}}
}

// Logistic is logistic regression with badly scaled columns on an ℓ1 ball. Its F
// is not safe for concurrent use.
func Logistic(m, n int, seed uint64) Problem {
	r := NewRand(seed)
	a := r.Dense(m, n, -1, 1)
	a.Apply(func(_, j int, v float64) float64 { return v * math.Pow(10, -1.5*float64(j)/float64(n)) }, a)
	theta, b := r.Uniform(n, -1, 1), r.Uniform(m, -1, 1)
	for i := range b {
		b[i] = math.Copysign(1, floats.Dot(a.RawRowView(i), theta)+b[i])
	}
	t := blas64.Vector{N: m, Inc: 1, Data: make([]float64, m)}
	f := func(dst, x []float64) {
		blas64.Gemv(blas.NoTrans, 1, a.RawMatrix(), blas64.Vector{N: n, Inc: 1, Data: x}, 0, t)
		for i, label := range b {
			t.Data[i] = -label / (1 + math.Exp(label*t.Data[i]))
		}
		blas64.Gemv(blas.Trans, 1, a.RawMatrix(), t, 0, blas64.Vector{N: n, Inc: 1, Data: dst})
	}
	return Problem{"logistic", vi.OperatorFunc(f), vi.L1Ball{Radius: 60}, make([]float64, n), a, [][]float64{b}}
}

// Saddle returns the matrix of F(x, y) = (Ay, −Aᵀx).
func Saddle(a mat.Matrix) *mat.Dense {
	rows, cols := a.Dims()
	m := mat.NewDense(rows+cols, rows+cols, nil)
	m.Slice(0, rows, rows, rows+cols).(*mat.Dense).Copy(a)
	m.Slice(rows, rows+cols, 0, rows).(*mat.Dense).Scale(-1, a.T())
	return m
}

// Game is the zero-sum game in which the row player pays xᵀAy.
func Game(a mat.Matrix) Problem {
	rows, cols := a.Dims()
	c := vi.Product{{Dim: rows, Set: vi.Simplex{Sum: 1}}, {Dim: cols, Set: vi.Simplex{Sum: 1}}}
	x0 := slices.Concat(Fill(rows, 1/float64(rows)), Fill(cols, 1/float64(cols)))
	return Affine("matrix game", Saddle(a), make([]float64, rows+cols), c, x0)
}

// RandomGame is an n×n game.
func RandomGame(n int, seed uint64) Problem { return Game(NewRand(seed).Dense(n, n, -1, 1)) }

// LinearProgram is the saddle point of min cᵀx over Ax = b, x ≥ 0. A feasible
// point of it and one of its dual are built in, so it has a solution.
func LinearProgram(m, n int, seed uint64) Problem {
	r := NewRand(seed)
	a := r.Dense(m, n, -1, 1)
	var minusB, c mat.VecDense
	minusB.MulVec(a, mat.NewVecDense(n, r.Uniform(n, -1, 0)))
	c.MulVec(a.T(), mat.NewVecDense(m, r.Uniform(m, -1, 1)))
	q := slices.Concat(c.RawVector().Data, minusB.RawVector().Data)
	floats.Add(q[:n], r.Uniform(n, 0, 1))
	set := vi.Product{{Dim: n, Set: vi.Orthant{}}, {Dim: m, Set: vi.Unconstrained{}}}
	return Affine("linear program", Saddle(a.T()).T(), q, set, make([]float64, n+m))
}

// SkewBand is a nearly skew tridiagonal problem on a box.
func SkewBand(n int, seed uint64) Problem {
	m := mat.NewBandDense(n, n, 1, 1, slices.Repeat([]float64{-1, 0.01, 1}, n))
	return Affine("skew band", m, NewRand(seed).Uniform(n, -1, 1), vi.Box{Lower: Fill(n, -1), Upper: Fill(n, 1)}, make([]float64, n))
}

// Semidefinite has F(X) = H∘(X − G) + KX − XK on the semidefinite cone.
func Semidefinite(n int, seed uint64) Problem {
	r := NewRand(seed)
	h, g, k := r.mirrored(n, 0.1, 10, 1), r.mirrored(n, -1, 1, 1), r.Skew(n, 1)
	hs, gs := h.RawMatrix().Data, g.RawMatrix().Data
	f := func(dst, x []float64) {
		for i, v := range x {
			dst[i] = hs[i] * (v - gs[i])
		}
		out, in := blas64.General{Rows: n, Cols: n, Stride: n, Data: dst}, blas64.General{Rows: n, Cols: n, Stride: n, Data: x}
		blas64.Gemm(blas.NoTrans, blas.NoTrans, 1, k.RawMatrix(), in, 1, out)
		blas64.Gemm(blas.NoTrans, blas.NoTrans, -1, in, k.RawMatrix(), 1, out)
	}
	x0 := make([]float64, n*n)
	for i := range n {
		x0[i*n+i] = 1
	}
	return Problem{"semidefinite", vi.OperatorFunc(f), vi.PSDCone{}, x0, k, [][]float64{hs, gs}}
}

// RandomPolyhedron returns constraints with the origin strictly inside.
func RandomPolyhedron(n, rows int, seed uint64) vi.Constraints {
	r := NewRand(seed)
	return vi.Constraints{G: r.Dense(rows, n, -1, 1), H: r.Uniform(rows, 0.1, 1)}
}

// OnPolyhedron is Harker and Pang's operator on a random polyhedron.
func OnPolyhedron(n, rows int, seed uint64) Problem {
	p := HarkerPang(n, seed)
	p.Name, p.C, p.X0 = "polyhedron", Must(vi.NewPolyhedron(RandomPolyhedron(n, rows, seed+1))), make([]float64, n)
	return p
}
