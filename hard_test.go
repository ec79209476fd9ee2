package vi_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/vi/vi"
	"github.com/vi/vi/internal/dev/problems"
)

// These inputs are of the kinds that break solvers. Each stands for its whole kind.

func TestUnitsAndConditioning(t *testing.T) {
	market := vi.OperatorFunc(func(dst, x vector) { dst[0], dst[1] = 20+2e-6*x[0]-x[1], x[0]-5e7+3e5*x[1] })
	entropy := vi.OperatorFunc(func(dst, x vector) {
		for i, c := range (vector{0, 1, 2, 25}) {
			dst[i] = c + math.Log(x[i])
		}
	})
	shares := vector{1, math.Exp(-1), math.Exp(-2), math.Exp(-25)}
	floats.Scale(1/floats.Sum(shares), shares)
	uneven := problems.Must(vi.NewPrimalDual(line, vi.Unconstrained{}, 3, vi.Constraints{A: rows(fill(3, 1000), vector{1e-4, 2e-4, 3e-4}), B: vector{1000, 2.5e-4}}, nil))
	idle := vi.OperatorFunc(func(dst, x vector) { dst[0], dst[1], dst[2] = 1+x[0], 2+x[1], 1e12 })
	long := vi.OperatorFunc(func(dst, x vector) { dst[0], dst[1] = x[0]-1, -1 })
	for name, c := range map[string]struct {
		p     problems.Problem
		want  vector
		delta float64
	}{
		"market":        {problem(market, vi.Orthant{}, 0, 0), vector{2.75e7, 75}, 1e-2},
		"entropy":       {problem(entropy, vi.Simplex{Sum: 1}, fill(4, 0.25)...), shares, 2e-8},
		"uneven rows":   {problem(uneven, uneven, fill(5, 0)...), vector{1.0 / 12, 4.0 / 12, 7.0 / 12}, 1e-4},
		"an idle cost":  {problem(idle, vi.Simplex{Sum: 3}, 1, 1, 1), vector{2, 1, 0}, 1e-7},
		"a far bound":   {problem(long, vi.Box{Lower: fill(2, 0), Upper: vector{5, 1e10}}, 0, 0), vector{1, 1e10}, 1e-7},
		"a farther one": {problem(long, vi.Box{Upper: vector{inf, 1e30}}, 0, 0), vector{1, 1e30}, 1e-7},
	} {
		t.Run(name, func(t *testing.T) {
			eachSolver(t, func(t *testing.T, solve solver) {
				require.InDeltaSlice(t, c.want, solved(t, solve, c.p, nil).X[:len(c.want)], c.delta)
			})
		})
	}
}

func TestAnIdleCostChangesNothingOnAnySet(t *testing.T) {
	for _, huge := range (vector{1e12, 1e30}) {
		f := vi.OperatorFunc(func(dst, x vector) { dst[0], dst[1], dst[2] = 1+x[0], 2+x[1], huge })
		sum := problems.Must(vi.NewAffineSet(rows(fill(3, 1)), vector{3}))
		for _, c := range []vi.ConvexSet{
			vi.Simplex{Sum: 3}, vi.CutBox{Lower: fill(3, 0), Normal: fill(3, 1), Offset: 3, Equal: true}, vi.Intersection{sum, vi.Orthant{}},
			problems.Must(vi.NewPolyhedron(vi.Constraints{A: rows(fill(3, 1)), B: vector{3}, Lower: fill(3, 0)})),
			vi.ProjectFunc(vi.Simplex{Sum: 3}.Project),
		} {
			for _, s := range []*vi.Settings{nil, {Memory: -1}} {
				eachSolver(t, func(t *testing.T, solve solver) {
					require.InDeltaSlice(t, vector{2, 1, 0}, solved(t, solve, problem(f, c, 1, 1, 1), s).X, 1e-7, "%T", c)
				})
			}
		}
	}
}

func TestAnInfiniteRightSideSwitchesARowOff(t *testing.T) {
	f := elementwise(func(x float64) float64 { return x - 1 })
	for _, limit := range (vector{inf, 1e20}) {
		linear := vi.Constraints{G: rows(vector{1, 1}, vector{1, -1}), H: vector{1, limit}}
		expect(t, problem(f, problems.Must(vi.NewPolyhedron(linear)), 0, 0), fill(2, 0.5), 1e-7)
		expectPrices(t, f, linear, nil, fill(2, 0), fill(2, 0.5), vector{0.5, 0})
		expect(t, problem(f, vi.HalfSpace{Normal: two, Offset: limit}, 0, 0), fill(2, 1), 1e-7)
		expect(t, problem(f, vi.CutBox{Upper: vector{0, 5}, Normal: two, Offset: limit}, 0, 0), vector{0, 1}, 1e-7)
	}
}

