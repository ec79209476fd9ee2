package vi_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/vi/vi"
	"github.com/vi/vi/internal/dev/problems"
)

// These tests are about how a solve gets there, and how it ends.

func TestAwkwardProblems(t *testing.T) {
	line, log := elementwise(func(x float64) float64 { return 4*x + 2 }), elementwise(math.Log)
	entropy := vi.OperatorFunc(func(dst, x vector) {
		for i, v := range x {
			dst[i] = math.Log(v) - math.Log(float64(i+1))
		}
	})
	for name, c := range map[string]struct {
		p    problems.Problem
		s    *vi.Settings
		want vector
	}{
		"line":                 {problem(line, vi.Unconstrained{}, 0), nil, vector{-0.5}},
		"line on a bound":      {problem(line, vi.Orthant{}, 3), nil, vector{0}},
		"two by two":           {problems.Affine("", rows(vector{3, -1}, vector{-1, 3}), fill(2, -1), vi.Orthant{}, fill(2, 0)), nil, fill(2, 0.5)},
		"long step at a pole":  {problem(log, vi.Orthant{}, 5), &vi.Settings{InitialStep: 10}, vector{1}},
		"start on a pole":      {problem(log, vi.Orthant{}, 0), nil, vector{1}},
		"start beyond a pole":  {problem(log, vi.Orthant{}, -3, 40), nil, vector{1, 1}},
		"pole inside the set":  {problem(log, vi.Unconstrained{}, 500), nil, vector{1}},
		"entropy from a point": {problem(entropy, vi.Simplex{Sum: 6}, 6, 0, 0), nil, vector{1, 2, 3}},
		"cubic":                {problem(elementwise(func(x float64) float64 { return x*x*x + x }), vi.Unconstrained{}, 1000), nil, vector{0}},
		"exponential":          {problem(elementwise(math.Expm1), vi.Unconstrained{}, 200), nil, vector{0}},
		"tiny first step":      {problem(line, vi.Unconstrained{}, 7), &vi.Settings{InitialStep: 1e-60}, vector{-0.5}},
		"huge first step":      {problem(line, vi.Ball{Radius: 9}, 7), &vi.Settings{InitialStep: 1e300}, vector{-0.5}},
		"far start":            {problem(line, vi.Unconstrained{}, 1e60), nil, vector{-0.5}},
		"huge force on a box":  {problem(constant(1e200), vi.Box{Lower: vector{1}}, 7), nil, vector{1}},
		"huge force, simplex":  {problems.Affine("", mat.NewDense(3, 3, nil), vector{3e12, 1e12, 2e12}, vi.Simplex{Sum: 1}, fill(3, 0)), nil, vector{0, 1, 0}},
		"far bound":            {problem(constant(-1), vi.Box{Upper: vector{1e21}}, 0), nil, vector{1e21}},
	} {
		t.Run(name, func(t *testing.T) {
			eachSolver(t, func(t *testing.T, solve solver) {
				res := solved(t, solve, c.p, c.s)
				require.InDeltaSlice(t, c.want, res.X, 1e-7)
				require.Less(t, res.Evaluations, 1000)
			})
		})
	}
}

func TestRockListedTwice(t *testing.T) {
	a := rows(vector{0, 0, 1, -1}, vector{0, 0, 1, -1}, vector{-1, -1, 0, 1}, vector{1, 1, -1, 0})
	eachSolver(t, func(t *testing.T, solve solver) {
		x := solved(t, solve, problems.Game(a), nil).X
		require.InDelta(t, 0, gameValue(a, x), 1e-8)
		require.InDeltaSlice(t, fill(3, 1.0/3), vector{x[0] + x[1], x[2], x[3]}, 1e-7)
	})
}

func times(factor float64, f vi.Operator) vi.Operator {
	return vi.OperatorFunc(func(dst, x vector) {
		f.Apply(dst, x)
		floats.Scale(factor, dst)
	})
}

func TestTheScaleOfFDoesNotMatter(t *testing.T) {
	for _, p := range []problems.Problem{problems.FiveFirms(), problems.Obstacle(8, 10), problems.Game(problems.KuhnPoker())} {
		eachSolver(t, func(t *testing.T, solve solver) {
			want, factors := solved(t, solve, p, nil), vector{1e-6, 1e6}
			if _, clamps := p.C.(vi.Product); !clamps {
				factors = append(factors, 1e-200, 1e200)
			}
			for _, factor := range factors {
				got := solved(t, solve, problem(times(factor, p.F), p.C, p.X0...), &vi.Settings{Tolerance: 1e-8 * factor})
				require.InDeltaSlice(t, want.X, got.X, 1e-6)
				require.InEpsilon(t, want.Iterations, got.Iterations, 0.3, "%s times %g", p.Name, factor)
			}
		})
	}
}

