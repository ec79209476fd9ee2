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

// Rows are linear constraints with the left sides Mx and the right sides RHS.
type Rows struct {
	M       *linalg.CSR
	RHS     []float64
	product linalg.Product
	minus   []float64 // −RHS
}

// NewRows scales each row by a power of two to about unit length, which is exact
// and keeps products clear of overflow.
func NewRows(m *linalg.CSR, rhs []float64) Rows {
	r := Rows{M: m, RHS: make([]float64, len(rhs)), minus: make([]float64, len(rhs))}
	for i := range rhs {
		_, values := m.Row(i)
		_, exponent := math.Frexp(vec.Norm(values))
		for k, v := range values {
			values[k] = math.Ldexp(v, -exponent)
		}
		r.RHS[i] = math.Ldexp(rhs[i], -exponent)
		r.minus[i] = -r.RHS[i]
	}
	r.product = m.Fastest()
	return r
}

// A Polyhedron is {y : Gy ≤ h, Ay = b, y within Bounds}. It is safe for
// concurrent use; a Projector holds the state of one user.
//
// It has two methods, each the other's fallback. The dense one is the faster on
// small or full matrices. The sparse one copes with any scales.
type Polyhedron struct {
	G, A   Rows
	Bounds vec.Bounds

	n           int
	uneven      bool
	sparseFirst bool
	system      func() *lcp.System

	euclidean atomic.Pointer[geometry] // made when first needed
	idle      sync.Pool                // of Euclidean denseProjectors, for their memory
}

// NewPolyhedron fails with ErrEmpty if it has a certificate that the constraints
// contradict one another. That is settled here; no later projection, however far
// its point, can think otherwise.
func NewPolyhedron(g, a Rows, bounds vec.Bounds) (*Polyhedron, error) {
	p := &Polyhedron{n: g.M.Cols, G: g, A: a, Bounds: bounds}
	if err := cmp.Or(g.checkZeroRows(false), a.checkZeroRows(true)); err != nil {
		return nil, err
	}
	const quick = 50 // variables, with which the sparse method is never slow
	p.system, p.uneven = sync.OnceValue(p.newSystem), p.isUneven()
	p.sparseFirst = p.isSparse() || p.uneven && p.n <= quick
	y, origin := make([]float64, p.n), make([]float64, p.n)
	if bounds.Clamp(y, origin); p.Meets(y, 0, 0) {
		return p, nil
	}
	first := p.Projector(context.Background(), nil)
	defer first.Release()
	if slack, err := first.by(p.sparseFirst, y, origin); err == nil && (slack == 0 || p.sparseFirst) {
		return p, nil
	}
	if c, _ := p.system().FarkasCertificate(certify.DataError, func(float64) error { return nil }); c != nil {
		return nil, c.EmptyPolyhedron(p.rowName, bounds.Lower != nil || bounds.Upper != nil)
	}
	if _, err := first.Project(y, origin); err != nil {
		return nil, err
	}
	return p, nil
}

func (r Rows) checkZeroRows(equal bool) error {
	for i, b := range r.RHS {
		_, values := r.M.Row(i)
		if err := certify.ZeroRow(i, values, b, equal); err != nil {
			return err
		}
	}
	return nil
}

func (p *Polyhedron) rowName(i int) string {
	if i < len(p.G.RHS) {
		return fmt.Sprintf("inequality row %d", i)
	}
	return fmt.Sprintf("equality row %d", i-len(p.G.RHS))
}

func (p *Polyhedron) newSystem() *lcp.System {
	c := &lcp.System{
		Rows: linalg.Stack(p.G.M, p.A.M), RHS: slices.Concat(p.G.RHS, p.A.RHS),
		Equal: slices.Concat(make([]bool, len(p.G.RHS)), slices.Repeat([]bool{true}, len(p.A.RHS))),
		Lower: make([]float64, p.n), Upper: make([]float64, p.n),
	}
	for j := range p.n {
		c.Lower[j], c.Upper[j] = p.Bounds.At(j)
	}
	return c
}

// isSparse reports whether factorising sparse is likely to be the faster.
func (p *Polyhedron) isSparse() bool {
	const small, fullShare = 150, 8
	rows, entries := len(p.G.RHS)+len(p.A.RHS), len(p.G.M.Value)+len(p.A.M.Value)
	hasBounds := p.Bounds.Lower != nil || p.Bounds.Upper != nil
	// A few rows are cheap however full they are, while each bound costs the dense
	// method as much as a row.
	return p.n > small && (fullShare*entries < rows*p.n || hasBounds && fullShare*rows < p.n)
}

