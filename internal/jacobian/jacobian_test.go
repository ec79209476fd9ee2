package jacobian

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/vi/vi/internal/check"
	"github.com/vi/vi/internal/dev/testkit"
	"github.com/vi/vi/internal/linalg"
	"github.com/vi/vi/internal/sets"
	"github.com/vi/vi/internal/space"
	"github.com/vi/vi/internal/vec"
)

func newEvaluator(t *testing.T, source Source, set sets.Set, n int) *Evaluator {
	f := check.NewOperator(t.Context(), source.F, false)
	c := sets.NewProjector(set, n, new(space.Space), nil)
	return &Evaluator{Source: &source, F: &f, C: &c, Poll: testkit.NeverStop}
}

// at returns the Jacobian at x from within the set, and the evaluations that it took.
func at(t *testing.T, e *Evaluator, x []float64) (jac *linalg.CSR, evaluations int) {
	t.Helper()
	before := e.F.Count()
	jac, err := e.At(Site{X: x, Inside: true})
	require.NoError(t, err)
	return jac, e.F.Count() - before
}

func compress(t *testing.T, m mat.Matrix) *linalg.CSR {
	c, err := linalg.Compress(m)
	require.NoError(t, err)
	return c
}

func requireMatrix(t *testing.T, want mat.Matrix, got *linalg.CSR, delta float64) {
	t.Helper()
	n, _ := want.Dims()
	require.Equal(t, n, got.Rows)
	for i := range n {
		for j := range n {
			if !(math.Abs(want.At(i, j)-got.At(i, j)) <= delta) {
				t.Fatalf("entry (%d, %d) is %g, want %g", i, j, got.At(i, j), want.At(i, j))
			}
		}
	}
}

func box(lower, upper float64, n int) sets.Set {
	return sets.Box{Bounds: vec.Bounds{Lower: filled(lower, n), Upper: filled(upper, n)}}
}

func filled(v float64, n int) []float64 { return slices.Repeat([]float64{v}, n) }

// ring is Fᵢ = exp(xᵢ) − 2xᵢ₊₁, with the indices taken cyclically.
func ring(dst, x []float64) {
	for i, v := range x {
		dst[i] = math.Exp(v) - 2*x[(i+1)%len(x)]
	}
}

func ringJacobian(x []float64) *mat.Dense {
	jac := mat.NewDense(len(x), len(x), nil)
	for i, v := range x {
		jac.Set(i, i, math.Exp(v))
		jac.Set(i, (i+1)%len(x), -2)
	}
	return jac
}

// ringWithin is ring, and fails the test if it is evaluated outside the set.
func ringWithin(t *testing.T, contains func(x []float64) bool) testkit.Func {
	return func(dst, x []float64) {
		require.True(t, contains(x), "F was evaluated at %v", x)
		ring(dst, x)
	}
}

func TestEveryRouteGivesTheJacobianFromWithinABox(t *testing.T) {
	const n = 30
	x := make([]float64, n)
	for i := range x {
		x[i] = float64(i % 3) // on the lower bound, inside, and on the upper
	}
	want := ringJacobian(x)
	f := ringWithin(t, func(x []float64) bool { return slices.Min(x) >= 0 && slices.Max(x) <= 2 })
	for name, c := range map[string]struct {
		source         Source
		maxEvaluations int
	}{
		"user":     {Source{F: f, Jacobian: func([]float64) (mat.Matrix, error) { return want, nil }}, 0},
		"coloured": {Source{F: f, Pattern: NewPattern(compress(t, want))}, 10},
		"plain":    {Source{F: f}, 2 * n},
	} {
		t.Run(name, func(t *testing.T) {
			got, evaluations := at(t, newEvaluator(t, c.source, box(0, 2, n), n), x)
			requireMatrix(t, want, got, 1e-5)
			require.LessOrEqual(t, evaluations, c.maxEvaluations)
		})
	}
}

func TestAnAffineJacobianIsItsMatrixAndIsKept(t *testing.T) {
	m := mat.NewDense(2, 2, []float64{1, 2, 0, 4})
	product, err := linalg.NewProduct(m)
	require.NoError(t, err)
	e := newEvaluator(t, Source{Affine: &Affine{M: product, Q: []float64{5, 6}}}, sets.Everything, 2)
	first, _ := at(t, e, []float64{0, 0})
	second, _ := at(t, e, []float64{7, 8})
	requireMatrix(t, m, first, 0)
	require.Same(t, first, second)
}

func TestAFaultyUserJacobianIsAnError(t *testing.T) {
	call := func(m mat.Matrix, failure error) error {
		x := []float64{1, 2}
		jacobian := func(x []float64) (mat.Matrix, error) {
			clear(x)
			return m, failure
		}
		_, err := newEvaluator(t, Source{Jacobian: jacobian}, sets.Everything, 2).At(Site{X: x})
		require.Equal(t, []float64{1, 2}, x, "the user's function must get a copy")
		return err
	}
	require.EqualError(t, call(nil, errors.New("no data")), "the Jacobian failed: no data")
	require.ErrorContains(t, call(mat.NewDense(2, 3, nil), nil), "the Jacobian")
	require.ErrorContains(t, call(mat.NewDense(3, 3, nil), nil), "the Jacobian")
	require.Equal(t, ErrUndefined, call(mat.NewDense(2, 2, []float64{1, math.NaN(), 0, 1}), nil))
}