// leastSquares returns the gradient of ½‖A(units∘x) − b‖², as a plain function.
func leastSquares(a *mat.Dense, b, units vector) vi.Operator {
	return vi.OperatorFunc(func(dst, x vector) {
		clear(dst)
		for i, v := range b {
			row := floats.MulTo(make(vector, len(x)), a.RawRowView(i), units)
			floats.AddScaled(dst, floats.Dot(row, x)-v, row)
		}
	})
}

func TestLeastSquaresInAnyUnits(t *testing.T) {
	r := problems.NewRand(1)
	a, b, units := r.Dense(30, 12, -1, 1), r.Uniform(30, -1, 1), floats.LogSpan(make(vector, 12), 0.1, 1e4)
	want := solved(t, vi.Extragradient, problem(leastSquares(a, b, fill(12, 1)), vi.Orthant{}, fill(12, 0)...), nil).X
	eachSolver(t, func(t *testing.T, solve solver) {
		got := solved(t, solve, problem(leastSquares(a, b, units), vi.Orthant{}, fill(12, 0)...), nil).X
		require.InDeltaSlice(t, want, floats.MulTo(got, got, units), 1e-6)
	})
}

// This is too large for differences, so only learned weights can solve it.
func TestWeightsAreLearnedFromFAlone(t *testing.T) {
	if testing.Short() {
		t.Skip("too large for -short")
	}
	const n = 40_000
	r := problems.NewRand(1)
	band := problems.Affine("", problems.Stencil(n, 1, -1, 3, -1), r.Uniform(n, -1, 1), nil, nil)
	p := problems.Model{F: band.F.Apply, Lower: fill(n, 0)}.From(fill(n, 1), r.Units(n, 1000))
	cold := solved(t, vi.SubgradientExtragradient, p, &vi.Settings{Tolerance: 1e-6, MaxIterations: 500})
	p.X0 = cold.X
	require.Less(t, solved(t, vi.SubgradientExtragradient, p, &vi.Settings{Tolerance: 1e-5, InitialStep: cold.Step}).Iterations, 3)
}

func TestAUsersMapKeepsItsNorm(t *testing.T) {
	// S turns about the solution, which expands distances in any other norm.
	turn := vi.MapFunc(func(dst, x vector) error {
		dst[0], dst[1] = -x[1], x[0]
		return nil
	})
	p := problems.Affine("", rows(vector{1e4, 0}, vector{0, 1}), nil, vi.Unconstrained{}, vector{1, 1})
	require.InDeltaSlice(t, fill(2, 0), solved(t, modifiedWith(turn), p, nil).X, 1e-8)
}

func TestStringsAndBeams(t *testing.T) {
	if testing.Short() {
		t.Skip("too large for -short")
	}
	plain := problems.String(2000)
	plain.F = vi.OperatorFunc(plain.F.Apply)
	eachSolver(t, func(t *testing.T, solve solver) {
		for _, p := range []problems.Problem{problems.String(10_000), problems.NonlinearString(10_000), plain} {
			// The count varies widely with the rounding of the kernels.
			require.Less(t, solved(t, solve, p, nil).Iterations, 25_000)
		}
		solved(t, solve, problems.Beam(200), &vi.Settings{Tolerance: 1e-6})
	})
}

func TestTheRoundingFloorEndsASolveSoon(t *testing.T) {
	p := problems.Beam(400)
	res, err := vi.SubgradientExtragradient(t.Context(), p.F, p.C, p.X0, nil)
	requireKind(t, err, vi.ErrStalled, "as near a solution as rounding allows")
	require.Less(t, res.Iterations, 2000)
	var reachable float64
	_, err = fmt.Sscanf(err.Error()[strings.Index(err.Error(), "Tolerance of"):], "Tolerance of %g", &reachable)
	require.NoError(t, err)
	require.Less(t, reachable, 1e-5)
	solved(t, vi.SubgradientExtragradient, p, &vi.Settings{Tolerance: reachable})
}

