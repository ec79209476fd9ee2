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

// Constraints are the linear constraints Gx ≤ H, Ax = B and Lower ≤ x ≤ Upper. Any of
// them may be left nil. A bound may be infinite, and an element of H that is +Inf switches
// its row off.
type Constraints struct {
	G            mat.Matrix
	H            []float64
	A            mat.Matrix
	B            []float64
	Lower, Upper []float64
}

// dims returns the numbers of rows and columns of m. They are 0 if m is nil or cannot be
// read; copyRows reports the latter.
func dims(m mat.Matrix) (rows, cols int) {
	rows, cols, _ = check.Matrix("", m)
	return rows, cols
}

// dim returns the number of variables, or 0 if the constraints are empty.
func (c Constraints) dim() int {
	_, g := dims(c.G)
	_, a := dims(c.A)
	return cmp.Or(g, a, len(c.Lower), len(c.Upper))
}

// linearRows holds the constraints mx ≤ rhs, or mx = rhs.
type linearRows struct {
	m   *linalg.CSR
	rhs []float64
}

// copyRows checks and copies the rows m and their right sides rhs, for n variables. name
// and rhsName are what an error calls them.
func copyRows(name string, m mat.Matrix, rhsName string, rhs []float64, n int) (linearRows, error) {
	rows, cols, err := check.Matrix(name, m)
	if err != nil {
		return linearRows{}, err
	}
	if err := check.Vector(rhsName, rhs, rows); err != nil {
		return linearRows{}, err
	}
	if rows == 0 {
		return noRows(n), nil
	}
	if cols != n || n == 0 {
		return linearRows{}, check.Invalid("%s has %d columns, want %d", name, cols, max(n, 1))
	}
	compressed, err := linalg.Compress(m)
	if err != nil {
		return linearRows{}, check.Invalid("in %s, %v", name, err)
	}
	return linearRows{compressed, slices.Clone(rhs)}, nil
}

func noRows(n int) linearRows { return linearRows{m: new(linalg.Builder).Matrix(n)} }

// copyInequalities checks and copies Gx ≤ H. A row whose right side is +Inf becomes 0 ≤ 1.
// That never binds, so its multiplier is 0, and the other rows keep their numbers.
func (c Constraints) copyInequalities(n int) (linearRows, error) {
	off := math.Inf(1)
	finiteH := slices.Clone(c.H)
	for i, h := range c.H {
		if h == off {
			finiteH[i] = 1
		}
	}
	g, err := copyRows("Constraints.G", c.G, "Constraints.H", finiteH, n)
	if err != nil || !slices.Contains(c.H, off) {
		return g, err
	}
	var kept linalg.Builder
	for i, h := range c.H {
		if h != off {
			kept.AddRow(g.m, i, 0, 1)
		}
		kept.EndRow()
	}
	return linearRows{kept.Matrix(n), g.rhs}, nil
}

// checkAndCopy checks c for n variables, and returns copies of its inequalities,
// equalities and bounds.
func (c Constraints) checkAndCopy(n int) (g, a linearRows, box Box, err error) {
	g, errG := c.copyInequalities(n)
	a, errA := copyRows("Constraints.A", c.A, "Constraints.B", c.B, n)
	box = Box{slices.Clone(c.Lower), slices.Clone(c.Upper)}
	return g, a, box, cmp.Or(errG, errA, sets.CheckBounds("Constraints", box.boundForm().Bounds, n))
}

// These limits bound the time and memory of the projections' dense factorisations.
const (
	maxPolyhedronDim  = 2000
	maxPolyhedronRows = 10000
	maxAffineRows     = 5000
	maxAffineEntries  = 25_000_000

	useMultipliers = "state the constraints with multipliers instead, by NewPrimalDual"
)

// A Polyhedron is the set of points that meet some [Constraints]. Make one with
// [NewPolyhedron].
//
// Projection is by an active-set method. It gives [ErrStalled] if it cannot be accurate.
// Within a solve, each projection starts from the last one's active set and factorisation,
// so late ones cost little more than a product with G. Your own call of Project starts
// from nothing.
type Polyhedron struct {
	general *sets.Polyhedron
	box     *Box // in place of general, if the constraints are only bounds
}

