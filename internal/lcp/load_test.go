package lcp

import (
	"io"
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/vi/vi/internal/dev/testkit"
	"github.com/vi/vi/internal/linalg"
)

func denseProblem(t *testing.T, n int) Problem {
	m := mat.NewDense(n, n, nil)
	m.Apply(func(i, j int, _ float64) float64 { return float64(min(i, j) + 1) }, m)
	return Problem{compressed(t, m), filled(n, -1), filled(n, 0), filled(n, inf)}
}

func TestLoadStopsAtAnyPoll(t *testing.T) {
	p := denseProblem(t, 1000)
	var s Solver
	for last := 1; ; last++ {
		polls, total := 0, 0.0
		s.Poll = func(work float64) error {
			require.Less(t, work, 2*linalg.PollInterval)
			if polls, total = polls+1, total+work; polls == last {
				return io.EOF
			}
			return nil
		}
		err := s.Load(p, nil)
		if polls < last {
			require.NoError(t, err)
			require.Greater(t, total, 30*float64(len(p.M.Value)), "the passes over M have gone unreported")
			return
		}
		require.ErrorIs(t, err, io.EOF)
		require.Equal(t, last, polls)
	}
}

func TestASymmetricMatrixStoresNoSkewPart(t *testing.T) {
	p, s := denseProblem(t, 20), Solver{Poll: testkit.NeverStop}
	for _, change := range []float64{0.5, -0.5, 0.5} {
		p.M.Value[len(p.M.Value)-2] += change
		require.NoError(t, s.Load(p, nil))
		require.Equal(t, change > 0, len(s.skew) == len(p.M.Value))
		require.Equal(t, change > 0, slices.Max(s.skew) > 0)
	}
}

func TestTheScaledProblemHardlyDependsOnTheUnits(t *testing.T) {
	r := seeded(1)
	p := stronglyMonotone(t, r, 10)
	units := randomUnits(r, 10, 1e9)
	plain, scaled := make([]float64, 10), make([]float64, 10)
	equilibrate(plain, p, nil, fullFit.fitSteps, nil)
	equilibrate(scaled, inUnits(p, units), nil, fullFit.fitSteps, nil)
	for i, unit := range units {
		require.InDelta(t, 0, math.Log2(scaled[i]/(plain[i]*unit)), 1.5)
		mantissa, _ := math.Frexp(scaled[i])
		require.Equal(t, 0.5, mantissa, "a power of two")
	}
}

func TestRuizSweepsBringTheLargestEntriesNearOne(t *testing.T) {
	s := Solver{Poll: testkit.NeverStop}
	require.NoError(t, s.load(Problem{byRows(t, 2, 1e6, 1, 1, 1e-4), filled(2, 1), filled(2, 0), filled(2, inf)}, nil, ruizOnly))
	for i := range 2 {
		_, values := s.M.Row(i)
		require.InDelta(t, 0, math.Log2(maxNorm(values)), 2)
	}
}

func TestMonotoneLooksAtTheSymmetricPart(t *testing.T) {
	for entries, monotone := range map[[4]float64]bool{{1, 9, -9, 0}: true, {1, 2, 0, 1}: true, {1, 3, 0, 1}: false, {1, 0, 0, -1}: false} {
		s := loaded(t, Problem{byRows(t, 2, entries[:]...), filled(2, 1), filled(2, 0), filled(2, inf)})
		require.Equal(t, monotone, s.Monotone(), "%v", entries)
	}
}
