// Package judge decides when a solve ends. It keeps the best point, proves
// success, and gives the verdict and its reason.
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
	// Observe hears of each iteration.
	Observe(k int, it *step.Iteration, residual float64) error

	// These bind the set and the map afresh and in the Euclidean norm, as whoever
	// checks an answer will.
	EuclideanSet() (sets.Set, error)
	EuclideanMap() (sets.Map, error)
}

// Options are the terms of a solve.
type Options struct {
	Start     []float64 // x0
	Tolerance float64
	Settle    bool             // a point within the tolerance must have settled too
	Primal    int              // the number of variables that are not multipliers
	Saddle    *jacobian.Saddle // their constraints, or nil
	Limit     int              // on the iterations
	Fixed     float64          // Settings.Step
}

// A Judge follows one solve.
type Judge struct {
	*step.Problem
	Options

	// Accelerated says that an accelerator has moved x and F is not linear; see hasFaded.
	Accelerated bool

	prover  prover
	meter   meter
	trail   trail
	closest milestone // the point whose failed proof came nearest to the tolerance
	reserve reserve

	best     []float64 // the y with the least residual, once Exchange has been called
	hasBest  bool
	improved bool    // that y is still the iteration's
	least    float64 // its residual, by which progress is measured
	reported float64 // the same, or more if a proof has found more
	parts    struct{ bound, gap, tau float64 }

	count int // the iterations reported
	steps int // the first steps judged

	nextProof, proofPause int     // failed proofs make the next ones rarer
	unproved              float64 // the residual that the last one found

	first      struct{ size, norm, residual float64 } // the norm is Euclidean
	size       float64                                // of the last iteration
	progress   progress
	divergence error // the verdict, once x has been seen to run away
}

// maxProofPause bounds the iterations between proofs, to half of it.
const maxProofPause = 16

// New returns a judge for n variables.
func New(p *step.Problem, user User, n int, o Options, arena *vec.Arena) Judge {
	return Judge{Problem: p, Options: o, prover: prover{user: user, arena: arena}, best: arena.Take(n), least: math.Inf(1), reported: math.Inf(1), closest: milestone{residual: math.Inf(1)}}
}

// SetBest takes a point of C to stand as the best until there is one.
func (j *Judge) SetBest(x []float64) {
	copy(j.best, x)
	j.hasBest = true
}

// Best returns the best point and its residual, or nil.
func (j *Judge) Best() ([]float64, float64) {
	if !j.hasBest {
		return nil, j.least
	}
	return j.best, j.least
}

// Reported returns the residual of the best point, as the user is to be told it.
func (j *Judge) Reported() float64 { return j.reported }

// BestStep returns the τ that led to the best point, or 1 if none did.
func (j *Judge) BestStep() float64 { return cmp.Or(j.parts.tau, 1) }

// SwapBest takes over the iteration's y if it is the best so far. It returns the
// vector that is now free: y or the old best.
func (j *Judge) SwapBest(y []float64) []float64 {
	if j.improved {
		j.best, y, j.improved = y, j.best, false
	}
	return y
}

// Count returns the number of iterations so far.
func (j *Judge) Count() int { return j.count }

// Assess finds the residual of y, tells the observer, and reports whether y
// solves the problem. If x is a far guess, it is judged too.
func (j *Judge) Assess(it *step.Iteration, far bool) (solved bool, err error) {
	bound := it.ResidualBound()
	residual := max(bound, it.Gap)
	leapt := far && it.Length > 2*j.size
	if j.size = it.Length; j.steps == 0 {
		if j.first.size, j.first.norm, j.first.residual = it.Size(), it.Length, residual; !j.Space.Euclidean() {
			j.first.norm = vec.Norm(it.Y)
		}
	}
	if j.Settle {
		j.noteMilestone(it)
	}
	if leapt { // divergence is measured from here, so that the guess itself is not taken for it
		j.first.norm = max(j.first.norm, vec.Norm(it.Y))
	}
	if far {
		if solved, err := j.assessGuess(it); solved || err != nil {
			return solved, err
		}
	}
	rank := residual
	switch promising := it.Gap <= j.Tolerance && (bound <= j.Tolerance || it.R <= it.Rounding); {
	case promising && j.proofIsDue(it):
		var proved float64
		if solved, proved, err = j.verify(it, residual); err != nil {
			return false, err
		}
		j.nextProof, j.proofPause = j.steps+1+j.proofPause/2, min(j.proofPause+1, maxProofPause)
		// The natural residual can be small only because x is, or large only through the
		// rounding of x. So points are ranked by their bounds, as far as those can tell.
		if j.unproved = 0; solved {
			residual, rank = proved, proved
		} else if proved > j.Tolerance {
			residual, j.unproved = proved, proved
			if rank = min(rank+j.roundingOfBound(it), proved); math.IsInf(proved, 1) {
				rank = proved
			}
		}
	case promising:
		if residual = max(residual, j.unproved); j.unproved > 0 {
			rank = min(rank+j.roundingOfBound(it), residual)
		}
	}
	if j.steps++; solved || rank < j.least || !j.hasBest {
		j.least, j.reported, j.parts.bound, j.parts.gap, j.parts.tau = rank, residual, min(bound, residual), it.Gap, it.Tau
		j.improved, j.hasBest = true, true
	}
	return solved, j.report(it, residual)
}