// NewPolyhedron returns the set of points that meet the constraints, which it copies.
// Rows may be redundant, repeated, zero or of any scale. It makes one projection to find
// out whether any point meets them, and returns [ErrEmptySet] if none does.
//
// It refuses more than 10,000 rows, or more than 2,000 variables unless there are only
// bounds. For larger problems, see [NewPrimalDual].
func NewPolyhedron(c Constraints) (*Polyhedron, error) {
	inequalities, _ := dims(c.G)
	equalities, _ := dims(c.A)
	rows := inequalities + equalities
	n := c.dim()
	if rows > maxPolyhedronRows || (rows > 0 && n > maxPolyhedronDim) {
		return nil, check.Invalid("the Constraints have %d variables and %d rows, above a Polyhedron's limit of %d and %d; %s", n, rows, maxPolyhedronDim, maxPolyhedronRows, useMultipliers)
	}
	g, a, box, err := c.checkAndCopy(n)
	if err != nil {
		return nil, err
	}
	if rows == 0 {
		return &Polyhedron{box: &box}, nil
	}
	p, err := sets.NewPolyhedron(sets.NewRows(g.m, g.rhs), sets.NewRows(a.m, a.rhs), box.boundForm().Bounds)
	if err != nil {
		return nil, err
	}
	return &Polyhedron{general: p}, nil
}

// Project sets dst to the point of the set nearest to x.
func (p *Polyhedron) Project(dst, x []float64) error { return projectOnce(p, dst, x, nil) }

// ProjectWeighted sets dst to the point v of the set with the least Σ wᵢ(vᵢ − xᵢ)².
func (p *Polyhedron) ProjectWeighted(dst, x, w []float64) error { return projectOnce(p, dst, x, w) }

func (p *Polyhedron) bind(to binding) (sets.Set, error) {
	switch {
	case p == nil || *p == (Polyhedron{}):
		return nil, check.Invalid("the Polyhedron was not made by NewPolyhedron")
	case p.box != nil:
		return p.box.boundForm(), sets.CheckBounds("Constraints", p.box.boundForm().Bounds, to.n)
	}
	return bindPolyhedron("the Polyhedron", p.general, to)
}

func bindPolyhedron(name string, p *sets.Polyhedron, to binding) (sets.Set, error) {
	if err := check.Dim(name, p.Dim(), to.n); err != nil {
		return nil, err
	}
	return sets.BindPolyhedron(to.ctx, p, to.weights), nil
}

// An AffineSet is {x : Ax = b}. Make one with [NewAffineSet].
type AffineSet struct{ polyhedron *sets.Polyhedron }

// NewAffineSet returns the set of solutions of ax = b. It copies both, and factorises a.
// Rows may be dependent or zero. It returns [ErrEmptySet] if they contradict one another.
// A projection takes time proportional to the rank times the number of columns, or less
// if a is sparse.
//
// It refuses more than 5,000 rows, or more than 25 million entries with the zeros
// counted. For larger problems, see [NewPrimalDual].
func NewAffineSet(a mat.Matrix, b []float64) (*AffineSet, error) {
	rows, n, err := check.Matrix("a", a)
	if err != nil {
		return nil, err
	}
	if n == 0 {
		return nil, check.Invalid("a is nil or has no columns")
	}
	if rows > maxAffineRows || rows > maxAffineEntries/n {
		return nil, check.Invalid("a is %d×%d, above an AffineSet's limit of %d rows and %d entries; %s", rows, n, maxAffineRows, maxAffineEntries, useMultipliers)
	}
	equalities, err := copyRows("a", a, "b", b, n)
	if err != nil {
		return nil, err
	}
	p, err := sets.NewPolyhedron(sets.NewRows(noRows(n).m, nil), sets.NewRows(equalities.m, equalities.rhs), vec.Bounds{})
	if err != nil {
		return nil, err
	}
	return &AffineSet{p}, nil
}

// Project sets dst to the point of the set nearest to x.
func (s *AffineSet) Project(dst, x []float64) error { return projectOnce(s, dst, x, nil) }

// ProjectWeighted sets dst to the point v of the set with the least Σ wᵢ(vᵢ − xᵢ)².
func (s *AffineSet) ProjectWeighted(dst, x, w []float64) error { return projectOnce(s, dst, x, w) }

func (s *AffineSet) bind(to binding) (sets.Set, error) {
	if s == nil || s.polyhedron == nil {
		return nil, check.Invalid("the AffineSet was not made by NewAffineSet")
	}
	return bindPolyhedron("the AffineSet", s.polyhedron, to)
}
