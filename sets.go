package vi

import (
	"cmp"
	"context"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/vi/vi/internal/check"
	"github.com/vi/vi/internal/sets"
	"github.com/vi/vi/internal/vec"
)

// This file holds the sets that have a projection in closed form, or nearly.

// Simplex is {x : x ≥ 0, Σxᵢ = Sum}. Probability vectors are Simplex{Sum: 1}.
// Projection takes expected linear time.
type Simplex struct{ Sum float64 }

// Project sets dst to the point of the set nearest to x.
func (s Simplex) Project(dst, x []float64) error { return projectPlain(s.form(), dst, x, nil) }

// ProjectWeighted is Project in the norm with weights w.
func (s Simplex) ProjectWeighted(dst, x, w []float64) error { return projectPlain(s.form(), dst, x, w) }

func (s Simplex) bind(to binding) (sets.Set, error) { return bindPlain(s.form(), to) }

func (s Simplex) form() sets.Simplex { return sets.Simplex{Sum: s.Sum} }

// CutBox is a [Box] cut by one linear constraint, such as a budget or a shared
// cap: ⟨Normal, x⟩ ≤ Offset, or ⟨Normal, x⟩ = Offset if Equal is set.
type CutBox struct {
	Lower, Upper []float64
	Normal       []float64
	Offset       float64
	Equal        bool
}

// Project sets dst to the point of the set nearest to x.
func (c CutBox) Project(dst, x []float64) error { return projectPlain(c.form(), dst, x, nil) }

// ProjectWeighted is Project in the norm with weights w.
func (c CutBox) ProjectWeighted(dst, x, w []float64) error { return projectPlain(c.form(), dst, x, w) }

func (c CutBox) bind(to binding) (sets.Set, error) { return bindPlain(c.form(), to) }

func (c CutBox) form() sets.CutBox {
	return sets.CutBox{Cut: sets.Cut{Bounds: vec.Bounds{Lower: c.Lower, Upper: c.Upper}, A: c.Normal, B: c.Offset, Equal: c.Equal}}
}

// Ball is {x : ‖x − Center‖₂ ≤ Radius}. A nil Center is the origin.
type Ball struct {
	Center []float64
	Radius float64
}

// Project sets dst to the point of the set nearest to x.
func (b Ball) Project(dst, x []float64) error { return projectPlain(b.form(), dst, x, nil) }

// ProjectWeighted is Project in the norm with weights w.
func (b Ball) ProjectWeighted(dst, x, w []float64) error { return projectPlain(b.form(), dst, x, w) }

func (b Ball) bind(to binding) (sets.Set, error) { return bindPlain(b.form(), to) }

func (b Ball) form() sets.Ball { return sets.Ball{Center: b.Center, Radius: b.Radius} }

// L1Ball is {x : Σ|xᵢ − Centerᵢ| ≤ Radius}. A nil Center is the origin.
type L1Ball struct {
	Center []float64
	Radius float64
}

// Project sets dst to the point of the set nearest to x.
func (b L1Ball) Project(dst, x []float64) error { return projectPlain(b.form(), dst, x, nil) }

// ProjectWeighted is Project in the norm with weights w.
func (b L1Ball) ProjectWeighted(dst, x, w []float64) error { return projectPlain(b.form(), dst, x, w) }

func (b L1Ball) bind(to binding) (sets.Set, error) { return bindPlain(b.form(), to) }

func (b L1Ball) form() sets.L1Ball { return sets.L1Ball{Center: b.Center, Radius: b.Radius} }

// An Ellipsoid is {x : (x − c)ᵀQ(x − c) ≤ 1}. Make one with [NewEllipsoid].
type Ellipsoid struct {
	quadric   *sets.Quadric
	euclidean *sets.EllipsoidAxes
}

