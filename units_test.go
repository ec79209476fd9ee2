package vi_test

import (
	"errors"
	"fmt"
	"math"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/vi/vi"
	"github.com/vi/vi/internal/dev/problems"
)

// These tests are about the default tolerance in any units, and about ErrRounding.

// inUnits returns m·f(x/q).
func inUnits(f vi.Operator, m, q float64) vi.Operator {
	return vi.OperatorFunc(func(dst, x vector) {
		f.Apply(dst, floats.ScaleTo(make(vector, len(x)), 1/q, x))
		floats.Scale(m, dst)
	})
}

// sixDigits solves p at the default settings. X over q must be want, whether or not
// rounding hides the tolerance.
func sixDigits(t *testing.T, solve solver, p problems.Problem, q float64, want vector) (*vi.Result, error) {
	t.Helper()
	res, err := solve(t.Context(), p.F, p.C, p.X0, nil)
	if !errors.Is(err, vi.ErrRounding) {
		require.NoError(t, err, p.Name)
	}
	require.Less(t, floats.Distance(floats.ScaleTo(make(vector, len(want)), 1/q, res.X[:len(want)]), want, inf), 1e-6*floats.Norm(want, inf), p.Name)
	return res, err
}

var duopoly = vi.OperatorFunc(func(dst, x vector) {
	price := 10.3 - x[0] - 1.1*x[1]
	dst[0], dst[1] = 1-price+0.9*x[0], 4-price+x[1]+0.1*x[1]*x[1]
})

func TestSixDigitsInAnyUnits(t *testing.T) {
	want := vector{4.3889159, 0.8736907}
	eachSolver(t, func(t *testing.T, solve solver) {
		for m := 1e-12; m < 2e12; m *= 1e3 {
			for q := 1e-12; q < 2e12; q *= 1e3 {
				for _, x0 := range []vector{{0, 0}, {q, 3 * q}, {1, 1}} {
					p := problem(inUnits(duopoly, m, q), vi.Orthant{}, x0...)
					p.Name = fmt.Sprint(m, q, x0)
					res, err := sixDigits(t, solve, p, q, want)
					require.True(t, err == nil || m > 1e6, p.Name)
					if p.X0 = res.X; m < 1e6 {
						res, _ = sixDigits(t, solve, p, q, want)
						given := solved(t, solve, p, &vi.Settings{Tolerance: 1e-8})
						require.Less(t, res.Evaluations, given.Evaluations+15, "%s, from the solution", p.Name)
					}
				}
			}
		}
	})
}

// On these a small residual, even for the terms of F, leaves a large error.
func TestSixDigitsWhereFIsIllConditioned(t *testing.T) {
	r := problems.NewRand(1)
	a, b := r.Dense(40, 20, -1, 1), r.Uniform(40, -1, 1)
	for i := range 40 {
		row := a.RawRowView(i)
		for j := 1; j < len(row); j++ {
			row[j] = row[j-1] + 0.1*row[j]
		}
	}
	all := []problems.Problem{problems.String(100), problems.String(1000), problems.Obstacle(30, 10), problems.HarkerPang(60, 1), problems.Cournot(100, 1),
		problem(leastSquares(a, b, fill(20, 1)), vi.Unconstrained{}, fill(20, 0)...)}
	if !testing.Short() {
		all = append(all, problems.String(5000), problems.Obstacle(100, 0))
	}
	for _, p := range all {
		exact, _ := vi.Extragradient(t.Context(), p.F, p.C, p.X0, &vi.Settings{Tolerance: 1e-13})
		for _, m := range (vector{1e-12, 1e-5, 1}) {
			q := problem(inUnits(p.F, m, 1), p.C, p.X0...)
			q.Name = fmt.Sprint(p.Name, len(p.X0), m)
			_, err := sixDigits(t, vi.SubgradientExtragradient, q, 1, exact.X)
			require.NoError(t, err)
		}
	}
}

func TestASmoothErrorOnAFineMeshIsSeen(t *testing.T) {
	const n = 20_000
	h, want, start := 1.0/(n+1), make(vector, n), make(vector, n)
	for i := range want {
		s := float64(i+1) * h
		want[i], start[i] = s*(1-s)/2, math.Sin(math.Pi*s)
	}
	p := problems.Affine("", problems.Stencil(n, 1e-12/(h*h), -1, 2, -1), fill(n, -1e-12), vi.Unconstrained{}, start)
	sixDigits(t, vi.SubgradientExtragradient, p, 1, want)
}

