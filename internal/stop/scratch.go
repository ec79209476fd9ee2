package stop

import (
	"github.com/vi/vi/internal/step"
	"github.com/vi/vi/internal/vec"
)

// This file holds what the tests of a point share: work space, and the evaluation of F at
// points of their own choosing.

// A scratch lends out two vectors of length n, which it makes when they are first needed.
type scratch struct {
	arena *vec.Arena
	n     int
	a, b  []float64
}

// borrow returns the vectors, with arbitrary contents. They belong to the caller until the
// next call, so it must not use them after calling another function that borrows.
func (s *scratch) borrow() (a, b []float64) {
	if s.a == nil {
		s.arena.Make(s.n, &s.a, &s.b)
	}
	return s.a, s.b
}

// evaluateNear sets dst to F at a point near C. It first projects the point, in place, if F
// may be called only in C or if C is a box, where that is cheap. Otherwise it projects only
// if F turns out to be undefined at the point.
func evaluateNear(p *step.Problem, dst, point []float64) error {
	if !p.Inside && !p.C.Traits().Box {
		if finite, err := evaluate(p, dst, point); finite || err != nil {
			return err
		}
	}
	if err := p.C.ProjectInPlace(point); err != nil {
		return err
	}
	return p.F.Apply(dst, point)
}

// evaluate sets dst = F(x), and reports whether that succeeded and is finite.
func evaluate(p *step.Problem, dst, x []float64) (finite bool, err error) {
	err = p.F.Apply(dst, x)
	return err == nil && vec.AllFinite(dst), err
}

// ignoreRecoverable drops an error which says only that one point was of no use, such as an
// inexact projection. The test that chose the point is then inconclusive, and the solve goes on.
func ignoreRecoverable(err error) error {
	if step.Recoverable(err) {
		return nil
	}
	return err
}
