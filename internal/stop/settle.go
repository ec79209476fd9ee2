package stop

import (
	"math"

	"github.com/vi/vi/internal/vec"
)

// This file holds the settling test. A residual of 1e-8 says nothing if F or x is small by
// its units, so at the default tolerance a solve goes on until four relative errors of x are
// small too. docs/algorithms.md lists them under "Settling".

const (
	// These limits leave about six correct digits in x.
	maxBackward    = 1e-7
	maxRadial      = 1e-6
	maxForward     = 2e-7
	maxDirectional = 5e-7

	// A backward error this small excuses the radial and the forward error, which have nothing
	// to go by where F is homogeneous or the solutions are many.
	tinyBackward = 1e-12
)

// testSettled reports whether c, where F is fx, has settled. If not, it keeps c in reserve and
// lowers Target to the residual at which a point should settle. proved is the residual of c,
// and estimate is the iteration's own figure for it.
func (j *Judge) testSettled(c *candidate, fx []float64, proved, estimate float64) (bool, error) {
	excess, err := j.excessError(c, fx, estimate)
	if err != nil {
		return false, err
	}
	if excess <= 1 {
		return true, nil
	}
	j.reserve.offer(c.x, finding{standing: WithinTolerance, residual: proved, excess: excess})
	j.schedule.lastFailure = j.steps
	reached := estimate
	if c.isGuess { // Newton's method compares the natural residual with Target
		reached = min(estimate, proved)
	}
	j.Target = max(min(j.Target, reached/reduction(excess)), math.SmallestNonzeroFloat64)
	return false, nil
}

// excessError returns the factor by which the errors of c exceed their limits, which is at
// most 1 for a point that has settled.
func (j *Judge) excessError(c *candidate, fx []float64, residual float64) (float64, error) {
	m := &j.meter
	a, err := m.measure(c.x, fx, measurement{sizeFloor: sizeFloor, valueShare: m.strictValueShare(), enough: maxBackward})
	if err != nil {
		return math.Inf(1), err
	}
	forward := j.trail.forwardError(c.x[:j.Primal], m.size, residual)
	excusable := max(a.radial/maxRadial, forward/maxForward)
	gap := ratio(c.gap, maxBackward*vec.Norm(c.x))
	excess := max(a.backward/maxBackward, min(excusable, a.backward/tinyBackward), gap)
	if excess <= 1 { // the directional error costs an evaluation, so it comes last
		directional, err := m.directionalError(c.x, a)
		return min(directional/maxDirectional, 1/vec.Epsilon), err
	}
	if solves, err := m.originSolves(c.x, j.trail.largestNorm); solves || err != nil {
		return 0, err
	}
	return excess, nil
}

// reduction returns the factor by which to lower the residual of a point whose errors exceed
// their limits by that much. Where the tolerance is far too loose for the units, it adds the
// two digits that an ill-conditioned problem would lose unseen.
func reduction(excess float64) float64 {
	const (
		farTooLoose  = 1e3
		twoDigits    = 100
		maxReduction = 1e10 // the excess may be infinite, and the next test can ask for more
	)
	if excess > farTooLoose {
		return min(twoDigits*excess, maxReduction)
	}
	return 2 * excess
}

// A trail holds two earlier iterates, without their multipliers, whose residuals were well
// above the current one. The way from there shows how far x moves for each unit of residual.
type trail struct {
	older, newer snapshot
	largestNorm  float64 // among all the iterates that it has held
}

// trailSpacing is the factor by which the residual falls from one point of a trail to the next.
const trailSpacing = 30

// note is told of every iterate.
func (t *trail) note(x []float64, residual float64, arena *vec.Arena) {
	if t.newer.x == nil || residual < t.newer.residual/trailSpacing {
		t.older, t.newer = t.newer, t.older
		t.newer.set(x, residual, arena)
		t.largestNorm = max(t.largestNorm, vec.Norm(t.newer.x))
	}
}

// forwardError estimates the largest relative error in x, on the assumption that the error is
// proportional to the residual. It is 0 if the residual has not yet fallen tenfold. size holds
// the meter's sizes of the variables.
func (t *trail) forwardError(x, size []float64, residual float64) float64 {
	const minFall = 10 // over a smaller fall, the distance moved is not about the earlier error
	from := t.newer
	if from.residual < minFall*residual {
		from = t.older
	}
	if from.x == nil {
		return 0
	}
	rms := vec.Norm(x) / math.Sqrt(float64(len(x)))
	var moved float64
	for i, v := range from.x {
		// The iteration passes the errors of large variables on to small ones. So a variable
		// below the root mean square is measured against that, unless this is more than ten
		// times its size, which happens only if weights show it to be small by its units.
		scale := min(max(size[i], rms), size[i]/sizeFloor)
		moved = max(moved, math.Abs(x[i]-v)/scale)
	}
	return moved * ratio(residual, from.residual)
}

// originSolves reports whether x, which has just been measured, has all but vanished beside
// the largest norm that the iterates had, and 0 is a solution. Such an x has no digits to get
// right. Multipliers keep their values.
func (m *meter) originSolves(x []float64, largestNorm float64) (bool, error) {
	const vanished = 1e-7 // below this share of the largest iterate's norm, x counts as 0
	if norm := vec.Norm(x[:m.primal]); norm == 0 || norm > vanished*largestNorm {
		return false, nil
	}
	origin, value := m.scratch.borrow()
	clear(origin[:m.primal])
	copy(origin[m.primal:], x[m.primal:])
	if err := m.C.ProjectInPlace(origin); err != nil {
		return false, ignoreRecoverable(err)
	}
	// A set that has 0 on its boundary projects it there only to within the rounding of the
	// set's own size. More than that means that 0 is outside.
	noise := 16 * vec.Norm(origin[:m.primal])
	if noise > 64*vec.Epsilon*largestNorm {
		return false, nil
	}
	if finite, err := evaluate(m.Problem, value, origin); !finite {
		return false, err
	}
	if m.S != nil {
		image, _ := m.nested.borrow()
		_, err := m.S.Apply(image, origin, m.Space.Weights())
		if err != nil || vec.Distance(image, origin) > noise {
			return false, ignoreRecoverable(err)
		}
	}
	a, err := m.accuracyNearby(origin, value, noise)
	if err != nil {
		return false, ignoreRecoverable(err)
	}
	// The residual must vanish exactly, or the solution might be near 0 and not at it. Only
	// the primal rows of a PrimalDual cannot, because its multipliers are not exact.
	if m.primal < len(x) {
		return a.backward <= maxBackward && vec.Norm(a.residual[m.primal:]) == 0, nil
	}
	return a.backward == 0, nil
}
