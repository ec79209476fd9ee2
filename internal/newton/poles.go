package newton

import (
	"errors"
	"slices"

	"github.com/vi/vi/internal/vec"
)

// This file keeps Josephy's method off the bounds once F has been found undefined at a Newton
// point. The usual cause is a pole on a bound, such as that of log x or 1/x at 0. The remedy is
// the fraction-to-the-boundary rule of interior-point methods, applied to each variable alone.

// errPole says that F is not finite at the Newton point.
var errPole = errors.New("the operator is not finite at the Newton point")

// keptDistance is the least share of its distance from a bound that a variable keeps in one step.
const keptDistance = 0.01

// avoidPoles moves the bounds inward for the rest of the run, by a margin that is negligible
// beside the tolerance. A variable that came nearer to a pole would take many steps to leave it.
func (s *josephy) avoidPoles() {
	s.avoidingPoles = true
	s.lower, s.upper = slices.Clone(s.lower), slices.Clone(s.upper)
	negligible := s.kktTolerance() / float64(len(s.lower))
	for i := range s.primal {
		margin := min(negligible, keptDistance*(s.upper[i]-s.lower[i]))
		s.lower[i] += margin
		s.upper[i] -= margin
	}
}

// boundsForStep returns bounds for the linear problem that let no variable go all the way to
// a true bound. Unlike a shorter step, they do not hold the other variables back.
func (s *josephy) boundsForStep() (lower, upper []float64) {
	lower, upper = slices.Clone(s.lower), slices.Clone(s.upper)
	for i, v := range s.now.v[:s.primal] {
		if bound := s.kkt.Lower[i]; vec.IsFinite(bound) {
			lower[i] = max(lower[i], bound+keptDistance*(v-bound))
		}
		if bound := s.kkt.Upper[i]; vec.IsFinite(bound) {
			upper[i] = min(upper[i], bound+keptDistance*(v-bound))
		}
	}
	return lower, upper
}
