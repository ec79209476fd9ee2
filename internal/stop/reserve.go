package stop

import (
	"cmp"
	"context"
	"errors"
	"math"

	"github.com/vi/vi/internal/check"
	"github.com/vi/vi/internal/step"
	"github.com/vi/vi/internal/vec"
)

// This file decides what a solve returns if it ends without a settled answer.

// A Standing is what a solve has to show so far. A later one is better.
type Standing int

const (
	Unsolved        Standing = iota
	Faded                    // a point that meets the tolerance only because F has faded there
	WithinTolerance          // a point that meets the tolerance, and has not settled
	AtRoundingLimit          // a point that is right, with a residual above the tolerance
	Solved                   // a point that is right and meets the tolerance, though the iteration did not see that
)

// A reserve is the point of the best standing so far.
type reserve struct {
	standing   Standing
	x          []float64
	residual   float64
	rank       float64 // among points of one standing, the least is the best
	attainable float64 // a tolerance that rounding allows
	met        bool    // some point has met the tolerance
	hopeless   bool    // rounding is far above the tolerance
	checked    int     // the first step at which a point was last checked
}

func (r *reserve) offer(x []float64, standing Standing, residual, rank float64) {
	r.met = r.met || standing != AtRoundingLimit
	if standing > r.standing || standing == r.standing && rank <= r.rank {
		r.standing, r.x, r.residual, r.rank = standing, append(r.x[:0], x...), residual, rank
	}
}

// Standing returns what the solve has to show so far.
func (j *Judge) Standing() Standing { return j.reserve.standing }

// ToleranceOutOfReach reports whether rounding is so far above the tolerance that no point will meet it.
func (j *Judge) ToleranceOutOfReach() bool { return j.reserve.hopeless }

// errFaded ends an accelerated solve that has met the tolerance where F has faded.
var errFaded = errors.New("F has faded away at x")

// IsStall reports whether err says that the iteration has come to nothing, as
// opposed to a limit, a proof, or an error of the user's.
func IsStall(err error) bool {
	switch err {
	case check.ErrStalled, errRanAway, errTorn, step.ErrNoStep:
		return true
	}
	return step.Recoverable(err)
}

// PathDependent reports whether another path from the same start might not end with err.
func PathDependent(err error) bool { return IsStall(err) || err == check.ErrLimit || err == errFaded }

func (j *Judge) isStuck(end error) bool {
	return IsStall(end) || end == check.ErrLimit && j.stagnates()
}

// Review takes how the iteration ended, and looks whether rounding alone keeps the
// best point from the tolerance. It returns end, or an error from looking.
func (j *Judge) Review(end error) error {
	if !j.isStuck(end) || j.steps == 0 {
		return end
	}
	if err := j.offerAtRoundingLimit(j.best); err != nil || j.closest.x == nil {
		return cmp.Or(err, end)
	}
	return cmp.Or(j.offerAtRoundingLimit(j.closest.x), end)
}

// offerAtRoundingLimit keeps x in reserve if it is as near a solution as floating point
// allows.
func (j *Judge) offerAtRoundingLimit(x []float64) error {
	if right, err := j.atRoundingLimit(x); !right {
		return err
	}
	j.prover.force = j.prover.fy
	residual, err := j.prove(&step.Iteration{Y: x, Tau: 1, Geometry: vec.Geometry{Euclidean: math.Inf(1)}})
	switch {
	case err != nil:
		return err
	case residual <= j.Tolerance:
		j.reserve.offer(x, Solved, residual, residual)
	case !math.IsInf(residual, 1): // or else the proof could not be finished
		j.keepAtRoundingLimit(x, residual)
	}
	return nil
}

// keepAtRoundingLimit offers the point that has just passed atRoundingLimit.
func (j *Judge) keepAtRoundingLimit(x []float64, residual float64) {
	const luck = 1e3 // the most by which another point, as right as this one, may have a lower residual
	r := &j.reserve
	r.offer(x, AtRoundingLimit, residual, residual*max(1, j.meter.backward/tinyBackward))
	r.hopeless = j.meter.backward <= roundingBackward && r.residual > luck*j.Tolerance
	r.attainable = 2 * max(r.residual, j.meter.noise, 4*j.prover.doubt)
}

// Beats reports whether this run has more to show than another. Each comes with how it ended.
func (j *Judge) Beats(end error, other *Judge, otherEnd error) bool {
	mine, theirs := &j.reserve, &other.reserve
	switch {
	case theirs.standing == Faded && !j.isStuck(end): // this run was on its way to a true solution
		return true
	case mine.standing != theirs.standing:
		return mine.standing > theirs.standing
	case mine.standing != Unsolved:
		return mine.rank < theirs.rank
	}
	// A run that has seen x run away has found out more than one that has only got less far.
	return otherEnd != errRanAway && j.least < other.least/2
}

// Conclude makes the point in reserve the best, if there is one and nothing more
// important than a lack of progress ended the solve. It returns how the solve then ends.
func (j *Judge) Conclude(end error) error {
	r := &j.reserve
	interrupted := check.IsFromUser(end) || errors.Is(end, context.Canceled) || errors.Is(end, context.DeadlineExceeded) || errors.Is(end, check.ErrInvalid)
	if end != nil && j.hasBest && !j.C.Traits().Box { // whoever checks will meet this much rounding in the projection
		j.reported = max(j.reported, 4*vec.Epsilon*vec.Norm(j.best))
	}
	if end == nil || interrupted || r.standing == Unsolved || r.standing == AtRoundingLimit && !r.met && !j.isStuck(end) {
		return end
	}
	if j.setBest(r.x, r.residual); r.standing == AtRoundingLimit {
		return check.ErrRounding
	}
	return nil
}
