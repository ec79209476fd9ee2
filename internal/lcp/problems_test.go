package lcp

// This file holds the problems that the tests share, and the independent checks of an answer.

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/vi/vi/internal/dev/testkit"
	"github.com/vi/vi/internal/linalg"
	"github.com/vi/vi/internal/vec"
)

var inf = math.Inf(1)

func seeded(seed uint64) *rand.Rand { return rand.New(rand.NewPCG(seed, 1)) }

func filled(n int, v float64) []float64 { return slices.Repeat([]float64{v}, n) }

func normals(r *rand.Rand, n int) []float64 {
	v := make([]float64, n)
	for i := range v {
		v[i] = r.NormFloat64()
	}
	return v
}

func compressed(t *testing.T, m mat.Matrix) *linalg.CSR {
	c, err := linalg.Compress(m)
	require.NoError(t, err)
	return c
}

// byRows returns the matrix with these entries and this many columns.
func byRows(t *testing.T, cols int, entries ...float64) *linalg.CSR {
	return compressed(t, mat.NewDense(len(entries)/cols, cols, entries))
}

func loaded(t *testing.T, p Problem) *Solver {
	s := &Solver{Poll: testkit.NeverStop}
	require.NoError(t, s.Load(p, nil))
	return s
}

// randomBounds returns bounds of every kind: none, one, both, and equal.
func randomBounds(r *rand.Rand, n int) (lower, upper []float64) {
	lower, upper = make([]float64, n), make([]float64, n)
	for i := range n {
		a := r.NormFloat64()
		kind := [][2]float64{{-inf, inf}, {a, inf}, {a, inf}, {-inf, a}, {a, a + 1}, {a - 1, a}, {a, a}}[r.IntN(7)]
		lower[i], upper[i] = kind[0], kind[1]
	}
	return lower, upper
}

// stronglyMonotone returns a problem with M = I + AAᵀ/n + A − Aᵀ, which has just one solution.
func stronglyMonotone(t *testing.T, r *rand.Rand, n int) Problem {
	a := mat.NewDense(n, n, normals(r, n*n))
	var m mat.Dense
	m.Mul(a, a.T())
	m.Apply(func(i, j int, v float64) float64 { return v/float64(n) + a.At(i, j) - a.At(j, i) }, &m)
	lower, upper := randomBounds(r, n)
	return Problem{compressed(t, &m).PlusDiagonal(filled(n, 1)), normals(r, n), lower, upper}
}

// inUnits returns the problem whose solutions are those of p times units.
func inUnits(p Problem, units []float64) Problem {
	m := *p.M
	m.Value = nil
	p.M.DoNonZero(func(i, j int, v float64) { m.Value = append(m.Value, v/(units[i]*units[j])) })
	n := len(units)
	return Problem{&m, floats.DivTo(make([]float64, n), p.Q, units), floats.MulTo(make([]float64, n), p.Lower, units), floats.MulTo(make([]float64, n), p.Upper, units)}
}

// randomUnits returns factors between 1/spread and spread.
func randomUnits(r *rand.Rand, n int, spread float64) []float64 {
	units := make([]float64, n)
	for i := range units {
		units[i] = math.Pow(spread, 2*r.Float64()-1)
	}
	return units
}

// naturalResidual returns the largest entry of |z − P(z − F)|, which is 0 just if z meets the
// complementarity conditions.
func naturalResidual(p Problem, z []float64) (largest float64) {
	for i, v := range z {
		f := p.M.PreciseRow(i, z, p.Q[i])
		largest = max(largest, math.Abs(vec.Clamp(f, v-p.Upper[i], v-p.Lower[i])))
	}
	return largest
}

// solveByEnumeration tries each of the 3ⁿ faces of the box, and returns the first solution.
func solveByEnumeration(t *testing.T, p Problem) []float64 {
	n := len(p.Q)
	for face := range int(math.Pow(3, float64(n))) {
		a, b := mat.NewDense(n, n, nil), make([]float64, n)
		for i, digits := 0, face; i < n; i, digits = i+1, digits/3 {
			b[i] = [...]float64{-p.Q[i], p.Lower[i], p.Upper[i]}[digits%3]
			if digits%3 != 0 {
				a.Set(i, i, 1)
				continue
			}
			for j := range n {
				a.Set(i, j, p.M.At(i, j))
			}
		}
		var z mat.VecDense
		if vec.FirstNonFinite(b) >= 0 || z.SolveVec(a, mat.NewVecDense(n, b)) != nil {
			continue
		}
		if naturalResidual(p, z.RawVector().Data) < 1e-10 {
			return z.RawVector().Data
		}
	}
	require.FailNow(t, "no face holds a solution")
	return nil
}

// linearProgram returns the KKT conditions of a degenerate linear program that has a solution,
// with n variables x ≥ 0 and m rows.
func linearProgram(t *testing.T, r *rand.Rand, n, m int) Problem {
	a := mat.NewDense(m, n, normals(r, m*n))
	c := &System{Rows: compressed(t, a), RHS: make([]float64, m), Equal: make([]bool, m), Lower: make([]float64, n), Upper: filled(n, inf)}
	// complementary returns two numbers, of which one or both are 0.
	complementary := func() (float64, float64) {
		pair := [][2]float64{{r.Float64(), 0}, {0, r.Float64()}, {0, 0}}[r.IntN(3)]
		return pair[0], pair[1]
	}
	x, cost := make([]float64, n), make([]float64, n)
	for j := range x {
		x[j], cost[j] = complementary()
	}
	for i := range m {
		multiplier, slack := complementary()
		c.RHS[i] = floats.Dot(a.RawRowView(i), x) + slack
		floats.AddScaled(cost, -multiplier, a.RawRowView(i))
	}
	return c.KKTSystem(nil, cost)
}