var kinds = []error{vi.ErrInvalidInput, vi.ErrEmptySet, vi.ErrIterationLimit, vi.ErrStalled, vi.ErrDiverged, vi.ErrNotFinite}

// requireKind checks that err is of one kind and no other.
func requireKind(t testing.TB, err, want error, text string) {
	t.Helper()
	require.ErrorIs(t, err, want)
	require.ErrorContains(t, err, text)
	for _, kind := range kinds {
		require.Equal(t, kind == want, errors.Is(err, kind), "%v", err)
	}
}

func TestFailuresNameTheirCause(t *testing.T) {
	box, hp := vi.Box{Lower: fill(2, 1), Upper: fill(2, 2)}, problems.HarkerPang(20, 1)
	rotation := problems.Affine("", rows(vector{0, 1}, vector{-1, 0}), nil, vi.Unconstrained{}, vector{1, 1})
	cancelling := vi.OperatorFunc(func(dst, x vector) { dst[0], dst[1] = 1+x[0]-x[1], 1+x[1]-x[0] })
	for name, c := range map[string]struct {
		p    problems.Problem
		s    *vi.Settings
		want error
		text string
	}{
		"NaN":               {problem(constant(nan), vi.Unconstrained{}, 0), nil, vi.ErrNotFinite, "start where F is defined"},
		"NaN on a box":      {problem(constant(nan), box, 0, 0), nil, vi.ErrNotFinite, "NaN"},
		"Inf on a box":      {problem(constant(inf), box, 0, 0), nil, vi.ErrNotFinite, "Inf"},
		"NaN, fixed step":   {problem(constant(nan), box, 0, 0), &vi.Settings{Step: 1}, vi.ErrNotFinite, "Step at 0"},
		"a wall of NaN":     {problem(elementwise(func(x float64) float64 { return -1 - math.Sqrt(1-x) }), vi.Orthant{}, 0), nil, vi.ErrNotFinite, "shrink the set"},
		"no solution":       {problem(constant(1), vi.Unconstrained{}, 0), nil, vi.ErrDiverged, "Diagnose"},
		"none, from afar":   {problem(constant(1), vi.Unconstrained{}, 1e20), nil, vi.ErrDiverged, "no solution"},
		"none but rounding": {problem(cancelling, vi.Unconstrained{}, 0, 0), nil, vi.ErrDiverged, "no solution"},
		"step is lost":      {problem(constant(1), vi.Unconstrained{}, 1e21), &vi.Settings{Step: 1}, vi.ErrStalled, "rounding"},
		"tolerance too low": {hp, &vi.Settings{Tolerance: 1e-30}, vi.ErrStalled, "Tolerance"},
		"too low, on a box": {problems.Obstacle(8, 10), &vi.Settings{Tolerance: 1e-30}, vi.ErrStalled, "Diagnose"},
		"step too long":     {rotation, &vi.Settings{Step: 50}, vi.ErrDiverged, "too long"},
		"too long, bounded": {hp, &vi.Settings{Step: 1}, vi.ErrStalled, "too long"},
		"limit":             {hp, &vi.Settings{MaxIterations: 3}, vi.ErrIterationLimit, "MaxIterations"},
	} {
		t.Run(name, func(t *testing.T) {
			eachSolver(t, func(t *testing.T, solve solver) {
				res, err := solve(t.Context(), c.p.F, c.p.C, c.p.X0, c.s)
				requireKind(t, err, c.want, c.text)
				require.Less(t, res.Iterations, 2000)
				require.InDeltaSlice(t, projected(t, c.p.C, res.X, nil), res.X, 1e-12)
				if r := c.p.Residual(res.X); !math.IsInf(res.Residual, 1) {
					require.GreaterOrEqual(t, res.Residual+1e-11, r)
				}
				if c.s != nil && c.s.Tolerance > 0 {
					require.Less(t, res.Residual, 1e-10, "the best point")
				}
			})
		})
	}
}

func TestAJumpInFStalls(t *testing.T) {
	eachSolver(t, func(t *testing.T, solve solver) {
		_, err := solve(t.Context(), elementwise(func(x float64) float64 { return math.Copysign(1, x-1) }), vi.Orthant{}, vector{5}, nil)
		requireKind(t, err, vi.ErrStalled, "discontinuous")
	})
}

