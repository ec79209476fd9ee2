// Package infeasible searches for evidence that a problem has no solution: weights that
// show its constraints to contradict one another (primal infeasibility), or a recession
// direction along which F pushes for ever (dual infeasibility). It only proposes, and
// package certify gives the verdict.
package infeasible

import (
	"errors"
	"math"

	"github.com/vi/vi/internal/check"
	"github.com/vi/vi/internal/jacobian"
	"github.com/vi/vi/internal/linalg"
	"github.com/vi/vi/internal/sets"
)

// A Problem is what a search needs of its solve.
type Problem struct {
	Source    *jacobian.Source
	F         *check.Operator
	C         *sets.Projector // the search's own, in the Euclidean norm
	Inside    bool            // F may be evaluated only in C
	Tolerance float64

	// Wait is called about each millisecond of counted work. An error ends the search.
	Wait func() error

	// Primal is the set of a saddle's x, in the Euclidean norm. It is nil unless C is the
	// saddle's own set: on any other, the multipliers may be bounded, and then there can be
	// a solution that misses the constraints.
	Primal *sets.Projector

	// Minimise solves the problem of v on Primal, from x and in at most that many
	// iterations. It calls observe once an iteration. It returns its best point, or nil,
	// with the error of observe, of the user's code or of the context, but no other.
	Minimise func(v *Violation, x []float64, iterations int, observe func() error) ([]float64, error)
}

// A Search keeps what has been settled from one Run to the next.
type Search struct {
	Problem
	evaluator jacobian.Evaluator
	sizes     jacobian.Costs
	budget    budget

	feasible      bool      // a point that meets the saddle's constraints has been seen
	rowsSearched  bool      // its linear rows alone have been searched to the end
	nearest       []float64 // the point of least violation so far
	minimisations int

	originSearched bool // for a recession direction, with the Jacobian there
}

// New returns a search in n variables.
func New(p Problem, n int) *Search {
	s := &Search{Problem: p, sizes: p.Source.Costs(n)}
	s.evaluator = jacobian.Evaluator{Source: p.Source, F: p.F, C: p.C, Poll: s.poll}
	s.budget.perEvaluation = 150 + 3*float64(n) + s.sizes.Evaluation + p.C.Traits().Cost
	return s
}

// Run returns a verdict if it finds one within the budget that the occasion allows. best is
// the solve's best point. Any other error is the user's or the context's.
func (s *Search) Run(best []float64, why Occasion) error {
	start := s.F.Count()
	s.budget.open(why, start)
	defer func() { s.budget.evaluationsSpent += s.F.Count() - start }()
	if s.Primal != nil {
		if err := s.contradiction(best[:s.Source.Saddle.Dim]); !recoverable(err) {
			return err
		}
	}
	if err := s.recession(best); !recoverable(err) {
		return err
	}
	return nil
}

// Projections returns how many projections the searches have taken.
func (s *Search) Projections() int {
	if s.Primal == nil {
		return s.C.Count()
	}
	return s.C.Count() + s.Primal.Count()
}

// recoverable reports whether the solve can go on after a part of the search has ended with
// err, which may be nil. errors.Is sees none of these within an error of the user's.
func recoverable(err error) bool {
	for _, kind := range [...]error{
		errOverBudget, linalg.ErrTooLarge, jacobian.ErrTooMany, jacobian.ErrUndefined,
		check.ErrOverflow, check.ErrNotFinite, check.ErrStalled, // a projection failed at one point
	} {
		if errors.Is(err, kind) {
			return true
		}
	}
	return err == nil
}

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
	evaluations int     // at the last look
	residual    float64 // likewise
	failures    int
}

// firstLook is the number of evaluations before which the rate of progress says little.
const firstLook = 100

// Next is called once an iteration, with the solve's evaluations of F, its failed Newton
// attempts and its least residual.
func (s *Schedule) Next(evaluations, failures int, residual float64) Occasion {
	if failures != s.failures {
		s.failures = failures
		return NewtonFailed
	}
	if evaluations < max(2*s.evaluations, firstLook) {
		return NotNow
	}
	stagnant := s.evaluations > 0 && residual > s.residual/2
	if s.evaluations, s.residual = evaluations, residual; stagnant {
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
	evaluationLimit int     // on the field's count
	iterations      int     // for the least violation
	unreported      float64 // work since the last Wait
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

	// The iterations for the least violation take two projections each.
	fewestIterations, mostFreeIterations = 20, 1000
)

var errOverBudget = errors.New("the search has used up its budget")

// open sets the limits of a run that begins when the field has this count.
func (b *budget) open(why Occasion, count int) {
	solve := float64(count - b.evaluationsSpent)
	share := evaluationShare
	b.work, b.iterations = workShare*solve*b.perEvaluation, fewestIterations+int(workShare*solve/2)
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
	return steps*(100*float64(variables)+8*entries) <= s.budget.work && s.F.Count()+evaluations <= s.budget.evaluationLimit
}

// poll is the matrix.Poll of the work that the budget limits.
func (s *Search) poll(work float64) error {
	if s.budget.work -= work; s.budget.work < 0 || s.F.Count() > s.budget.evaluationLimit {
		return errOverBudget
	}
	return s.report(work)
}

// report lets the solve hear of work. The iteration limit does not end a search, which has
// its own budget, and the solve will see the limit itself.
func (s *Search) report(work float64) error {
	const millisecond = 1e6
	if s.budget.unreported += work; s.budget.unreported < millisecond {
		return nil
	}
	s.budget.unreported = 0
	if err := s.Wait(); err != check.ErrLimit {
		return err
	}
	return nil
}