func TestACartIsSteeredAlikeBothWays(t *testing.T) {
	f, linear := problems.Cart()
	want := solved(t, vi.Extragradient, problem(f, problems.Must(vi.NewPolyhedron(linear)), fill(300, 0)...), nil).X
	require.InDelta(t, -1, want[0], 1e-9, "full force at first")
	pd := problems.Must(vi.NewPrimalDual(f, vi.Unconstrained{}, 300, linear, nil))
	eachSolver(t, func(t *testing.T, solve solver) {
		require.InDeltaSlice(t, want, solved(t, solve, problem(pd, pd, fill(500, 0)...), nil).X[:300], 1e-5)
	})
}

func TestAWrongJacobianCostsOnlyTime(t *testing.T) {
	p := problems.String(400)
	want := solved(t, vi.Extragradient, p, nil)
	for name, m := range map[string]mat.Matrix{
		"right": p.Matrix, "scaled": problems.Stencil(400, 9, -1, 2, -1), "negative": problems.Stencil(400, -401, -1, 2, -1),
		"zero": mat.NewDense(400, 400, nil), "NaN": problems.Stencil(400, nan, 1),
	} {
		calls := 0
		f := vi.WithJacobian(vi.OperatorFunc(p.F.Apply), func(vector) (mat.Matrix, error) { calls++; return m, nil })
		require.InDeltaSlice(t, want.X, solved(t, vi.Extragradient, problem(f, p.C, p.X0...), nil).X, 1e-7, name)
		require.Positive(t, calls, name)
	}
	mine := errors.New("mine")
	res, err := vi.Extragradient(t.Context(), vi.WithJacobian(p.F, func(vector) (mat.Matrix, error) { return nil, mine }), p.C, p.X0, nil)
	requireKind(t, err, mine, "Jacobian")
	require.NotNil(t, res)
	_, err = vi.Extragradient(t.Context(), vi.WithJacobian(p.F, func(vector) (mat.Matrix, error) { return eye, nil }), p.C, p.X0, nil)
	requireKind(t, err, vi.ErrInvalidInput, "Jacobian")
}

func TestDifferencesStayInTheSet(t *testing.T) {
	if testing.Short() {
		t.Skip("too slow for -short")
	}
	const n = 9
	r := problems.NewRand(1)
	units := r.Units(n, 300)
	inner := leastSquares(r.Dense(n-2, n, -1, 1), r.Uniform(n-2, -9, 9), units)
	for _, s := range problems.RandomSets(r, n, 1) {
		f := vi.OperatorFunc(func(dst, x vector) {
			require.LessOrEqual(t, s.Violation(x), 1e-10*(1+floats.Norm(x, 2)), s.Name)
			inner.Apply(dst, x)
		})
		_, _ = vi.Extragradient(t.Context(), f, s.Set, fill(n, 0), &vi.Settings{MaxIterations: 400, Tolerance: 1e-7})
	}
}

func TestALongJumpCanBeWatchedAndCancelled(t *testing.T) {
	if testing.Short() {
		t.Skip("too large for -short")
	}
	p := problems.String(50_000)
	calls, waits := 0, 0
	res := solved(t, vi.SubgradientExtragradient, p, &vi.Settings{Observer: func(it vi.Iteration) error {
		require.Equal(t, calls, it.K)
		if calls++; slices.Equal(it.X, it.Y) {
			waits++
		}
		return nil
	}})
	require.Equal(t, calls, res.Iterations)
	require.Greater(t, waits, 20)

	ctx, cancel := context.WithCancel(t.Context())
	last := res.Iterations - 10
	res, err := vi.SubgradientExtragradient(ctx, p.F, p.C, p.X0, &vi.Settings{Observer: func(it vi.Iteration) error {
		if it.K == last {
			cancel()
		}
		return nil
	}})
	require.ErrorIs(t, err, context.Canceled)
	require.Equal(t, last+1, res.Iterations)
}

func TestASkippedFactorisationIsMentioned(t *testing.T) {
	if testing.Short() {
		t.Skip("too large for -short")
	}
	const n = 31_000
	_, err := vi.Extragradient(t.Context(), vi.OperatorFunc(problems.String(n).F.Apply), vi.Orthant{}, fill(n, 1), &vi.Settings{MaxIterations: 5})
	requireKind(t, err, vi.ErrIterationLimit, "WithSparsity")
}

