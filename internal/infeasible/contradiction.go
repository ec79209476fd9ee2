package infeasible

import (
	"errors"
	"math"
	"slices"

	"github.com/vi/vi/internal/certify"
	"github.com/vi/vi/internal/linalg"
)

// contradiction looks for a Farkas certificate for a saddle's constraints. x is a point of
// the primal set.
func (s *Search) contradiction(x []float64) error {
	if s.feasible {
		return nil
	}
	saddle := s.Source.Saddle
	s.feasible = newViolation(saddle, x, s.Tolerance, true).met
	if s.feasible {
		return nil
	}
	if err := s.byLinearProgram(); !recoverable(err) {
		return err
	}
	polyhedral := saddle.Curved == 0 && !s.Primal.Traits().Curved
	if polyhedral && s.rowsSearched && s.minimisations >= maxPolyhedralMinimisations {
		return nil
	}
	return s.byLeastViolation(x)
}

// maxPolyhedralMinimisations is how often the violation is minimised on a polyhedral problem
// after the linear program has found no certificate. Only rounding can make it miss one.
const maxPolyhedralMinimisations = 2

// byLinearProgram seeks a certificate for the saddle's linear rows, together with the bounds and
// rows of its set. It works in any units, but needs a factorisation and ignores curved constraints.
func (s *Search) byLinearProgram() error {
	saddle := s.Source.Saddle
	if s.rowsSearched || !s.affords(saddle.Dim+len(saddle.RHS), 2*float64(len(saddle.Rows.Value)), 0) {
		return nil
	}
	system := s.Primal.Shape().System()
	setRows := len(system.RHS)
	system.Rows = linalg.Stack(system.Rows, saddle.Rows)
	system.RHS = slices.Concat(system.RHS, saddle.RHS)
	system.Equal = slices.Concat(system.Equal, saddle.System(nil, nil).Equal)
	c, err := system.FarkasCertificate(certify.DataError, s.poll)
	s.rowsSearched = err != errOverBudget
	if err != nil {
		return err
	}
	return c.Contradiction(setRows, saddle.RowName, s.Tolerance)
}

// An iteration of the minimisation takes two evaluations of the violation. It may average
// evaluationsPerIteration, which limits the finite differences of its Newton steps.
const evaluationsPerIteration = 4

// leastRepairWork is enough nanoseconds to repair the weights of a small problem.
const leastRepairWork = 3e5

var errFeasible = errors.New("the constraints are met")

// byLeastViolation comes as near to meeting the constraints as its budget allows, and
// proposes the violations there as weights. It needs only projections, and never evaluates F.
func (s *Search) byLeastViolation(x []float64) error {
	if s.nearest != nil {
		x = s.nearest
	}
	// Neither way to weigh the constraints suits all problems, so they take turns.
	v := newViolation(s.Source.Saddle, x, s.Tolerance, s.minimisations%2 == 0)
	s.minimisations++
	x, err := s.Minimise(v, x, s.budget.iterations, func() error {
		if v.met {
			return errFeasible
		}
		if v.applied > evaluationsPerIteration*s.budget.iterations {
			return errOverBudget
		}
		return s.report(2 * s.budget.perEvaluation)
	})
	s.feasible = v.met
	if err == errFeasible {
		return nil
	}
	failed := err != nil && err != errOverBudget
	if failed || x == nil {
		return err
	}
	s.nearest = x
	v.Apply(make([]float64, len(x)), x) // This sets v.weights.
	return s.byWeights(v.weights, x)
}

// byWeights proposes a weight for each of the saddle's constraints, whose curved ones are
// replaced by their tangents at x. It repairs weights that are nearly a certificate.
func (s *Search) byWeights(weights, x []float64) error {
	saddle := s.Source.Saddle
	system := saddle.System(nil, nil).ForCertify(certify.DataError)
	system.Set = s.Primal
	oracle := func(i int, grad, y []float64) float64 {
		if s.Inside && !slices.Equal(y, x) && !s.Primal.Holds(y) {
			grad[0] = math.NaN() // The functions are part of F, which must not be evaluated outside the set.
			return math.NaN()
		}
		return saddle.Oracle(i, grad, y)
	}
	system = system.WithTangents(oracle, weights[len(saddle.RHS):], x)
	c, err := system.Farkas(weights, x)
	if c == nil && err == nil {
		// A repair may take as long as a minimisation could, whatever else has been spent.
		s.budget.work = max(s.budget.work, leastRepairWork, 2*s.budget.perEvaluation*float64(s.budget.iterations))
		c, err = repair(system, weights, x, s.poll)
	}
	if err != nil {
		return err
	}
	return c.Contradiction(0, saddle.RowName, s.Tolerance)
}