func TestDifferencesFindAStepInAnyUnits(t *testing.T) {
	for _, unit := range []float64{1e-6, 1, 1e9} {
		f := testkit.Func(func(dst, x []float64) { dst[0] = math.Exp(x[0] / unit) })
		got, _ := at(t, newEvaluator(t, Source{F: f}, sets.Everything, 1), []float64{0})
		require.InEpsilon(t, 1/unit, got.At(0, 0), 1e-5, "unit %g", unit)
	}
}

func TestDifferencesTurnBackFromWhereFIsUndefined(t *testing.T) {
	f := testkit.Func(func(dst, x []float64) { dst[0] = 3*x[0] + 0*math.Sqrt(1-x[0]) })
	e := newEvaluator(t, Source{F: f}, sets.Everything, 1)
	got, _ := at(t, e, []float64{1})
	require.InEpsilon(t, 3, got.At(0, 0), 1e-4)

	before := e.F.Count()
	_, err := e.At(Site{X: []float64{2}})
	require.Equal(t, ErrUndefined, err)
	require.Equal(t, before+1, e.F.Count(), "no differences are taken where F itself is undefined")

	isolated := testkit.Func(func(dst, x []float64) { dst[0] = math.Sqrt(-x[0] * x[0]) })
	_, err = newEvaluator(t, Source{F: isolated}, sets.Everything, 1).At(Site{X: []float64{0}})
	require.Equal(t, ErrUndefined, err)
}

func TestTooManyVariablesAreRefusedBeforeAnyEvaluation(t *testing.T) {
	f := testkit.Func(func(_, _ []float64) { t.Fatal("F was evaluated") })
	for n, set := range map[int]sets.Set{maxPlainVariables + 1: sets.Everything, 6000: sets.Simplex{Sum: 1}} {
		_, err := newEvaluator(t, Source{F: f}, set, n).At(Site{X: filled(1/float64(n), n), Inside: true})
		require.Equal(t, ErrTooMany, err)
	}
}

func TestTheJacobianOfASaddleIsItsKKTMatrix(t *testing.T) {
	// The constraints are x₀ + 2x₁ ≤ 1, 3x₀ − x₁ = 0, and x₀²x₁ − 1 ≤ 0 if there is a curved one.
	saddle := Saddle{
		Inner: Source{F: testkit.Func(ring)},
		Dim:   2, GRows: 1,
		Rows: compress(t, mat.NewDense(2, 2, []float64{1, 2, 3, -1})),
		RHS:  []float64{1, 0},
		Oracle: func(_ int, grad, x []float64) float64 {
			grad[0] += 2 * x[0] * x[1]
			grad[1] += x[0] * x[0]
			return x[0]*x[0]*x[1] - 1
		},
	}
	const x0, x1, mu = 0.5, 1.5, 4
	linear, _ := at(t, newEvaluator(t, Source{Saddle: &saddle}, sets.Everything, 4), []float64{x0, x1, 7, 8})
	requireMatrix(t, mat.NewDense(4, 4, []float64{
		math.Exp(x0), -2, 1, 3,
		-2, math.Exp(x1), 2, -1,
		-1, -2, 0, 0,
		-3, 1, 0, 0,
	}), linear, 1e-5)

	saddle.Curved = 1
	e := newEvaluator(t, Source{Saddle: &saddle}, sets.Everything, 5)
	curved, _ := at(t, e, []float64{x0, x1, 7, 8, mu})
	requireMatrix(t, mat.NewDense(5, 5, []float64{
		math.Exp(x0) + mu*2*x1, -2 + mu*2*x0, 1, 3, 2 * x0 * x1,
		-2 + mu*2*x0, math.Exp(x1), 2, -1, x0 * x0,
		-1, -2, 0, 0, 0,
		-3, 1, 0, 0, 0,
		-2 * x0 * x1, -x0 * x0, 0, 0, 0,
	}), curved, 1e-5)

	saddle.Oracle = func(_ int, grad, _ []float64) float64 {
		grad[0] = math.Inf(1)
		return 0
	}
	_, err := e.At(Site{X: []float64{x0, x1, 7, 8, 0}})
	require.Equal(t, ErrUndefined, err)
}