func TestPointsWhoseSquaresOverflowOrUnderflow(t *testing.T) {
	for _, size := range (vector{1e-200, 1e200}) {
		p := problems.Affine("", rows(vector{3, -1}, vector{-1, 3}), vector{-3 * size, 2 * size}, vi.Orthant{}, fill(2, 5*size))
		eachSolver(t, func(t *testing.T, solve solver) {
			require.InDeltaSlice(t, vector{size, 0}, solved(t, solve, p, &vi.Settings{Tolerance: 1e-9 * size}).X, 1e-8*size)
		})
	}
}

func TestAMapThatFixesNoSolution(t *testing.T) {
	p := problem(elementwise(func(x float64) float64 { return x - 1 }), vi.Orthant{}, 0, 0)
	for _, s := range []*vi.Settings{nil, {Step: 0.5}, {Memory: -1}} {
		res, err := modifiedWith(vi.Projection{Set: vi.Ball{Center: fill(2, 5), Radius: 1}})(t.Context(), p.F, p.C, p.X0, s)
		requireKind(t, err, vi.ErrStalled, "S may fix no solution")
		require.Regexp(t, `[0-9.]+ for the variational inequality, [0-9.]+ for the fixed point`, err)
		require.Less(t, res.Iterations, 2000)
	}
}

func TestUsersErrorsEndTheSolveWithTheBestPoint(t *testing.T) {
	mine, p := errors.New("mine"), problems.HarkerPang(20, 1)
	failing := func(call func(dst, x vector) error) func(dst, x vector) error {
		calls := 0
		return func(dst, x vector) error {
			if calls++; calls > 12 {
				return mine
			}
			return call(dst, x)
		}
	}
	check := func(res *vi.Result, err error) {
		requireKind(t, err, mine, "mine")
		require.LessOrEqual(t, p.Residual(res.X), res.Residual)
		require.Less(t, res.Residual, inf)
	}
	check(vi.SubgradientExtragradient(t.Context(), p.F, vi.ProjectFunc(failing(p.C.Project)), p.X0, nil))
	check(vi.Extragradient(t.Context(), p.F, vi.Product{{Dim: 20, Set: vi.ProjectFunc(failing(p.C.Project))}}, p.X0, nil))
	check(modifiedWith(vi.MapFunc(failing(identity.Map)))(t.Context(), p.F, p.C, p.X0, nil))

	least := inf
	res, err := vi.SubgradientExtragradient(t.Context(), p.F, p.C, p.X0, &vi.Settings{Observer: func(it vi.Iteration) error {
		if least = min(least, it.Residual); it.K == 9 {
			return mine
		}
		return nil
	}})
	check(res, err)
	require.Equal(t, least, res.Residual)
	require.Equal(t, 10, res.Iterations)
}

func TestCancellationStopsBeforeTheNextEvaluation(t *testing.T) {
	p := problems.HarkerPang(20, 1)
	eachSolver(t, func(t *testing.T, solve solver) {
		ctx, cancel := context.WithCancel(t.Context())
		calls := 0
		f := vi.OperatorFunc(func(dst, x vector) {
			if calls++; calls == 15 {
				cancel()
			}
			p.F.Apply(dst, x)
		})
		res, err := solve(ctx, f, p.C, p.X0, nil)
		requireKind(t, err, context.Canceled, "residual")
		require.Equal(t, 15, res.Evaluations)
		_, err = solve(ctx, f, p.C, p.X0, nil)
		require.ErrorIs(t, err, context.Canceled)
		require.Equal(t, 15, calls)
	})
}

// impatient is a context that is cancelled once it has been asked often enough.
type impatient struct {
	context.Context
	left int
}

func (c *impatient) Err() error {
	if c.left--; c.left < 0 {
		return context.Canceled
	}
	return nil
}

func TestCancellationReachesIntoProjections(t *testing.T) {
	x0 := problems.NewRand(1).Uniform(100, -9, 9)
	for _, c := range []vi.ConvexSet{
		problems.Must(vi.NewPolyhedron(problems.RandomPolyhedron(100, 200, 1))),
		vi.Intersection{vi.Ball{Radius: 1}, vi.Simplex{Sum: 2}},
		vi.Inequalities{problems.Quadratic(problems.NewRand(2).Uniform(100, 1, 9), nil, 1)},
		vi.PSDCone{},
	} {
		res, err := vi.SubgradientExtragradient(&impatient{t.Context(), 2}, constant(1), c, x0, nil)
		require.ErrorIs(t, err, context.Canceled)
		require.Nil(t, res, "%T finished its first projection", c)
	}
}

