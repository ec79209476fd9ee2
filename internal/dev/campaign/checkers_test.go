package campaign

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize/convex/lp"

	"github.com/vi/vi/internal/dev/problems"
)

// A checker that passed everything would make the campaign worthless, and one that
// refused right answers would blame the library falsely. None of these tests solves
// with the library.

func requireTag(t *testing.T, want string, err error, about string) {
	t.Helper()
	require.Error(t, err, about)
	require.Equal(t, want, tagged(falseSuccess, err).tag, about)
}

func toward(from, to vector, share float64) vector {
	return floats.AddScaledTo(make(vector, len(from)), from, share, minus(to, from))
}

func TestRandomCheckerRefusesWrongAnswers(t *testing.T) {
	refused, refusedRounded, tried := 0, 0, 0
	for seed := range uint64(300) {
		if c := newTrial(seed); c.kind == monotone && !c.primalDual && c.refusal == nil {
			require.NoError(t, c.checkSolved(c.u), c.about)
			require.NoError(t, c.checkRounded(c.u), c.about)
			x := toward(c.u, c.x0, 0.01)
			if tried++; c.checkSolved(x) != nil {
				refused++
			}
			if c.checkRounded(x) != nil {
				refusedRounded++
			}
		}
	}
	require.Greater(t, refused, tried*3/4)
	require.Greater(t, refusedRounded, tried*3/4)
}

func TestExtremesCheckerRefusesWrongAnswers(t *testing.T) {
	refused, tried := 0, 0
	for seed := range uint64(200) {
		c := newExtreme(seed)
		given := c.instance()
		if c.kind == unbounded {
			require.Error(t, given.checkSolved(c.u), c.about)
			continue
		}
		require.NoError(t, given.checkSolved(c.u), c.about)
		if x := toward(c.u, c.X0, 0.1); given.checkSolved(x) != nil && given.checkRounded(x) != nil {
			refused++
		}
		tried++
	}
	require.Greater(t, refused, tried/2) // where F dwarfs x, so does the tolerance
}

func TestStructuredCheckerRefusesWrongAnswers(t *testing.T) {
	refused, names := map[int]int{}, map[int]string{}
	for seed := range uint64(60 * len(models)) {
		c, family := newStructured(seed), int(seed)%len(models)
		c.given.rows, names[family] = nil, c.name // x is checked alone
		about := c.given.about
		require.NoError(t, c.check(c.solution, 1e-12*c.level), about)

		// Only optimality can tell a feasible vertex from a solution.
		// Where arcs run both ways, adding 1 to every flow is feasible too.
		for _, v := range []vector{c.vertex, floats.AddTo(make(vector, len(c.q)), c.solution, problems.Fill(len(c.q), 1))} {
			f, rival := evaluate(c, v), c.solution
			if len(c.simplices) > 0 && !c.hasRows() { // in a game the gap to the equilibrium can be 0 anywhere
				rival = c.bestResponse(f)
			}
			if c.checkFeasible(v, defaultTolerance) == nil && floats.Dot(f, minus(v, rival)) > 0.1*c.level {
				require.Error(t, c.check(v, defaultTolerance), about)
				if c.check(toward(c.solution, v, 0.01), defaultTolerance) != nil {
					refused[family]++
				}
			}
		}
		outside := slices.Clone(c.solution)
		if outside[0] += 1e-5; len(c.simplices) > 0 {
			require.Error(t, c.check(outside, defaultTolerance), about)
		}
		outside[0] = math.NaN()
		require.Error(t, c.check(outside, defaultTolerance), about)
	}
	for family, name := range names {
		require.Positive(t, refused[family], name)
	}
}

// The simplex method confirms the optimal values that the plans are checked against.
func TestPlansAreOptimal(t *testing.T) {
	for seed := range uint64(60) {
		r := problems.NewRand(seed)
		p := costlyPlans(r, "transport", 2+r.IntN(3), 2+r.IntN(3), 1)
		all := p.allEqualities()
		independent := rowList{all.rows[1:], all.limits[1:]}
		value, _, err := lp.Simplex(p.q, mat.DenseCopyOf(independent.matrix()), independent.limits, 1e-10, nil)
		require.NoError(t, err, p.name)
		require.InDelta(t, value, floats.Dot(p.q, p.solution), 1e-9, p.name)
	}
}

