package sets

import (
	"github.com/vi/vi/internal/vec"
)

const (
	// A set that goes on for this many times the distance from the origin counts as
	// endless. Much further out, iterative projections lose sight of it.
	horizon = 1e15

	// The share of a direction that has to survive. The rest may be other variables
	// on their way to a bound.
	endlessShare = 1e-4
)

// Endless reports whether the set goes on for ever from its point y, more or less
// along direction. It drops from direction what the bounds would stop.
func (p *Projector) Endless(y, direction []float64) bool {
	shape, whole := p.Shape(), vec.Norm(direction)
	for i, d := range direction {
		if !shape.Open(i, d) {
			direction[i] = 0
		}
	}
	length := vec.Norm(direction)
	if !(length > endlessShare*whole) || p.traits.Box {
		return length > endlessShare*whole
	}
	far, reach := make([]float64, len(y)), horizon*max(length, vec.Norm(y), 1)
	if !vec.Mix(far, 1, y, reach/length, direction) {
		return true // y is already at the end of the floats
	}
	return p.Pull(far) == nil && vec.Distance(far, y) > endlessShare*reach
}

// Bounded reports whether the set seems to be so, from its point y. A set that is not
// has a cone of ways out, and one of two opposite directions leans into it.
func (p *Projector) Bounded(y []float64) bool {
	if p.Shape().Bounded() {
		return true
	}
	direction := make([]float64, len(y))
	for _, sign := range [...]float64{1, -1} {
		for i := range direction {
			uneven := vec.Uneven(i)
			direction[i] = sign * (1 + uneven)
		}
		if p.Endless(y, direction) {
			return false
		}
	}
	return true
}