// NewEllipsoid returns the ellipsoid with the matrix q and the given center,
// which is the origin if nil. It copies both. q must be symmetric and positive
// semidefinite; a singular q gives a cylinder. Set-up takes O(n³) time and a
// projection O(n²), or both O(n) if q is diagonal.
//
// It refuses more than 5,000 variables, unless q is diagonal.
func NewEllipsoid(q mat.Matrix, center []float64) (*Ellipsoid, error) {
	n, err := check.SquareMatrix("q", q)
	if err = cmp.Or(err, check.Optional("center", center, n)); err != nil {
		return nil, err
	}
	e := new(Ellipsoid)
	if e.quadric, err = sets.ReadQuadric(q, slices.Clone(center)); err == nil {
		e.euclidean, err = e.quadric.In(context.Background(), nil)
	}
	if err != nil {
		return nil, check.Invalid("%v", err)
	}
	return e, nil
}

// Project sets dst to the point of the set nearest to x.
func (e *Ellipsoid) Project(dst, x []float64) error { return projectOnce(e, dst, x, nil) }

// ProjectWeighted is Project in the norm with weights w.
func (e *Ellipsoid) ProjectWeighted(dst, x, w []float64) error { return projectOnce(e, dst, x, w) }

func (e *Ellipsoid) bind(to binding) (sets.Set, error) {
	if e == nil || e.quadric == nil {
		return nil, check.Invalid("the Ellipsoid was not made by NewEllipsoid")
	}
	axes, err := e.euclidean, check.Dim("the Ellipsoid", e.quadric.Dim(), to.n)
	if err == nil && !sets.EqualWeights(to.w) {
		axes, err = e.quadric.In(to.ctx, to.w)
	}
	return sets.BindEllipsoid(e.quadric, axes), err
}

// SecondOrderCone is {x : x[0] ≥ ‖x[1:]‖₂}.
type SecondOrderCone struct{}

// Project sets dst to the point of the set nearest to x.
func (s SecondOrderCone) Project(dst, x []float64) error { return projectPlain(s.form(), dst, x, nil) }

// ProjectWeighted is Project in the norm with weights w.
func (s SecondOrderCone) ProjectWeighted(dst, x, w []float64) error {
	return projectPlain(s.form(), dst, x, w)
}

func (s SecondOrderCone) bind(to binding) (sets.Set, error) { return bindPlain(s.form(), to) }

func (s SecondOrderCone) form() sets.Cone { return sets.Cone{Slope: 1} }

// FrictionCone is Coulomb's cone {x : ‖x[1:]‖₂ ≤ Mu·x[0], x[0] ≥ 0}, for a contact's
// normal force x[0] and its tangential ones. Mu may be 0. Many contacts make a
// [Product] of cones.
type FrictionCone struct{ Mu float64 }

// Project sets dst to the point of the set nearest to x.
func (f FrictionCone) Project(dst, x []float64) error { return projectPlain(f.form(), dst, x, nil) }

// ProjectWeighted is Project in the norm with weights w.
func (f FrictionCone) ProjectWeighted(dst, x, w []float64) error {
	return projectPlain(f.form(), dst, x, w)
}

func (f FrictionCone) bind(to binding) (sets.Set, error) { return bindPlain(f.form(), to) }

func (f FrictionCone) form() sets.Cone { return sets.Cone{Slope: f.Mu, Contact: true} }

// PSDCone is the symmetric positive semidefinite n×n matrices, stored as all n²
// entries by rows. A projection is one eigendecomposition.
//
// Weights must have the form wᵢⱼ = dᵢdⱼ; no others allow an exact projection.
type PSDCone struct{}

// Project sets dst to the point of the set nearest to x.
func (p PSDCone) Project(dst, x []float64) error { return projectOnce(p, dst, x, nil) }

// ProjectWeighted is Project in the norm with weights w.
func (p PSDCone) ProjectWeighted(dst, x, w []float64) error { return projectOnce(p, dst, x, w) }

func (PSDCone) bind(to binding) (sets.Set, error) { return sets.BindPSD(to.ctx, to.n, to.w) }