func TestPoolAdjacentViolators(t *testing.T) {
	require.Equal(t, vector{0, 2, 2, 2, 2, 5}, poolAdjacentViolators(vector{0, 3, 3, 2, 0, 5}))
}

// F = 100 with the rows x = 1 and 2x = 2 has the prices (−20, −40), plus any multiple
// of (2, −1).
func TestMultipliersAreChecked(t *testing.T) {
	c := &structured{model: newModel(1, "repeated row"), level: 100}
	c.q[0], c.solution[0], c.given.x0 = 100, 1, vector{0}
	c.equalities = rowList{[]vector{{1}, {2}}, vector{1, 2}}
	c.given.rows = &constraints{linear: linearConstraints(rowList{}, c.equalities, c.lower, c.upper)}
	require.NoError(t, c.check(vector{1, -20, -40}, defaultTolerance))
	requireTag(t, falseSuccess, c.check(vector{1, -20, -40.001}, defaultTolerance), "wrong prices")
	requireTag(t, hugeMultipliers, c.check(vector{1, 6e8 - 20, -3e8 - 40}, defaultTolerance), "huge prices")
	require.Error(t, c.checkRounded(vector{0, 2e15, -1e15}), "huge prices are no excuse")

	// On a simplex, x₀ = ½ has the price −1 when F = (1, 0).
	c = &structured{model: newModel(2, "simplex"), level: 1}
	c.q[0], c.solution, c.simplices, c.given.x0 = 1, vector{0.5, 0.5}, []simplex{{2, 1}}, vector{0, 0}
	c.equalities.add(vector{1, 0}, 0.5)
	c.given.rows = &constraints{linear: linearConstraints(rowList{}, c.equalities, nil, nil)}
	require.NoError(t, c.check(vector{0.5, 0.5, -1}, defaultTolerance))
	require.Error(t, c.check(vector{0.5, 0.5, -1.001}, defaultTolerance))
}

func TestUnitsCheckerCountsDigits(t *testing.T) {
	for seed := range uint64(500) {
		c := newScaled(seed)
		about, z := c.given.about, slices.Concat(c.u, c.prices)
		require.NoError(t, c.refusal, about)
		require.NoError(t, c.checkRounded(z), about)
		for _, test := range c.tests {
			excess, terms, slope := test(c.u)
			require.LessOrEqual(t, excess, 1e-13*(terms+c.q*slope), about)
		}
		if c.prices != nil { // the planted multipliers must meet the optimality conditions
			tolerance := 1e-13 * (c.m + c.q*c.m/c.priceUnit)
			require.NoError(t, c.given.rows.checkKKT(z, evaluate(c.given.operator, c.u), tolerance), about)
		}
		for _, i := range []int{0, len(z) - 1} {
			size := norm(c.u) + c.q
			if i >= len(c.u) {
				size = norm(c.prices) + c.priceUnit
			}
			off := slices.Clone(z)
			off[i] += 2e-6 * size
			requireTag(t, fewDigits, c.checkSolved(off), about)
			requireTag(t, falseRounding, c.checkRounded(off), about)
			off[i] = z[i] + 2e-8*size
			requireTag(t, earlyRounding, c.checkRounded(off), about)
		}
	}
}

func TestConicCasesAreWhatTheyClaim(t *testing.T) {
	for seed := range uint64(200) {
		c := newConic(seed)
		about := c.given.about
		for _, p := range c.points {
			if c.violated(p, 1e-14, 0) < 0 {
				require.LessOrEqual(t, floats.Dot(c.normal, minus(p, c.u)), 1e-12, about)
			}
		}
		if c.given.kind == contradictory {
			require.Error(t, c.check(c.u), about)
			continue
		}
		require.NoError(t, c.check(c.u), about)
		require.Error(t, c.check(floats.AddScaledTo(make(vector, len(c.u)), c.u, 1e-5/norm(c.normal), c.normal)), about)
		require.Error(t, c.check(toward(c.u, problems.Fill(len(c.u), 10), 0.1)), about)
	}
}
