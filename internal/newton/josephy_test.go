package newton

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/vi/vi/internal/lcp"
	"github.com/vi/vi/internal/sets"
)

func TestALinearProblemIsSolvedWithoutEvaluatingF(t *testing.T) {
	m := mat.NewDense(3, 3, []float64{2, 1, 0, -1, 2, 1, 0, -1, 2})
	j := newJump(t, affine(t, m, []float64{-2, 1, -4}), sets.Orthant, filled(5, 3))
	o := runMethod(t, j, rescue)
	require.Zero(t, j.F.Count())
	requireSolution(t, j, o)
	require.InDeltaSlice(t, []float64{1, 0, 2}, o.x, tolerance)
}

func TestJosephySolvesKojimaAndShindosProblem(t *testing.T) {
	f := function(func(dst, x []float64) {
		a, b, c, d := x[0], x[1], x[2], x[3]
		dst[0] = 3*a*a + 2*a*b + 2*b*b + c + 3*d - 6
		dst[1] = 2*a*a + a + b*b + 10*c + 2*d - 2
		dst[2] = 3*a*a + a*b + 2*b*b + 2*c + 9*d - 9
		dst[3] = a*a + 3*b*b + 2*c + 3*d - 3
	})
	j := newJump(t, f, sets.Orthant, filled(1, 4))
	o := runMethod(t, j, rescue)
	requireSolution(t, j, o)
	toFirst := floats.Distance(o.x, []float64{1, 0, 3, 0}, 2)
	toSecond := floats.Distance(o.x, []float64{math.Sqrt(6) / 2, 0, 0, 0.5}, 2)
	require.Less(t, min(toFirst, toSecond), 1e-6)
}

func TestJosephyConvergesWhereFullNewtonStepsDiverge(t *testing.T) {
	j := newJump(t, function(func(dst, x []float64) { dst[0] = math.Asinh(x[0] - 1) }), sets.Everything, []float64{30})
	requireSolution(t, j, runMethod(t, j, rescue))
}

func TestJosephySolvesFromANearlySingularStart(t *testing.T) {
	j := newJump(t, function(func(dst, x []float64) {
		d := x[0] - x[1]
		dst[0] = x[0] + x[1] + d*d*d - 1
		dst[1] = x[0] + x[1] - d*d*d + 1
	}), sets.Everything, []float64{1.001, 1})
	requireSolution(t, j, runMethod(t, j, rescue))
}

func TestJosephyEvaluatesFOnlyInASimplexIfItMust(t *testing.T) {
	const n = 12
	outside := 0.0
	f := function(func(dst, x []float64) {
		outside = max(outside, math.Abs(floats.Sum(x)-1), -slices.Min(x))
		cubic(dst, x)
	})
	j := newJump(t, f, sets.Simplex{Sum: 1}, filled(1, n))
	j.Inside = true
	requireSolution(t, j, runMethod(t, j, rescue))
	require.Less(t, outside, 1e-12)
}

func TestJosephyStopsAtTheRoundingFloor(t *testing.T) {
	j := newJump(t, function(func(dst, x []float64) { dst[0] = 1e10 * (x[0]*x[0] - 2) }), sets.Everything, []float64{1})
	o := runMethod(t, j, rescue)
	require.True(t, o.solved)
	require.Greater(t, o.residual, tolerance)
	require.Positive(t, o.floor)
	require.InDelta(t, math.Sqrt2, o.x[0], 1e-15)
	require.Less(t, j.F.Count(), 35)
}

func TestRefinementGoesOnWhileItCanGain(t *testing.T) {
	exactRows, inexactRow := outcome{solved: true}, outcome{solved: true, relativeError: 1e-6}
	atFloor, belowFloor := lcp.Quality{Residual: 1, RoundingFloor: 1}, lcp.Quality{Residual: 0.1, RoundingFloor: 1}
	require.False(t, refinementIsOver(exactRows, atFloor, 0.01))
	require.True(t, refinementIsOver(exactRows, atFloor, 0.9))
	require.True(t, refinementIsOver(exactRows, belowFloor, 0.01))
	require.False(t, refinementIsOver(inexactRow, belowFloor, 0.9))
	require.True(t, refinementIsOver(inexactRow, atFloor, 1))
}

