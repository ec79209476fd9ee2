// Package lcp solves mixed linear complementarity problems by factorisation. Given
// F(z) = Mz + q and bounds on z, it finds a z within the bounds at which each Fᵢ is 0,
// or is positive with zᵢ on its lower bound, or negative with zᵢ on its upper bound.
//
// Begin with Solver.Solve in solve.go. It chooses among an active-set method
// (activeset.go), an interior-point method (interior.go) and Lemke's method (lemke.go).
// All three work on an equilibrated copy of the problem (equilibrate.go), share one
// regularised factorisation (factorise.go), and report a Quality (quality.go).
//
// A System of linear constraints (system.go) leads to such a problem through its KKT
// conditions. That gives the projection onto a polyhedron (nearest.go), and certificates
// that a polyhedron is empty (farkas.go).
//
// Failure to solve is not an error: a method returns its best point, and the caller
// judges it. Errors come only from the Poll and from the limit on memory.
package lcp

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/vi/vi/internal/linalg"
	"github.com/vi/vi/internal/vec"
)

// A Problem is F = Mz + Q on Lower ≤ z ≤ Upper. Bounds may be infinite.
type Problem struct {
	M               *linalg.CSR
	Q, Lower, Upper []float64
}

// isFixed reports whether the bounds leave variable i only one value.
func (p *Problem) isFixed(i int) bool { return p.Lower[i] == p.Upper[i] }

// clamp projects z onto the bounds.
func (p *Problem) clamp(z []float64) { vec.Bounds{Lower: p.Lower, Upper: p.Upper}.Clamp(z, z) }

// A Solver holds one problem at a time. It reuses its memory for the next problem, and
// its symbolic analysis too if the sparsity pattern is the same. Set Poll, and then
// call Load.
type Solver struct {
	Poll linalg.Poll

	original Problem // as it was given to Load

	// The embedded Problem is the scaled one, with SMS for M and Sq for q, where
	// S = diag(scale). A point of the original problem is S times a scaled point.
	Problem
	scale     []float64 // powers of two, so that scaling causes no rounding
	values    []float64 // the storage of M.Value
	dataTerms []float64 // terms at the point of the box nearest 0: the size of each row's data

	// inspectMatrix sets these. skew holds |Mᵢⱼ − Mⱼᵢ|/2 for each stored entry of M. If M
	// is symmetric it is a single row of zeros, which serves for every row.
	monotone, symmetric bool
	skew                []float64

	// M + diag(shift) is factorised in denseLU if pivoting is set, and otherwise in factor.
	shift         []float64
	pivoting      bool
	denseLU       linalg.DenseLU
	analysis      *linalg.Analysis
	factor        *linalg.Factor
	unregularised bool    // regularise adds nothing to the diagonal
	skewWeight    float64 // see regularise

	face         []status // the current guess at the active bounds
	factoredFace []status // the face that the factorisation is for; empty if it is for none

	f, terms []float64 // at the point last evaluated: Mz + q, and |M||z| + |q|
	scratch  []float64 // holds nothing between calls
}

// A setup is a way to scale and factorise a problem. The scaling decides the path that a
// method takes, and which of several solutions it finds, so one setup may succeed where
// another fails.
type setup struct {
	fitSteps int // see equilibrate

	// unregularised asks for a dense LU with pivoting and with nothing added to the
	// diagonal. Regularisation can hide the difference between nearly dependent rows.
	unregularised bool
}

var (
	// A few steps of the least-squares scaling remove most of the effect of the caller's
	// units. The full fit removes all of it, but is swayed by entries that are mere noise.
	defaultSetup = setup{fitSteps: 4}
	ruizOnly     = setup{fitSteps: 0}
	fullFit      = setup{fitSteps: 40}
	exactLU      = setup{fitSteps: 40, unregularised: true}
)

// Load takes a problem, which must not change while it is in use. The scaling takes
// account of z, a point of typical size, unless that is nil.
func (s *Solver) Load(p Problem, z []float64) error { return s.load(p, z, defaultSetup) }

// Monotone reports whether M has passed a necessary test of positive semidefiniteness.
func (s *Solver) Monotone() bool { return s.monotone }

