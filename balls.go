package vi

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/vi/vi/internal/project"
	"github.com/vi/vi/internal/vec"
)

// Ball is {x : ‖x − Center‖₂ ≤ Radius}. A nil Center is the origin.
type Ball struct {
	Center []float64
	Radius float64
}

// Project sets dst to the point of the set nearest to x.
func (b Ball) Project(dst, x []float64) error { return projectPlain(b, dst, x, nil) }

// ProjectWeighted is Project in the norm with weights w.
func (b Ball) ProjectWeighted(dst, x, w []float64) error { return projectPlain(b, dst, x, w) }

func (b Ball) check(n int) error {
	return cmp.Or(checkOptional("Ball.Center", b.Center, n), checkSize("Ball.Radius", b.Radius))
}

func (b Ball) apply(dst, x, w []float64) (float64, error) {
	project.Ball(dst, x, w, b.Center, b.Radius)
	return 0, nil
}

// L1Ball is {x : Σ|xᵢ − Centerᵢ| ≤ Radius}. A nil Center is the origin.
type L1Ball struct {
	Center []float64
	Radius float64
}

// Project sets dst to the point of the set nearest to x.
func (b L1Ball) Project(dst, x []float64) error { return projectPlain(b, dst, x, nil) }

// ProjectWeighted is Project in the norm with weights w.
func (b L1Ball) ProjectWeighted(dst, x, w []float64) error { return projectPlain(b, dst, x, w) }

func (b L1Ball) check(n int) error {
	return cmp.Or(checkOptional("L1Ball.Center", b.Center, n), checkSize("L1Ball.Radius", b.Radius))
}

func (b L1Ball) apply(dst, x, w []float64) (float64, error) {
	project.L1Ball(dst, x, w, b.Center, b.Radius)
	return 0, nil
}

// An Ellipsoid is {x : (x − c)ᵀQ(x − c) ≤ 1}. Make one with [NewEllipsoid].
type Ellipsoid struct {
	q         mat.Symmetric
	center    []float64
	euclidean *project.Ellipsoid
}

// NewEllipsoid returns the ellipsoid with the matrix q and the given center,
// which is the origin if nil. It copies both. q must be symmetric and positive
// semidefinite; a singular q gives a cylinder. Set-up takes O(n³) time and a
// projection O(n²), or both O(n) if q is a [mat.Diagonal].
func NewEllipsoid(q mat.Matrix, center []float64) (*Ellipsoid, error) {
	n, err := checkSquare("q", q)
	if err = cmp.Or(err, checkOptional("center", center, n)); err != nil {
		return nil, err
	}
	e := &Ellipsoid{center: slices.Clone(center)}
	if e.q, err = copySymmetric(q, n); err != nil {
		return nil, err
	}
	if e.euclidean, err = project.NewEllipsoid(e.q, e.center, nil); err != nil {
		return nil, invalid("%v", err)
	}
	return e, nil
}

func copySymmetric(q mat.Matrix, n int) (mat.Symmetric, error) {
	if _, ok := q.(mat.Diagonal); ok {
		d := make([]float64, n)
		for i := range d {
			d[i] = q.At(i, i)
		}
		return mat.NewDiagDense(n, d), checkPoint("the diagonal of q", d)
	}
	s := mat.NewSymDense(n, nil)
	for i := range n {
		for j := range i + 1 {
			a, b := q.At(i, j), q.At(j, i)
			size := math.Abs(q.At(i, i)) + math.Abs(q.At(j, j))
			if !vec.IsFinite(a-b) || math.Abs(a-b) > 1e-10*size {
				return nil, invalid("q must be finite and symmetric, but has %v at %d, %d and %v at %[3]d, %[2]d", a, i, j, b)
			}
			s.SetSym(j, i, a/2+b/2)
		}
	}
	return s, nil
}

// Project sets dst to the point of the set nearest to x.
func (e *Ellipsoid) Project(dst, x []float64) error { return applyOnce(e, dst, x, nil) }

// ProjectWeighted is Project in the norm with weights w.
func (e *Ellipsoid) ProjectWeighted(dst, x, w []float64) error { return applyOnce(e, dst, x, w) }

func (e *Ellipsoid) bind(_ context.Context, n int, w []float64) (mapping, error) {
	if e == nil || e.q == nil {
		return nil, invalid("the Ellipsoid was not made by NewEllipsoid")
	}
	if err := checkDim("the Ellipsoid", e.q.SymmetricDim(), n); err != nil {
		return nil, err
	}
	p, scratch := e.euclidean, make([]float64, n)
	if w != nil {
		var err error
		if p, err = project.NewEllipsoid(e.q, e.center, w); err != nil {
			return nil, invalid("with these Weights, %v", err)
		}
	}
	return mappingFunc(func(dst, x, _ []float64) (float64, error) {
		p.Project(dst, x, scratch)
		return 0, nil
	}), nil
}