func TestRoundingDoesNotExcuseAPointThatHasDiverged(t *testing.T) {
	p := polyhedral{Jump: &Jump{tolerance: tolerance}}
	require.True(t, p.isSolved(lcp.Quality{Residual: 1, Growth: 1}))
	require.False(t, p.isSolved(lcp.Quality{Residual: 1, Growth: 1e16}))
	require.False(t, p.isSolved(lcp.Quality{Residual: 1, Growth: 1, BeyondRounding: 1}))
}

func TestJosephyGivesUpWhenProgressIsSlow(t *testing.T) {
	// F falls towards 1 and has no zero.
	j := newJump(t, function(func(dst, x []float64) { dst[0] = 1 + x[0]*x[0] }), sets.Everything, []float64{3})
	jacobians := 0
	j.source.Jacobian = func(x []float64) (mat.Matrix, error) {
		jacobians++
		return mat.NewDense(1, 1, []float64{2 * x[0]}), nil
	}
	require.False(t, runMethod(t, j, rescue).solved)
	require.Less(t, jacobians, 2*josephyPatience)
}

func TestJosephyApproachesAPoleOnABoundInFewSteps(t *testing.T) {
	want := []float64{1e-7, 1e-3, 0.5, 40}
	for _, sign := range []float64{1, -1} { // the poles are on lower bounds, and then on upper ones
		f := function(func(dst, x []float64) {
			for i, v := range x {
				dst[i] = sign * math.Log(sign*v/want[i])
			}
		})
		j := newJump(t, f, box(min(0, sign*100), max(0, sign*100), 4), filled(sign, 4))
		o := runMethod(t, j, rescue)
		requireSolution(t, j, o)
		for i, v := range o.x {
			require.InEpsilon(t, want[i], sign*v, 1e-6)
		}
		require.Less(t, j.F.Count(), 100)
	}
}

func TestJosephyCrossesAValleyToItsEnd(t *testing.T) {
	// F₀ is −1 all the way to a distant kink, and x₁ follows x₀.
	const kink = 1e7
	f := function(func(dst, x []float64) {
		dst[0] = max(x[0]-kink, 0) - 1
		dst[1] = x[1] - 2
	})
	j := newJump(t, f, sets.Orthant, []float64{5, 2})
	o := runMethod(t, j, rescue)
	requireSolution(t, j, o)
	require.InDeltaSlice(t, []float64{kink + 1, 2}, o.x, 1e-6)
}

func TestAValleyWithoutAnEndGivesNoSolution(t *testing.T) {
	j := newJump(t, function(func(dst, _ []float64) { dst[0] = -1 }), sets.Orthant, []float64{5})
	require.False(t, runMethod(t, j, rescue).solved)
	require.Less(t, j.F.Count(), 500)
}

// Josephy's method can leave a damped matrix in the solver, which a later direct solve must not use.
func TestADirectSolveAfterDampingSolvesTheUsersProblem(t *testing.T) {
	const n = 10
	solved := 0
	for seed := range uint64(150) {
		r := rand.New(rand.NewPCG(seed, 1))
		m, q := mat.NewDense(n, n, nil), make([]float64, n)
		m.Apply(func(int, int, float64) float64 { return r.NormFloat64() }, m)
		for i := range q {
			q[i] = r.NormFloat64()
		}
		j := newJump(t, affine(t, m, q), sets.Orthant, make([]float64, n))
		runMethod(t, j, rescue)
		j.Target /= 10
		if o := runMethod(t, j, rescue); o.solved {
			requireSolution(t, j, o)
			solved++
		}
	}
	require.NotZero(t, solved)
}
