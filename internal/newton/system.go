package newton

import (
	"slices"

	"github.com/vi/vi/internal/linalg"
	"github.com/vi/vi/internal/sets"
	"github.com/vi/vi/internal/vec"
)

// A linearSystem factorises one matrix after another, and solves with the latest. It keeps the
// symbolic analysis for as long as the pattern stays the same.
type linearSystem struct {
	*Jump
	matrix *linalg.CSR

	dense bool // the factors are in lu, and not in factor
	lu    linalg.DenseLU

	analysis   *linalg.Analysis
	factor     *linalg.Factor
	correction []float64 // for iterative refinement
}

// factorise factorises m, and may return errPostponed. fixed is +Inf for each variable that
// solve is to hold at 0, and 0 for the others. It may be nil.
func (s *linearSystem) factorise(m *linalg.CSR, fixed []float64) error {
	n := m.Rows
	assemblyCost := 15 * float64(len(m.Value))
	if err := s.spend(assemblyCost); err != nil {
		return err
	}
	s.matrix = m
	mostlyFull := 2*len(m.Value) > n*n
	s.dense = mostlyFull && n <= sets.MaxBlock && fixed == nil
	if s.dense {
		return s.factoriseDense()
	}

	if err := s.analyse(); err != nil {
		return err
	}
	// H′ and the barrier's matrix are not symmetric, which doubles the cost of the factors.
	cost, _ := s.analysis.Cost()
	if err := s.schedule.reviseFactorisationCost(2*cost + assemblyCost); err != nil {
		return err
	}
	if err := s.factor.LoadMetered(m, linalg.NewMeter(s.poll)); err != nil {
		return err
	}
	if fixed == nil {
		fixed = make([]float64, n)
	}
	return s.factor.Factorise(fixed, false, s.poll)
}

func (s *linearSystem) factoriseDense() error {
	if s.lu.A.Len == 0 {
		s.lu = linalg.NewDenseLU(s.matrix.Rows, nil)
	}
	clear(s.lu.A.Data)
	s.matrix.DoNonZero(func(i, j int, v float64) { s.lu.A.Row(i)[j] = v })
	return s.lu.Factorise(s.poll)
}

// analyse makes a symbolic analysis of the matrix, unless the last one fits it.
func (s *linearSystem) analyse() error {
	if s.analysis != nil && s.analysis.HasPatternOf(s.matrix) {
		return nil
	}
	s.analysis = nil
	analysis, err := linalg.Analyse(s.matrix, s.poll)
	if err != nil {
		return err
	}
	s.analysis = analysis
	s.factor = analysis.NewFactor()
	s.correction = make([]float64, s.matrix.Rows)
	return nil
}

// solve replaces the right side x by the solution.
func (s *linearSystem) solve(x []float64) {
	if s.dense {
		s.lu.Solve(x)
		return
	}
	// The sparse factorisation does not pivot for stability, so one step of iterative
	// refinement follows.
	minusRHS := slices.Clone(x)
	vec.Times(minusRHS, -1)
	s.factor.Solve(x)
	s.matrix.MulAdd(s.correction, x, minusRHS)
	s.factor.Solve(s.correction)
	vec.Mix(x, 1, x, -1, s.correction)
}