func TestWarmStart(t *testing.T) {
	p := problems.HarkerPang(50, 1)
	cold := solved(t, vi.SubgradientExtragradient, p, nil)
	p.X0 = cold.X
	warm := solved(t, vi.SubgradientExtragradient, p, &vi.Settings{InitialStep: cold.Step, Tolerance: 1e-7})
	require.Equal(t, 1, warm.Iterations)
	require.Equal(t, cold.Step, warm.Step)
}

func TestExtragradientEvaluatesOnlyInTheSet(t *testing.T) {
	for _, p := range []problems.Problem{problems.HarkerPang(30, 1), problems.LinearProgram(5, 10, 1), problems.Cournot(50, 1)} {
		f := vi.OperatorFunc(func(dst, x vector) {
			require.InDeltaSlice(t, projected(t, p.C, x, nil), x, 1e-12)
			p.F.Apply(dst, x)
		})
		solved(t, vi.Extragradient, problem(f, p.C, fill(len(p.X0), -1)...), nil)
	}
}

func TestOneNaNAnywhereIsSteppedAround(t *testing.T) {
	p := problems.RandomGame(6, 1)
	for at := range solved(t, vi.Extragradient, p, nil).Evaluations {
		calls := 0
		f := vi.OperatorFunc(func(dst, x vector) {
			require.InDelta(t, 2, floats.Norm(x, 1), 1e-12, "outside the set after a NaN at evaluation %d", at)
			if p.F.Apply(dst, x); calls == at {
				dst[0] = nan
			}
			calls++
		})
		res, err := vi.Extragradient(t.Context(), f, p.C, p.X0, nil)
		require.NoError(t, err)
		require.LessOrEqual(t, p.Residual(res.X), 1e-8)
	}
}

func TestANoisyProjectionCutsNothingOff(t *testing.T) {
	r := problems.NewRand(1)
	p := problems.Affine("", r.Skew(6, 1), r.Uniform(6, -1, 1), nil, fill(6, 0))
	for _, noise := range (vector{1e-16, 1e-13}) {
		p.C = vi.ProjectFunc(func(dst, x vector) error {
			for i, v := range x {
				dst[i] = v * (1 + noise*math.Sin(1e9*v))
			}
			return nil
		})
		s := &vi.Settings{Memory: -1, Tolerance: 1e-6}
		clean := solved(t, vi.SubgradientExtragradient, problem(p.F, vi.Unconstrained{}, p.X0...), s)
		require.InEpsilon(t, clean.Iterations, solved(t, vi.SubgradientExtragradient, p, s).Iterations, 0.02)
	}
}

func TestAnInexactProjectionGivesNoFalseSuccess(t *testing.T) {
	// One function with a kink between two curved pieces, where the answer lies.
	lens := func(grad, x vector) float64 {
		side := math.Copysign(1, x[0])
		grad[0], grad[1], grad[2] = 2*(x[0]+side), 2*x[1], 2*x[2]
		return (x[0]+side)*(x[0]+side) + x[1]*x[1] + x[2]*x[2] - 2
	}
	f := problems.Must(vi.NewAffine(mat.NewDiagDense(3, fill(3, 1)), vector{-0.1, -3, -4}))
	for _, tolerance := range (vector{1e-5, 1e-8, 1e-11}) {
		res, err := vi.SubgradientExtragradient(t.Context(), f, vi.Inequalities{lens}, fill(3, 0), &vi.Settings{Tolerance: tolerance})
		if err != nil {
			require.Less(t, tolerance, 1e-5)
			requireKind(t, err, vi.ErrStalled, "the projection is accurate only to")
		} else {
			require.InDeltaSlice(t, vector{0, 0.6, 0.8}, res.X, tolerance)
		}
	}
}

