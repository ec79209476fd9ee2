package sets

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/vi/vi/internal/certify"
	"github.com/vi/vi/internal/lcp"
	"github.com/vi/vi/internal/linalg"
	"github.com/vi/vi/internal/vec"
)

// A Polyhedron is {y : Gy ≤ h, Ay = b, lower ≤ y ≤ upper}. It is safe for concurrent use;
// BindPolyhedron gives each solve its own state.
//
// It has two projection methods, and each is the other's fallback. The dense one
// (polyhedron_dense.go) is the faster on small or full matrices. The sparse one
// (polyhedron_sparse.go) is accurate however the variables are scaled.
type Polyhedron struct {
	g, a   Rows
	bounds vec.Bounds
	n      int

	badlyScaled bool               // see hasBadlyScaledColumns
	sparseFirst bool               // The sparse method is the one to try first.
	system      func() *lcp.System // the constraints for the sparse method, made when first needed

	euclidean atomic.Pointer[denseSetup] // made when first needed
	released  sync.Pool                  // Euclidean denseProjectors, kept for their memory
}

// Rows are linear constraints with the left sides Mx. Each has about unit length.
type Rows struct {
	m             *linalg.CSR
	product       linalg.Product // m in the form that multiplies fastest
	rhs, minusRHS []float64
}

// NewRows keeps m, and scales each row by a power of two to about unit length. That is
// exact, and keeps products from overflowing.
func NewRows(m *linalg.CSR, rhs []float64) Rows {
	r := Rows{m: m, rhs: make([]float64, len(rhs)), minusRHS: make([]float64, len(rhs))}
	for i := range rhs {
		_, values := m.Row(i)
		_, exponent := math.Frexp(vec.Norm(values))
		for k, v := range values {
			values[k] = math.Ldexp(v, -exponent)
		}
		r.rhs[i] = math.Ldexp(rhs[i], -exponent)
		r.minusRHS[i] = -r.rhs[i]
	}
	r.product = m.Fastest()
	return r
}

// NewPolyhedron returns the polyhedron with the inequalities g and the equations a. It
// fails with ErrEmpty if it has a certificate that the constraints contradict one another.
// Emptiness is decided only here: a later projection never reports it.
func NewPolyhedron(g, a Rows, bounds vec.Bounds) (*Polyhedron, error) {
	if err := cmp.Or(g.checkZeroRows(false), a.checkZeroRows(true)); err != nil {
		return nil, err
	}
	const tiny = 50 // With this few variables the sparse method is never slow.
	p := &Polyhedron{g: g, a: a, bounds: bounds, n: g.m.Cols}
	p.system = sync.OnceValue(p.newSystem)
	p.badlyScaled = p.hasBadlyScaledColumns()
	p.sparseFirst = p.isSparse() || p.badlyScaled && p.n <= tiny
	if err := p.checkFeasible(); err != nil {
		return nil, err
	}
	return p, nil
}

// checkZeroRows returns ErrEmpty if a row of zeros contradicts its right side.
func (r Rows) checkZeroRows(equal bool) error {
	for i, b := range r.rhs {
		_, values := r.m.Row(i)
		if err := certify.ZeroRow(i, values, b, equal); err != nil {
			return err
		}
	}
	return nil
}

// checkFeasible looks for a point of p, or else for a certificate that there is none. It
// tries the cheapest means first.
func (p *Polyhedron) checkFeasible() error {
	y, origin := make([]float64, p.n), make([]float64, p.n)
	p.bounds.Clamp(y, origin)
	if p.satisfiesRows(y, 0, 0) {
		return nil
	}
	trial := p.bind(context.Background(), nil)
	defer trial.Release()
	// An error bound from the dense method means that it has left a constraint violated.
	errorBound, err := trial.projectBy(p.sparseFirst, y, origin)
	if err == nil && (errorBound == 0 || p.sparseFirst) {
		return nil
	}
	certificate, _ := p.system().FarkasCertificate(certify.DataError, func(float64) error { return nil })
	if certificate != nil {
		return certificate.EmptyPolyhedron(p.rowName, p.hasBounds())
	}
	_, err = trial.projectUnclipped(y, origin)
	return err
}

