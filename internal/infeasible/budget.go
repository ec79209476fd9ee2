package infeasible

import (
	"errors"
	"math"

	"github.com/vi/vi/internal/check"
)

// An Occasion is a reason to search.
type Occasion int

const (
	NotNow       Occasion = iota
	Stagnation            // the residual has not halved while the solve's work has doubled
	NewtonFailed          // a Newton attempt has found no solution
	LastChance            // the solve is about to fail
)

// A Schedule says when to search. Without a solution the residual has a positive limit, so
// a solve that keeps making progress never searches. The zero value is ready.
type Schedule struct {
	evaluations int     // at the last comparison of residuals
	residual    float64 // the least residual then
	failures    int     // the failed Newton attempts seen so far
}

// minEvaluations is the number of evaluations before which the rate of progress says little.
const minEvaluations = 100

// Next is called once an iteration, with the solve's evaluations of F, its failed Newton
// attempts and its least residual.
func (s *Schedule) Next(evaluations, failures int, residual float64) Occasion {
	if failures != s.failures {
		s.failures = failures
		return NewtonFailed
	}
	if evaluations < max(2*s.evaluations, minEvaluations) {
		return NotNow
	}
	stagnant := s.evaluations > 0 && residual > s.residual/2
	s.evaluations, s.residual = evaluations, residual
	if stagnant {
		return Stagnation
	}
	return NotNow
}

// A budget keeps the searches cheap beside the solve. Work is counted, in nanoseconds on a
// typical core, and never read from the clock.
type budget struct {
	perEvaluation    float64 // the solve's work for each of its evaluations
	evaluationsSpent int     // by all searches

	// These are for the current run.
	work            float64 // left for Jacobians and factorisations
	evaluationLimit int     // on the count of F's evaluations
	iterations      int     // for the least violation
	unreported      float64 // work since the last CountIteration
}

const (
	// A run may take this share of the solve's work so far. Runs come each time that work
	// doubles, so together they take twice the share.
	workShare = 0.25

	// All runs together may take this share of the solve's evaluations, and a few more,
	// which are enough to follow a ray in a small problem.
	evaluationShare, freeEvaluations = 0.5, 150

	// The last run has this much work beyond its share, so that a small problem gets its
	// verdict however early the solve gives up. It may take as many evaluations as the solve.
	lastWork = 5e6

	// Minimising the violation may take fewestIterations beyond its share, and in the last run up
	// to mostFreeIterations more. Each iteration costs as much as two evaluations.
	fewestIterations, mostFreeIterations = 20, 1000
)

var errOverBudget = errors.New("the search has used up its budget")

// open sets the limits of a run that begins when F has been evaluated count times.
func (b *budget) open(why Occasion, count int) {
	solve := float64(count - b.evaluationsSpent)
	share := evaluationShare
	b.work = workShare * solve * b.perEvaluation
	b.iterations = fewestIterations + int(workShare*solve/2)
	switch why {
	case NewtonFailed:
		// The attempt has factorised matrices of the size that the search will.
		b.work = math.Inf(1)
	case LastChance:
		share += 1
		b.work += lastWork
		b.iterations += int(min(lastWork/b.perEvaluation, mostFreeIterations))
	}
	b.evaluationLimit = count + int(share*solve) + freeEvaluations - b.evaluationsSpent
}

// affords reports whether the budget may cover a linear program of this size, and that many
// evaluations. A search that is sure to be cut short is not begun.
func (s *Search) affords(variables int, entries float64, evaluations int) bool {
	const steps = 20 // of an interior-point method, each with a few passes over the data
	work := steps * (100*float64(variables) + 8*entries)
	return work <= s.budget.work && s.F.Count()+evaluations <= s.budget.evaluationLimit
}

// poll is the linalg.Poll of the work that the budget limits.
func (s *Search) poll(work float64) error {
	s.budget.work -= work
	if s.budget.work < 0 || s.F.Count() > s.budget.evaluationLimit {
		return errOverBudget
	}
	return s.report(work)
}

// report calls CountIteration after each millisecond of counted work. The iteration limit does not end a
// search, which has its own budget, and the solve will see the limit itself.
func (s *Search) report(work float64) error {
	const millisecond = 1e6
	s.budget.unreported += work
	if s.budget.unreported < millisecond {
		return nil
	}
	s.budget.unreported = 0
	if err := s.CountIteration(); err != check.ErrLimit {
		return err
	}
	return nil
}
