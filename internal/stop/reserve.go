package stop

import (
	"context"
	"errors"

	"github.com/vi/vi/internal/check"
	"github.com/vi/vi/internal/step"
	"github.com/vi/vi/internal/vec"
)

// This file decides what a solve returns if it ends without a point that has passed every
// test. The best of the points that passed some is kept in reserve for that.

// A Standing says which tests a point has passed. A larger one is better.
type Standing int

const (
	Unsolved        Standing = iota // there is no point in reserve
	Faded                           // it meets the tolerance only because F has faded there
	WithinTolerance                 // it meets the tolerance, but has not settled
	AtRoundingLimit                 // it is right, but rounding keeps its residual above the tolerance
	Solved                          // it is right and meets the tolerance, though the iteration did not see that
)

// A finding is what the tests have shown about a point.
type finding struct {
	standing Standing
	residual float64 // as proved
	excess   float64 // for WithinTolerance, the factor by which it failed the settling test
	backward float64 // for AtRoundingLimit, its backward error
}

// shortfall orders the points of one standing, and the least is the best. It means nothing
// between standings.
func (f finding) shortfall() float64 {
	switch f.standing {
	case WithinTolerance:
		return f.excess
	case AtRoundingLimit: // such a residual is mostly chance, so a larger backward error counts against it
		return f.residual * max(1, f.backward/tinyBackward)
	}
	return f.residual
}

// A reserve holds the point with the best finding so far.
type reserve struct {
	finding
	x []float64

	toleranceMet bool    // some point that was offered met the tolerance
	outOfReach   bool    // rounding is so far above the tolerance that no point will meet it
	attainable   float64 // a tolerance that rounding allows, for the text of ErrRounding
}

// offer keeps a copy of x unless the point in reserve is better.
func (r *reserve) offer(x []float64, f finding) {
	if f.standing != AtRoundingLimit {
		r.toleranceMet = true
	}
	asGood := f.standing == r.standing && f.shortfall() <= r.shortfall()
	if f.standing > r.standing || asGood {
		r.finding = f
		r.x = append(r.x[:0], x...)
	}
}

// Standing returns that of the point in reserve.
func (j *Judge) Standing() Standing { return j.reserve.standing }

// ToleranceOutOfReach reports whether rounding is so far above the tolerance that no point will meet it.
func (j *Judge) ToleranceOutOfReach() bool { return j.reserve.outOfReach }

// IsStall reports whether err says that the iteration can get no further, as opposed to a
// limit, a certificate, or an error of the user's.
func IsStall(err error) bool {
	switch err {
	case check.ErrStalled, errRanAway, errNoCommonPoint, step.ErrNoStep:
		return true
	}
	return step.Recoverable(err)
}

// PathDependent reports whether other iterates from the same start might not end with err.
func PathDependent(err error) bool { return IsStall(err) || err == check.ErrLimit || err == errFaded }

// isStuck reports whether more iterations would not have helped a solve that ended with end.
func (j *Judge) isStuck(end error) bool {
	stagnantAtLimit := end == check.ErrLimit && j.stagnates()
	return IsStall(end) || stagnantAtLimit
}

// isInterruption reports whether the user, the context or invalid input ended the solve.
func isInterruption(end error) bool {
	cancelled := errors.Is(end, context.Canceled) || errors.Is(end, context.DeadlineExceeded)
	return cancelled || check.IsFromUser(end) || errors.Is(end, check.ErrInvalid)
}

// Beats reports whether this run, which ended with end, has a better result than another.
func (j *Judge) Beats(end error, other *Judge, otherEnd error) bool {
	mine, theirs := j.reserve.finding, other.reserve.finding
	switch {
	case theirs.standing == Faded && !j.isStuck(end): // this run was on its way to a true solution
		return true
	case mine.standing != theirs.standing:
		return mine.standing > theirs.standing
	case mine.standing != Unsolved:
		return mine.shortfall() < theirs.shortfall()
	case otherEnd == errRanAway: // that tells the user more than a lower residual would
		return false
	}
	return j.best.merit < other.best.merit/2
}

// Conclude takes the error that ended the solve, and returns the one for the user. If the
// point in reserve is to be returned, it becomes the best point, and the error becomes nil
// or ErrRounding.
func (j *Judge) Conclude(end error) error {
	if end == nil {
		return nil
	}
	if j.best.exists && !j.C.Traits().Box { // whoever checks will meet this much rounding in the projection
		j.best.residual = max(j.best.residual, 4*vec.Epsilon*vec.Norm(j.best.x))
	}
	r := &j.reserve
	if r.standing == Unsolved || isInterruption(end) {
		return end
	}
	if r.standing != AtRoundingLimit {
		j.best.set(r.x, r.residual)
		return nil
	}
	if !r.toleranceMet && !j.isStuck(end) {
		return end // more iterations might still meet the tolerance
	}
	j.best.set(r.x, r.residual)
	return check.ErrRounding
}
