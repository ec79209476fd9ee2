package vi_test

import (
	"context"
	"math"
	"os"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/vi/vi"
	"github.com/vi/vi/internal/dev/problems"
)

type (
	vector = []float64
	solver = func(context.Context, vi.Operator, vi.ConvexSet, vector, *vi.Settings) (*vi.Result, error)
)

var (
	inf, nan = math.Inf(1), math.NaN()
	fill     = problems.Fill
	identity = vi.Projection{Set: vi.Unconstrained{}}
)

func modifiedWith(m vi.NonexpansiveMap) solver {
	return func(ctx context.Context, f vi.Operator, c vi.ConvexSet, x0 vector, s *vi.Settings) (*vi.Result, error) {
		return vi.ModifiedSubgradientExtragradient(ctx, f, c, m, x0, s)
	}
}

// eachSolver runs a test for all three methods.
func eachSolver(t *testing.T, test func(t *testing.T, solve solver)) {
	t.Run("korpelevich", func(t *testing.T) { test(t, vi.Extragradient) })
	t.Run("subgradient", func(t *testing.T) { test(t, vi.SubgradientExtragradient) })
	t.Run("modified", func(t *testing.T) { test(t, modifiedWith(identity)) })
}

// solved solves p and checks the contract of a nil error.
func solved(t testing.TB, solve solver, p problems.Problem, s *vi.Settings) *vi.Result {
	t.Helper()
	tolerance, x0 := 1e-8, slices.Clone(p.X0)
	if s != nil && s.Tolerance > 0 {
		tolerance = s.Tolerance
	}
	res, err := solve(t.Context(), p.F, p.C, x0, s)
	require.NoError(t, err, p.Name)
	require.LessOrEqual(t, res.Residual, tolerance, p.Name)
	require.LessOrEqual(t, p.Residual(res.X), tolerance, p.Name)
	require.Equal(t, p.X0, x0, "the start was changed")
	return res
}

func problem(f vi.Operator, c vi.ConvexSet, x0 ...float64) problems.Problem {
	return problems.Problem{F: f, C: c, X0: x0}
}

// elementwise returns the operator that applies f to each variable.
func elementwise(f func(float64) float64) vi.Operator {
	return vi.OperatorFunc(func(dst, x vector) {
		for i, v := range x {
			dst[i] = f(v)
		}
	})
}

func constant(v float64) vi.Operator { return elementwise(func(float64) float64 { return v }) }

func rows(r ...vector) *mat.Dense { return mat.NewDense(len(r), len(r[0]), slices.Concat(r...)) }

func projected(t testing.TB, c vi.ConvexSet, x, w vector) vector {
	t.Helper()
	y := fill(len(x), nan)
	if w == nil {
		require.NoError(t, c.Project(y, x))
	} else {
		require.NoError(t, c.(vi.WeightedSet).ProjectWeighted(y, x, w))
	}
	return y
}

// evaluationsBySeed returns the sorted counts for the seeds from 1 on.
func evaluationsBySeed(t testing.TB, seeds uint64, build func(seed uint64) problems.Problem) (counts []int) {
	for seed := range seeds {
		counts = append(counts, solved(t, vi.SubgradientExtragradient, build(seed+1), &vi.Settings{Tolerance: 1e-6}).Evaluations)
	}
	slices.Sort(counts)
	return counts
}

func publicData(t testing.TB) (dir string) {
	if dir = os.Getenv("VI_DATA"); dir == "" {
		t.Skip("VI_DATA does not name the folder of the public test data")
	}
	return dir
}

// solveQP checks a Maros–Mészáros problem against its published optimum.
func solveQP(t testing.TB, name string) {
	qp, err := problems.ReadQP(publicData(t), name)
	require.NoError(t, err)
	res := solved(t, vi.SubgradientExtragradient, qp.Problem, &vi.Settings{Tolerance: qp.Tolerance})
	require.InEpsilon(t, qp.Optimum, qp.Objective(res.X), 1e-6)
}
