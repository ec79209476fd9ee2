package vi

import (
	"cmp"
	"context"
	"slices"
	"sync"

	"github.com/vi/vi/internal/check"
	"github.com/vi/vi/internal/jacobian"
	"github.com/vi/vi/internal/linalg"
	"github.com/vi/vi/internal/sets"
	"github.com/vi/vi/internal/vec"
)

// A PrimalDual is a problem whose hard constraints have been traded for
// multipliers. It is both the operator and the set of a larger problem in
// z = (x, λ, ν, μ), with λ ≥ 0, ν free and μ ≥ 0:
//
//	x:  F(x) + Gᵀλ + Aᵀν + Σ μᵢ∇cᵢ(x)
//	λ:  H − Gx
//	ν:  B − Ax
//	μ:  −c(x)
//
// That is monotone if F is, and needs no projection onto the constraints. They
// hold at a solution to within the tolerance, not exactly.
type PrimalDual struct {
	saddle jacobian.Saddle
	set    Product
	linear linalg.Product // the skew matrix of the terms in G and A
	q      []float64      // (0, H, B)
	grads  *sync.Pool     // of *[]float64
}

// Multipliers are the prices of a [PrimalDual]'s constraints: what one more unit
// of each right side is worth, in the units of F.
type Multipliers struct {
	G      []float64 // λ, for the rows of Gx ≤ H
	A      []float64 // ν, for the rows of Ax = B
	Curved []float64 // μ, for the Inequalities
}

// NewPrimalDual states the problem of f, in dim variables, on the points of the
// simple set c that meet the linear and the curved constraints. Either may be
// empty. The matrices are copied, and may be sparse and of any size. The curved
// functions must be smooth. Bounds in linear get no multipliers: they are
// intersected with c, which is fastest if c is [Unconstrained].
func NewPrimalDual(f Operator, c ConvexSet, dim int, linear Constraints, curved Inequalities) (*PrimalDual, error) {
	if dim <= 0 || dim > linalg.MaxDim {
		return nil, check.Invalid("dim is %d, want the number of variables, from 1 to %d", dim, linalg.MaxDim)
	}
	_, errSet := binding{ctx: context.Background(), n: dim}.set("the set c", c)
	g, a, box, err := linear.parts(dim)
	if err = cmp.Or(checkOperator(f, dim), errSet, err, curved.check()); err != nil {
		return nil, err
	}
	if _, free := c.(Unconstrained); free {
		c = box
	} else if box.Lower != nil || box.Upper != nil {
		c = Intersection{c, box}
	}
	p := &PrimalDual{
		saddle: jacobian.Saddle{
			Inner: sourceOf(f), Dim: dim, Rows: linalg.Stack(g.m, a.m), RHS: slices.Concat(g.rhs, a.rhs), GRows: g.m.Rows,
			Curved: len(curved), Oracle: slices.Clone(curved).oracle,
		},
		set: Product{{dim, c}, {g.m.Rows, Orthant{}}, {a.m.Rows, Unconstrained{}}, {len(curved), Orthant{}}},
		grads: &sync.Pool{New: func() any {
			grad := make([]float64, dim)
			return &grad
		}},
	}
	zero := make([]float64, dim)
	lifted := p.saddle.System(zero, zero).KKTSystem(nil, nil)
	p.linear, p.q = lifted.M.Fastest(), lifted.Q
	return p, nil
}

// size returns the length of z, or 0 if p was not made by NewPrimalDual.
func (p *PrimalDual) size() int {
	if p == nil {
		return 0
	}
	return len(p.q) + p.saddle.Curved
}

func (p *PrimalDual) check() error {
	if p.size() == 0 {
		return check.Invalid("the PrimalDual was not made by NewPrimalDual")
	}
	return nil
}

// Start returns the starting point z with x = x0 and all multipliers 0.
func (p *PrimalDual) Start(x0 []float64) ([]float64, error) {
	if err := p.check(); err != nil {
		return nil, err
	}
	if err := check.Vector("x0", x0, p.saddle.Dim); err != nil {
		return nil, err
	}
	return slices.Concat(x0, make([]float64, p.size()-p.saddle.Dim)), nil
}

// Split returns copies of the parts of z, such as a [Result]'s X.
func (p *PrimalDual) Split(z []float64) (x []float64, m Multipliers, err error) {
	if err := cmp.Or(p.check(), check.Vector("z", z, p.size())); err != nil {
		return nil, m, err
	}
	z = slices.Clone(z)
	a, curved := p.saddle.Dim+p.saddle.GRows, len(p.q)
	return vec.Part(z, 0, p.saddle.Dim), Multipliers{vec.Part(z, p.saddle.Dim, a), vec.Part(z, a, curved), z[curved:]}, nil
}

// Apply sets dst to the larger operator at z, or to NaN if a length is wrong.
func (p *PrimalDual) Apply(dst, z []float64) {
	if !fits(dst, z, p.size()) {
		return
	}
	z = check.Apart(z, dst)
	scratch := p.grads.Get().(*[]float64)
	defer p.grads.Put(scratch)
	x, fx, grad, m := vec.Part(z, 0, p.saddle.Dim), dst[:p.saddle.Dim], *scratch, len(p.q)
	p.linear.MulAdd(dst[:m], z[:m], p.q)
	check.Unset(grad) // the mark carries over into dst
	p.saddle.Inner.F.Apply(grad, x)
	vec.AddScaled(fx, 1, grad)
	for i := range p.saddle.Curved {
		clear(grad)
		dst[m+i] = -p.saddle.Oracle(i, grad, x)
		vec.AddScaled(fx, z[m+i], grad)
	}
}

// Project sets dst to the point of the set nearest to x.
func (p *PrimalDual) Project(dst, x []float64) error { return projectOnce(p, dst, x, nil) }

// ProjectWeighted is Project in the norm with weights w.
func (p *PrimalDual) ProjectWeighted(dst, x, w []float64) error { return projectOnce(p, dst, x, w) }

func (p *PrimalDual) bind(to binding) (sets.Set, error) {
	if err := cmp.Or(p.check(), check.Dim("the PrimalDual (see its Start)", p.size(), to.n)); err != nil {
		return nil, err
	}
	return p.set.bind(to)
}