func TestASolutionAtTheOriginCostsNoMore(t *testing.T) {
	f := problems.Must(vi.NewAffine(problems.Stencil(30, 1, -2, 4, -1), nil))
	for _, c := range []vi.ConvexSet{vi.Unconstrained{}, vi.Ball{Radius: 100}, vi.Ball{Center: fill(30, 1), Radius: math.Sqrt(30)}} {
		p := problem(f, c, fill(30, 1)...)
		for _, memory := range []int{0, -1} {
			given := solved(t, vi.SubgradientExtragradient, p, &vi.Settings{Tolerance: 1e-8, Memory: memory})
			require.Less(t, solved(t, vi.SubgradientExtragradient, p, &vi.Settings{Memory: memory}).Evaluations, given.Evaluations+8, "%T", c)
		}
	}
}

func TestSettlingCostsOrdinaryProblemsLittle(t *testing.T) {
	for _, p := range []problems.Problem{
		problems.FiveFirms(), problems.HarkerPang(100, 1), problems.Obstacle(24, 10), problems.Cournot(50, 1), problems.RandomGame(30, 1),
		problems.Dantzig(), problems.Semidefinite(5, 1), problems.OnPolyhedron(20, 40, 1), problems.Sun(100), problems.Logistic(200, 50, 1),
	} {
		given := solved(t, vi.SubgradientExtragradient, p, &vi.Settings{Tolerance: 1e-8})
		require.LessOrEqual(t, solved(t, vi.SubgradientExtragradient, p, nil).Evaluations, given.Evaluations*11/10, p.Name)
	}
}

func TestAPointThatCannotSettleIsStillASuccess(t *testing.T) {
	eachSolver(t, func(t *testing.T, solve solver) {
		solved(t, solve, problem(elementwise(func(x float64) float64 { return -1 / x }), vi.Box{Lower: vector{1}}, 1), nil)
		solved(t, solve, problem(inUnits(duopoly, 1e-12, 1), vi.Orthant{}, 0, 0), &vi.Settings{MaxIterations: 1})
	})
}

func TestAGivenToleranceIsAllThatIsAsked(t *testing.T) {
	res := solved(t, vi.SubgradientExtragradient, problem(inUnits(duopoly, 1e-12, 1), vi.Orthant{}, 0, 0), &vi.Settings{Tolerance: 1e-8})
	require.Equal(t, 1, res.Iterations)
}

func TestOnlyARightXIsPutDownToRounding(t *testing.T) {
	p := problems.HarkerPang(20, 1)
	eachSolver(t, func(t *testing.T, solve solver) {
		_, err := sixDigits(t, solve, problem(inUnits(p.F, 1e12, 1), p.C, p.X0...), 1, solved(t, solve, p, nil).X)
		require.ErrorIs(t, err, vi.ErrRounding)
		require.ErrorIs(t, err, vi.ErrStalled)
		require.ErrorContains(t, err, "Tolerance of")

		jump := elementwise(func(x float64) float64 { return math.Copysign(0.9, x-1) })
		// This has one variable at 1e30, and another that is small but not for that reason right.
		stuck := vi.OperatorFunc(func(dst, x vector) { dst[0], dst[1] = math.Copysign(1, x[0]-1), x[1]-1e30 })
		for _, p := range []problems.Problem{problem(jump, vi.Orthant{}, 5), problem(stuck, vi.Unconstrained{}, 5, 1e30)} {
			_, err = solve(t.Context(), p.F, p.C, p.X0, nil)
			require.ErrorIs(t, err, vi.ErrStalled)
			require.NotErrorIs(t, err, vi.ErrRounding)
			require.NotContains(t, err.Error(), "Tolerance")
		}
	})
}

func TestALimitOnAPlateauSaysThatProgressHadStopped(t *testing.T) {
	f := vi.OperatorFunc(func(dst, x vector) { dst[0], dst[1] = x[0]-x[1]-1e-3, x[1]-x[0] })
	_, err := vi.Extragradient(t.Context(), f, vi.Box{Upper: fill(2, 1e6)}, fill(2, 0), &vi.Settings{Memory: -1, MaxIterations: 2000})
	requireKind(t, err, vi.ErrIterationLimit, "progress had stopped")
	require.NotContains(t, err.Error(), "raise")
}

