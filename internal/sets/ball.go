package sets

import (
	"cmp"

	"github.com/vi/vi/internal/check"
	"github.com/vi/vi/internal/vec"
)

// Ball is {x : ‖x − Center‖₂ ≤ Radius}.
type Ball struct {
	anyWeights
	Center []float64
	Radius float64
}

func (b Ball) Check(n int) error {
	return cmp.Or(check.Optional("Ball.Center", b.Center, n), checkSize("Ball.Radius", b.Radius))
}

func (b Ball) Apply(dst, x, w []float64) (float64, error) {
	projectBall(dst, x, w, b.Center, b.Radius)
	return 0, nil
}

func (Ball) Traits(n int) Traits {
	return Traits{Curved: true, Stateless: true, Cost: 3 * float64(n)}.differenced(n)
}

func (b Ball) Describe(s *Shape, at, n int) {
	s.enclose(at, n)
}

func (b Ball) Contains(x []float64, slack float64) bool {
	norm := vec.NormOf(len(x), func(i int) float64 { return x[i] - vec.At(b.Center, i) })
	return norm <= slack+(1+leeway)*b.Radius+4*vec.Epsilon*vec.Norm(x)
}

// An ellipsoid is a quadric made ready for one norm.
type ellipsoid struct {
	anyWeights
	quadric *Quadric
	axes    *EllipsoidAxes
	scratch []float64
}

// BindEllipsoid binds q, whose axes in the norm of the solve are given.
func BindEllipsoid(q *Quadric, axes *EllipsoidAxes) Set {
	return &ellipsoid{quadric: q, axes: axes, scratch: make([]float64, 2*q.Dim())}
}

func (e *ellipsoid) Apply(dst, x, _ []float64) (float64, error) {
	e.axes.Project(dst, x, e.scratch)
	return 0, nil
}

func (e *ellipsoid) Traits(n int) Traits {
	return Traits{Curved: true, Cost: 30*float64(n) + 0.4*float64(e.quadric.Entries())}.differenced(n)
}

func (e *ellipsoid) Describe(s *Shape, at, n int) {
	if e.quadric.Rank() == n {
		s.enclose(at, n)
	}
}

// Contains takes no slack: across a thin ellipsoid, any distance is a long one.
func (e *ellipsoid) Contains(x []float64, _ float64) bool {
	value, rounding := e.quadric.Gauge(x, e.scratch)
	return value <= 1+leeway+rounding
}
