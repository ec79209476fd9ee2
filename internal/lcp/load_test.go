package lcp

import (
	"io"
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/vi/vi/internal/linalg"
)

func denseProblem(t *testing.T, n int) Problem {
	m := mat.NewDense(n, n, nil)
	m.Apply(func(i, j int, _ float64) float64 { return float64(min(i, j) + 1) }, m)
	c, err := linalg.Compress(m)
	require.NoError(t, err)
	return Problem{M: c, Q: slices.Repeat([]float64{-1}, n), Lower: make([]float64, n), Upper: slices.Repeat([]float64{math.Inf(1)}, n)}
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
		require.Equal(t, err == nil, s.Loaded())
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
	p, s := denseProblem(t, 20), Solver{Poll: func(float64) error { return nil }}
	for _, change := range []float64{0.5, -0.5, 0.5} {
		p.M.Value[len(p.M.Value)-2] += change
		require.NoError(t, s.Load(p, nil))
		require.Equal(t, change > 0, len(s.skew) == len(p.M.Value))
		require.Equal(t, change > 0, slices.Max(s.skew) > 0)
	}
}

func TestOptimalityIsMeasuredInTheUnitsOfThePoint(t *testing.T) {
	// The point of x ≤ 1 nearest to 3 is 1. At 0 the row has slack, and yet a multiplier.
	for _, scale := range []float64{1e-20, 1, 1e20} {
		c := &System{Rows: linalg.Diagonal([]float64{scale}), RHS: []float64{scale}, Equal: []bool{false}, Lower: []float64{math.Inf(-1)}, Upper: []float64{math.Inf(1)}}
		p, err := NewNearest(c, linalg.Diagonal([]float64{5}), func(float64) error { return nil })
		require.NoError(t, err)
		p.problem.Q[0] = -15
		for x, optimal := range map[float64]bool{1: true, 0: false, 2: false} {
			p.solution = []float64{x, 5 * (3 - x) / scale}
			require.Equal(t, optimal, p.optimalWithin(1e-12), "x = %v, with the row times %v", x, scale)
		}
	}
}
