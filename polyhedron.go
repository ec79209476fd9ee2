package vi

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/vi/vi/internal/check"
	"github.com/vi/vi/internal/linalg"
	"github.com/vi/vi/internal/sets"
	"github.com/vi/vi/internal/vec"
)

// Constraints are Gx ≤ H, Ax = B and Lower ≤ x ≤ Upper. Any part may be nil.
// The bounds may be infinite, and an H of +Inf switches its row off.
type Constraints struct {
	G            mat.Matrix
	H            []float64
	A            mat.Matrix
	B            []float64
	Lower, Upper []float64
}

// dims returns the number of rows of m, which may be nil, and of its columns.
func dims(m mat.Matrix) (rows, cols int) {
	rows, cols, _ = check.Matrix("", m) // copyRows reports one that cannot be read
	return rows, cols
}

// dim returns the number of variables, or 0 if no part tells.
func (c Constraints) dim() int {
	_, g := dims(c.G)
	_, a := dims(c.A)
	return cmp.Or(g, a, len(c.Lower), len(c.Upper))
}

// sides are the left and right sides of linear constraints.
type sides struct {
	m   *linalg.CSR
	rhs []float64
}

// copyRows checks and copies them. An inequality whose right side is +Inf becomes
// 0 ≤ 1, which keeps the numbers of the others and gives it a multiplier of 0.
func copyRows(name string, m mat.Matrix, rhsName string, rhs []float64, n int, equal bool) (r sides, err error) {
	count, cols, err := check.Matrix(name, m)
	if err != nil {
		return r, err
	}
	r.rhs = slices.Clone(rhs)
	off := func(i int) bool { return !equal && math.IsInf(rhs[i], 1) }
	for i := range rhs {
		if off(i) {
			r.rhs[i] = 1
		}
	}
	switch err := check.Vector(rhsName, r.rhs, count); {
	case err != nil:
		return r, err
	case count == 0:
		r.m = new(linalg.Builder).Matrix(n)
		return r, nil
	case cols != n || n == 0:
		return r, check.Invalid("%s has %d columns, want %d", name, cols, max(n, 1))
	}
	if r.m, err = linalg.Compress(m); err != nil {
		return r, check.Invalid("in %s, %v", name, err)
	}
	if !slices.Equal(rhs, r.rhs) {
		var kept linalg.Builder
		for i := range count {
			if !off(i) {
				kept.AddRow(r.m, i, 0, 1)
			}
			kept.EndRow()
		}
		r.m = kept.Matrix(n)
	}
	return r, nil
}

// parts checks c for n variables and copies its matrices and bounds.
func (c Constraints) parts(n int) (g, a sides, box Box, err error) {
	g, errG := copyRows("Constraints.G", c.G, "Constraints.H", c.H, n, false)
	a, errA := copyRows("Constraints.A", c.A, "Constraints.B", c.B, n, true)
	box = Box{slices.Clone(c.Lower), slices.Clone(c.Upper)}
	return g, a, box, cmp.Or(errG, errA, sets.CheckBounds("Constraints", box.form().Bounds, n))
}

// The limits of the dense factorisations.
const (
	maxPolyhedronDim  = 2000
	maxPolyhedronRows = 10000
	maxAffineRows     = 5000
	maxAffineEntries  = 25_000_000
	tooLarge          = "state the constraints with multipliers instead, by NewPrimalDual"
)

// A Polyhedron is the set that meets some [Constraints]. Make one with
// [NewPolyhedron].
//
// Projection is by active sets, and is accurate or gives [ErrStalled]. Within a solve
// the active set and its factors carry over, so late projections cost little more
// than a product with G. A direct call of Project starts afresh.
type Polyhedron struct {
	p   *sets.Polyhedron
	box *Box // in place of p, where there are no rows
}

