package vi_test

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/vi/vi"
)

// These test what an accelerated solve falls back on: the plain iteration, a last Newton
// attempt, and a last search for a certificate.

const trapDim, trapStart = 20, 0.5

// trapped solves a diagonal problem with that condition number by the plain iteration. It
// returns the result, and an operator that is right only at the points which that solve visited.
// An accelerated solve leaves those after its first step, and from then on sees only elsewhere.
func trapped(t *testing.T, condition float64, elsewhere vi.OperatorFunc) (*vi.Result, vi.Operator) {
	path := map[[trapDim]float64]vector{}
	recorder := vi.OperatorFunc(func(dst, x vector) {
		for i, v := range x {
			dst[i] = math.Pow(condition, float64(i)/(trapDim-1)) * (v - 1)
		}
		path[[trapDim]float64(x)] = append(vector(nil), dst...)
	})
	plain, err := vi.Extragradient(t.Context(), recorder, vi.Unconstrained{}, fill(trapDim, trapStart), &vi.Settings{Memory: -1})
	require.NoError(t, err)
	return plain, vi.OperatorFunc(func(dst, x vector) {
		if value, ok := path[[trapDim]float64(x)]; ok {
			copy(dst, value)
		} else {
			elsewhere(dst, x)
		}
	})
}

// chaotic is far from monotone. It keeps x wandering, and lets it neither rest nor run away.
func chaotic(dst, x vector) {
	for i, v := range x {
		dst[i] = 0.1*v + 30*math.Sin(3*x[(i+1)%len(x)]+float64(i)) + 30*math.Cos(2*x[(i+7)%len(x)])
	}
}

func undefined(dst, _ vector) { copy(dst, fill(len(dst), nan)) }

func TestThePlainIterationGetsItsShareOfTheWork(t *testing.T) {
	for _, condition := range (vector{3, 10, 20}) {
		plain, f := trapped(t, condition, chaotic)
		// A wrong Jacobian keeps Newton's method from finding a zero of chaotic.
		f = vi.WithJacobian(f, func(vector) (mat.Matrix, error) { return mat.NewDiagDense(trapDim, fill(trapDim, 1)), nil })
		res, err := vi.Extragradient(t.Context(), f, vi.Unconstrained{}, fill(trapDim, trapStart), nil)
		require.NoError(t, err)
		require.Equal(t, plain.X, res.X)
		require.LessOrEqual(t, work(res), 5*work(plain)+2100)
		require.Greater(t, work(res), 3*work(plain)+2000, "the accelerated solve keeps most of the work")
	}
}

func TestThePlainIterationGetsALastTurn(t *testing.T) {
	plain, f := trapped(t, 100, undefined)
	var last vector
	observer := func(it vi.Iteration) error {
		last = append(last[:0], it.Y...)
		return nil
	}
	res, err := vi.Extragradient(t.Context(), f, vi.Unconstrained{}, fill(trapDim, trapStart), &vi.Settings{Observer: observer})
	require.NoError(t, err)
	require.Equal(t, plain.X, res.X)
	require.Equal(t, plain.X, last, "the observer is told the answer")
	require.Greater(t, res.Evaluations, plain.Evaluations, "the work of both runs is counted")
}

func TestAShortSolveAtItsLimitGetsNoLastTurn(t *testing.T) {
	_, f := trapped(t, 3, chaotic)
	var atStart int
	counting := vi.OperatorFunc(func(dst, x vector) {
		if slices.Equal(x, fill(trapDim, trapStart)) {
			atStart++
		}
		f.Apply(dst, x)
	})
	_, err := vi.Extragradient(t.Context(), counting, vi.Unconstrained{}, fill(trapDim, trapStart), &vi.Settings{MaxIterations: 5})
	require.ErrorIs(t, err, vi.ErrIterationLimit)
	require.Equal(t, 1, atStart, "the plain iteration would begin at x0 again")
}

// The steep variable keeps τ so short that the steps of the others are lost in rounding. The
// iteration stalls before a Jacobian of this size is due, and the given weights rule out scaling.
func TestNewtonsMethodRescuesAStalledSolve(t *testing.T) {
	const n = 100
	f := vi.OperatorFunc(func(dst, x vector) {
		for i, v := range x {
			dst[i] = v - 2
		}
		dst[0] = 1e24 * x[0]
	})
	res := solved(t, vi.Extragradient, problem(f, vi.Unconstrained{}, fill(n, 1)...), &vi.Settings{Weights: fill(n, 1)})
	require.InDeltaSlice(t, fill(n-1, 2), res.X[1:], 1e-8)
}

func TestASolveSearchesForACertificateBeforeItFails(t *testing.T) {
	eachSolver(t, func(t *testing.T, solve solver) {
		_, err := solve(t.Context(), constant(-1), vi.Orthant{}, vector{1, 1}, &vi.Settings{MaxIterations: 2})
		require.ErrorIs(t, err, vi.ErrDiverged)
		_, err = solve(t.Context(), constant(-1), vi.Orthant{}, vector{1, 1}, &vi.Settings{MaxIterations: 2, Memory: -1})
		require.ErrorIs(t, err, vi.ErrIterationLimit, "the plain iteration does not search")
	})
}
