// Package stop decides when a solve ends, with which point, and with what message.
//
// Begin with [Judge], whose methods a solve calls in this order:
//
//  1. Assess, after each first step, keeps the best point (best.go). A point that seems to meet
//     the tolerance is the answer if it passes the tests in verify: the proof of its residual
//     (proof.go), the settling test (settle.go), and the test for a faded F (fade.go). If it
//     passes only the first, it is kept in reserve (reserve.go) and the solve goes on.
//  2. Watch, after each second step, ends a solve that has stalled or reached its limit
//     (watch.go), or whose iterates have diverged (diverge.go).
//  3. Review, after an end without an answer, tests whether rounding alone keeps the best point
//     from the tolerance (rounding.go). Such a point is kept in reserve too.
//  4. Conclude chooses between the failure and the point in reserve, which gives a nil error
//     or ErrRounding (reserve.go).
//  5. Explain adds the cause and a remedy to a failure (explain.go).
//
// The settling test and the test for ErrRounding measure errors with a meter (accuracy.go).
package stop

import (
	"cmp"
	"fmt"
	"math"

	"github.com/vi/vi/internal/check"
	"github.com/vi/vi/internal/jacobian"
	"github.com/vi/vi/internal/sets"
	"github.com/vi/vi/internal/step"
	"github.com/vi/vi/internal/vec"
)

// A User is whoever asked for the solve.
type User interface {
	// Observe is told of each iteration. An error ends the solve.
	Observe(k int, it *step.Iteration, residual float64) error

	// These bind the set and the map afresh and in the Euclidean norm, as whoever
	// checks an answer will.
	EuclideanSet() (sets.Set, error)
	EuclideanMap() (sets.Map, error)
}

// Options are what a judge needs to know of the user's request.
type Options struct {
	Start     []float64 // x0
	Tolerance float64
	Settle    bool             // a point within the tolerance must pass the settling test too
	Primal    int              // the number of variables that are not multipliers; they come first
	Saddle    *jacobian.Saddle // the constraints that the multipliers belong to, or nil
	Limit     int              // Settings.MaxIterations
	Fixed     float64          // Settings.Step, which is 0 if τ adapts
}

// A Judge follows one solve. It must not be copied after Init.
type Judge struct {
	*step.Problem
	Options

	// MayHaveFaded says that an accelerator has moved x and F is not linear, so that an
	// answer must pass the test for a faded F.
	MayHaveFaded bool

	user    User
	scratch scratch

	steps int // the first steps that have been assessed
	count int // the iterations that the observer has been told of, idle ones included

	best    bestPoint
	reserve reserve

	prover      prover
	schedule    proofSchedule
	nearestMiss snapshot // the point whose failed proof found the least residual

	meter meter
	trail trail

	first      firstStep
	length     float64 // ‖y‖ in the latest iteration
	progress   progress
	divergence error // the ErrDiverged to return, once x has been seen to run away
}

// firstStep holds the scales of the first iteration, against which growth and progress are measured.
type firstStep struct {
	size     float64 // its Size
	norm     float64 // ‖y‖₂, or that of a later far guess which took y much further out
	residual float64
}

// Init prepares the judge for a solve of p.
func (j *Judge) Init(p *step.Problem, user User, o Options, arena *vec.Arena) {
	n, inf := len(o.Start), math.Inf(1)
	*j = Judge{Problem: p, Options: o, user: user}
	j.scratch = scratch{arena: arena, n: n}
	j.best = bestPoint{x: arena.Take(n), score: score{residual: inf, merit: inf}}
	j.prover = prover{Problem: p, user: user, tolerance: o.Tolerance, scratch: &j.scratch}
	j.nearestMiss.residual = inf
	j.meter = newMeter(p, o.Primal, o.Saddle, &j.scratch)
}

// Count returns the number of iterations so far.
func (j *Judge) Count() int { return j.count }

