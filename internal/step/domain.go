package step

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"github.com/vi/vi/internal/sets"
	"github.com/vi/vi/internal/vec"
)

// This file keeps an adaptive solve where F is defined.

// Start moves x into C and evaluates F there. If F is undefined it looks nearby:
// a start on the boundary, such as 0 for a logarithm, is common. started is given
// the first point of C.
func (s *Stepper) Start(started func([]float64)) error {
	it := &s.it
	// Any point of C will do, so a projection that falls short goes on from there.
	err := s.C.ProjectInPlace(it.X)
	for try := 0; errors.Is(err, sets.ErrInexact) && try < maxInexact && vec.FirstNonFinite(it.X) < 0; try++ {
		err = s.C.ProjectInPlace(it.X)
	}
	if err != nil {
		return err
	}
	started(it.X)
	start := it.Y
	for k, move := range [...]struct{ scale, shift float64 }{{1, 0}, {1, 0.01}, {0.5, 0}, {1, -0.01}} {
		if k == 1 {
			copy(start, it.X)
		}
		if k > 0 {
			for i, v := range start {
				it.X[i] = move.scale*v + move.shift*max(1, math.Abs(v))
			}
			if err := s.C.ProjectInPlace(it.X); err != nil {
				return err
			}
		}
		if err := s.evaluate(it.FX, it.X); err != nil {
			return err
		}
		if vec.FirstNonFinite(it.FX) < 0 {
			s.evaluated, s.rule.tau = true, cmp.Or(s.options.Initial, s.guess())
			return nil
		}
	}
	return ErrUndefinedStart
}

// guess returns a first τ. Any τ ∝ 1/F makes the path independent of F's scale.
// This one moves x by a tenth, or each variable by 0.1.
func (s *Stepper) guess() float64 {
	size := s.Space.Size(s.it.X)
	if force := s.Space.Norm(s.it.FX); force > 0 && vec.IsFinite(size) {
		return min(max(0.1*size/force, minStep), maxStep)
	}
	return 1
}

// comeInside answers an F that is undefined at x, if x lies outside C. Projecting
// just this once is not enough: P_T keeps lifting variables a little off their
// bounds, where such an F is steepest. So x stays inside from now on.
func (s *Stepper) comeInside() (entered bool, err error) {
	it := &s.it
	if s.Inside || vec.FirstNonFinite(it.X) >= 0 {
		return false, ErrUndefinedX
	}
	if err := s.C.Project(it.Y, it.X); err != nil {
		return false, err
	}
	if slices.Equal(it.X, it.Y) {
		return false, ErrUndefinedX
	}
	s.keepInside()
	s.MoveTo(it.Y)
	return true, nil
}

func (s *Stepper) keepInside() {
	s.Inside = true
	s.rule.changes++
}