// proofIsDue reports whether to check a y that looks within the tolerance. Once one
// has been found so but unsettled, the next check waits for the residual that should
// settle it, or for half as many iterations again.
func (j *Judge) proofIsDue(it *step.Iteration) bool {
	if j.reserve.standing != WithinTolerance {
		return j.steps >= j.nextProof
	}
	const leastWait = 10
	return j.steps >= j.nextProof && it.ResidualBound() <= j.Target || j.steps >= leastWait+j.reserve.checked*3/2 || j.count+1 >= j.Limit
}

// assessGuess proves x as it stands. It may be right to the last digit, where even
// the shortest step from it would round a steep row away from 0.
func (j *Judge) assessGuess(it *step.Iteration) (solved bool, err error) {
	if it.Gap > max(2*j.Tolerance, noisyBackward*vec.Norm(it.X)) {
		return false, nil
	}
	guess := *it
	guess.Y, guess.FY, guess.Euclidean, guess.ErrorBound = it.X, it.FX, math.Inf(1), 0
	solved, residual, err := j.verify(&guess, max(it.ResidualBound(), it.Gap))
	if err != nil {
		return false, err
	}
	if solved {
		j.setBest(it.X, residual)
		return true, j.report(&guess, residual)
	}
	if residual <= j.Tolerance || math.IsInf(residual, 1) || !j.C.Set().Contains(it.X, lastBits*vec.Norm(it.X)) {
		return false, nil
	}
	right, err := j.atRoundingLimit(it.X)
	if right {
		if j.keepAtRoundingLimit(it.X, residual); residual < j.least {
			j.setBest(it.X, residual)
		}
	}
	return false, err
}

func (j *Judge) setBest(x []float64, residual float64) {
	j.SetBest(x)
	j.least, j.reported, j.parts.bound, j.parts.gap, j.improved = residual, residual, residual, min(j.parts.gap, residual), false
}

// verify reports whether it.Y is the answer, and returns its proved residual. bound is
// the iteration's own figure for that. A point that meets the tolerance and yet is not
// the answer is kept in reserve.
func (j *Judge) verify(it *step.Iteration, bound float64) (solved bool, residual float64, err error) {
	j.prover.force = nil
	if residual, err = j.prove(it); err != nil || !(residual <= j.Tolerance) {
		if j.reserve.checked = j.steps; err == nil && residual < j.closest.residual {
			if j.closest.x == nil {
				j.closest.x = j.prover.arena.Take(len(it.Y))
			}
			j.closest.residual = residual
			copy(j.closest.x, it.Y)
		}
		return false, residual, err
	}
	if !j.Settle && !j.Accelerated && !j.isFarOut(it.Y) {
		return true, residual, j.confirm(it)
	}
	fy, err := j.force(it)
	if err != nil {
		return false, residual, err
	}
	if swamped, err := j.swamped(it.Y, fy); swamped || err != nil {
		if err != nil || math.IsInf(it.Euclidean, 1) { // only a guess has gone so far
			return false, math.Inf(1), err
		}
		return false, math.Inf(1), j.flightIntoRounding(it)
	}
	if j.Settle {
		factor, err := j.unsettled(it, fy, bound)
		if err != nil {
			return false, residual, err
		}
		if !(factor <= 1) {
			j.reserve.offer(it.Y, WithinTolerance, residual, factor)
			if j.reserve.checked = j.steps; math.IsInf(it.Euclidean, 1) {
				bound = min(bound, residual) // Newton's method goes by the natural residual
			}
			j.Target = max(min(j.Target, bound/reduction(factor)), math.SmallestNonzeroFloat64)
			return false, residual, nil
		}
	}
	if j.Accelerated {
		if faded, err := j.hasFaded(it.Y, fy); faded || err != nil {
			j.reserve.offer(it.Y, Faded, residual, residual)
			return false, residual, cmp.Or(err, errFaded)
		}
	}
	return true, residual, nil
}

func (j *Judge) report(it *step.Iteration, residual float64) error {
	j.count++
	if err := j.prover.user.Observe(j.count-1, it, residual); err != nil {
		return fmt.Errorf("the observer ended the solve: %w", check.FromUser(err))
	}
	return nil
}

// CountIdleIteration counts a stretch of a long jump as an iteration that stays at the best
// point, so that the observer and the limit stay in force. It leaves one
// iteration for trying the guess.
func (j *Judge) CountIdleIteration(tau float64) error {
	if j.count+1 >= j.Limit {
		return check.ErrLimit
	}
	return j.report(&step.Iteration{X: j.best, Y: j.best, Tau: tau}, j.reported)
}

// Announce tells the observer of an answer that another run has found, if the limit
// leaves an iteration for that.
func (j *Judge) Announce(x []float64, residual, tau float64) error {
	if j.count >= j.Limit {
		return nil
	}
	return j.report(&step.Iteration{X: x, Y: x, Tau: tau}, residual)
}
