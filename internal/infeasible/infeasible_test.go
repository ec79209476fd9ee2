package infeasible

import (
	"math"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/vi/vi/internal/certify"
	"github.com/vi/vi/internal/check"
	"github.com/vi/vi/internal/dev/testkit"
	"github.com/vi/vi/internal/jacobian"
	"github.com/vi/vi/internal/linalg"
	"github.com/vi/vi/internal/sets"
	"github.com/vi/vi/internal/space"
	"github.com/vi/vi/internal/vec"
)

func projector(set sets.Set, n int) *sets.Projector {
	p := sets.NewProjector(set, n, new(space.Space), nil)
	return &p
}

func TestOnlyStagnationOrAFailureStartsASearch(t *testing.T) {
	searches := func(failures int, residual func(k float64) float64) (count int) {
		var s Schedule
		for k := range 100_000 {
			if s.Next(k, failures, residual(float64(k))) != NotNow {
				count++
			}
		}
		return count
	}
	falling := func(k float64) float64 { return 1 / (1 + k*k) }
	require.Zero(t, searches(0, falling))
	require.Equal(t, 1, searches(1, falling))
	require.Equal(t, 9, searches(0, func(float64) float64 { return 1 }), "one each time the work doubles")
}

func TestNearlyValidWeightsAreRepaired(t *testing.T) {
	// x₀ + x₁ + x₃ ≤ 12, x₀ − x₁ ≤ ⅓ − 1e-5, x₂ = 2 and x₃ = 0, on a cone and a free x₃.
	rows, err := linalg.Compress(mat.NewDense(4, 4, []float64{1, 1, 0, 1, 1, -1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1}))
	require.NoError(t, err)
	set := sets.NewProduct(2)
	set.Add(sets.Cone{Slope: 1}, 3)
	set.Add(sets.Everything, 1)
	system := &certify.System{
		Rows: rows, RHS: []float64{12, 1.0/3 - 1e-5, 2, 0}, Equal: []bool{false, false, true, true},
		Set: projector(set, 4), RelativeError: certify.DataError,
	}
	weights, x := []float64{1, 36, -12.001, -1.0001}, []float64{37.0 / 6, 35.0 / 6, 2, 0}
	c, err := system.Farkas(weights, x)
	require.NoError(t, err)
	require.Nil(t, c)
	c, err = repair(system, weights, x, testkit.NeverStop)
	require.NoError(t, err)
	require.InEpsilon(t, 1e-5, c.Gap(), 0.05)
}

func TestSearchesThatFindNothingTakeAShareOfTheEvaluations(t *testing.T) {
	const n = 200
	op := testkit.Func(func(dst, x []float64) {
		for i, v := range x {
			dst[i] = math.Asinh(v) - x[(i+1)%n] + x[(i+n-1)%n] - 1
		}
	})
	f := check.NewOperator(t.Context(), op, false)
	s := New(Problem{Source: &jacobian.Source{F: op}, F: &f, C: projector(sets.Orthant, n), Tolerance: 1e-8, CountIteration: func() error { return nil }}, n)
	for solve := 1; solve <= 3000; solve++ {
		require.NoError(t, f.Apply(make([]float64, n), make([]float64, n)))
		if solve%100 == 0 {
			require.NoError(t, s.Run(make([]float64, n), NewtonFailed))
			require.LessOrEqual(t, f.Count()-solve, solve/2+freeEvaluations+10)
		}
	}
	require.Greater(t, f.Count(), 3000, "no search was made")
}

// pushedOut returns a search for F(x) = −1 in one variable.
func pushedOut(t *testing.T, set sets.Set) *Search {
	op := testkit.Func(func(dst, _ []float64) { dst[0] = -1 })
	f := check.NewOperator(t.Context(), op, false)
	return New(Problem{Source: &jacobian.Source{F: op}, F: &f, C: projector(set, 1), Tolerance: 1e-8, CountIteration: func() error { return nil }}, 1)
}

func TestABoundedSetIsNotSearchedForARecessionDirection(t *testing.T) {
	s := pushedOut(t, sets.Box{Bounds: vec.Bounds{NonNegative: true, Upper: []float64{1}}})
	require.NoError(t, s.Run([]float64{1}, LastChance))
	require.Zero(t, s.F.Count())
}

func TestASearchAtTheOriginThatWasCutShortIsRepeated(t *testing.T) {
	s := pushedOut(t, sets.Orthant)
	s.budget.work, s.budget.evaluationLimit = math.Inf(1), 2
	require.NoError(t, s.recession([]float64{1}))
	require.Positive(t, s.F.Count())
	require.False(t, s.originSearched)

	require.ErrorIs(t, s.Run([]float64{1}, LastChance), check.ErrDiverged)
	require.True(t, s.originSearched)
}