func (s *Solver) load(p Problem, z []float64, how setup) error {
	n := len(p.Q)
	if len(s.scale) != n {
		vec.Make(n, &s.scale, &s.Q, &s.Lower, &s.Upper, &s.dataTerms, &s.f, &s.terms, &s.shift, &s.scratch)
		s.face = make([]status, n)
		s.analysis = nil
	}
	s.original = p
	s.factoredFace = nil
	s.skewWeight = initialSkewWeight
	s.unregularised = how.unregularised

	meter := linalg.NewMeter(s.Poll)
	equilibrate(s.scale, p, z, how.fitSteps, meter)
	s.scaleMatrix(p.M, meter)
	s.inspectMatrix(meter)
	if !meter.Add(2 * float64(len(s.M.Value)+n)) { // the work of evaluate, below
		return meter.Err()
	}
	s.SetVectors(p.Q, p.Lower, p.Upper)

	nearestZero := s.scratch
	clear(nearestZero)
	s.clamp(nearestZero)
	s.evaluate(nearestZero)
	copy(s.dataTerms, s.terms)

	return s.prepareFactorisation(meter)
}

// scaleMatrix sets s.M to the scaled m, with which it shares the pattern.
func (s *Solver) scaleMatrix(m *linalg.CSR, meter *linalg.Meter) {
	s.values = vec.Resize(s.values, len(m.Value))
	scaled := *m
	scaled.Value = s.values
	for i := 0; i < m.Rows && meter.Row(m, i, 4); i++ {
		rowScale := s.scale[i]
		for k := m.Start[i]; k < m.Start[i+1]; k++ {
			scaled.Value[k] = m.Value[k] * rowScale * s.scale[m.Index[k]]
		}
	}
	s.M = &scaled
}

// SetVectors replaces q and the bounds. It keeps M, the scaling and the factorisation.
func (s *Solver) SetVectors(q, lower, upper []float64) {
	for i, unit := range s.scale {
		s.Q[i], s.Lower[i], s.Upper[i] = q[i]*unit, lower[i]/unit, upper[i]/unit
	}
}

// inspectMatrix sets s.symmetric and s.skew. It sets s.monotone if every 1×1 and 2×2
// principal submatrix of M + Mᵀ is positive semidefinite.
func (s *Solver) inspectMatrix(meter *linalg.Meter) {
	const noise = 1e-6 // M may come from finite differences, with errors of this size
	m := s.M
	monotone := true
	roots := make([]float64, m.Rows) // of the diagonal
	for i := 0; i < m.Rows && meter.Add(20); i++ {
		d := m.At(i, i)
		roots[i] = math.Sqrt(max(d, 0))
		monotone = monotone && d >= -noise
	}
	s.symmetric = true
	mirror := m.Mirror()
	for i := 0; i < m.Rows && meter.Row(m, i, 10); i++ {
		for k := m.Start[i]; k < m.Start[i+1]; k++ {
			j, v := m.Index[k], m.Value[k]
			transposed, _ := mirror.At(i, j)
			if v != transposed && s.symmetric {
				s.symmetric = false
				s.skew = vec.Resize(s.skew, len(m.Value))
				clear(s.skew[:k])
			}
			if !s.symmetric {
				s.skew[k] = math.Abs(v-transposed) / 2
			}
			monotone = monotone && math.Abs(v+transposed)/2 <= roots[i]*roots[j]+noise*(math.Abs(v)+noise)
		}
	}
	s.monotone = monotone
	if s.symmetric {
		s.skew = vec.Resize(s.skew, m.Rows)
		clear(s.skew)
	}
}

// toScaled converts a point of the original problem, in place, to the scaled problem.
func (s *Solver) toScaled(z []float64) { floats.Div(z, s.scale) }

// toOriginal undoes toScaled.
func (s *Solver) toOriginal(z []float64) { floats.Mul(z, s.scale) }

// evaluate sets s.f and s.terms at the scaled point z. The rounding error of each row of
// s.f is proportional to its entry in s.terms.
func (s *Solver) evaluate(z []float64) {
	m := s.M
	for i, q := range s.Q {
		sum, terms := 0.0, math.Abs(q)
		for k := m.Start[i]; k < m.Start[i+1]; k++ {
			t := m.Value[k] * z[m.Index[k]]
			sum += t
			terms += math.Abs(t)
		}
		s.f[i], s.terms[i] = sum+q, terms
	}
}
