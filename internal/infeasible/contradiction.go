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
	if s.feasible = newViolation(saddle, x, s.Tolerance, true).met; s.feasible {
		return nil
	}
	if err := s.byLinearProgram(); !recoverable(err) {
		return err
	}
	if s.rowsSearched && saddle.Curved == 0 && !s.Primal.Traits().Curved && s.minimisations >= secondOpinions {
		return nil
	}
	return s.byLeastViolation(x)
}

// secondOpinions is how often the least violation is tried on a polyhedral problem for which
// the linear program has found nothing, which it may do through rounding.
const secondOpinions = 2

// byLinearProgram takes the saddle's rows together with the bounds and rows of its set. It
// is exact in any units, but needs a factorisation and sees nothing that is curved.
func (s *Search) byLinearProgram() error {
	saddle := s.Source.Saddle
	if s.rowsSearched || !s.affords(saddle.Dim+len(saddle.RHS), 2*float64(len(saddle.Rows.Value)), 0) {
		return nil
	}
	system := s.Primal.Shape().System()
	own := len(system.RHS)
	system.Rows = linalg.Stack(system.Rows, saddle.Rows)
	system.RHS, system.Equal = slices.Concat(system.RHS, saddle.RHS), slices.Concat(system.Equal, saddle.System(nil, nil).Equal)
	c, err := system.FarkasCertificate(certify.DataError, s.poll)
	if s.rowsSearched = err != errOverBudget; err != nil {
		return err
	}
	return c.Contradiction(own, saddle.RowName, s.Tolerance)
}

// evaluationsPerIteration limits the minimisation's own differences, each of which may take
// a projection. An iteration without them takes two evaluations.
const evaluationsPerIteration = 4

// leastRepairWork is enough nanoseconds to repair the weights of a small problem.
const leastRepairWork = 3e5

var errFeasible = errors.New("the constraints are met")

// byLeastViolation comes as near to meeting the constraints as its budget allows, and
// proposes the misses there as weights. It needs only projections, and never evaluates F.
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
	if s.feasible = v.met; err == errFeasible {
		return nil
	} else if err != nil && err != errOverBudget || x == nil {
		return err
	}
	s.nearest = x
	v.Apply(make([]float64, len(x)), x)
	return s.byWeights(v.weights, x)
}

// byWeights proposes a weight for each of the saddle's constraints, whose curved ones are
// replaced by their tangents at x. It repairs weights that are nearly a certificate.
func (s *Search) byWeights(weights, x []float64) error {
	saddle := s.Source.Saddle
	system := saddle.System(nil, nil).Data(certify.DataError)
	system.Set = s.Primal
	oracle := func(i int, grad, y []float64) float64 {
		if s.Inside && !slices.Equal(y, x) && !s.Primal.Holds(y) {
			grad[0] = math.NaN() // the functions are part of F, which must not see this point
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
