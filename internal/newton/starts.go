package newton

import "slices"

// runFromStarts runs the method from the best point of the solve, and then from other points
// if that may help. For an F that is not monotone, the iteration may have led away from every
// solution, so x0 is one such point. The origin is the other, in case x0 was a poor choice.
func (j *Jump) runFromStarts(best []float64) (outcome, error) {
	o, err := j.runFrom(best)
	if j.schedule.current == immediate || j.isMonotoneLinear() {
		return o, err
	}
	starts := [...]struct {
		x      []float64 // nil for the origin
		inTurn bool      // scheduled attempts that fail try one start each
	}{
		{j.x0, j.failures == 0},
		{nil, j.failures == 1},
	}
	for _, s := range starts {
		if isFatal(err) || j.needsNoOtherStart(o) {
			break
		}
		if !s.inTurn && j.schedule.current == scheduled && !o.solved {
			continue
		}
		start := make([]float64, len(best))
		copy(start, s.x)
		err = j.C.ProjectInPlace(start)
		if err != nil || slices.Equal(start, best) {
			continue
		}
		var other outcome
		other, err = j.runFrom(start)
		if other.betterThan(o) {
			o = other
		}
	}
	return o, err
}

// isMonotoneLinear reports whether package lcp has solved the problem by a method that takes
// no account of the start.
func (j *Jump) isMonotoneLinear() bool {
	return j.source.Linear() && j.polyhedral != nil && j.polyhedral.solver.Monotone()
}

// needsNoOtherStart reports whether o is good enough. If only rounding keeps it from the
// tolerance, a smaller solution may have a lower floor, which is worth a cheap attempt.
func (j *Jump) needsNoOtherStart(o outcome) bool {
	const cheap = 1e8 // nanoseconds
	return o.solved && (o.residual <= j.tolerance || j.schedule.attemptCost > cheap)
}
