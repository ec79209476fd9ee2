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

// Start projects x onto C, and passes the result to projected. It then evaluates F there, or
// nearby if F is undefined there, and chooses the first τ.
func (s *Stepper) Start(projected func([]float64)) error {
	if err := s.projectStart(); err != nil {
		return err
	}
	projected(s.it.X)
	if err := s.evaluate(s.it.FX, s.it.X); err != nil {
		return err
	}
	if !vec.AllFinite(s.it.FX) {
		if err := s.findDefinedStart(); err != nil {
			return err
		}
	}
	s.hasFX = true
	s.rule.tau = cmp.Or(s.options.Initial, s.initialTau())
	return nil
}

// projectStart takes x into C. Any point of C will do, so a projection that does not converge
// is repeated from where it got to.
func (s *Stepper) projectStart() error {
	err := s.C.ProjectInPlace(s.it.X)
	for range maxInexact {
		if !errors.Is(err, sets.ErrInexact) || !vec.AllFinite(s.it.X) {
			break
		}
		err = s.C.ProjectInPlace(s.it.X)
	}
	return err
}

// findDefinedStart moves x to a nearby point of C where F is defined, and sets F(x). A start on
// the edge of F's domain, such as 0 for a logarithm, is common. It tries a little above the
// start, half of it, and a little below.
func (s *Stepper) findDefinedStart() error {
	it := &s.it
	start := it.Y // there is no y yet
	copy(start, it.X)
	for _, move := range [...]struct{ scale, shift float64 }{{1, 0.01}, {0.5, 0}, {1, -0.01}} {
		for i, v := range start {
			it.X[i] = move.scale*v + move.shift*max(1, math.Abs(v))
		}
		if err := s.C.ProjectInPlace(it.X); err != nil {
			return err
		}
		if err := s.evaluate(it.FX, it.X); err != nil {
			return err
		}
		if vec.AllFinite(it.FX) {
			return nil
		}
	}
	return ErrUndefinedStart
}

// initialTau returns the τ that moves x by a tenth of its size, or each variable by about 0.1
// if x is small. As it is proportional to 1/‖F‖, the iterates do not depend on the scale of F.
func (s *Stepper) initialTau() float64 {
	size, normF := s.Space.Size(s.it.X), s.Space.Norm(s.it.FX)
	if normF > 0 && vec.IsFinite(size) {
		return clampStep(0.1 * size / normF)
	}
	return 1
}

// moveInside projects an x at which F is undefined onto C. It returns ErrUndefinedX if x is
// there already. Projecting just this once would not be enough: the subgradient step keeps
// moving variables a little off their bounds, where such an F is steepest. So x stays in C
// from now on.
func (s *Stepper) moveInside() error {
	it := &s.it
	if s.Inside || !vec.AllFinite(it.X) {
		return ErrUndefinedX
	}
	if err := s.C.Project(it.Y, it.X); err != nil {
		return err
	}
	if slices.Equal(it.X, it.Y) {
		return ErrUndefinedX
	}
	s.keepInside()
	s.MoveTo(it.Y)
	return nil
}

// keepInside makes the solvers take Korpelevich's second step, which stays in C, from now on.
func (s *Stepper) keepInside() {
	s.Inside = true
	s.rule.epoch++
}
