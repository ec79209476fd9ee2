package lcp

import (
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

func TestActiveSetAgreesWithEnumeration(t *testing.T) {
	for seed := range uint64(100) {
		r := seeded(seed)
		n := 1 + r.IntN(6)
		p := stronglyMonotone(t, r, n)
		want := solveByEnumeration(t, p)
		z := floats.AddScaledTo(make([]float64, n), want, 0.1, normals(r, n))
		q, err := loaded(t, p).activeSet(z, 0, 10)
		require.NoError(t, err)
		require.True(t, q.Exact, "seed %d", seed)
		require.InDeltaSlice(t, want, z, 1e-12, "seed %d", seed)
	}
}

func TestAWarmSolveReusesTheFactorisation(t *testing.T) {
	p := stronglyMonotone(t, seeded(1), 20)
	s, z := loaded(t, p), make([]float64, 20)
	_, err := s.Solve(z, 0, false)
	require.NoError(t, err)

	floats.AddConst(1e-6, p.Q)
	s.SetVectors(p.Q, p.Lower, p.Upper)
	s.Poll = func(work float64) error {
		require.NotEqual(t, s.passesCost(), work, "this is the poll that begins a factorisation")
		return nil
	}
	_, err = s.Solve(z, 0, true)
	require.NoError(t, err)
	require.Less(t, naturalResidual(p, z), 1e-13)
}

// Pascal's matrix of order 10 has a condition number of 4e9. Its entries, and so the q that
// makes every zᵢ equal to 1, are exact.
func TestRefinementIsAccurateOnAnIllConditionedMatrix(t *testing.T) {
	const n = 10
	m, q := mat.NewDense(n, n, filled(n*n, 1)), make([]float64, n)
	for i := range n {
		for j := 1; i > 0 && j < n; j++ {
			m.Set(i, j, m.At(i-1, j)+m.At(i, j-1))
		}
		q[i] = -floats.Sum(m.RawRowView(i))
	}
	z := make([]float64, n)
	_, err := loaded(t, Problem{compressed(t, m), q, filled(n, -inf), filled(n, inf)}).activeSet(z, 0, 1)
	require.NoError(t, err)
	require.InDeltaSlice(t, filled(n, 1), z, 1e-12)
}

func TestRefinementEndsForThreeReasons(t *testing.T) {
	require.True(t, refinementEnds(0, 1e-17, inf), "the step is rounding")
	require.True(t, refinementEnds(1, 1e-10, 1), "the next step would be rounding")
	require.True(t, refinementEnds(3, 0.6, 1), "the steps do not halve")
	require.False(t, refinementEnds(0, 1e-10, inf), "one step shows no rate")
	require.False(t, refinementEnds(2, 0.6, 1))
	require.False(t, refinementEnds(3, 0.4, 1))
}

// F = (z₀ − z₁ + 1, z₁ − z₀) is never 0, and M is singular along (1, 1). The one solution is
// (0, 0), but at the start no bound is active.
func TestADriftShowsWhichBoundIsActive(t *testing.T) {
	p := Problem{byRows(t, 2, 1, -1, -1, 1), []float64{1, 0}, []float64{0, -inf}, filled(2, inf)}
	s := loaded(t, p)
	drifted, err := s.solveFace([]float64{1, 1})
	require.NoError(t, err)
	require.True(t, drifted)

	z := []float64{1, 1}
	_, err = loaded(t, p).activeSet(z, 0, 2)
	require.NoError(t, err)
	require.InDeltaSlice(t, solveByEnumeration(t, p), z, 1e-14)
}

// Far along the null direction, the residual of this problem is below the rounding of its terms.
func TestADriftIsNotTakenForASolution(t *testing.T) {
	p := Problem{byRows(t, 2, 1, -1, -1, 1), []float64{1, 0}, filled(2, -inf), filled(2, inf)}
	z := []float64{1, 1}
	q, err := loaded(t, p).activeSet(z, 1e-8, 3)
	require.NoError(t, err)
	require.False(t, q.solves(1e-8))
	require.Equal(t, []float64{1, 1}, z)
}

func TestALargeSolutionIsNoDrift(t *testing.T) {
	const delta = 1.0 / (1 << 20)
	p := Problem{byRows(t, 2, 1, -1, -1, 1+delta), []float64{0, -1}, filled(2, -inf), filled(2, inf)}
	z := []float64{0, 0}
	_, err := loaded(t, p).activeSet(z, 0, 1)
	require.NoError(t, err)
	require.InEpsilonSlice(t, filled(2, 1/delta), z, 1e-14)
}

// F is a positive constant, so the variable belongs on its bound however far away that is.
func TestARowThatCannotVanishGoesToItsBound(t *testing.T) {
	for _, sign := range []float64{1, -1} {
		z := []float64{0}
		s := loaded(t, Problem{byRows(t, 1, 0), []float64{sign}, []float64{-1}, []float64{1}})
		s.SetVectors([]float64{sign}, []float64{-1e30}, []float64{1e30})
		_, err := s.activeSet(z, 0, 2)
		require.NoError(t, err)
		require.Equal(t, -sign*1e30, z[0])
	}
}

// The drift carries all three variables far along the null space of M. The next face, z₀ = 0,
// has the solutions z₁ = 2z₂ at any distance, so it would not bring them back.
func TestADriftIsTakenBack(t *testing.T) {
	p := Problem{byRows(t, 3, 1, 1, -2, 1, 1, -2, -2, -2, 4), []float64{1, 0, 0}, []float64{0, -inf, -inf}, filled(3, inf)}
	z := []float64{1, 5, 0.5}
	_, err := loaded(t, p).activeSet(z, 0, 3)
	require.NoError(t, err)
	require.Less(t, naturalResidual(p, z), 1e-12)
	require.Less(t, maxNorm(z), 10.0)
}
