package step

import (
	"errors"

	"github.com/vi/vi/internal/sets"
	"github.com/vi/vi/internal/vec"
)

// This file holds the backtracking line search: First for an iterate, and TryGuess for an
// accelerator's guess, which is given up sooner.

const (
	maxShrinks      = 100 // enough to cross the range of floats, as shrinking speeds up
	maxGuessShrinks = 12  // for a far guess; they let τ fall by a factor of up to 1e25

	// maxInexact is how often a projection that does not converge is tried again. Each
	// failure is expensive, and by then the step is about a millionth as long.
	maxInexact = 5

	// maxRestarts is how often one search goes back to the best point. If F fails that often
	// where it was once defined, it will not recover.
	maxRestarts = 4

	// If F(y) is still undefined after this many shrinks, F probably has a pole on the
	// boundary of C.
	shrinksAtPole = 4
)

// First takes the first step from x. If τ adapts, First shortens it until the step passes the
// step test, and where F is undefined it may restart from best, a point of C where it is defined.
func (s *Stepper) First(best []float64) (*Iteration, error) {
	var shrinks, restarts int
	for {
		failure := s.attempt()
		switch {
		case failure == nil:
			return &s.it, nil
		case !s.Adaptive() || !Recoverable(failure):
			return nil, failure
		case failure == ErrUndefinedX: // no τ can change F(x)
			if restarts >= maxRestarts || !s.hasAdvanced {
				return nil, failure
			}
			restarts++
			s.MoveTo(best)
			s.rule.set(s.rule.tau / 2) // or the same iterates would follow
		case !s.canShorten(failure, shrinks):
			if failure == errTooLong {
				return nil, ErrNoStep
			}
			return nil, failure
		case s.isStuckOnPole(failure, shrinks):
			s.keepInside()
			s.MoveTo(best)
		default:
			s.shorten(failure, shrinks)
			shrinks++
		}
	}
}

func (s *Stepper) canShorten(failure error, shrinks int) bool {
	limit := maxShrinks
	if errors.Is(failure, sets.ErrInexact) {
		limit = maxInexact
	}
	return shrinks < limit && !(s.rule.tau <= minStep)
}

// isStuckOnPole reports whether F(y) may be undefined because x lies outside C. However short
// the step from there, y lands on the boundary.
func (s *Stepper) isStuckOnPole(failure error, shrinks int) bool {
	mayBeOutside := s.hasAdvanced && !s.Inside
	return failure == ErrUndefinedY && shrinks >= shrinksAtPole && mayBeOutside
}

// shorten lowers τ after a failed attempt. shrinks counts the earlier ones of this search.
func (s *Stepper) shorten(failure error, shrinks int) {
	var theta float64
	if failure == errTooLong {
		theta = s.it.Theta()
	}
	s.rule.shrink(theta, shrinks)
	if errors.Is(failure, sets.ErrInexact) {
		s.rule.ceiling = s.rule.tau // θ is low, so τ would otherwise grow straight back
	}
}

// TryGuess takes a first step from the guess that Jump has made the new x. An extrapolation gets one
// attempt, and a far guess, where F may be much steeper, gets a short search. If that fails,
// TryGuess returns nil and no error, and the caller must Retreat.
func (s *Stepper) TryGuess(far bool) (*Iteration, error) {
	allowedShrinks := 0
	s.tauBeforeGuess = 0
	if far {
		allowedShrinks = maxGuessShrinks
		s.tauBeforeGuess = s.rule.tau
	}
	failure := s.projectGuess(far)
	if failure == nil {
		failure = s.attempt()
	}
	for shrinks := range allowedShrinks {
		if failure == ErrUndefinedX || !Recoverable(failure) {
			break
		}
		s.shorten(failure, shrinks)
		failure = s.attempt()
	}
	switch {
	case failure == nil:
		return &s.it, nil
	case failure == errTooLong:
		// Plain steps soon move only along the directions in which F is flattest, so it
		// takes a guess to show that τ is too long for the steep ones.
		s.shorten(failure, 0)
	case !Recoverable(failure):
		return nil, failure
	}
	return nil, nil
}

// projectGuess takes a guess into C, if F may be evaluated only there.
func (s *Stepper) projectGuess(far bool) error {
	it := &s.it
	hasLinearRows := !s.C.Traits().Curved && !s.C.Traits().Box
	switch {
	case !s.Inside:
		return nil
	case s.extrapolated:
		return s.C.ProjectNearLast(it.X, s.Next()) // Jump has left x⁺, the last projection, in Next
	case far && hasLinearRows:
		// A Newton point meets its bounds exactly. If it meets the rows to rounding too, the
		// rounding of a projection could only cost its small variables their digits.
		err := s.C.Project(it.Y, it.X)
		if err == nil && vec.Distance(it.X, it.Y) > 4*vec.Epsilon*vec.Norm(it.X) {
			copy(it.X, it.Y)
		}
		return err
	}
	return s.C.ProjectInPlace(it.X)
}

// Retreat goes back from a guess to x, and undoes any shortening of τ for a far guess.
func (s *Stepper) Retreat(x []float64) {
	s.MoveTo(x)
	if s.tauBeforeGuess > s.rule.tau {
		s.rule.set(s.tauBeforeGuess)
	}
}