// rowName names row i of the system in an error.
func (p *Polyhedron) rowName(i int) string {
	if i < len(p.g.rhs) {
		return fmt.Sprintf("inequality row %d", i)
	}
	return fmt.Sprintf("equality row %d", i-len(p.g.rhs))
}

func (p *Polyhedron) newSystem() *lcp.System {
	s := &lcp.System{
		Rows:  linalg.Stack(p.g.m, p.a.m),
		RHS:   slices.Concat(p.g.rhs, p.a.rhs),
		Equal: slices.Concat(make([]bool, len(p.g.rhs)), slices.Repeat([]bool{true}, len(p.a.rhs))),
		Lower: make([]float64, p.n),
		Upper: make([]float64, p.n),
	}
	for j := range p.n {
		s.Lower[j], s.Upper[j] = p.bounds.At(j)
	}
	return s
}

// Dim returns the number of variables.
func (p *Polyhedron) Dim() int { return p.n }

func (p *Polyhedron) hasBounds() bool { return p.bounds.Lower != nil || p.bounds.Upper != nil }

// isSparse reports whether the sparse method is likely to be the faster.
func (p *Polyhedron) isSparse() bool {
	const (
		small = 150 // Up to this many variables the dense method is fast on any matrix.
		ratio = 8   // A matrix counts as sparse if fewer than one entry in this many is set.
	)
	rows := len(p.g.rhs) + len(p.a.rhs)
	entries := len(p.g.m.Value) + len(p.a.m.Value)
	fewEntries := ratio*entries < rows*p.n
	// A few rows are cheap for the sparse method however full they are, while each bound
	// costs the dense method as much as a row.
	mostlyBounds := p.hasBounds() && ratio*rows < p.n
	return p.n > small && (fewEntries || mostlyBounds)
}

// maxScaleRatio is by how much the scales of the variables may differ before the dense
// method becomes unreliable. Its rounding errors are relative to the largest variable, so
// rows that are far from parallel can then look parallel.
const maxScaleRatio = 1e4

// hasBadlyScaledColumns reports whether the nonzero columns differ by more than maxScaleRatio.
func (p *Polyhedron) hasBadlyScaledColumns() bool {
	sizes := make([]float64, p.n)
	for _, m := range [...]*linalg.CSR{p.g.m, p.a.m} {
		for k, j := range m.Index {
			if v := math.Abs(m.Value[k]); v > sizes[j] {
				sizes[j] = v
			}
		}
	}
	largest := slices.Max(sizes)
	return slices.ContainsFunc(sizes, func(v float64) bool { return v > 0 && v*maxScaleRatio < largest })
}

// satisfiesRows reports whether y violates no row by more than the distance distanceTol,
// plus relTol times the size of the row's terms.
func (p *Polyhedron) satisfiesRows(y []float64, distanceTol, relTol float64) bool {
	return p.g.hold(y, false, distanceTol, relTol) && p.a.hold(y, true, distanceTol, relTol)
}

func (r Rows) hold(y []float64, equal bool, distanceTol, relTol float64) bool {
	for i, b := range r.rhs {
		if !lcp.RowHolds(r.m, i, y, b, equal, distanceTol, relTol) {
			return false
		}
	}
	return true
}

// errNoFeasiblePoint is the failure of either projection method.
var errNoFeasiblePoint = fmt.Errorf("%w: the projection found no point within rounding of all the linear constraints; they may barely meet", ErrInexact)

// A boundPolyhedron projects onto a Polyhedron in one norm. It sets up each method when
// that is first needed, and from then on starts it warm.
type boundPolyhedron struct {
	anyWeights
	*Polyhedron
	ctx     context.Context
	w       []float64
	clipper violationClipper

	dense     *denseProjector
	sparse    *sparseProjector
	useSparse bool // The next projection tries the sparse method first.
}

// BindPolyhedron binds p for the norm with weights w.
func BindPolyhedron(ctx context.Context, p *Polyhedron, w []float64) Set {
	bound := p.bind(ctx, w)
	return &bound
}