func TestColumnsOfOneColourShareNoRow(t *testing.T) {
	const n = 300
	random := rand.New(rand.NewPCG(1, 1))
	m := mat.NewDense(n, n, nil)
	for range 3 * n {
		m.Set(random.IntN(n), random.IntN(n), 1)
	}
	require.Less(t, len(NewPattern(compress(t, m)).colours), 20)

	for j := range 250 { // a row that is too long to look through
		m.Set(7, j, 1)
	}
	p := NewPattern(compress(t, m))
	require.Len(t, slices.Concat(p.colours...), n)
	for _, colour := range p.colours {
		for i := range n {
			entries := 0.0
			for _, j := range colour {
				entries += m.At(i, int(j))
			}
			require.LessOrEqual(t, entries, 1.0)
		}
	}
}

func TestALearnedPatternIsUsedUntilItMissesAnEntry(t *testing.T) {
	// Row 0 is empty until x[far] exceeds 1.
	const n, far = 80, 41
	f := testkit.Func(func(dst, x []float64) {
		ring(dst, x)
		dst[0] = max(x[far]-1, 0)
	})
	e := newEvaluator(t, Source{F: f}, sets.Everything, n)
	for _, c := range []struct {
		x     float64
		plain bool
	}{{0.5, true}, {0.7, false}, {1.5, true}, {0.6, false}, {1.7, false}} {
		x := filled(c.x, n)
		want := ringJacobian(x)
		want.SetRow(0, make([]float64, n))
		if c.x > 1 {
			want.Set(0, far, 1)
		}
		got, evaluations := at(t, e, x)
		requireMatrix(t, want, got, 1e-4)
		require.Equal(t, c.plain, evaluations > n/4, "%d evaluations at %g", evaluations, c.x)
	}
}

func TestExplainsAcceptsTheJacobianAndNotOneWithoutARow(t *testing.T) {
	const n = 6
	x := filled(0.1, n)
	e := newEvaluator(t, Source{F: testkit.Func(ring)}, sets.Everything, n)
	at(t, e, x)
	d := e.newDifferencer(e.F.Apply, n, byBounds, Site{X: x})
	require.NoError(t, d.evaluateBase())
	explains := func(jac *mat.Dense) bool {
		ok, err := d.explains(compress(t, jac))
		require.NoError(t, err)
		require.Equal(t, x, d.moved)
		return ok
	}
	jac := ringJacobian(x)
	require.True(t, explains(jac))
	jac.SetRow(3, make([]float64, n))
	require.False(t, explains(jac))
}

func TestLearningStopsForAPatternThatKeepsChanging(t *testing.T) {
	const n = 80
	far := 10
	f := testkit.Func(func(dst, x []float64) {
		clear(dst)
		ring(dst[:10], x[:10])
		dst[far+20] = x[far]
	})
	e := newEvaluator(t, Source{F: f}, sets.Everything, n)
	for k := range maxLearnings + 2 {
		far++
		_, evaluations := at(t, e, filled(0.5, n))
		require.Equal(t, k < maxLearnings, evaluations > n/4)
	}
}

func TestProjectedDifferencesGiveTheJacobianOnACurvedBoundary(t *testing.T) {
	const rounding = 1e-12
	for name, c := range map[string]struct {
		set      sets.Set
		x        []float64
		contains func(x []float64) bool
	}{
		"ball": {sets.Ball{Radius: 1}, []float64{0.6, 0.8, 0}, func(x []float64) bool { return floats.Norm(x, 2) <= 1+rounding }},
		"cone": {sets.Cone{Slope: 1}, []float64{1, 0.6, 0.8}, func(x []float64) bool { return floats.Norm(x[1:], 2) <= x[0]+rounding }},
	} {
		t.Run(name, func(t *testing.T) {
			e := newEvaluator(t, Source{F: ringWithin(t, c.contains)}, c.set, 3)
			got, _ := at(t, e, c.x)
			requireMatrix(t, ringJacobian(c.x), got, 1e-3)
			require.Greater(t, e.Costs(3, true).Jacobian, e.Costs(3, false).Jacobian)
		})
	}
}

func TestProjectedDifferencesAreRightForMovesWithinASimplex(t *testing.T) {
	// The last variable is so near the pole of its logarithm that it must not be disturbed.
	x := []float64{0.5, 0.3, 0.2 - 1e-9, 1e-9}
	f := testkit.Func(func(dst, x []float64) {
		require.InDelta(t, 1, floats.Sum(x), 1e-12)
		ring(dst, x)
		dst[3] += math.Log(x[3])
	})
	want := ringJacobian(x)
	want.Set(3, 3, want.At(3, 3)+1/x[3])
	// The pattern is true of F, but the projection makes it useless.
	source := Source{F: f, Pattern: NewPattern(compress(t, want))}
	got, _ := at(t, newEvaluator(t, source, sets.Simplex{Sum: 1}, 4), x)
	for i := range x {
		for j := 1; j < len(x); j++ { // the move from variable 0 to variable j
			along := want.At(i, j) - want.At(i, 0)
			if j < 3 || i == 3 { // the other rows lose the last variable's tiny step in rounding
				require.InDelta(t, along, got.At(i, j)-got.At(i, 0), 1e-3*(1+math.Abs(along)), "row %d, column %d", i, j)
			}
		}
	}
}
