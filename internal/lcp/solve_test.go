package lcp

import (
	"io"
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/vi/vi/internal/dev/testkit"
)

var coldMethods = map[string]method{
	"interior point": (*Solver).interiorPoint, "Lemke": (*Solver).lemke, "rescaling": (*Solver).SolveWithRescaling,
}

func TestColdMethodsAgreeWithEnumerationInAnyUnits(t *testing.T) {
	for seed := range uint64(100) {
		r := seeded(seed)
		n := 1 + r.IntN(6)
		p, units := stronglyMonotone(t, r, n), randomUnits(r, n, 1e3)
		want := solveByEnumeration(t, p)
		for name, solve := range coldMethods {
			z := make([]float64, n)
			q, err := solve(loaded(t, inUnits(p, units)), z, 0)
			require.NoError(t, err)
			require.True(t, q.Exact, "%s, seed %d", name, seed)
			floats.Div(z, units)
			require.InDeltaSlice(t, want, z, 1e-9, "%s, seed %d", name, seed)
		}
	}
}

func TestColdMethodsMeetTheConditionsOfALargerProblem(t *testing.T) {
	p := stronglyMonotone(t, seeded(1), 60)
	for name, solve := range coldMethods {
		z := make([]float64, 60)
		_, err := solve(loaded(t, p), z, 0)
		require.NoError(t, err)
		require.Less(t, naturalResidual(p, z), 1e-12, name)
	}
}

func TestEveryMethodStopsAtAnyPoll(t *testing.T) {
	p := stronglyMonotone(t, seeded(1), 8)
	for name, solve := range coldMethods {
		for last := 1; ; last++ {
			s, polls := loaded(t, p), 0
			s.Poll = func(float64) error {
				polls++
				if polls == last {
					return io.EOF
				}
				return nil
			}
			_, err := solve(s, make([]float64, 8), 0)
			if polls < last {
				break
			}
			require.ErrorIs(t, err, io.EOF, name)
			require.Equal(t, last, polls, name)
		}
	}
}

// A problem on a bounded box has a solution whatever M is.
func TestLemkeSolvesProblemsThatAreNotMonotone(t *testing.T) {
	for seed := range uint64(100) {
		r := seeded(seed)
		n := 2 + r.IntN(12)
		entries := normals(r, n*n)
		entries[0] = -1
		p := Problem{byRows(t, n, entries...), normals(r, n), filled(n, -1), filled(n, 2)}
		s, z := loaded(t, p), make([]float64, n)
		require.False(t, s.Monotone())
		_, err := s.lemke(z, 0)
		require.NoError(t, err)
		require.Less(t, naturalResidual(p, z), 1e-11, "seed %d", seed)

		clear(z)
		_, err = s.Solve(z, 0, false)
		require.NoError(t, err)
		require.Less(t, naturalResidual(p, z), 1e-11, "Solve, seed %d", seed)
	}
}

func TestNoMethodClaimsToSolveAProblemWithoutASolution(t *testing.T) {
	p := Problem{byRows(t, 1, -1), []float64{-1}, []float64{0}, []float64{inf}} // F = −z − 1 < 0
	for name, solve := range coldMethods {
		q, err := solve(loaded(t, p), []float64{0}, 1e-8)
		require.NoError(t, err)
		require.False(t, q.solves(1e-8), name)
	}
}

// Two equations that differ by less than the regularisation can be told apart only without it.
func TestRescalingSolvesNearlyDependentEquations(t *testing.T) {
	const delta = 1.0 / (1 << 30)
	c := &System{
		Rows: byRows(t, 2, 1, 1, 1, 1+delta), RHS: []float64{0, delta}, Equal: []bool{true, true},
		Lower: filled(2, -inf), Upper: filled(2, inf),
	}
	p := c.KKTSystem(nil, nil)
	z := make([]float64, 4)
	q, err := loaded(t, p).Solve(z, 1e-14, false)
	require.NoError(t, err)
	require.Greater(t, q.Residual, 1e-14, "the problem no longer needs a second attempt")

	_, err = loaded(t, p).SolveWithRescaling(z, 1e-14)
	require.NoError(t, err)
	require.InDeltaSlice(t, []float64{-1, 1}, z[:2], 1e-5)
}

