package stop

import (
	"cmp"
	"errors"
	"math"

	"github.com/vi/vi/internal/certify"
	"github.com/vi/vi/internal/check"
	"github.com/vi/vi/internal/step"
	"github.com/vi/vi/internal/vec"
)

// progress describes the time since the least residual last fell noticeably.
type progress struct {
	since               int     // the first step at which it did
	residual, size, tau float64 // as they were then
	undefined           int     // the stepper's count then
	resting             int     // iterations at which x hardly moved
	tooLong             int     // iterations at which a fixed step failed the step test
	steepest            float64 // the largest ‖F(x) − F(y)‖/‖x − y‖ among those
	examined            float64 // the length of y when it was last examined for growth
}

const (
	noticeable = 0.98 // a smaller fall may be noise

	clearly = 1e3  // a length this many times its rounding error is real
	still   = 1e-9 // with S: x rests if it moves by this share of the two pulls on it

	maxResting = 200 // long enough for τ to recover from any shrinking
	maxTooLong = 500 // a fixed step may fail the test for a while, far from the solution

	// Where F is flat τ grows, and a long way is soon gone. Elsewhere, drifting by
	// this many times the size without progress is more than a solvable problem needs.
	drift, flatGrowth = 1e9, 1e3
	beyondReason      = 1e100

	// At the limit of rounding the residual is noise, and a few more draws of it are all
	// that is worth waiting for.
	floorPatience = 30

	longIdle  = 256  // iterations without progress, after which and after each doubling rounding is suspected
	allDigits = 1e-8 // a residual that has fallen by this factor has given X all the digits that it will
)

// Idle returns the number of first steps since the last progress.
func (j *Judge) Idle() int { return j.steps - 1 - j.progress.since }

// stagnates reports whether the later half of the solve has brought no progress.
func (j *Judge) stagnates() bool { return j.Idle() > max(floorPatience, j.steps/2) }

// ResetProgress forgets the lack of progress, for a new place or a new norm.
func (j *Judge) ResetProgress() { j.progress.residual = math.Inf(1) }

// Watch ends a solve that has run away, come to rest or reached its limit. A
// residual that merely stays put ends nothing: it does so while x crosses a face
// of a polyhedron. atFloor says that Newton's method has found no more to gain.
func (j *Judge) Watch(it *step.Iteration, next []float64, trouble step.Failures, atFloor bool) error {
	p := &j.progress
	if j.steps == 1 || j.least < noticeable*p.residual {
		*p = progress{since: j.steps - 1, residual: j.least, size: it.Size(), tau: it.Tau, undefined: trouble.Undefined}
	}
	if j.Fixed > 0 {
		if err := j.watchFixedStep(it); err != nil {
			return err
		}
	}
	if j.rests(it, next) {
		p.resting++
	}
	far := j.size > drift*p.size
	switch {
	case j.divergence != nil && (far || p.tooLong > maxTooLong && j.size > clearly*p.size):
		return errRanAway
	case p.tooLong > maxTooLong, p.resting > maxResting && !far:
		return j.stall(it)
	case p.resting > maxResting:
		return j.flight(it, j.stall(it))
	case far && it.Tau < flatGrowth*p.tau, far && j.size > beyondReason*max(j.first.size, 1):
		if err := j.flight(it, nil); err != nil {
			return err
		}
		p.size = it.Size() // the set ends somewhere ahead
	case atFloor && j.reserve.standing >= AtRoundingLimit && j.Idle() > floorPatience:
		return check.ErrStalled
	case j.reserve.standing == WithinTolerance && j.least <= allDigits*j.first.residual && j.stagnates():
		return check.ErrStalled // X will not settle
	case j.Idle() >= longIdle && j.Idle()&(j.Idle()-1) == 0 && j.stagnates():
		// Noise in F can keep x moving by more than its own rounding.
		if err := j.offerAtRoundingLimit(j.best); err != nil || j.reserve.standing >= AtRoundingLimit {
			return cmp.Or(err, check.ErrStalled)
		} else if j.unproved > 0 && j.prover.doubt > j.Tolerance {
			return check.ErrStalled // the iteration has arrived, and the projection cannot show it
		}
	}
	if j.count >= j.Limit {
		return check.ErrLimit
	}
	return nil
}