func TestResidualAcceptsWhatASolveAccepted(t *testing.T) {
	r := problems.NewRand(1)
	for range 100 {
		u := r.Uniform(3, -2, 2)
		f := vi.OperatorFunc(func(dst, x vector) { floats.AddScaledTo(dst, floats.ScaleTo(dst, -1, u), 1e-8, x) })
		c := vi.HalfSpace{Normal: r.Uniform(3, -1, 1), Offset: -1e8}
		if res, err := vi.SubgradientExtragradient(t.Context(), f, c, fill(3, 0), nil); err == nil {
			require.LessOrEqual(t, problems.Must(vi.Residual(t.Context(), f, c, res.X)), 1e-8)
		}
	}
}

func TestATooLongStepOnATriangleStalls(t *testing.T) {
	f := vi.OperatorFunc(func(dst, x vector) { dst[0], dst[1] = math.Exp(x[0])-1.5+x[1], math.Exp(x[1])-1.2-x[0] })
	eachSolver(t, func(t *testing.T, solve solver) {
		_, err := solve(t.Context(), f, vi.CutBox{Lower: fill(2, 0), Normal: fill(2, 1), Offset: 1}, fill(2, 0), &vi.Settings{Step: 10})
		requireKind(t, err, vi.ErrStalled, "too long")
	})
}

// In each, something other than the slope that matters makes F's terms large.
func TestLargeTermsHideNoError(t *testing.T) {
	const press = 1e6
	cone := problems.Affine("cone", problems.Stencil(3, 1e-12, 1), vector{1e-12 * (press - 1), -0.6e-12 * (1 + press), -0.8e-12 * (1 + press)}, vi.SecondOrderCone{}, fill(3, 1))
	offset := problems.Affine("a common cost", problems.Stencil(3, 1e-6, 1), vector{1e-2 - 2e-7, 1e-2 - 3e-7, 1e-2 - 5e-7}, vi.Simplex{Sum: 1}, vector{0.2001, 0.2999, 0.5})
	penalty := problem(elementwise(func(x float64) float64 { return 1e-12 * (x - 1 + 1e12*max(0, x-5)) }), vi.Orthant{}, 10)
	stiff := problems.Affine("stiff", rows(vector{1e-4 + 1e-12, -1e-4}, vector{-1e-4, 1e-4 + 1e-12}), fill(2, -1e-12), vi.Unconstrained{}, fill(2, 3))
	nearZero := problems.Affine("near 0", rows(vector{2e-12, 1e-12}, vector{-1e-12, 3e-12}), vector{-5e-24, -1e-24}, vi.Orthant{}, vector{1000, 500})
	market := problems.Must(vi.NewAffine(problems.Stencil(2, 1e-6, 1), vector{-3e-6, -2e-6}))
	mixedRows := withMultipliers(market, vi.Orthant{}, vi.Constraints{G: rows(fill(2, 1e-12), vector{1, -1}), H: vector{3e-12, 5}}, fill(2, 0))
	eachSolver(t, func(t *testing.T, solve solver) {
		sixDigits(t, solve, cone, 1, vector{1, 0.6, 0.8})
		sixDigits(t, solve, offset, 1, vector{0.2, 0.3, 0.5})
		sixDigits(t, solve, penalty, 1, vector{1})
		sixDigits(t, solve, stiff, 1, fill(2, 1))
		sixDigits(t, solve, nearZero, 1e-12, vector{2, 1})
		sixDigits(t, solve, mixedRows, 1, vector{2, 1})
	})
}

func TestALinearCostOnADiscOfAnySize(t *testing.T) {
	for _, c := range [][2]float64{{1e-12, 1}, {1, 1e6}, {1e-6, 1e6}, {1, 1e12}} {
		m, radius := c[0], c[1]
		f := vi.OperatorFunc(func(dst, _ vector) { dst[0], dst[1] = -3*m, -4*m })
		pd := problems.Must(vi.NewPrimalDual(f, vi.Unconstrained{}, 2, vi.Constraints{}, vi.Inequalities{problems.Quadratic(fill(2, 1), nil, radius*radius)}))
		eachSolver(t, func(t *testing.T, solve solver) {
			sixDigits(t, solve, problem(pd, pd, 0, 0, 0), radius, vector{0.6, 0.8})
			_, err := solve(t.Context(), pd, pd, fill(3, 0), &vi.Settings{Memory: -1, MaxIterations: 1000})
			require.NotErrorIs(t, err, vi.ErrDiverged)
		})
	}
}
