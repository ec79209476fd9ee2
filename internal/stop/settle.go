package stop

import (
	"math"

	"github.com/vi/vi/internal/step"
	"github.com/vi/vi/internal/vec"
)

// This file decides whether a point is right, whatever the units: at the default
// tolerance a solve goes on until X has settled, and ErrRounding is claimed only for
// an X that has.

const (
	// These limits on the backward, radial, forward and directional error leave six digits of X.
	maxBackward, maxRadial, maxForward, maxDirectional = 1e-7, 1e-6, 2e-7, 5e-7

	// Below this backward error a point has settled whatever the radial and forward errors say, as they
	// have nothing to go by where F is homogeneous or the solutions are many.
	tinyBackward = 1e-12

	// A backward error up to the first is rounding of F's terms. One up to the second
	// may be, where terms cancel within F or the projection is iterative.
	roundingBackward, noisyBackward = 64 * vec.Epsilon, 1e-9
)

// A trail holds two earlier iterates, whose residuals were well above the current
// one. The way from there says how far x moves for each unit of residual.
type trail struct {
	older, newer milestone
	largest      float64 // the norm of the largest x among all milestones, without multipliers
}

type milestone struct {
	x        []float64
	residual float64
}

// milestoneGap is the factor by which the residual falls from one milestone to the next.
const milestoneGap = 30

// noteMilestone is called once an iteration.
func (j *Judge) noteMilestone(it *step.Iteration) {
	t, residual := &j.trail, max(it.ResidualBound(), it.Gap)
	if t.newer.x != nil && !(residual < t.newer.residual/milestoneGap) {
		return
	}
	if t.older, t.newer = t.newer, t.older; t.newer.x == nil {
		t.newer.x = j.prover.arena.Take(j.Primal)
	}
	copy(t.newer.x, it.Y)
	t.newer.residual, t.largest = residual, max(t.largest, vec.Norm(t.newer.x))
}

// forwardError estimates the largest relative error in x, from the way that it has
// come as the residual fell. It is 0 if the residual has not yet fallen far.
func (j *Judge) forwardError(x []float64, residual float64) (worst float64) {
	from := j.trail.newer
	if from.residual < milestoneGap/3*residual {
		from = j.trail.older
	}
	if from.x == nil {
		return 0
	}
	typical := vec.Norm(x[:j.Primal]) / math.Sqrt(float64(j.Primal))
	for i, v := range from.x {
		// Unlike a row of F, the way there mixes all the variables.
		worst = max(worst, math.Abs(x[i]-v)/min(j.meter.size[i]/sizeFloor, max(j.meter.size[i], typical)))
	}
	return worst * ratio(residual, from.residual)
}

// unsettled returns by what factor the errors of it.Y are above their limits. So it
// is at most 1 for a point that has settled. F is fy there.
func (j *Judge) unsettled(it *step.Iteration, fy []float64, residual float64) (float64, error) {
	j.meter.forceShare = j.sharpShare()
	a, err := j.measure(it.Y, fy, sizeFloor, maxBackward)
	if err != nil {
		return math.Inf(1), err
	}
	gap := ratio(it.Gap, maxBackward*vec.Norm(it.Y))
	others := max(a.radial/maxRadial, j.forwardError(it.Y, residual)/maxForward)
	factor := max(a.backward/maxBackward, min(others, a.backward/tinyBackward), gap)
	if factor <= 1 {
		directional, err := j.directionalError(it.Y, a)
		return min(directional/maxDirectional, 1/vec.Epsilon), err
	}
	if solves, err := j.originSolves(it.Y); solves || err != nil {
		return 0, err
	}
	return factor, nil
}

// reduction returns by how much to lower the residual of a point that is unsettled by this
// factor. Where the tolerance is far too loose for the units, it adds two digits: those
// that an ill-conditioned problem would lose unseen.
func reduction(factor float64) float64 {
	const farOff, spare, most = 1e3, 100, 1e10
	if factor > farOff {
		return min(spare*factor, most)
	}
	return 2 * factor
}

// roundingOfResidual returns about how large rounding makes the residual near x, by the
// terms just measured there. The least of many draws, which a solve keeps, is far smaller.
func (j *Judge) roundingOfResidual(x, fx []float64) float64 {
	box := j.C.Traits().Box
	noise := vec.Epsilon * vec.NormOf(len(x), func(i int) float64 {
		if !box {
			return j.meter.termsOf(i, fx) + 2*math.Abs(x[i])
		} else if math.Abs(fx[i]) > noisyBackward*j.meter.terms[i] {
			return 0 // a bound holds this variable exactly
		}
		return j.meter.terms[i]
	})
	return noise + j.C.ErrorBound()
}

