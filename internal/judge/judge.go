// Package judge decides when a solve ends. It keeps the best point, proves
// success, and gives the verdict and its reason.
package judge

import (
	"cmp"
	"fmt"
	"math"

	"github.com/vi/vi/internal/fault"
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
	Tolerance float64
	Limit     int     // on the iterations
	Fixed     float64 // Settings.Step
}

// A Judge follows one solve.
type Judge struct {
	*step.Problem
	Options
	prover prover

	best     []float64 // the y with the least residual, once Exchange has been called
	hasBest  bool
	improved bool    // that y is still the iteration's
	least    float64 // its residual
	parts    struct{ bound, gap, tau float64 }

	count int // the iterations reported
	steps int // the first steps judged

	nextProof, proofPause int     // failed proofs make the next ones rarer
	unproved              float64 // the residual that the last one found

	first    struct{ size, norm, residual float64 } // the norm is Euclidean
	size     float64                                // of the last iteration
	floor    float64                                // the residual that rounding is known to allow
	progress progress
	runaway  []float64 // the direction in which x ran away
}

// maxProofPause bounds the iterations between proofs, to half of it.
const maxProofPause = 16

// New returns a judge for n variables.
func New(p *step.Problem, user User, n int, o Options, arena *vec.Arena) Judge {
	return Judge{Problem: p, Options: o, prover: prover{user: user, arena: arena}, best: arena.Take(n), least: math.Inf(1)}
}

// Begin takes a point of C to stand as the best until there is one.
func (j *Judge) Begin(x []float64) {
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

// BestStep returns the τ that led to the best point, or 1 if none did.
func (j *Judge) BestStep() float64 { return cmp.Or(j.parts.tau, 1) }

// Exchange takes over the iteration's y if it is the best so far. It returns the
// vector that is now free: y or the old best.
func (j *Judge) Exchange(y []float64) []float64 {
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
	if far { // a flight counts only from where a guess has put x
		j.first.norm = max(j.first.norm, vec.Norm(it.Y))
	}
	if far && it.Gap <= 2*j.Tolerance {
		if solved, err := j.assessGuess(it); solved || err != nil {
			return solved, err
		}
	}
	bound := it.Bound()
	residual := max(bound, it.Gap)
	if j.size = it.Length; j.steps == 0 {
		if j.first.size, j.first.norm, j.first.residual = it.Size(), it.Length, residual; !j.Space.Euclidean() {
			j.first.norm = vec.Norm(it.Y)
		}
	}
	switch promising := it.Gap <= j.Tolerance && (bound <= j.Tolerance || it.R <= it.Rounding); {
	case promising && j.steps >= j.nextProof:
		if residual, err = j.prove(it); err != nil {
			return false, err
		}
		solved, j.unproved = residual <= j.Tolerance, residual
		j.nextProof, j.proofPause = j.steps+1+j.proofPause/2, min(j.proofPause+1, maxProofPause)
	case promising:
		residual = max(residual, j.unproved)
	}
	if solved {
		if swamped, err := j.swamped(it); swamped || err != nil {
			j.unproved = math.Inf(1)
			return false, cmp.Or(err, j.flight(it, fault.ErrStalled))
		}
	}
	if j.steps++; solved || residual < j.least || !j.hasBest {
		j.least, j.parts.bound, j.parts.gap, j.parts.tau = residual, min(bound, residual), it.Gap, it.Tau
		j.improved, j.hasBest = true, true
	}
	return solved, j.report(it, residual)
}

// assessGuess proves x as it stands. It may be right to the last digit, where even
// the shortest step from it would round a steep row away from 0.
func (j *Judge) assessGuess(it *step.Iteration) (solved bool, err error) {
	guess := *it
	guess.Y, guess.FY, guess.Euclidean, guess.Slack = it.X, it.FX, math.Inf(1), 0
	residual, err := j.prove(&guess)
	if err != nil || !(residual < j.least) || residual > j.Tolerance && !j.C.Set().Contains(it.X, lastBits*vec.Norm(it.X)) {
		return false, err
	}
	if swamped, err := j.swamped(&guess); swamped || err != nil {
		return false, err
	}
	j.Begin(it.X)
	j.least, j.parts.bound, j.parts.gap = residual, residual, it.Gap
	if residual > j.Tolerance {
		return false, nil
	}
	return true, j.report(&guess, residual)
}

func (j *Judge) report(it *step.Iteration, residual float64) error {
	j.count++
	if err := j.prover.user.Observe(j.count-1, it, residual); err != nil {
		return fmt.Errorf("the observer ended the solve: %w", fault.FromUser(err))
	}
	return nil
}

// Wait counts a stretch of a long jump as an iteration that stays at the best
// point, so that the observer and the limit stay in force. It leaves one
// iteration for trying the guess.
func (j *Judge) Wait(tau float64) error {
	if j.count+1 >= j.Limit {
		return fault.ErrLimit
	}
	return j.report(&step.Iteration{X: j.best, Y: j.best, Tau: tau}, j.least)
}