func TestAnEllipsoidInMixedUnits(t *testing.T) {
	d := vector{1e5, 1e-5, 1}
	q := mat.NewDense(3, 3, nil)
	q.Apply(func(i, j int, _ float64) float64 { return d[i] * d[j] * map[bool]float64{true: 1, false: 0.5}[i == j] }, q)
	f := vi.OperatorFunc(func(dst, x vector) { floats.SubTo(dst, x, floats.DivTo(dst, fill(3, 3), d)) })
	set := problems.Must(vi.NewEllipsoid(q, nil))
	eachSolver(t, func(t *testing.T, solve solver) {
		x := mat.NewVecDense(3, solved(t, solve, problem(f, set, 0, 0, 0), nil).X)
		require.InDelta(t, 1, mat.Inner(x, q, x), 1e-9)
	})
	axis := vector{0: 1e9, 9: -1e9}
	require.Equal(t, axis, projected(t, problems.Must(vi.NewEllipsoid(mat.NewDense(10, 10, fill(100, 1)), nil)), axis, nil))
}

func TestAChainOfScalesIsNotEmpty(t *testing.T) {
	a, b := rows(vector{1, 0, 0}, vector{1e7, -1, 0}, vector{0, 1e7, -1}), vector{1e-7, 0, 0}
	var planes vi.Intersection
	for i, v := range b {
		planes = append(planes, problems.Must(vi.NewAffineSet(rows(a.RawRowView(i)), vector{v})))
	}
	for _, c := range []vi.ConvexSet{problems.Must(vi.NewPolyhedron(vi.Constraints{A: a, B: b})), problems.Must(vi.NewAffineSet(a, b)), planes} {
		require.InEpsilonSlice(t, vector{1e-7, 1, 1e7}, projected(t, c, fill(3, 0), nil), 1e-12, "%T", c)
	}
}

func TestATangentIntersectionIsAccurateOrSaysSo(t *testing.T) {
	y := fill(2, 0)
	if err := (vi.Intersection{vi.Ball{Radius: 1}, vi.Box{Lower: vector{1, -inf}}}).Project(y, vector{0, 1}); err != nil {
		requireKind(t, err, vi.ErrStalled, "barely meet")
	} else {
		require.InDeltaSlice(t, vector{1, 0}, y, 1e-7)
	}
}

func TestOutputsThatWereNeverWritten(t *testing.T) {
	skips := func(dst, x vector) error { dst[0] = 0; return nil }
	for _, n := range []int{2, 5000} {
		x, ctx := fill(n, 1), t.Context()
		f := vi.OperatorFunc(func(dst, x vector) { _ = skips(dst, x) })
		pd := problems.Must(vi.NewPrimalDual(f, vi.Orthant{}, n, vi.Constraints{}, nil))
		for _, err := range []error{
			failure(vi.Extragradient(ctx, f, vi.Orthant{}, x, nil)), failure(vi.Extragradient(ctx, pd, pd, x, nil)),
			failure(vi.SubgradientExtragradient(ctx, f, vi.Orthant{}, x, &vi.Settings{Step: 1})),
			failure(vi.Residual(ctx, f, vi.Orthant{}, x)), failure(vi.Diagnose(ctx, f, vi.Orthant{}, nil, x)),
			failure(vi.Extragradient(ctx, line, vi.ProjectFunc(skips), x, nil)), failure(vi.Residual(ctx, line, vi.ProjectFunc(skips), x)),
			failure(modifiedWith(vi.MapFunc(skips))(ctx, line, vi.Orthant{}, x, nil)), failure(vi.Diagnose(ctx, line, vi.Orthant{}, vi.MapFunc(skips), x)),
		} {
			requireKind(t, err, vi.ErrInvalidInput, "did not set element 1")
		}
		// This one sets its last element only where that is far from a solution.
		late := vi.OperatorFunc(func(dst, x vector) {
			if copy(dst[:n-1], x); x[0] > 0.5 {
				dst[n-1] = 0
			}
		})
		requireKind(t, failure(vi.Extragradient(ctx, late, vi.Orthant{}, x, nil)), vi.ErrInvalidInput, fmt.Sprint("element ", n-1))
	}
}