// originSolves reports whether x has all but vanished, and 0 is a solution. Such an x
// has no digits to get right. It uses the sizes and terms just measured at x.
func (j *Judge) originSolves(x []float64) (bool, error) {
	const vanished = 1e-6
	if norm := vec.Norm(x[:j.Primal]); norm == 0 || norm > vanished*j.trail.largest {
		return false, nil
	}
	var origin, f []float64
	j.prover.arena.Make(len(x), &origin, &f)
	copy(origin[j.Primal:], x[j.Primal:])
	if err := j.C.ProjectInPlace(origin); err != nil {
		return false, unlessAvoidable(err)
	}
	// A set that has 0 on its boundary projects there only to the rounding of its own size.
	noise := 16 * vec.Norm(origin[:j.Primal])
	if noise > 64*vec.Epsilon*j.trail.largest {
		return false, nil
	}
	if err := j.F.Apply(f, origin); err != nil || vec.FirstNonFinite(f) >= 0 {
		return false, err
	}
	if j.S != nil {
		if _, err := j.S.Apply(j.prover.z, origin, j.Space.Weights()); err != nil || vec.Distance(j.prover.z, origin) > noise {
			return false, unlessAvoidable(err)
		}
	}
	a, err := j.scaledResidual(origin, f, noise)
	if err != nil {
		return false, unlessAvoidable(err)
	}
	// A solution near 0 is not 0, so the residual must vanish. Only a PrimalDual's x has rows
	// that cannot, as its multipliers are not exact.
	if j.Primal < len(x) {
		return a.backward <= maxBackward && vec.Norm(j.prover.p[j.Primal:]) == 0, nil
	}
	return a.backward == 0, nil
}

// atRoundingLimit reports whether x is as near a solution as floating point allows.
func (j *Judge) atRoundingLimit(x []float64) (bool, error) {
	p := &j.prover
	p.ready(len(x))
	if err := j.F.Verify(p.fy, x); err != nil || vec.FirstNonFinite(p.fy) >= 0 {
		return false, err
	}
	j.meter.forceShare = 1 // rounding goes with all of F
	a, err := j.measure(x, p.fy, sizeFloor, roundingBackward)
	if near := a.backward <= roundingBackward || a.backward <= noisyBackward && a.radial <= maxRadial; !near || err != nil {
		return false, err
	}
	j.meter.backward, j.meter.noise = a.backward, j.roundingOfResidual(x, p.fy)
	if hidden, err := j.hidesPush(max(a.backward, vec.Epsilon)); hidden || err != nil {
		return false, err
	}
	j.meter.forceShare = j.sharpShare()
	if a, err = j.scaledResidual(x, p.fy, 0); err != nil || !(a.backward <= maxBackward) {
		return false, unlessAvoidable(err)
	}
	if directional, err := j.directionalError(x, a); !(directional <= maxDirectional) || err != nil {
		return false, err
	}
	if j.C.Traits().Box {
		if explained, err := j.roundingExplainsRows(x, p.fy); !explained {
			return false, err
		}
	}
	if swamped, err := j.swamped(x, p.fy); swamped || err != nil {
		return false, err
	}
	if j.S == nil {
		return true, nil
	}
	slack, err := j.S.Apply(p.z, x, j.Space.Weights())
	return err == nil && vec.Distance(p.z, x)+slack <= noisyBackward*vec.Norm(x), unlessAvoidable(err)
}

// hidesPush reports whether an error of this share of the terms just measured is as large as
// F is near the origin, in rows that matter. A point that far out can have a residual that is
// all rounding, though the problem has no solution.
func (j *Judge) hidesPush(share float64) (bool, error) {
	const comparable = 0.01
	origin, f := j.prover.z, j.prover.p
	clear(origin)
	if err := j.C.ProjectInPlace(origin); err != nil {
		return false, unlessAvoidable(err)
	}
	if err := j.F.Apply(f, origin); err != nil || vec.FirstNonFinite(f) >= 0 {
		return false, err
	}
	if j.C.Traits().Box || j.Primal < len(f) {
		for i, v := range origin { // what a bound holds is no push
			lower, upper := j.C.Bounds().At(i)
			f[i] = vec.Clamp(f[i], v-upper, v-lower)
		}
	}
	for _, rows := range [...][2]int{{0, j.Primal}, {j.Primal, len(f)}} { // each kind has its own units
		push, terms := f[rows[0]:rows[1]], j.meter.terms[rows[0]:]
		hidden := vec.NormOf(len(push), func(i int) float64 {
			if share*terms[i] > comparable*math.Abs(push[i]) {
				return push[i]
			}
			return 0
		})
		if hidden > comparable*vec.Norm(push) {
			return true, nil
		}
	}
	return false, nil
}

// roundingExplainsRows reports whether the residual on a box comes mostly from rows that
// are at the rounding of their own terms. A clamp mixes no variables, so a small one
// beside a huge one can still be right to its last digits.
func (j *Judge) roundingExplainsRows(x, fx []float64) (bool, error) {
	if _, err := j.measure(x, fx, 0, roundingBackward); err != nil {
		return false, err
	}
	var explained, rest float64
	for i, v := range x {
		lower, upper := j.C.Traits().Bounds.At(i)
		if r := vec.Clamp(fx[i], v-upper, v-lower); math.Abs(fx[i]) <= noisyBackward*j.meter.terms[i] {
			explained = math.Hypot(explained, r)
		} else {
			rest = math.Hypot(rest, r)
		}
	}
	return rest <= max(explained, j.Tolerance), nil
}