func (p *Polyhedron) bind(ctx context.Context, w []float64) boundPolyhedron {
	return boundPolyhedron{
		Polyhedron: p, ctx: ctx, w: slices.Clone(w),
		clipper: violationClipper{bounds: p.bounds}, useSparse: p.sparseFirst,
	}
}

func (p *boundPolyhedron) Apply(dst, x, w []float64) (float64, error) {
	return p.clipper.project(p, dst, x, w)
}

// projectUnclipped tries one method and then the other. If the second succeeds it comes
// first next time, unless the polyhedron is too large and sparse for the dense method.
func (p *boundPolyhedron) projectUnclipped(dst, x []float64) (errorBound float64, err error) {
	errorBound, err = p.projectBy(p.useSparse, dst, x)
	if !errors.Is(err, ErrInexact) {
		return errorBound, err
	}
	errorBound, err = p.projectBy(!p.useSparse, dst, x)
	if err == nil && !p.isSparse() {
		p.useSparse = !p.useSparse
	}
	if errors.Is(err, ErrInexact) && p.sparse != nil && p.sparse.nearest.Rejected {
		// The sparse method has rejected an answer for its huge multipliers, but there is
		// no better one.
		return p.projectSparse(dst, x, false)
	}
	return errorBound, err
}

// projectBy projects by the sparse method or by the dense one.
func (p *boundPolyhedron) projectBy(sparse bool, dst, x []float64) (errorBound float64, err error) {
	if sparse {
		return p.projectSparse(dst, x, true)
	}
	if p.dense == nil {
		p.dense, err = p.newDenseProjector(p.ctx, p.w)
		if err != nil {
			return 0, err
		}
	}
	return p.dense.project(p.ctx, dst, x)
}

func (p *boundPolyhedron) projectSparse(dst, x []float64, rejectLargeMultipliers bool) (float64, error) {
	if err := p.setUpSparse(); err != nil {
		return 0, err
	}
	p.sparse.nearest.RejectLargeMultipliers = rejectLargeMultipliers
	p.sparse.nearest.Rejected = false
	return p.sparse.project(dst, x)
}

func (p *boundPolyhedron) setUpSparse() (err error) {
	if p.sparse == nil {
		p.sparse, err = newSparseProjector(p.ctx, p.system(), weightMatrix(p.n, p.w), p.w)
	}
	return err
}

// Release lets a later binding reuse the memory of the dense method.
func (p *boundPolyhedron) Release() {
	if p.dense != nil && p.w == nil {
		p.released.Put(p.dense)
	}
	p.dense = nil
}

func (p *boundPolyhedron) Traits(n int) Traits {
	return Traits{Cost: p.cost()}.withFiniteDifferences(n)
}

// cost estimates Traits.Cost. The sparse method must be set up to know its own. The dense
// one takes a few products with G, and a pass over the variables for each active
// constraint, where a quarter of the variables are assumed to be on a bound.
func (p *boundPolyhedron) cost() float64 {
	if p.sparseFirst {
		if err := p.setUpSparse(); err == nil {
			return p.sparse.nearest.Cost()
		}
	}
	_, productCost := p.g.product.Size()
	active := min(p.n, len(p.g.rhs)+len(p.a.rhs)+p.n/4)
	return 200 + 3*productCost + float64(p.n)*(10+float64(active))
}

func (p *boundPolyhedron) Describe(s *Shape, at, n int) {
	s.addBounds(p.bounds, at, n)
	p.g.describe(s, at, false)
	p.a.describe(s, at, true)
}

func (r Rows) describe(s *Shape, at int, equal bool) {
	for i, b := range r.rhs {
		s.rows.AddRow(r.m, i, at, 1)
		s.endRow(b, equal)
	}
}

func (p *boundPolyhedron) Contains(x []float64, distanceTol float64) bool {
	return Box{Bounds: p.bounds}.Contains(x, distanceTol) && p.satisfiesRows(x, distanceTol, containsRelTol)
}
