package step

import (
	"errors"

	"github.com/vi/vi/internal/check"
	"github.com/vi/vi/internal/sets"
	"github.com/vi/vi/internal/vec"
)

// attempt takes one step with the current τ, applies the step test, and records any failure.
func (s *Stepper) attempt() error {
	err := s.take()
	if err == ErrUndefinedX && s.Adaptive() {
		s.failures.Undefined++
		err = s.moveInside()
		if err == nil {
			err = s.take()
		}
	}
	switch {
	case err == nil && s.Adaptive() && s.it.Theta() > maxTheta:
		return errTooLong
	case err == nil:
		return s.measureGap()
	case err == ErrUndefinedY || errors.Is(err, check.ErrNotFinite):
		s.failures.Undefined++
	case errors.Is(err, sets.ErrInexact):
		s.failures.Inexact = err
	}
	return err
}

// take sets y = P_C(x − τF(x)) and F(y), and measures the step. It looks for NaN or Inf in F
// only once a result is not finite, which saves two passes over the vectors.
func (s *Stepper) take() error {
	it := &s.it
	if !s.hasFX {
		if err := s.evaluate(it.FX, it.X); err != nil {
			return err
		}
		s.hasFX = true
	}
	it.Tau = s.rule.tau
	if err := s.C.Step(it.Y, it.X, it.Tau, it.FX); err != nil {
		if err == check.ErrOverflow && !vec.AllFinite(it.FX) {
			return ErrUndefinedX
		}
		return err
	}
	it.ErrorBound = s.C.ErrorBound()
	if err := s.evaluate(it.FY, it.Y); err != nil {
		return err
	}
	var finite bool
	it.Geometry, finite = s.Space.Measure(it.Step())
	switch {
	case finite:
		s.measureRounding()
		return nil
	case !vec.AllFinite(it.FY):
		return ErrUndefinedY
	}
	return check.ErrOverflow
}

// evaluate sets dst to F(x) as a direction of the space: G⁻¹F(x), for the inner product uᵀGv.
func (s *Stepper) evaluate(dst, x []float64) error {
	err := s.F.Apply(dst, x)
	if err == nil {
		s.Space.ToDirection(dst)
	}
	return err
}

// measureRounding finds the rounding error of y. That is proportional to the size of the point
// z = x − τF(x) that was projected, which is at most ‖y‖ plus the length of the normal z − y.
func (s *Stepper) measureRounding() {
	const (
		relativeError = 16 * vec.Epsilon // of a projection
		longNormal    = 16               // a normal this many times ‖y‖ costs y digits that it may need
	)
	it := &s.it
	normal := it.A
	if normal > longNormal*it.Length && min(it.D, it.R) <= relativeError*normal {
		// The step looks like mere rounding, so a sharper estimate is worth its cost.
		normal = s.inexactNormal()
	}
	it.Rounding = relativeError*(it.Length+normal) + 2*it.ErrorBound

	lostToLongNormal := it.D <= it.Rounding && normal > longNormal*it.Length
	if lostToLongNormal && s.Adaptive() && !s.C.Traits().Box {
		s.rule.ceiling = it.Tau / longNormal // a shorter step has a shorter normal, and less rounding
	}
}

// inexactNormal returns the length of z − y without the variables that the projection has set
// exactly, such as those on a bound. They add no rounding, however far out their z is.
func (s *Stepper) inexactNormal() float64 {
	it, shape, w := &s.it, s.C.Shape(), s.Space.Weights()
	return vec.NormOf(len(it.Y), func(i int) float64 {
		y := it.Y[i]
		onBound := y == 0 || y == shape.Lower[i] || y == shape.Upper[i]
		unmoved := s.C.Traits().Curved && y == it.X[i]
		if onBound || unmoved {
			return 0
		}
		return (it.X[i] - it.Tau*it.FX[i] - y) * vec.Root(w, i)
	})
}

// measureGap finds ‖y − S(y)‖, if there is an S.
func (s *Stepper) measureGap() error {
	if s.S == nil {
		return nil
	}
	errorBound, err := s.S.Apply(s.image, s.it.Y, s.Space.Weights())
	gap := s.image
	vec.Mix(gap, 1, s.it.Y, -1, s.image)
	s.it.Gap = vec.Norm(gap) + errorBound
	s.it.GapInNorm = s.Space.Norm(gap)
	return err
}
