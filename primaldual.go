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

// A PrimalDual is a problem in which Lagrange multipliers enforce the constraints
// Gx ≤ H, Ax = B and cᵢ(x) ≤ 0, so that no projection onto them is needed. Make one with
// [NewPrimalDual], and pass it to a solver as both the operator and the set.
//
// Its variables are z = (x, λ, ν, μ), with x in the set given to NewPrimalDual, λ ≥ 0,
// ν free and μ ≥ 0. Its operator is that of the Karush–Kuhn–Tucker conditions:
//
//	for x:  F(x) + Gᵀλ + Aᵀν + Σ μᵢ∇cᵢ(x)
//	for λ:  H − Gx
//	for ν:  B − Ax
//	for μ:  −c(x)
//
// That is monotone if F is. At a solution the constraints hold to within the tolerance,
// and not exactly. [PrimalDual.Start] makes a z, and [PrimalDual.Split] takes one apart.
type PrimalDual struct {
	saddle    jacobian.Saddle // F and the constraints, in the form that Newton's method needs
	set       Product         // the sets of x, λ, ν and μ, in that order
	linear    linalg.Product  // the skew-symmetric matrix [0 Gᵀ Aᵀ; −G 0 0; −A 0 0]
	q         []float64       // (0, H, B), the constant that goes with linear
	gradients *sync.Pool      // scratch for concurrent calls of Apply, each a *[]float64 as long as x
}

// Multipliers are the Lagrange multipliers of a [PrimalDual]'s constraints. Their signs
// are those of F(x) + Gᵀλ + Aᵀν + Σ μᵢ∇cᵢ(x), in which each adds to the marginal cost F.
//
// If F is the gradient of a cost, raising a constraint's right side by one unit lowers
// the least cost by its multiplier, to first order. So where a row of Ax = B says that
// supply equals the demand B, the market price is −ν.
type Multipliers struct {
	G      []float64 // λ ≥ 0 for each row of Gx ≤ H; 0 if the row is not binding
	A      []float64 // ν for each row of Ax = B; negative if a larger B would raise the cost
	Curved []float64 // μ ≥ 0 for each Inequality cᵢ(x) ≤ 0; 0 if it is not binding
}

// NewPrimalDual states the variational inequality of f, in dim variables, on the points
// of c that meet the linear and the curved constraints. Those constraints get multipliers,
// and either kind may be empty. The set c is still projected onto, so it should be simple.
//
// The matrices are copied, and may be sparse and of any size. The curved functions must
// be smooth. The bounds in linear get no multipliers: they are intersected with c, which
// is fastest if c is [Unconstrained].
func NewPrimalDual(f Operator, c ConvexSet, dim int, linear Constraints, curved Inequalities) (*PrimalDual, error) {
	if dim <= 0 || dim > linalg.MaxDim {
		return nil, check.Invalid("dim is %d, want the number of variables, from 1 to %d", dim, linalg.MaxDim)
	}
	_, errSet := binding{ctx: context.Background(), n: dim}.set("the set c", c)
	g, a, box, errLinear := linear.checkAndCopy(dim)
	if err := cmp.Or(checkOperator(f, dim), errSet, errLinear, curved.check()); err != nil {
		return nil, err
	}
	if _, free := c.(Unconstrained); free {
		c = box
	} else if box.Lower != nil || box.Upper != nil {
		c = Intersection{c, box}
	}
	p := &PrimalDual{
		saddle: jacobian.Saddle{
			Inner:  jacobianSource(f),
			Dim:    dim,
			Rows:   linalg.Stack(g.m, a.m),
			RHS:    slices.Concat(g.rhs, a.rhs),
			GRows:  g.m.Rows,
			Curved: len(curved),
			Oracle: slices.Clone(curved).evaluate,
		},
		set: Product{{dim, c}, {g.m.Rows, Orthant{}}, {a.m.Rows, Unconstrained{}}, {len(curved), Orthant{}}},
		gradients: &sync.Pool{New: func() any {
			grad := make([]float64, dim)
			return &grad
		}},
	}
	// The KKT system for F = 0 consists of just the terms in G, A, H and B.
	zero := make([]float64, dim)
	kkt := p.saddle.System(zero, zero).KKTSystem(nil, nil)
	p.linear = kkt.M.Fastest()
	p.q = kkt.Q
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

// Split returns copies of the variables x and the multipliers in z, which is usually a
// [Result]'s X.
func (p *PrimalDual) Split(z []float64) (x []float64, m Multipliers, err error) {
	if err := cmp.Or(p.check(), check.Vector("z", z, p.size())); err != nil {
		return nil, m, err
	}
	z = slices.Clone(z)
	lambdaStart := p.saddle.Dim
	nuStart := lambdaStart + p.saddle.GRows
	muStart := len(p.q)
	m = Multipliers{G: vec.Part(z, lambdaStart, nuStart), A: vec.Part(z, nuStart, muStart), Curved: z[muStart:]}
	return vec.Part(z, 0, lambdaStart), m, nil
}

// Apply sets dst to the operator's value at z = (x, λ, ν, μ). It fills dst with NaN if
// dst or z has the wrong length.
func (p *PrimalDual) Apply(dst, z []float64) {
	if !checkLengths(dst, z, p.size()) {
		return
	}
	z = check.CopyIfOverlapping(z, dst)
	pooled := p.gradients.Get().(*[]float64)
	defer p.gradients.Put(pooled)
	term := *pooled // each term that is added to the rows of x: F(x), and then each ∇cᵢ(x)
	x := vec.Part(z, 0, p.saddle.Dim)
	rowsOfX := dst[:p.saddle.Dim]
	muStart := len(p.q)

	p.linear.MulAdd(dst[:muStart], z[:muStart], p.q)

	// MarkUnwritten fills term with a special NaN. If F leaves an element unset, the sum carries
	// that NaN into dst, where the solver recognises it.
	check.MarkUnwritten(term)
	p.saddle.Inner.F.Apply(term, x)
	vec.AddScaled(rowsOfX, 1, term)

	for i := range p.saddle.Curved {
		clear(term)
		dst[muStart+i] = -p.saddle.Oracle(i, term, x)
		vec.AddScaled(rowsOfX, z[muStart+i], term)
	}
}

// Project sets dst to the point nearest to x in the set of the variables z. That set
// leaves out the constraints which have multipliers.
func (p *PrimalDual) Project(dst, x []float64) error { return projectOnce(p, dst, x, nil) }

// ProjectWeighted sets dst to the point v of the set with the least Σ wᵢ(vᵢ − xᵢ)².
func (p *PrimalDual) ProjectWeighted(dst, x, w []float64) error { return projectOnce(p, dst, x, w) }

func (p *PrimalDual) bind(to binding) (sets.Set, error) {
	if err := cmp.Or(p.check(), check.Dim("the PrimalDual (see its Start)", p.size(), to.n)); err != nil {
		return nil, err
	}
	return p.set.bind(to)
}