// Assess scores the y of a first step, tells the observer, and reports whether the problem
// is solved. far says that x is a far guess, such as a Newton point, which may itself be
// the answer.
func (j *Judge) Assess(it *step.Iteration, far bool) (solved bool, err error) {
	j.noteScales(it, far)
	if j.Settle {
		j.trail.note(it.Y[:j.Primal], estimatedResidual(it), j.scratch.arena)
	}
	if far {
		if solved, err := j.assessGuess(it); solved || err != nil {
			return solved, err
		}
	}
	s, solved, err := j.assessY(it)
	if err != nil {
		return false, err
	}
	j.steps++
	if solved || s.merit < j.best.merit || !j.best.exists {
		j.best.setToY(it, s)
	}
	return solved, j.report(it, s.residual)
}

// estimatedResidual returns the residual of y as far as the iteration itself can tell.
func estimatedResidual(it *step.Iteration) float64 { return max(it.ResidualBound(), it.Gap) }

func (j *Judge) noteScales(it *step.Iteration, far bool) {
	if j.steps == 0 {
		j.first = firstStep{size: it.Size(), norm: it.Length, residual: estimatedResidual(it)}
		if !j.Space.Euclidean() {
			j.first.norm = vec.Norm(it.Y)
		}
	}
	if far && it.Length > 2*j.length {
		// Measure divergence from here, so that the guess itself is not mistaken for it.
		j.first.norm = max(j.first.norm, vec.Norm(it.Y))
	}
	j.length = it.Length
}

// assessY returns the score of y, and reports whether y is the answer.
func (j *Judge) assessY(it *step.Iteration) (s score, solved bool, err error) {
	estimate := estimatedResidual(it)
	unrefuted := score{residual: estimate, merit: estimate}
	if !j.seemsSolved(it) {
		return unrefuted, false, nil
	}
	y := candidateY(it)
	if !j.proofIsDue(it) {
		if j.schedule.refuted == 0 {
			return unrefuted, false, nil
		}
		// Until the next proof, assume that it would fail as the last one did.
		return j.refutedScore(&y, estimate, max(estimate, j.schedule.refuted)), false, nil
	}
	solved, proved, err := j.verify(&y, it)
	if err != nil {
		return score{}, false, err
	}
	j.schedule.postpone(j.steps)
	j.schedule.refuted = 0
	switch {
	case solved:
		return score{residual: proved, merit: proved}, true, nil
	case math.IsInf(proved, 1):
		j.schedule.refuted = proved
		return score{residual: proved, merit: proved}, false, nil
	case proved > j.Tolerance:
		j.schedule.refuted = proved
		return j.refutedScore(&y, estimate, proved), false, nil
	}
	return unrefuted, false, nil // y meets the tolerance, but has not settled
}

// seemsSolved reports whether the iteration's own figures for y are within the tolerance,
// or are so near rounding that only a proof can tell.
func (j *Judge) seemsSolved(it *step.Iteration) bool {
	smallBound := it.ResidualBound() <= j.Tolerance || it.R <= it.Rounding
	return smallBound && it.Gap <= j.Tolerance
}

// refutedScore returns the score of a point whose natural residual exceeds the tolerance
// although its estimate is small. The natural residual can be large merely through the
// rounding of y, so the merit stays the estimate, plus the rounding error of that.
func (j *Judge) refutedScore(c *candidate, estimate, residual float64) score {
	return score{residual: residual, merit: min(estimate+j.prover.roundingOfBound(c), residual)}
}

// proofIsDue reports whether to verify a y that seems solved.
func (j *Judge) proofIsDue(it *step.Iteration) bool {
	pauseIsOver := j.steps >= j.schedule.next
	if j.reserve.standing != WithinTolerance {
		return pauseIsOver
	}
	// An earlier point met the tolerance without settling, and Target was lowered to the
	// residual at which a point should settle. In case that is out of reach, try again also
	// when the solve has run half as long again, and in its last iteration.
	const minWait = 10
	reachedTarget := pauseIsOver && it.ResidualBound() <= j.Target
	overdue := j.steps >= minWait+j.schedule.lastFailure*3/2
	return reachedTarget || overdue || j.isLastIteration()
}

func (j *Judge) isLastIteration() bool { return j.count+1 >= j.Limit }

