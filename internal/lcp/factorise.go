package lcp

// This file solves the linear systems of all the methods. Their matrix is
// M + diag(s.shift), where a shift of +Inf takes a variable out of the system.

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/vi/vi/internal/linalg"
)

// maxPivoting is the most variables for which a dense LU is affordable.
const maxPivoting = 400

// prepareFactorisation chooses the factorisation for the problem being loaded. The
// sparse one pivots on the diagonal, which is safe only for a monotone M, so any other
// M gets a dense LU with pivoting if it is small enough.
func (s *Solver) prepareFactorisation(meter *linalg.Meter) (err error) {
	n := len(s.Q)
	s.pivoting = (!s.monotone || s.unregularised) && n <= maxPivoting
	if s.pivoting {
		if s.denseLU.A.Len != n {
			s.denseLU = linalg.NewDenseLU(n, nil)
		}
		return nil
	}
	if s.analysis == nil || !s.analysis.HasPatternOf(s.M) {
		s.analysis, err = linalg.Analyse(s.original.M, s.Poll)
		if err != nil {
			s.analysis = nil
			return err
		}
		s.factor = s.analysis.NewFactor()
	}
	return s.factor.LoadMetered(s.M, meter)
}

// Cost returns the nanoseconds that a typical core takes for one iteration of a method:
// a factorisation, a few solves, and some passes over the data.
func (s *Solver) Cost() float64 {
	if s.pivoting {
		return s.passesCost() + linalg.DenseCost(len(s.Q))
	}
	factor, solve := s.analysis.Cost()
	if !s.factor.Symmetric() {
		factor *= 2
	}
	return s.passesCost() + factor + 4*solve
}

// passesCost is the part of Cost that is spent in passes over the vectors and M.
func (s *Solver) passesCost() float64 { return 60*float64(len(s.Q)) + 5*float64(len(s.M.Value)) }

// factorise factorises M + diag(s.shift).
func (s *Solver) factorise() error {
	s.forgetFactoredFace()
	if err := s.Poll(s.passesCost()); err != nil {
		return err
	}
	if !s.pivoting {
		return s.factor.Factorise(s.shift, s.monotone, s.Poll)
	}
	clear(s.denseLU.A.Data)
	for i, shift := range s.shift {
		row := s.denseLU.A.Row(i)
		if math.IsInf(shift, 1) {
			row[i] = 1
			continue
		}
		index, values := s.M.Row(i)
		for k, j := range index {
			if !math.IsInf(s.shift[j], 1) {
				row[j] = values[k]
			}
		}
		row[i] += shift
	}
	return s.denseLU.Factorise(s.Poll)
}

func (s *Solver) forgetFactoredFace() { s.factoredFace = s.factoredFace[:0] }

// solveLinear replaces x by (M + diag(s.shift))⁻¹x, which is 0 where the shift is +Inf.
func (s *Solver) solveLinear(x []float64) {
	if !s.pivoting {
		s.factor.Solve(x)
		return
	}
	for i, shift := range s.shift {
		if math.IsInf(shift, 1) {
			x[i] = 0
		}
	}
	s.denseLU.Solve(x)
}

const (
	// The regularisation of a row is the sum of two shares: s.skewWeight of its skew part,
	// without which a pivot on the diagonal is unstable, and rowWeight of the whole row,
	// in case M is singular.
	initialSkewWeight = 1e-9
	rowWeight         = 1e-14

	emptyRowShift = 1e-9 // for a row of zeros, which has nothing to take a share of
)

// sizeFloor returns a small share of the mean magnitude in z. It is added to |zᵢ| wherever
// that serves as the size of a variable, so that a variable at 0 has a size too.
func sizeFloor(z []float64) float64 { return 1e-6 * floats.Norm(z, 1) / float64(len(z)) }

// regularise sets s.shift to the regularisation of the diagonal, and to +Inf for fixed
// variables. The shift enters the matrix and not the residuals, so it acts as a proximal
// term: it slows a method but does not bias the solution.
//
// The entries of a row are weighted by the sizes of their variables in z, so that the
// shift is small beside the row's terms. The result is the floor used for those sizes.
func (s *Solver) regularise(z []float64) (floor float64) {
	floor = sizeFloor(z)
	if !(floor > 0) {
		floor = 1
	}
	for i := range z {
		skew := s.skew
		if !s.symmetric {
			skew = skew[s.M.Start[i]:]
		}
		sum := 0.0
		index, values := s.M.Row(i)
		for k, j := range index {
			sum += (s.skewWeight*skew[k] + rowWeight*math.Abs(values[k])) * (math.Abs(z[j]) + floor)
		}
		switch {
		case s.isFixed(i):
			s.shift[i] = math.Inf(1)
		case s.unregularised:
			s.shift[i] = 0
		case sum == 0:
			s.shift[i] = emptyRowShift
		default:
			s.shift[i] = sum / (math.Abs(z[i]) + floor)
		}
	}
	return floor
}