func TestWeightsUndoABadScaling(t *testing.T) {
	const n = 30
	good, scale, w := problems.HarkerPang(n, 1), make(vector, n), make(vector, n)
	for i := range scale {
		scale[i] = math.Pow(10, -3+6*float64(i)/(n-1))
		w[i] = scale[i] * scale[i]
	}
	// In the bad problem, variable i is the good one over scale[i].
	var m mat.Dense
	m.Apply(func(i, j int, v float64) float64 { return scale[i] * v * scale[j] }, good.Matrix)
	q := floats.MulTo(make(vector, n), good.Vectors[0], scale)
	linear := problems.RandomPolyhedron(n, 20, 2)
	var g mat.Dense
	g.Apply(func(_, j int, v float64) float64 { return v * scale[j] }, linear.G)
	for i, sets := range [][2]vi.ConvexSet{
		{vi.Orthant{}, vi.Orthant{}},
		{vi.Simplex{Sum: n}, vi.CutBox{Lower: fill(n, 0), Normal: scale, Offset: n, Equal: true}},
		{vi.Ball{Radius: 1}, problems.Must(vi.NewEllipsoid(mat.NewDiagDense(n, w), nil))},
		{problems.Must(vi.NewPolyhedron(linear)), problems.Must(vi.NewPolyhedron(vi.Constraints{G: &g, H: linear.H}))},
	} {
		t.Run(fmt.Sprint(i), func(t *testing.T) {
			eachSolver(t, func(t *testing.T, solve solver) {
				want := solved(t, solve, problem(good.F, sets[0], fill(n, 0)...), &vi.Settings{Tolerance: 1e-6})
				got := solved(t, solve, problems.Affine("", &m, q, sets[1], fill(n, 0)), &vi.Settings{Tolerance: 1e-6, Weights: w})
				require.LessOrEqual(t, got.Iterations, 2*want.Iterations)
				require.InDeltaSlice(t, want.X, floats.MulTo(make(vector, n), got.X, scale), 1e-5)
			})
		})
	}
}

// counted is a user's set that embeds one of ours, and so can take weights.
type counted struct {
	vi.Simplex
	calls *int
}

func (c counted) Project(dst, x vector) error {
	*c.calls++
	return c.Simplex.Project(dst, x)
}

func TestUsersSetsAndWeights(t *testing.T) {
	p, calls := problems.HarkerPang(10, 1), 0
	want, s := solved(t, vi.Extragradient, p, nil), &vi.Settings{Weights: problems.NewRand(1).Uniform(10, 1, 9)}
	own := counted{vi.Simplex{Sum: 10}, &calls}
	res, err := vi.Extragradient(t.Context(), p.F, own, p.X0, nil)
	require.NoError(t, err)
	require.Equal(t, calls, res.Projections, "the embedding type's Project is the one to call")
	require.InDeltaSlice(t, want.X, solved(t, vi.Extragradient, problem(p.F, own, p.X0...), s).X, 1e-7)

	_, err = vi.Extragradient(t.Context(), p.F, vi.ProjectFunc(p.C.Project), p.X0, s)
	requireKind(t, err, vi.ErrInvalidInput, "WeightedSet")
	_, err = vi.Extragradient(t.Context(), constant(1), vi.PSDCone{}, fill(4, 0), &vi.Settings{Weights: vector{1, 2, 2, 1}})
	requireKind(t, err, vi.ErrInvalidInput, "Weights")
}

func TestAccelerationSavesEvaluations(t *testing.T) {
	for _, p := range []problems.Problem{problems.HarkerPang(100, 1), problems.Obstacle(24, 10), problems.Cournot(200, 1), problems.Logistic(200, 50, 1)} {
		eachSolver(t, func(t *testing.T, solve solver) {
			plain := solved(t, solve, p, &vi.Settings{Tolerance: 1e-6, Memory: -1})
			require.Less(t, 3*solved(t, solve, p, &vi.Settings{Tolerance: 1e-6}).Evaluations, plain.Evaluations, p.Name)
		})
	}
	for _, p := range []problems.Problem{problems.Semidefinite(8, 1), problems.OnPolyhedron(20, 40, 1), problems.SkewBand(100, 1)} {
		res := solved(t, vi.SubgradientExtragradient, p, nil)
		require.Less(t, float64(res.Projections), 0.56*float64(res.Evaluations), p.Name)
	}
}

func TestGamesAndLinearProgramsTakeFewEvaluations(t *testing.T) {
	if testing.Short() {
		t.Skip("too large for -short")
	}
	games := evaluationsBySeed(t, 5, func(seed uint64) problems.Problem { return problems.RandomGame(100, seed) })
	programs := evaluationsBySeed(t, 5, func(seed uint64) problems.Problem { return problems.LinearProgram(40, 80, seed) })
	require.Less(t, slices.Max([]int{games[2], programs[2]}), 10_000)
}
