package newton

import (
	"slices"

	"github.com/vi/vi/internal/linalg"
	"github.com/vi/vi/internal/sets"
	"github.com/vi/vi/internal/vec"
)

// A linearSystem factorises one matrix after another, sparse unless they are full.
type linearSystem struct {
	*Jump
	m          *linalg.CSR
	held, left []float64
	analysis   *linalg.Analysis
	factor     *linalg.Factor
	lu         linalg.DenseLU
	dense      bool
}

// factorise takes m, and holds at 0 the variables for which held is +Inf. held is 0
// for the others, and may be nil.
func (s *linearSystem) factorise(m *linalg.CSR, held []float64) (err error) {
	n, passes := m.Rows, 15*float64(len(m.Value))
	if s.dense = held == nil && n <= sets.MaxBlock && 2*len(m.Value) > n*n; held == nil {
		held = make([]float64, n)
	}
	s.m, s.held = m, held
	if err := s.poll(passes); err != nil {
		return err
	}
	if s.dense {
		if s.lu.A.Len == 0 {
			s.lu = linalg.NewDenseLU(n, nil)
		}
		clear(s.lu.A.Data)
		m.DoNonZero(func(i, j int, v float64) { s.lu.A.Row(i)[j] = v })
		return s.lu.Factorise(s.polls)
	}
	if s.analysis == nil || !s.analysis.Fits(m) {
		if s.analysis, err = linalg.Analyse(m, s.polls); err != nil {
			s.analysis = nil
			return err
		}
		s.factor, s.left = s.analysis.NewFactor(), make([]float64, n)
	}
	cost, _ := s.analysis.Cost()
	if err := s.pace.check(2*cost + passes); err != nil {
		return err
	}
	if err := s.factor.LoadMetered(m, linalg.NewMeter(s.polls)); err != nil {
		return err
	}
	return s.factor.Factorise(held, false, s.polls)
}

func (s *linearSystem) solve(x []float64) {
	if s.dense {
		s.lu.Solve(x)
		return
	}
	// The pivots were not searched for, so the solution is refined once.
	minus := slices.Clone(x)
	vec.Times(minus, -1)
	s.factor.Solve(x)
	s.m.MulAdd(s.left, x, minus)
	s.factor.Solve(s.left)
	vec.Mix(x, 1, x, -1, s.left)
}
