package vi

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/vi/vi/internal/check"
	"github.com/vi/vi/internal/sets"
	"github.com/vi/vi/internal/vec"
)

// This file holds the sets whose projection is a formula, a search in one variable or an
// eigendecomposition. The projections themselves are in package sets.

// Simplex is {x : x ≥ 0, Σxᵢ = Sum}. Probability vectors are Simplex{Sum: 1}.
// Projection takes expected linear time.
type Simplex struct{ Sum float64 }

// Project sets dst to the point of the set nearest to x.
func (s Simplex) Project(dst, x []float64) error { return projectStateless(s.boundForm(), dst, x, nil) }

// ProjectWeighted sets dst to the point v of the set with the least Σ wᵢ(vᵢ − xᵢ)².
func (s Simplex) ProjectWeighted(dst, x, w []float64) error {
	return projectStateless(s.boundForm(), dst, x, w)
}

func (s Simplex) bind(to binding) (sets.Set, error) { return bindStateless(s.boundForm(), to) }

func (s Simplex) boundForm() sets.Simplex { return sets.Simplex{Sum: s.Sum} }

// CutBox is the part of the [Box] from Lower to Upper that meets one linear constraint,
// such as a budget or a shared cap: ⟨Normal, x⟩ ≤ Offset, or ⟨Normal, x⟩ = Offset if Equal
// is set.
type CutBox struct {
	Lower, Upper []float64
	Normal       []float64
	Offset       float64
	Equal        bool
}

// Project sets dst to the point of the set nearest to x.
func (c CutBox) Project(dst, x []float64) error { return projectStateless(c.boundForm(), dst, x, nil) }

// ProjectWeighted sets dst to the point v of the set with the least Σ wᵢ(vᵢ − xᵢ)².
func (c CutBox) ProjectWeighted(dst, x, w []float64) error {
	return projectStateless(c.boundForm(), dst, x, w)
}

func (c CutBox) bind(to binding) (sets.Set, error) { return bindStateless(c.boundForm(), to) }

func (c CutBox) boundForm() sets.CutBox {
	return sets.CutBox{Bounds: vec.Bounds{Lower: c.Lower, Upper: c.Upper}, A: c.Normal, B: c.Offset, Equal: c.Equal}
}

// Ball is {x : ‖x − Center‖₂ ≤ Radius}. A nil Center is the origin.
type Ball struct {
	Center []float64
	Radius float64
}

// Project sets dst to the point of the set nearest to x.
func (b Ball) Project(dst, x []float64) error { return projectStateless(b.boundForm(), dst, x, nil) }

// ProjectWeighted sets dst to the point v of the set with the least Σ wᵢ(vᵢ − xᵢ)².
func (b Ball) ProjectWeighted(dst, x, w []float64) error {
	return projectStateless(b.boundForm(), dst, x, w)
}

func (b Ball) bind(to binding) (sets.Set, error) { return bindStateless(b.boundForm(), to) }

func (b Ball) boundForm() sets.Ball { return sets.Ball{Center: b.Center, Radius: b.Radius} }

// L1Ball is {x : Σ|xᵢ − Centerᵢ| ≤ Radius}. A nil Center is the origin.
type L1Ball struct {
	Center []float64
	Radius float64
}

// Project sets dst to the point of the set nearest to x.
func (b L1Ball) Project(dst, x []float64) error { return projectStateless(b.boundForm(), dst, x, nil) }

// ProjectWeighted sets dst to the point v of the set with the least Σ wᵢ(vᵢ − xᵢ)².
func (b L1Ball) ProjectWeighted(dst, x, w []float64) error {
	return projectStateless(b.boundForm(), dst, x, w)
}

func (b L1Ball) bind(to binding) (sets.Set, error) { return bindStateless(b.boundForm(), to) }

func (b L1Ball) boundForm() sets.L1Ball { return sets.L1Ball{Center: b.Center, Radius: b.Radius} }

// An Ellipsoid is {x : (x − c)ᵀQ(x − c) ≤ 1}. Make one with [NewEllipsoid].
type Ellipsoid struct {
	quadric   *sets.Quadric
	euclidean *sets.EllipsoidAxes // the principal axes in the Euclidean norm; other norms need their own
}

