package lcp

import (
	"math"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/vi/vi/internal/dev/testkit"
	"github.com/vi/vi/internal/linalg"
)

// obstacle returns the problem of a string on n nodes, which a load presses onto a floor.
func obstacle(n int) Problem {
	var b linalg.Builder
	q := make([]float64, n)
	for i := range n {
		for j := max(i-1, 0); j <= min(i+1, n-1); j++ {
			b.Add(j, [...]float64{-1, 2, -1}[j-i+1])
		}
		b.EndRow()
		q[i] = math.Sin(9*float64(i)/float64(n)) / float64(n*n)
	}
	return Problem{b.Matrix(n), q, make([]float64, n), filled(n, inf)}
}

// countFactorisations has s add to the result whenever it begins a factorisation.
func countFactorisations(s *Solver) *int {
	count := new(int)
	s.Poll = func(work float64) error {
		if work == s.passesCost() {
			*count++
		}
		return nil
	}
	return count
}

func TestInteriorPointSolvesDegenerateLinearPrograms(t *testing.T) {
	const programs = 40
	total := 0
	for seed := range uint64(programs) {
		r := seeded(seed)
		p := linearProgram(t, r, 2+r.IntN(30), 2+r.IntN(30))
		s, z := loaded(t, p), make([]float64, len(p.Q))
		count := countFactorisations(s)
		_, err := s.interiorPoint(z, 1e-10)
		require.NoError(t, err)
		require.Less(t, naturalResidual(p, z), 1e-9, "seed %d", seed)
		total += *count
	}
	require.Less(t, total, 14*programs, "the corrector or the crossover has stopped working")
}

// The start is far smaller than the solution here, and the first steps are all very short.
func TestInteriorPointSolvesALargeObstacleProblem(t *testing.T) {
	p := obstacle(3000)
	z := make([]float64, 3000)
	q, err := loaded(t, p).interiorPoint(z, 0)
	require.NoError(t, err)
	require.True(t, q.Exact)
	require.Less(t, naturalResidual(p, z), 1e-16)
}

// F = −z − 1 is negative for every z ≥ 0, so there is no solution.
func TestInteriorPointGivesUpWhenItStalls(t *testing.T) {
	s := loaded(t, Problem{byRows(t, 1, -1), []float64{-1}, []float64{0}, []float64{inf}})
	count := countFactorisations(s)
	_, err := s.interiorPoint([]float64{0}, 1e-8)
	require.NoError(t, err)
	require.Less(t, *count, 180, "the limit on steps has ended the run")
}

func TestPresolveRemovesOnlyOutliers(t *testing.T) {
	p := Problem{
		Q:     []float64{1, 1e20, -1e20, 2, 1e20, 1},
		Lower: []float64{-1e20, 1, 1, 1e20, -inf, 1},
		Upper: []float64{1e20, 2, 3, inf, 4, 2},
	}
	reduced, ok := presolve(p)
	require.True(t, ok)
	require.Equal(t, Problem{
		Q:     []float64{1, 0, 0, 2, 1e20, 1},
		Lower: []float64{-inf, 1, 3, 1e20, -inf, 1},
		Upper: []float64{inf, 1, 3, inf, 4, 2},
	}, reduced)
	require.Equal(t, 1e20, p.Upper[0], "the argument is unchanged")

	_, ok = presolve(Problem{Q: []float64{1, 1e4}, Lower: []float64{0, -1e8}, Upper: []float64{1e12, inf}})
	require.False(t, ok, "no gap is wide")
	_, ok = presolve(Problem{Q: []float64{1e-20, 1}, Lower: []float64{0, -1}, Upper: []float64{1, 2}})
	require.False(t, ok, "most of the data are above the gap")
}

func TestHugeBoundsDoNotChangeTheSolution(t *testing.T) {
	for seed := range uint64(20) {
		p := linearProgram(t, seeded(seed), 12, 12)
		for i := range 4 {
			p.Upper[i] = 1e100
		}
		s, z := Solver{Poll: testkit.NeverStop}, make([]float64, 24)
		require.NoError(t, s.load(p, nil, ruizOnly))
		_, err := s.interiorPoint(z, 1e-10)
		require.NoError(t, err)
		require.Less(t, naturalResidual(p, z), 1e-9, "seed %d", seed)
	}
}

// Presolve fixes z₀ at 0 because q₀ is huge. But z₁ is huge too, and outweighs it.
func TestAWrongGuessOfPresolveIsCorrected(t *testing.T) {
	p := Problem{
		M:     byRows(t, 4, 1, -1, 0, 0, 1, 1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1),
		Q:     []float64{1e8, 1, 1, 1},
		Lower: []float64{0, 3e8, -2, -2},
		Upper: []float64{inf, inf, 2, 2},
	}
	s, z := Solver{Poll: testkit.NeverStop}, make([]float64, 4)
	require.NoError(t, s.load(p, nil, ruizOnly))
	reduced, _ := presolve(s.Problem)
	require.True(t, reduced.isFixed(0))
	_, err := s.interiorPoint(z, 1e-8)
	require.NoError(t, err)
	require.InEpsilonSlice(t, []float64{2e8, 3e8, -1, -1}, z, 1e-12)
}