// isUneven reports whether the columns differ so much in size that rows which are
// far from parallel could look it.
func (p *Polyhedron) isUneven() bool {
	const spread = 1e4
	largest := make([]float64, p.n)
	for _, m := range [...]*linalg.CSR{p.G.M, p.A.M} {
		for k, j := range m.Index {
			if v := math.Abs(m.Value[k]); v > largest[j] {
				largest[j] = v
			}
		}
	}
	top := slices.Max(largest)
	return slices.ContainsFunc(largest, func(v float64) bool { return v > 0 && v*spread < top })
}

// Dim returns the number of variables.
func (p *Polyhedron) Dim() int { return p.n }

// Meets reports whether y meets every row, to the share leeway of the row's terms
// or to a distance of slack.
func (p *Polyhedron) Meets(y []float64, slack, leeway float64) bool {
	return p.G.meet(y, false, slack, leeway) && p.A.meet(y, true, slack, leeway)
}

func (r Rows) meet(y []float64, equal bool, slack, leeway float64) bool {
	for i, b := range r.RHS {
		if !lcp.RowHolds(r.M, i, y, b, equal, slack, leeway) { // the rows have about unit length
			return false
		}
	}
	return true
}

// A polyhedronProjector projects onto a Polyhedron in one norm. It makes each method ready
// when that is first needed, and then starts it warm.
type polyhedronProjector struct {
	of     *Polyhedron
	ctx    context.Context
	w      []float64
	dense  *denseProjector
	sparse *sparseProjector

	sparseFirst bool
}

// Projector returns a fresh projector for the norm with weights w.
func (p *Polyhedron) Projector(ctx context.Context, w []float64) polyhedronProjector {
	return polyhedronProjector{of: p, ctx: ctx, w: slices.Clone(w), sparseFirst: p.sparseFirst}
}

// Project sets dst to the projection of x, and returns its error beyond rounding.
func (p *polyhedronProjector) Project(dst, x []float64) (slack float64, err error) {
	if slack, err = p.by(p.sparseFirst, dst, x); errors.Is(err, ErrInexact) {
		if slack, err = p.by(!p.sparseFirst, dst, x); err == nil && !p.of.isSparse() {
			p.sparseFirst = !p.sparseFirst
		}
	}
	if errors.Is(err, ErrInexact) && p.sparse != nil && p.sparse.nearest.Rejected {
		return p.bySparse(dst, x, false) // there is no better answer to be had
	}
	return slack, err
}

func (p *polyhedronProjector) by(sparse bool, dst, x []float64) (slack float64, err error) {
	if err := p.ready(sparse); err != nil {
		return 0, err
	} else if !sparse {
		return p.dense.Project(p.ctx, dst, x)
	}
	return p.bySparse(dst, x, true)
}

func (p *polyhedronProjector) bySparse(dst, x []float64, wary bool) (slack float64, err error) {
	p.sparse.nearest.RejectLargeMultipliers, p.sparse.nearest.Rejected = wary, false
	if slack, err = p.sparse.Project(dst, x); p.w != nil {
		slack *= math.Sqrt(slices.Max(p.w))
	}
	return slack, err
}

func (p *polyhedronProjector) ready(sparse bool) (err error) {
	if sparse && p.sparse == nil {
		if p.sparse, err = newSparseProjector(p.ctx, p.of.system(), Metric(p.of.n, p.w)); err != nil {
			p.sparse = nil
		}
	} else if !sparse && p.dense == nil {
		p.dense, err = p.of.denseProjector(p.ctx, p.w)
	}
	return err
}

// Release gives p up, so that a later projector can have its memory.
func (p *polyhedronProjector) Release() {
	if p.dense != nil && p.w == nil {
		p.of.idle.Put(p.dense)
	}
	p.dense = nil
}

// Cost returns the nanoseconds that a projection within a solve takes on a typical core.
func (p *polyhedronProjector) Cost() float64 {
	if p.of.sparseFirst && p.ready(true) == nil {
		return p.sparse.Cost()
	}
	_, product := p.of.G.product.Size()
	return 200 + 3*product + float64(p.of.n)*(10+float64(min(p.of.n, len(p.of.G.RHS)+len(p.of.A.RHS)+p.of.n/4)))
}