// NewEllipsoid returns the ellipsoid with the matrix q and the given center,
// which is the origin if nil. It copies both. q must be symmetric and positive
// semidefinite; a singular q gives a cylinder. Set-up takes O(n³) time and a
// projection O(n²), or both O(n) if q is diagonal.
//
// It refuses more than 5,000 variables, unless q is diagonal.
func NewEllipsoid(q mat.Matrix, center []float64) (*Ellipsoid, error) {
	n, err := check.SquareMatrix("q", q)
	if err != nil {
		return nil, err
	}
	if err := check.Optional("center", center, n); err != nil {
		return nil, err
	}
	quadric, err := sets.ReadQuadric(q, slices.Clone(center))
	if err != nil {
		return nil, check.Invalid("%v", err)
	}
	axes, err := quadric.Axes(context.Background(), nil)
	if err != nil {
		return nil, check.Invalid("%v", err)
	}
	return &Ellipsoid{quadric: quadric, euclidean: axes}, nil
}

// Project sets dst to the point of the set nearest to x.
func (e *Ellipsoid) Project(dst, x []float64) error { return projectOnce(e, dst, x, nil) }

// ProjectWeighted sets dst to the point v of the set with the least Σ wᵢ(vᵢ − xᵢ)².
func (e *Ellipsoid) ProjectWeighted(dst, x, w []float64) error { return projectOnce(e, dst, x, w) }

func (e *Ellipsoid) bind(to binding) (sets.Set, error) {
	if e == nil || e.quadric == nil {
		return nil, check.Invalid("the Ellipsoid was not made by NewEllipsoid")
	}
	if err := check.Dim("the Ellipsoid", e.quadric.Dim(), to.n); err != nil {
		return nil, err
	}
	if sets.EqualWeights(to.weights) {
		return sets.BindEllipsoid(e.quadric, e.euclidean), nil
	}
	axes, err := e.quadric.Axes(to.ctx, to.weights)
	if err != nil {
		return nil, err
	}
	return sets.BindEllipsoid(e.quadric, axes), nil
}

// SecondOrderCone is {x : x[0] ≥ ‖x[1:]‖₂}.
type SecondOrderCone struct{}

// Project sets dst to the point of the set nearest to x.
func (s SecondOrderCone) Project(dst, x []float64) error {
	return projectStateless(s.boundForm(), dst, x, nil)
}

// ProjectWeighted sets dst to the point v of the set with the least Σ wᵢ(vᵢ − xᵢ)².
func (s SecondOrderCone) ProjectWeighted(dst, x, w []float64) error {
	return projectStateless(s.boundForm(), dst, x, w)
}

func (s SecondOrderCone) bind(to binding) (sets.Set, error) { return bindStateless(s.boundForm(), to) }

func (s SecondOrderCone) boundForm() sets.Cone { return sets.Cone{Slope: 1} }

// FrictionCone is Coulomb's cone {x : ‖x[1:]‖₂ ≤ Mu·x[0], x[0] ≥ 0}, where x[0] is a
// contact's normal force and x[1:] are its tangential forces. The coefficient of friction
// Mu may be 0. For many contacts, use a [Product] of cones.
type FrictionCone struct{ Mu float64 }

// Project sets dst to the point of the set nearest to x.
func (f FrictionCone) Project(dst, x []float64) error {
	return projectStateless(f.boundForm(), dst, x, nil)
}

// ProjectWeighted sets dst to the point v of the set with the least Σ wᵢ(vᵢ − xᵢ)².
func (f FrictionCone) ProjectWeighted(dst, x, w []float64) error {
	return projectStateless(f.boundForm(), dst, x, w)
}

func (f FrictionCone) bind(to binding) (sets.Set, error) { return bindStateless(f.boundForm(), to) }

func (f FrictionCone) boundForm() sets.Cone { return sets.Cone{Slope: f.Mu, Contact: true} }

// PSDCone is the set of symmetric positive semidefinite k×k matrices, each stored as all
// its k² entries, row by row. A projection takes one eigendecomposition.
//
// The weight of entry (i, j) must have the form dᵢdⱼ for some vector d. No other weights
// allow a projection in closed form.
type PSDCone struct{}

// Project sets dst to the point of the set nearest to x.
func (p PSDCone) Project(dst, x []float64) error { return projectOnce(p, dst, x, nil) }

// ProjectWeighted sets dst to the point v of the set with the least Σ wᵢ(vᵢ − xᵢ)².
func (p PSDCone) ProjectWeighted(dst, x, w []float64) error { return projectOnce(p, dst, x, w) }

func (PSDCone) bind(to binding) (sets.Set, error) { return sets.BindPSD(to.ctx, to.n, to.weights) }
