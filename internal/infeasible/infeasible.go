// Package infeasible searches for evidence that a problem has no solution: weights that
// show its constraints to contradict one another (primal infeasibility), or a recession
// direction along which F pushes for ever (dual infeasibility). It only proposes, and
// package certify gives the verdict.
//
// Begin with Search.Run. contradiction.go searches for the weights, with the help of violation.go
// and repair.go, and recession.go for the direction. budget.go says when to search and for how long.
//
// A saddle is the operator of a vi.PrimalDual, whose variables are x and the multipliers of its constraints.
package infeasible

import (
	"errors"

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

	// CountIteration is called about each millisecond of counted work. An error ends the search.
	CountIteration func() error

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
	costs     jacobian.Costs
	budget    budget

	feasible      bool      // a point that meets the saddle's constraints has been seen
	rowsSearched  bool      // the linear program over its linear rows has run to its end
	nearest       []float64 // the point of least violation so far
	minimisations int       // of the violation, so far

	originSearched bool // the search for a recession direction at the origin has run to its end
}

// New returns a search in n variables.
func New(p Problem, n int) *Search {
	s := &Search{Problem: p, costs: p.Source.Costs(n)}
	s.evaluator = jacobian.Evaluator{Source: p.Source, F: p.F, C: p.C, Poll: s.poll}
	// The first two terms are the iteration's fixed overhead and its passes over the vectors.
	s.budget.perEvaluation = 150 + 3*float64(n) + s.costs.Evaluation + p.C.Traits().Cost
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