func (j *Judge) rests(it *step.Iteration, next []float64) bool {
	if j.S == nil {
		return it.D <= it.Rounding
	}
	// S can hold x still far from y, or move it when y does not.
	p := &j.prover
	p.ready(len(next))
	vec.Mix(p.z, 1, next, -1, it.X)
	return j.Space.Norm(p.z) <= still*(it.D+it.GapInNorm)+it.Rounding
}

// errTorn is a stall in which the inequality and S pull x apart.
var errTorn = errors.New("x rests between the two conditions")

func (j *Judge) stall(it *step.Iteration) error {
	if it.GapInNorm > it.Rounding && it.D+it.GapInNorm > clearly*it.Rounding {
		return errTorn
	}
	return cmp.Or(j.offerAtRoundingLimit(it.Y), check.ErrStalled)
}

// errRanAway ends a solve for which j.divergence holds the verdict.
var errRanAway = errors.New("x ran away")

// flight returns errRanAway if y has gone far out, in a direction in which F still
// pushes and the set has no end, and else otherwise.
func (j *Judge) flight(it *step.Iteration, otherwise error) error {
	var direction, f []float64
	vec.Make(len(it.Y), &direction, &f)
	if !j.improved {
		vec.Mix(direction, 1, it.Y, -1, j.best)
	}
	if vec.Norm(direction) < vec.Norm(it.Y)/2 { // the best point has come along
		copy(direction, it.Y)
	}
	if stops, err := certify.StopsAhead(j.F.Apply, j.C, it.Y, direction); stops || err != nil {
		return cmp.Or(err, otherwise)
	}
	if binds, err := j.constraintAhead(it.Y, direction); binds || err != nil {
		return cmp.Or(err, otherwise)
	}
	j.Space.FromDirection(f, it.FY)
	return j.diverges(certify.RanAway(j.C, []float64{j.first.norm}, it.Y, direction, f), otherwise)
}

// constraintAhead reports whether a PrimalDual's x is heading for one of its constraints. F
// along the direction does not show that, as the multiplier is 0 until x gets there.
func (j *Judge) constraintAhead(y, direction []float64) (bool, error) {
	const (
		stride, strides = 1e4, 12
		plain           = 1e-3 // a violation of this share of a row's terms is no error in the direction
	)
	n := j.Primal
	t := vec.Norm(y[:n]) / vec.Norm(direction[:n])
	if n == len(y) || !(t < 10) { // only the multipliers are moving
		return false, nil
	}
	var point, f, lengths, grad []float64
	vec.Make(len(y), &point, &f, &lengths, &grad)
	for range strides {
		if t *= stride; !vec.Mix(point[:n], 1, y[:n], t, direction[:n]) {
			break
		}
		if err := j.evaluateNear(f, point); err != nil {
			return false, unlessAvoidable(err)
		}
		j.Saddle.RowLengths(lengths, point[:n:n], grad[:n:n])
		size := vec.Norm(point[:n])
		for i, room := range f[n:] {
			if -room > plain*lengths[i]*size {
				return true, nil
			}
		}
	}
	return false, nil
}

// flightIntoRounding is flight for a y so far out that rounding hides F. The solve ends either way.
func (j *Judge) flightIntoRounding(it *step.Iteration) error {
	return j.diverges(certify.RanAway(j.C, []float64{j.first.norm}, it.Y, it.Y, make([]float64, len(it.Y))), check.ErrStalled)
}

// diverges takes what package certify has returned. It keeps a verdict, and returns
// errRanAway for that, and otherwise for none.
func (j *Judge) diverges(verdict, otherwise error) error {
	if errors.Is(verdict, check.ErrDiverged) {
		j.divergence = verdict
		return errRanAway
	}
	return cmp.Or(verdict, otherwise)
}

// watchFixedStep notes whether a fixed step has failed the step test, and whether the
// iterates have grown through that. It looks each time that they have grown a
// thousandfold, since the next step may overflow.
func (j *Judge) watchFixedStep(it *step.Iteration) error {
	p := &j.progress
	if it.Theta() < 1 || it.D <= clearly*it.Rounding {
		return nil
	}
	p.tooLong, p.steepest = p.tooLong+1, max(p.steepest, it.Theta()/it.Tau)
	if j.divergence != nil || it.Length <= clearly*max(p.examined, j.first.norm) {
		return nil
	}
	p.examined = it.Length
	if err := j.diverges(certify.StepDiverges(j.C, []float64{j.first.norm}, it.Y, j.Fixed, 1/p.steepest), nil); err != errRanAway {
		return err
	}
	return nil
}
