// Package lcp solves linear problems on a box by factorising: it finds z within
// the bounds at which F = Mz + q is 0, or pushes against a bound that z is on.
// It knows nothing of the engine, which checks whatever it is given from here.
package lcp

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/vi/vi/internal/matrix"
	"github.com/vi/vi/internal/sparse"
	"github.com/vi/vi/internal/vec"
)

// A Problem is F = Mz + Q on Lower ≤ z ≤ Upper.
type Problem struct {
	M               *matrix.CSR
	Q, Lower, Upper []float64
}

// A Quality says how good a point is, in the units of the problem.
type Quality struct {
	Residual float64 // the natural one
	Floor    float64 // about what rounding alone leaves of it
	Error    float64 // the most by which a row is missed, as a share of its terms
	Exact    bool    // that is rounding
}

var useless = Quality{Residual: math.Inf(1), Error: math.Inf(1)}

// A Solver works on one problem at a time, in units of its own. It keeps the
// analysis for as long as the pattern stays the same.
type Solver struct {
	Poll sparse.Poll

	given    Problem
	monotone bool // as far as a glance shows; then the pivots need no searching for

	Problem           // in the solver's units
	scale   []float64 // z = scale∘(the solver's z); powers of two, so no digit is lost
	skew    []float64 // the entries of |M − Mᵀ|/2 that M has

	analysis *sparse.Analysis
	factor   *sparse.Factor
	dense    sparse.Dense
	pivoting bool
	share    float64 // the current skewShare

	f, terms, shift, step []float64
	sides, factored       []side // a guess at the active bounds, and the one last factorised
}

// maxPivoting is the most variables for which a matrix that may not be monotone is
// factorised dense, with pivoting.
const maxPivoting = 400

// Load takes a problem, which must not change while it is in use. z is a point of its typical size.
func (s *Solver) Load(p Problem, z []float64) error { return s.load(p, z, quickFit) }

// Loaded reports whether there is a problem.
func (s *Solver) Loaded() bool { return s.M != nil }

// Monotone reports whether M may be. It has passed a necessary test only.
func (s *Solver) Monotone() bool { return s.monotone }

func (s *Solver) load(p Problem, z []float64, fitSteps int) error {
	n := len(p.Q)
	if len(s.scale) != n {
		vec.Make(n, &s.scale, &s.Q, &s.Lower, &s.Upper, &s.f, &s.terms, &s.shift, &s.step)
		s.sides, s.analysis, s.dense = make([]side, n), nil, sparse.Dense{}
	}
	balance(s.scale, p, z, fitSteps)
	m := *p.M
	m.Value = make([]float64, len(m.Value))
	for i, row := range s.scale {
		for k := m.Start[i]; k < m.Start[i+1]; k++ {
			m.Value[k] = p.M.Value[k] * row * s.scale[m.Index[k]]
		}
	}
	s.given, s.M, s.factored, s.share = p, &m, nil, skewShare
	s.skew, s.monotone = skewPart(&m)
	s.SetVectors(p.Q, p.Lower, p.Upper)
	if s.pivoting = !s.monotone && n <= maxPivoting; s.pivoting {
		if s.dense.A.Len != n {
			s.dense = sparse.NewDense(n, nil)
		}
		return nil
	}
	if s.analysis == nil || !s.analysis.Fits(&m) {
		var err error
		if s.analysis, err = sparse.Analyse(p.M, s.Poll); err != nil {
			s.analysis = nil
			return err
		}
		s.factor = s.analysis.NewFactor()
	}
	return s.factor.Load(&m)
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
		return passes + sparse.DenseCost(len(s.Q))
	}
	factor, solve := s.analysis.Cost()
	if !s.factor.Symmetric() {
		factor *= 2
	}
	return passes + factor + 4*solve
}

// skewPart also reports whether each 2×2 minor of M + Mᵀ is positive semidefinite,
// to the accuracy of differences.
func skewPart(m *matrix.CSR) (skew []float64, monotone bool) {
	const noise = 1e-6
	skew, monotone = make([]float64, len(m.Value)), true
	t, roots := m.Transpose(), make([]float64, m.Rows)
	for i := range roots {
		d := m.At(i, i)
		roots[i], monotone = math.Sqrt(max(d, 0)), monotone && d >= -noise
	}
	for i := range m.Rows {
		index, mirror := t.Row(i)
		for k := m.Start[i]; k < m.Start[i+1]; k++ {
			j, v, other := m.Index[k], m.Value[k], 0.0
			for len(index) > 0 && index[0] < j {
				index, mirror = index[1:], mirror[1:]
			}
			if len(index) > 0 && index[0] == j {
				other = mirror[0]
			}
			skew[k] = math.Abs(v-other) / 2
			monotone = monotone && math.Abs(v+other)/2 <= roots[i]*roots[j]+noise*(math.Abs(v)+noise)
		}
	}
	return skew, monotone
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
		sum := 0.0
		for k := m.Start[i]; k < m.Start[i+1]; k++ {
			sum += (s.share*s.skew[k] + rowShare*math.Abs(m.Value[k])) * (math.Abs(z[m.Index[k]]) + least)
		}
		if s.shift[i] = sum / (math.Abs(z[i]) + least); sum == 0 {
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

const (
	rowRounding = 32 * vec.Epsilon // of a row's terms
	// A row whose terms all vanish at the solution has no size of its own, and goes
	// by this share of a typical row's.
	emptyShare = 1e-6
)

// typicalTerms returns a size that a few huge rows do not change.
func (s *Solver) typicalTerms() float64 {
	sum, count := 0.0, 0.0
	for _, t := range s.terms {
		if t > 0 {
			sum, count = sum+math.Sqrt(math.Sqrt(t)), count+1
		}
	}
	return math.Pow(sum/max(count, 1), 4)
}

// quality judges z, which lies within the bounds. It overwrites s.f and s.terms.
func (s *Solver) quality(z []float64) Quality {
	s.evaluate(z)
	worst, least := 0.0, emptyShare*s.typicalTerms()
	var floor float64
	for i, f := range s.f {
		unit := s.scale[i]
		s.step[i] = vec.Clamp(f/unit, (z[i]-s.Upper[i])*unit, (z[i]-s.Lower[i])*unit)
		if terms := s.terms[i] + least; s.step[i] != 0 || math.Abs(f) <= rowRounding*terms {
			if math.Abs(f) > worst*terms {
				worst = math.Abs(f) / terms
			}
			floor += (s.terms[i] / unit) * (s.terms[i] / unit)
		}
	}
	residual := vec.Norm(s.step)
	if !vec.IsFinite(residual) {
		return useless
	}
	return Quality{residual, vec.Epsilon * math.Sqrt(floor), worst, worst <= rowRounding}
}

func (s *Solver) clamp(z []float64) { vec.Bounds{Lower: s.Lower, Upper: s.Upper}.Clamp(z, z) }

// Good reports whether no more is to be had, or wanted.
func (q Quality) Good(tolerance float64) bool { return q.Exact || q.Residual <= tolerance }

// best keeps the best point that a method has met.
type best struct {
	Quality
	z []float64
}

func newBest(z []float64) best { return best{useless, z} }

func (b *best) offer(z []float64, q Quality) {
	if q.Exact && !b.Exact || q.Exact == b.Exact && q.Residual < b.Residual {
		b.Quality = q
		copy(b.z, z)
	}
}