// NewPolyhedron copies the constraints. Rows may be redundant, repeated, zero or
// of any scale. It returns [ErrEmptySet] if no point meets them, which takes one
// projection to find out.
//
// It refuses more than 2,000 variables or 10,000 rows. For those, see
// [NewPrimalDual].
func NewPolyhedron(c Constraints) (*Polyhedron, error) {
	inequalities, _ := dims(c.G)
	equalities, _ := dims(c.A)
	n, rows := c.dim(), inequalities+equalities
	if rows > maxPolyhedronRows || rows > 0 && n > maxPolyhedronDim {
		return nil, check.Invalid("the Constraints have %d variables and %d rows, above a Polyhedron's limit of %d and %d; %s", n, rows, maxPolyhedronDim, maxPolyhedronRows, tooLarge)
	}
	g, a, box, err := c.parts(n)
	if err != nil {
		return nil, err
	}
	if rows == 0 {
		return &Polyhedron{box: &box}, nil
	}
	p, err := sets.NewPolyhedron(sets.NewRows(g.m, g.rhs), sets.NewRows(a.m, a.rhs), box.form().Bounds)
	if err != nil {
		return nil, err
	}
	return &Polyhedron{p: p}, nil
}

// Project sets dst to the point of the set nearest to x.
func (p *Polyhedron) Project(dst, x []float64) error { return projectOnce(p, dst, x, nil) }

// ProjectWeighted is Project in the norm with weights w.
func (p *Polyhedron) ProjectWeighted(dst, x, w []float64) error { return projectOnce(p, dst, x, w) }

func (p *Polyhedron) bind(to binding) (sets.Set, error) {
	switch {
	case p == nil || p.p == nil && p.box == nil:
		return nil, check.Invalid("the Polyhedron was not made by NewPolyhedron")
	case p.box != nil:
		return p.box.form(), sets.CheckBounds("Constraints", p.box.form().Bounds, to.n)
	}
	return bindPolyhedron("the Polyhedron", p.p, to)
}

func bindPolyhedron(name string, p *sets.Polyhedron, to binding) (sets.Set, error) {
	if err := check.Dim(name, p.Dim(), to.n); err != nil {
		return nil, err
	}
	return sets.BindPolyhedron(to.ctx, p, to.w), nil
}

// An AffineSet is {x : Ax = b}. Make one with [NewAffineSet].
type AffineSet struct{ p *sets.Polyhedron }

// NewAffineSet factors a copy of a. Rows may be dependent or zero. It returns
// [ErrEmptySet] if they contradict one another. A projection takes time
// proportional to the rank times the number of columns, or less if a is sparse.
//
// It refuses more than 5,000 rows, or 25 million entries with the zeros counted.
// For those, see [NewPrimalDual].
func NewAffineSet(a mat.Matrix, b []float64) (*AffineSet, error) {
	rows, n, err := check.Matrix("a", a)
	if err != nil {
		return nil, err
	}
	if n == 0 {
		return nil, check.Invalid("a is nil or has no columns")
	}
	if rows > maxAffineRows || rows > maxAffineEntries/n {
		return nil, check.Invalid("a is %d×%d, above an AffineSet's limit of %d rows and %d entries; %s", rows, n, maxAffineRows, maxAffineEntries, tooLarge)
	}
	equalities, err := copyRows("a", a, "b", b, n, true)
	none, errNone := linalg.NewCSR(0, n, nil, nil, nil)
	if err = cmp.Or(err, errNone); err != nil {
		return nil, err
	}
	p, err := sets.NewPolyhedron(sets.NewRows(none, nil), sets.NewRows(equalities.m, equalities.rhs), vec.Bounds{})
	if err != nil {
		return nil, err
	}
	return &AffineSet{p}, nil
}

// Project sets dst to the point of the set nearest to x.
func (s *AffineSet) Project(dst, x []float64) error { return projectOnce(s, dst, x, nil) }

// ProjectWeighted is Project in the norm with weights w.
func (s *AffineSet) ProjectWeighted(dst, x, w []float64) error { return projectOnce(s, dst, x, w) }

func (s *AffineSet) bind(to binding) (sets.Set, error) {
	if s == nil || s.p == nil {
		return nil, check.Invalid("the AffineSet was not made by NewAffineSet")
	}
	return bindPolyhedron("the AffineSet", s.p, to)
}