func TestSetupsAreTriedInOrderUntilOneIsAccepted(t *testing.T) {
	all := []setup{defaultSetup, ruizOnly, fullFit, exactLU}
	tried := func(n int, last setup) (setups []setup) {
		p := obstacle(n)
		s := Solver{Poll: testkit.NeverStop}
		require.NoError(t, s.trySetups(p, all, 0, func(z []float64, _ Quality, how setup) bool {
			require.Less(t, naturalResidual(p, z), 1e-12)
			setups = append(setups, how)
			return how == last
		}))
		return setups
	}
	require.Equal(t, all[:2], tried(10, ruizOnly))
	require.Equal(t, all, tried(10, exactLU))
	require.Equal(t, all[:3], tried(maxPivoting+1, exactLU), "too large for a dense LU")
}

// Every z with z₀ = z₁ + 1 ≥ 1 solves this problem, and (1, 0) is the one nearest the start.
func TestComeNearerFindsTheNearestOfManySolutions(t *testing.T) {
	p := Problem{byRows(t, 2, 1, -1, -1, 1), []float64{-1, 1}, []float64{0, 0}, filled(2, inf)}
	s := loaded(t, p)
	for far, want := range map[float64]float64{1e6: 0, 10: 10} { // 10 is near enough to be kept
		z := []float64{far + 1, far}
		best := bestPoint{Quality{Exact: true}, z}
		require.NoError(t, s.comeNearer(&best, []float64{0, 0}, 1e-9))
		require.InDeltaSlice(t, []float64{want + 1, want}, z, 1e-3)
		require.Less(t, naturalResidual(p, z), 1e-9)
	}
}

// The distant bounds draw the interior-point method to the middle of the set of solutions.
func TestSolveEndsNearItsStartAmongManySolutions(t *testing.T) {
	p := Problem{byRows(t, 2, 1, -1, -1, 1), []float64{-1, 1}, []float64{0, 0}, filled(2, 3e4)}
	z := []float64{0, 0}
	_, err := loaded(t, p).Solve(z, 1e-9, false)
	require.NoError(t, err)
	require.Less(t, naturalResidual(p, z), 1e-9)
	require.Less(t, slices.Max(z), 100.0)
}

// The rows of F always add up to 1e-6. That is rounding at a distant point, but not at a near one.
func TestComeNearerRefusesALessAccuratePoint(t *testing.T) {
	p := Problem{byRows(t, 2, 1, -1, -1, 1), []float64{-1, 1 + 1e-6}, filled(2, -inf), filled(2, inf)}
	z := []float64{1e12 + 1, 1e12}
	best := bestPoint{Quality{Residual: 1e-6, Exact: true}, z}
	require.NoError(t, loaded(t, p).comeNearer(&best, []float64{0, 0}, 1e-9))
	require.Equal(t, []float64{1e12 + 1, 1e12}, z)
}

func TestAnExactPointIsBetterThanASmallerResidual(t *testing.T) {
	best := newBestPoint([]float64{0})
	for k, q := range []Quality{{Residual: 1}, {Residual: 3, Exact: true}, {Residual: 2, Exact: true}, {Residual: 0.5}, {Residual: 4, Exact: true}} {
		best.offer([]float64{float64(k)}, q)
	}
	require.Equal(t, []float64{2}, best.z)
}

func TestAssessMeasuresTheNaturalResidual(t *testing.T) {
	p := Problem{byRows(t, 3, 1e6, 0, 0, 0, 1, 0, 0, 0, 1e-6), filled(3, 1), filled(3, 0), filled(3, inf)}
	s := loaded(t, p)
	q := s.Assess([]float64{0, 3, 5}, []float64{7, 9, -4})
	require.InDelta(t, 5, q.Residual, 1e-15)
	require.False(t, q.Exact)
	require.True(t, s.Assess([]float64{0, 3, 5}, []float64{7, 0, 0}).Exact)
	require.False(t, s.Assess([]float64{0, 3, 5}, []float64{7, math.NaN(), 0}).solves(1))
}

func TestMeritVanishesJustAtSolutions(t *testing.T) {
	g := FischerBurmeister{Unit: []float64{2}, Weight: []float64{3}, Lower: []float64{0}}
	for _, upper := range []float64{2, inf} {
		g.Upper = []float64{upper}
		for _, z := range []float64{0, 1, 2} {
			for _, f := range []float64{-1, 0, 1e-30, 1} {
				solves := f == 0 || f > 0 && z == 0 || f < 0 && z == upper
				require.Equal(t, solves, g.Merit([]float64{z}, []float64{f}) == 0, "z = %v, F = %v", z, f)
			}
		}
	}
	require.InDelta(t, 4+3-5, g.Merit([]float64{8}, []float64{1}), 1e-15)
	require.True(t, math.IsNaN(g.Merit([]float64{0}, []float64{inf})))
}