func TestContradictoryConstraintsAreNamed(t *testing.T) {
	sum := vi.Constraints{A: rows(vector{1, 1}), B: vector{1}}
	for _, c := range []struct {
		set    vi.ConvexSet
		linear vi.Constraints
		curved vi.Inequalities
		text   string
	}{
		{vi.Box{Lower: fill(2, 0), Upper: fill(2, 0.4)}, sum, nil, "row 0 of A .* by 0.2 "},
		{vi.Simplex{Sum: 3}, sum, nil, "row 0 of A .* by 2 "},
		{vi.Ball{Radius: 0.5}, sum, nil, "row 0 of A .* by 0.293 "},
		{vi.Unconstrained{}, vi.Constraints{G: rows(vector{0, 1}, vector{1, 0}, vector{-1, 0}), H: vector{5, 1, -2}}, nil, "row [12] of G, row [12] of G .* by 1 "},
		{vi.Unconstrained{}, sum, vi.Inequalities{problems.Quadratic(fill(2, 1), nil, 0.25)}, "inequality 0"},
	} {
		pd := problems.Must(vi.NewPrimalDual(line, c.set, 2, c.linear, c.curved))
		eachSolver(t, func(t *testing.T, solve solver) {
			res, err := solve(t.Context(), pd, pd, problems.Must(pd.Start(fill(2, 0))), nil)
			require.ErrorIs(t, err, vi.ErrEmptySet)
			require.ErrorIs(t, err, vi.ErrDiverged)
			require.Regexp(t, c.text, err)
			require.Less(t, res.Iterations, 2000)
		})
	}
}

func TestAnUnboundedProblemNamesWhatRunsAway(t *testing.T) {
	p := problems.Affine("", rows(vector{1, 0, 0}, vector{0, 1, -1}, vector{0, -1, 1}), vector{-1, -1, 0}, vi.Orthant{}, fill(3, 0))
	for _, f := range []vi.Operator{p.F, vi.OperatorFunc(p.F.Apply)} {
		eachSolver(t, func(t *testing.T, solve solver) {
			res, err := solve(t.Context(), f, p.C, p.X0, nil)
			requireKind(t, err, vi.ErrDiverged, "x[1] → +Inf")
			require.ErrorContains(t, err, "x[2] → +Inf")
			require.NotContains(t, err.Error(), "x[0]")
			require.Less(t, res.Iterations, 2000)
		})
	}
}

func TestABoundedSetNeverDiverges(t *testing.T) {
	long := vi.OperatorFunc(func(dst, x vector) { dst[0], dst[1] = x[0]-1, -1 })
	box := vi.Box{Lower: fill(2, 0), Upper: vector{5, 1e12}}
	for _, c := range []vi.ConvexSet{
		box, vi.ProjectFunc(box.Project), vi.Ball{Radius: 1e12}, vi.L1Ball{Radius: 1e12},
		problems.Must(vi.NewPolyhedron(vi.Constraints{G: rows(vector{1, 1}), H: vector{1e12}, Lower: fill(2, 0)})),
	} {
		for _, s := range []vi.Settings{{}, {Memory: -1}, {Weights: fill(2, 1)}, {Step: 1e9}} {
			s.MaxIterations = 3000
			_, err := vi.SubgradientExtragradient(t.Context(), long, c, fill(2, 0), &s)
			require.NotErrorIs(t, err, vi.ErrDiverged, "%T with %+v", c, s)
		}
	}
}

func TestAFailedProjectionMeansAShorterStep(t *testing.T) {
	if testing.Short() {
		t.Skip("too large for -short")
	}
	const order = 20
	lower, upper, cost := fill(order*order, -inf), fill(order*order, inf), problems.NewRand(1).Dense(order, order, -1, 1)
	cost.Add(cost, mat.DenseCopyOf(cost.T()))
	for i := range order {
		lower[i*order+i], upper[i*order+i] = 1, 1
	}
	f := vi.OperatorFunc(func(dst, _ vector) { copy(dst, cost.RawMatrix().Data) })
	solved(t, vi.SubgradientExtragradient, problem(f, vi.Intersection{vi.PSDCone{}, vi.Box{Lower: lower, Upper: upper}}, fill(order*order, 0)...), nil)
}

func TestManyKinksInAnInequality(t *testing.T) {
	if testing.Short() {
		t.Skip("too large for -short")
	}
	diamond := vi.Inequalities{func(grad, x vector) float64 {
		for i, v := range x {
			grad[i] = math.Copysign(1, v)
		}
		return floats.Norm(x, 1) - 1
	}}
	for _, n := range []int{50, 100} {
		p := problems.NewRand(1).Uniform(n, -1, 1)
		f := vi.OperatorFunc(func(dst, x vector) { floats.SubTo(dst, x, p) })
		require.InDeltaSlice(t, projected(t, vi.L1Ball{Radius: 1}, p, nil), solved(t, vi.SubgradientExtragradient, problem(f, diamond, fill(n, 0)...), nil).X, 1e-7)
	}
}