// assessGuess verifies the x of a first step from a far guess. It may be right to the last
// digit, while even the shortest step from it would round a steep row of F away from 0.
func (j *Judge) assessGuess(it *step.Iteration) (solved bool, err error) {
	if it.Gap > max(2*j.Tolerance, noisyBackward*vec.Norm(it.X)) {
		return false, nil // S moves y too far for x to be one of its fixed points
	}
	x := candidateX(it)
	solved, residual, err := j.verify(&x, it)
	if err != nil {
		return false, err
	}
	if solved {
		j.best.set(it.X, residual)
		return true, j.reportStayAt(it.X, it.Tau, residual)
	}
	missesTolerance := !(residual <= j.Tolerance) && !math.IsInf(residual, 1)
	if !missesTolerance || !j.C.Set().Contains(it.X, projectionNoise*vec.Norm(it.X)) {
		return false, nil
	}
	evidence, atLimit, err := j.testRoundingLimit(it.X)
	if !atLimit {
		return false, err
	}
	j.keepAtRoundingLimit(it.X, residual, evidence)
	if residual < j.best.merit {
		j.best.set(it.X, residual)
	}
	return false, nil
}

// verify reports whether c, which is the x or the y of it, is the answer. It also returns the
// proved residual, which is +Inf if nothing could be proved. A point that meets the tolerance
// and yet is not the answer is offered to the reserve.
func (j *Judge) verify(c *candidate, it *step.Iteration) (solved bool, residual float64, err error) {
	residual, err = j.prover.prove(c)
	if err != nil {
		return false, residual, err
	}
	if !(residual <= j.Tolerance) {
		j.schedule.lastFailure = j.steps
		if residual < j.nearestMiss.residual {
			j.nearestMiss.set(c.x, residual, j.scratch.arena)
		}
		return false, residual, nil
	}
	if !j.Settle && !j.MayHaveFaded && !j.isFarOut(c.x) {
		// No other test applies, so the solve ends here and it.FX is free to be overwritten.
		return true, residual, j.prover.checkAllSet(c, it.FX)
	}
	fx, err := j.prover.valueAt(c)
	if err != nil {
		return false, residual, err
	}

	lost, err := j.isLostInRounding(c.x, fx)
	switch {
	case err != nil:
		return false, math.Inf(1), err
	case lost && c.isGuess: // the iteration itself has not gone so far, and can go on
		return false, math.Inf(1), nil
	case lost:
		return false, math.Inf(1), j.endLostInRounding(c.x)
	}

	if j.Settle {
		settled, err := j.testSettled(c, fx, residual, estimatedResidual(it))
		if !settled {
			return false, residual, err
		}
	}

	if j.MayHaveFaded {
		faded, err := j.hasFaded(c.x, fx)
		if faded || err != nil {
			j.reserve.offer(c.x, finding{standing: Faded, residual: residual})
			return false, residual, cmp.Or(err, errFaded)
		}
	}
	return true, residual, nil
}

// report counts an iteration and tells the observer of it.
func (j *Judge) report(it *step.Iteration, residual float64) error {
	j.count++
	if err := j.user.Observe(j.count-1, it, residual); err != nil {
		return fmt.Errorf("the observer ended the solve: %w", check.FromUser(err))
	}
	return nil
}

// reportStayAt reports an iteration whose x and y are both x.
func (j *Judge) reportStayAt(x []float64, tau, residual float64) error {
	return j.report(&step.Iteration{X: x, Y: x, Tau: tau}, residual)
}

// CountIdleIteration counts a stretch of other work, such as part of a Newton attempt, as an
// iteration that stays at the best point, so that the observer and the limit stay in force.
// It leaves the last iteration for trying the point that the work may yield.
func (j *Judge) CountIdleIteration(tau float64) error {
	if j.isLastIteration() {
		return check.ErrLimit
	}
	return j.reportStayAt(j.best.x, tau, j.best.residual)
}

// Announce tells the observer of an answer that another run has found, if the limit
// leaves an iteration for that.
func (j *Judge) Announce(x []float64, residual, tau float64) error {
	if j.count >= j.Limit {
		return nil
	}
	return j.reportStayAt(x, tau, residual)
}
