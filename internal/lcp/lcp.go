// Package lcp solves linear problems on a box by factorising: it finds z within
// the bounds at which F = Mz + q is 0, or pushes against a bound that z is on.
// It knows nothing of the engine, which checks whatever it is given from here.
package lcp

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/vi/vi/internal/linalg"
	"github.com/vi/vi/internal/vec"
)

// A Problem is F = Mz + Q on Lower ≤ z ≤ Upper.
type Problem struct {
	M               *linalg.CSR
	Q, Lower, Upper []float64
}

// A Solver works on one problem at a time, in units of its own. It keeps the
// analysis for as long as the pattern stays the same.
type Solver struct {
	Poll linalg.Poll

	given    Problem
	loaded   bool // the last load was not cut short
	monotone bool // as far as a glance shows; then the pivots need no searching for

	Problem           // in the solver's units
	scale   []float64 // z = scale∘(the solver's z); powers of two, so no digit is lost
	data    []float64 // each row's terms at the point nearest 0
	values  []float64 // M's, kept for the next problem

	// skew holds the entries of |M − Mᵀ|/2 that M has. If M is symmetric it is one
	// row of zeros, which serves for every row.
	skew      []float64
	symmetric bool

	analysis       *linalg.Analysis
	factor         *linalg.Factor
	dense          linalg.DenseLU
	pivoting, bare bool
	share          float64 // the current skewShare

	f, terms, shift, step []float64
	sides, factored       []side // a guess at the active bounds, and the one last factorised
}

// maxPivoting is the most variables for which a matrix that may not be monotone is
// factorised dense, with pivoting.
const maxPivoting = 400

// An approach is a way to set a problem up. The units decide the path, and where there
// are many solutions which one is found, so one may succeed where another fails.
type approach struct {
	fitSteps int
	bare     bool // pivot, and add no weight to the diagonal: for rows that all but depend on others
}

var usual = approach{fitSteps: quickFit}

// fallbacks returns the approaches to try after the usual one.
func (s *Solver) fallbacks() []approach {
	all := []approach{{fitSteps: 0}, {fitSteps: fullFit}, {fullFit, true}}
	if len(s.Q) > maxPivoting {
		return all[:2]
	}
	return all
}

// Load takes a problem, which must not change while it is in use. z is a point of its typical size.
func (s *Solver) Load(p Problem, z []float64) error { return s.load(p, z, usual) }

// Loaded reports whether there is a problem.
func (s *Solver) Loaded() bool { return s.loaded }

// Monotone reports whether M may be. It has passed a necessary test only.
func (s *Solver) Monotone() bool { return s.monotone }

func (s *Solver) load(p Problem, z []float64, how approach) (err error) {
	n := len(p.Q)
	if len(s.scale) != n {
		vec.Make(n, &s.scale, &s.Q, &s.Lower, &s.Upper, &s.data, &s.f, &s.terms, &s.shift, &s.step)
		s.sides, s.analysis, s.dense = make([]side, n), nil, linalg.DenseLU{}
	}
	defer func() { s.loaded = err == nil }()
	meter := linalg.NewMeter(s.Poll)
	equilibrate(s.scale, p, z, how.fitSteps, meter)
	m := *p.M
	s.values = resize(s.values, len(m.Value))
	m.Value = s.values
	for i := 0; i < n && meter.Row(&m, i, 4); i++ {
		for k, row := m.Start[i], s.scale[i]; k < m.Start[i+1]; k++ {
			m.Value[k] = p.M.Value[k] * row * s.scale[m.Index[k]]
		}
	}
	s.given, s.M, s.factored, s.share = p, &m, nil, skewShare
	if s.findSkew(meter); !meter.Add(2 * float64(len(m.Value)+n)) { // for evaluate, below
		return meter.Err()
	}
	s.bare = how.bare
	s.SetVectors(p.Q, p.Lower, p.Upper)
	clear(s.step)
	s.clamp(s.step)
	s.evaluate(s.step)
	copy(s.data, s.terms)
	if s.pivoting = (!s.monotone || how.bare) && n <= maxPivoting; s.pivoting {
		if s.dense.A.Len != n {
			s.dense = linalg.NewDenseLU(n, nil)
		}
		return nil
	}
	if s.analysis == nil || !s.analysis.Fits(&m) {
		if s.analysis, err = linalg.Analyse(p.M, s.Poll); err != nil {
			s.analysis = nil
			return err
		}
		s.factor = s.analysis.NewFactor()
	}
	return s.factor.LoadMetered(&m, meter)
}

// resize returns n values of any kind, in the memory of v if that is enough.
func resize(v []float64, n int) []float64 {
	if cap(v) < n {
		return make([]float64, n)
	}
	return v[:n]
}

