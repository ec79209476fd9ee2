package vi_test

import (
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

// These are problems on which an accelerator can lead a solve astray.

func work(res *vi.Result) int { return res.Evaluations + res.Projections }

// harmless solves p in the default mode, which may take five times the work of the plain
// iteration beyond a fixed allowance.
func harmless(t *testing.T, solve solver, p problems.Problem) *vi.Result {
	t.Helper()
	const allowance = 2100
	res, plain := solved(t, solve, p, nil), solved(t, solve, p, &vi.Settings{Memory: -1})
	require.LessOrEqual(t, work(res), 5*work(plain)+allowance)
	return res
}

// marginals returns the rows that sum a plan, stored by rows, over its sinks and its sources.
func marginals(supply, demand vector) vi.Constraints {
	a := mat.NewDense(len(supply)+len(demand), len(supply)*len(demand), nil)
	for i := range supply {
		for j := range demand {
			a.Set(i, i*len(demand)+j, 1)
			a.Set(len(supply)+j, i*len(demand)+j, 1)
		}
	}
	return vi.Constraints{A: a, B: slices.Concat(supply, demand)}
}

func withMultipliers(f vi.Operator, c vi.ConvexSet, linear vi.Constraints, x0 vector) problems.Problem {
	pd := problems.Must(vi.NewPrimalDual(f, c, len(x0), linear, nil))
	return problem(pd, pd, problems.Must(pd.Start(x0))...)
}

func TestMultipliersOfDependentRowsStaySmall(t *testing.T) {
	transport := withMultipliers(constant(20), vi.Orthant{}, marginals(fill(2, 0.5), fill(3, 1.0/3)), fill(6, 0))
	twice := withMultipliers(constant(100), vi.Orthant{}, vi.Constraints{A: rows(vector{1}, vector{2}), B: vector{1, 2}}, vector{0})
	eachSolver(t, func(t *testing.T, solve solver) {
		z := harmless(t, solve, transport).X
		require.InDelta(t, 1, floats.Sum(z[:6]), 1e-7)
		require.Less(t, floats.Norm(z, inf), 100.0)
		z = harmless(t, solve, twice).X
		require.InDelta(t, -100, z[1]+2*z[2], 1e-6)
		require.Less(t, floats.Norm(z, inf), 200.0)
	})
}

// monopoly is the marginal loss of a firm with a cost of 1, whose demand halves at a price
// of 10 and falls with that steepness.
func monopoly(steepness float64) func(float64) float64 {
	return func(p float64) float64 {
		s := 1 / (1 + math.Exp(steepness*(p-10)))
		return s * (steepness*(p-1)*(1-s) - 1)
	}
}

func TestNoGuessLeapsToWhereFHasFaded(t *testing.T) {
	eachSolver(t, func(t *testing.T, solve solver) {
		require.InDelta(t, 8.178865, harmless(t, solve, problem(elementwise(monopoly(1)), vi.Orthant{}, 1)).X[0], 1e-6)
		r := problems.NewRand(1)
		for range 60 {
			n, f := []int{1, 2, 5, 12, 40}[r.IntN(5)], elementwise(monopoly(math.Pow(10, 1.5*r.Float64()-0.5)))
			p := problem(f, vi.Orthant{}, r.Uniform(n, 0, 8)...)
			for _, tolerance := range (vector{0, 1e-6}) {
				want := solved(t, solve, p, &vi.Settings{Memory: -1, Tolerance: tolerance}).X
				if floats.Max(want) < 11 {
					require.InDeltaSlice(t, want, solved(t, solve, p, &vi.Settings{Tolerance: tolerance}).X, 1e-3)
				}
			}
		}
	})
}

func TestMaximumEntropyTakesNoDenseJacobian(t *testing.T) {
	n := 8000
	if testing.Short() {
		n = 500
	}
	y, want := floats.Span(make(vector, n), -3, 3), make(vector, n)
	for i, v := range y {
		want[i] = math.Exp(v / 2)
	}
	floats.Scale(1/floats.Sum(want), want)
	f := elementwise(func(p float64) float64 { return math.Log(float64(n) * p) })
	p := withMultipliers(f, vi.Simplex{Sum: 1}, vi.Constraints{A: rows(y), B: vector{floats.Dot(y, want)}}, fill(n, 1/float64(n)))
	eachSolver(t, func(t *testing.T, solve solver) {
		res := solved(t, solve, p, nil)
		require.InEpsilonSlice(t, want, res.X[:n], 1e-6)
		require.Less(t, res.Evaluations, 4000)
	})
}

func TestIdenticalRoadsNeedNoWeights(t *testing.T) {
	const n = 2000
	p := problem(elementwise(func(x float64) float64 { return 1 + 0.15*x*x*x*x }), vi.Simplex{Sum: n}, slices.Concat(vector{n}, fill(n-1, 0))...)
	eachSolver(t, func(t *testing.T, solve solver) {
		res := harmless(t, solve, p)
		require.InDeltaSlice(t, fill(n, 1), res.X, 1e-6)
		t.Log(res.Iterations, work(res))
	})
}

func TestDifferencesOnAPolyhedronPayForTheirProjections(t *testing.T) {
	const sources, sinks = 120, 2
	linear := marginals(fill(sources, 1), fill(sinks, sources/sinks))
	linear.Lower = fill(sources*sinks, 0)
	cost := vi.OperatorFunc(func(dst, x vector) {
		for i, v := range x {
			dst[i] = float64(i%7) + 0.01*v*float64(i%3)
		}
	})
	res := harmless(t, vi.Extragradient, problem(cost, problems.Must(vi.NewPolyhedron(linear)), fill(sources*sinks, 0)...))
	t.Log(res.Iterations, work(res))
}

func TestTinyVariablesDoNotSpoilTheWeights(t *testing.T) {
	const n = 220
	b := make(vector, n)
	for i := range b {
		b[i] = max(55-float64(i), math.Exp2(-max(0, float64(i)-55)))
	}
	f := vi.OperatorFunc(func(dst, x vector) {
		for i, v := range x {
			c := 50 * float64(i*i) / (n * n)
			if dst[i] = (1+2*c)*v - b[i]; i > 0 {
				dst[i] -= c * x[i-1]
			}
			if i < n-1 {
				dst[i] -= c * x[i+1]
			}
		}
	})
	eachSolver(t, func(t *testing.T, solve solver) {
		res := harmless(t, solve, problem(f, vi.Orthant{}, b...))
		require.InDelta(t, 1.22894, res.X[55], 1e-5)
		require.Less(t, res.Evaluations, 3000, "the plain iteration alone takes over 6,000")
	})
}

func TestAJacobianThatIsFarOutCostsOnlyTime(t *testing.T) {
	for n := 10; n <= 40; n++ {
		p := problems.String(n)
		for _, factor := range (vector{-1e12, -1e-12, 1e12}) {
			var wrong mat.Dense
			wrong.Scale(factor, p.Matrix)
			f := vi.WithJacobian(vi.OperatorFunc(p.F.Apply), func(vector) (mat.Matrix, error) { return &wrong, nil })
			harmless(t, []solver{vi.Extragradient, vi.SubgradientExtragradient}[n%2], problem(f, p.C, p.X0...))
		}
	}
}

func TestAWeakPushOnAStiffSpringReachesItsWall(t *testing.T) {
	for _, c := range []struct{ k, push, wall float64 }{{1e4, 0.01, 1e4}, {1e3, 1e-6, 1e3}, {1, 1e-5, 1e5}, {1e6, 1, 10}, {100, 1e-4, 1e4}} {
		f := vi.OperatorFunc(func(dst, x vector) {
			s := c.k * math.Tanh(x[0]-x[1])
			dst[0], dst[1] = s-c.push+max(x[0]-c.wall, 0), -s
		})
		t.Run(fmt.Sprint(c), func(t *testing.T) {
			eachSolver(t, func(t *testing.T, solve solver) {
				require.InDeltaSlice(t, fill(2, c.wall+c.push), solved(t, solve, problem(f, vi.Orthant{}, 0, 0), nil).X, 1e-7)
			})
		})
	}
}

// sinkhorn returns the plan with these marginals that minimises the cost plus ε times the entropy.
func sinkhorn(cost, supply, demand vector, epsilon float64) vector {
	plan, m := make(vector, len(cost)), len(demand)
	for k, c := range cost {
		plan[k] = math.Exp(-c / epsilon)
	}
	for range 20_000 {
		sums := make(vector, m)
		for i, s := range supply {
			row := plan[i*m:][:m]
			floats.Scale(s/floats.Sum(row), row)
			floats.Add(sums, row)
		}
		for k := range plan {
			plan[k] *= demand[k%m] / sums[k%m]
		}
	}
	return plan
}

func TestEntropicTransportWithEntriesNearAPole(t *testing.T) {
	r := problems.NewRand(1)
	for trial, n := range []int{3, 5, 5, 5, 10, 10, 10} {
		supply, demand, cost := vector{0.6, 0.2, 0.2}, vector{0.1, 0.1, 0.8}, make(vector, n*n)
		if trial > 0 {
			supply, demand = r.Uniform(n, 0.1, 1), r.Uniform(n, 0.1, 1)
			floats.Scale(1/floats.Sum(supply), supply)
			floats.Scale(1/floats.Sum(demand), demand)
		}
		for k := range cost {
			cost[k] = math.Pow(float64(k/n-k%n)/float64(n-1), 2)
		}
		f := vi.OperatorFunc(func(dst, x vector) {
			for k, v := range x {
				dst[k] = cost[k] + 0.01*math.Log(v)
			}
		})
		p, want := withMultipliers(f, vi.Orthant{}, marginals(supply, demand), fill(n*n, 1/float64(n*n))), sinkhorn(cost, supply, demand, 0.01)
		t.Run(fmt.Sprint(n), func(t *testing.T) {
			eachSolver(t, func(t *testing.T, solve solver) {
				require.InDeltaSlice(t, want, solved(t, solve, p, nil).X[:n*n], 1e-6)
			})
		})
	}
}

func TestSoftmaxWithSharesFarBelowRounding(t *testing.T) {
	for _, spread := range (vector{40, 60, 200}) {
		for _, n := range []int{5, 20} {
			want := make(vector, n)
			for i := range want {
				want[i] = math.Exp(-spread * float64(i) / float64(n))
			}
			floats.Scale(1/floats.Sum(want), want)
			f := vi.OperatorFunc(func(dst, x vector) {
				for i, v := range x {
					dst[i] = spread*float64(i)/float64(n) + math.Log(v)
				}
			})
			expect(t, problem(f, vi.Simplex{Sum: 1}, fill(n, 1/float64(n))...), want, 1e-7)
		}
	}
}

func TestAFadedPointIsNoAnswerAtALowLimit(t *testing.T) {
	for _, limit := range []int{3, 10, 40} {
		res, _ := vi.Extragradient(t.Context(), elementwise(monopoly(1)), vi.Orthant{}, vector{1}, &vi.Settings{MaxIterations: limit})
		require.Less(t, res.X[0], 9.0)
	}
}