// SetVectors changes all of the problem but M.
func (s *Solver) SetVectors(q, lower, upper []float64) {
	for i, unit := range s.scale {
		s.Q[i], s.Lower[i], s.Upper[i] = q[i]*unit, lower[i]/unit, upper[i]/unit
	}
}

// Cost returns the nanoseconds that a typical core takes for one step of a method.
func (s *Solver) Cost() float64 {
	passes := 60*float64(len(s.Q)) + 5*float64(len(s.M.Value))
	if s.pivoting {
		return passes + linalg.DenseCost(len(s.Q))
	}
	factor, solve := s.analysis.Cost()
	if !s.factor.Symmetric() {
		factor *= 2
	}
	return passes + factor + 4*solve
}

// findSkew sets s.skew and s.symmetric. It sets s.monotone if each 2×2 minor of
// M + Mᵀ is positive semidefinite, to the accuracy of differences.
func (s *Solver) findSkew(meter *linalg.Meter) {
	const noise = 1e-6
	m, monotone := s.M, true
	mirror, roots := m.Mirror(), make([]float64, m.Rows)
	for i := 0; i < m.Rows && meter.Add(20); i++ {
		d := m.At(i, i)
		roots[i], monotone = math.Sqrt(max(d, 0)), monotone && d >= -noise
	}
	s.symmetric = true
	for i := 0; i < m.Rows && meter.Row(m, i, 10); i++ {
		for k := m.Start[i]; k < m.Start[i+1]; k++ {
			j, v := m.Index[k], m.Value[k]
			other, _ := mirror.At(i, j)
			if v != other && s.symmetric {
				s.skew, s.symmetric = resize(s.skew, len(m.Value)), false
				clear(s.skew[:k])
			}
			if !s.symmetric {
				s.skew[k] = math.Abs(v-other) / 2
			}
			monotone = monotone && math.Abs(v+other)/2 <= roots[i]*roots[j]+noise*(math.Abs(v)+noise)
		}
	}
	if s.monotone = monotone; s.symmetric {
		s.skew = resize(s.skew, m.Rows)
		clear(s.skew)
	}
}

func (s *Solver) in(z []float64)  { floats.Div(z, s.scale) }
func (s *Solver) out(z []float64) { floats.Mul(z, s.scale) }

// factorise factors M + diag(s.shift).
func (s *Solver) factorise() error {
	s.factored = s.factored[:0]
	if err := s.Poll(60*float64(len(s.Q)) + 5*float64(len(s.M.Value))); err != nil {
		return err
	}
	if !s.pivoting {
		return s.factor.Factorise(s.shift, s.monotone, s.Poll)
	}
	clear(s.dense.A.Data)
	for i, shift := range s.shift {
		row := s.dense.A.Row(i)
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
	return s.dense.Factorise(s.Poll)
}

func (s *Solver) solve(x []float64) {
	if !s.pivoting {
		s.factor.Solve(x)
		return
	}
	for i, shift := range s.shift {
		if math.IsInf(shift, 1) {
			x[i] = 0
		}
	}
	s.dense.Solve(x)
}

// Pivots on the diagonal need some weight there, beside the skew part of their row.
// It acts as a proximal term, so it slows a method and does not bias it.
const (
	skewShare = 1e-9
	rowShare  = 1e-14 // of the whole row, in case M is singular
	sizeFloor = 1e-6  // of the mean size, for a variable near 0
)

// regularise sets s.shift to that weight, in proportion to the sizes in z, and to
// +Inf for fixed variables. It returns the least size that it gives a variable.
func (s *Solver) regularise(z []float64) (least float64) {
	least = sizeFloor * floats.Norm(z, 1) / float64(len(z))
	if !(least > 0) {
		least = 1
	}
	m := s.M
	for i := range z {
		sum, skew := 0.0, s.skew
		if !s.symmetric {
			skew = skew[m.Start[i]:]
		}
		index, values := m.Row(i)
		for k, j := range index {
			sum += (s.share*skew[k] + rowShare*math.Abs(values[k])) * (math.Abs(z[j]) + least)
		}
		if s.shift[i] = sum / (math.Abs(z[i]) + least); s.bare {
			s.shift[i] = 0
		} else if sum == 0 {
			s.shift[i] = skewShare
		}
		if s.Lower[i] == s.Upper[i] {
			s.shift[i] = math.Inf(1)
		}
	}
	return least
}

// evaluate sets s.f = Mz + q, and s.terms to the sums of the magnitudes in that.
func (s *Solver) evaluate(z []float64) {
	m := s.M
	for i, q := range s.Q {
		sum, terms := 0.0, math.Abs(q)
		for k := m.Start[i]; k < m.Start[i+1]; k++ {
			t := m.Value[k] * z[m.Index[k]]
			sum, terms = sum+t, terms+math.Abs(t)
		}
		s.f[i], s.terms[i] = sum+q, terms
	}
}
