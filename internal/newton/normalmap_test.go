package newton

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/vi/vi/internal/jacobian"
	"github.com/vi/vi/internal/sets"
)

const friction = 0.5

// contacts returns a monotone affine F on a product of friction cones, and a solution at which the
// contacts stick, slide and separate in turn. F's matrix is BBᵀ, where B has rank columns.
func contacts(t *testing.T, count, rank int, seed uint64) (f jacobian.Source, set sets.Set, solution []float64) {
	n := 3 * count
	random := rand.New(rand.NewPCG(seed, 0))
	product := sets.NewProduct(count)
	var q []float64 // F at the solution, and then at 0
	for k := range count {
		product.Add(sets.Cone{Slope: friction}, 3)
		sin, cos := math.Sincos(7 * random.Float64())
		size := math.Exp(2 * random.NormFloat64())
		switch k % 3 {
		case 0:
			solution = append(solution, size, 0.9*friction*size*cos, 0.9*friction*size*sin)
			q = append(q, 0, 0, 0)
		case 1:
			solution = append(solution, size, friction*size*cos, friction*size*sin)
			q = append(q, friction*1e-3, -1e-3*cos, -1e-3*sin)
		case 2:
			solution = append(solution, 0, 0, 0)
			q = append(q, 1e-3, 0, 0)
		}
	}
	b := mat.NewDense(n, rank, nil)
	b.Apply(func(int, int, float64) float64 { return random.NormFloat64() / math.Sqrt(float64(rank)) }, b)
	var m mat.Dense
	m.Mul(b, b.T())
	for i := range q {
		q[i] -= floats.Dot(m.RawRowView(i), solution)
	}
	return affine(t, &m, q), product, solution
}

func TestTheSmallModelSolvesAFewContactsWithFewJacobians(t *testing.T) {
	const n = 12
	for _, inside := range []bool{false, true} {
		f, set, want := contacts(t, n/3, 4*n, 1)
		contained := true
		j := newJump(t, function(func(dst, x []float64) {
			contained = contained && set.Contains(x, 1e-14)
			f.F.Apply(dst, x)
		}), set, make([]float64, n))
		j.Inside = inside
		o := runMethod(t, j, immediate)
		require.Less(t, j.F.Count(), 54, "without Broyden's updates it takes about 60")
		require.Equal(t, inside, contained)
		requireSolution(t, j, o)
		require.InDeltaSlice(t, want, o.x, 1e-6)
	}
}

func TestTheSmallModelStaysWithinUpperBounds(t *testing.T) {
	j := newJump(t, function(func(dst, x []float64) {
		require.LessOrEqual(t, slices.Max(x), 0.25)
		cubic(dst, x)
	}), box(-1, 0.25, 6), filled(0.25, 6))
	j.Inside = true
	requireSolution(t, j, runMethod(t, j, immediate))
}

func TestBroydensUpdateMeetsTheSecantEquation(t *testing.T) {
	j := newJump(t, function(cubic), sets.Everything, filled(1, 3))
	m := &j.small
	m.init(j, 3)
	m.beginMatrix([]float64{1, 10, 100}, 0)
	from := normalPoint{x: []float64{1, 2, 3}, f: []float64{4, 5, 6}}
	to := normalPoint{x: []float64{2, 0, 4}, f: []float64{1, 7, 5}}
	require.True(t, m.broydenUpdate(&from, &to))
	require.True(t, m.broydenUpdate(&to, &to), "a step of 0 must change nothing")
	for i := range 3 {
		require.InDelta(t, to.f[i]-from.f[i], floats.Dot(m.jac.Row(i)[:3], []float64{1, -2, 1}), 1e-12)
	}
}

func TestTheLargeModelSolvesOnCurvedSets(t *testing.T) {
	const n = 90
	balls := sets.NewProduct(n / 3)
	for range n / 3 {
		balls.Add(sets.Ball{Radius: 0.4}, 3)
	}
	for name, set := range map[string]sets.Set{"dense": sets.Ball{Radius: 1}, "sparse": balls} {
		t.Run(name, func(t *testing.T) {
			j := newJump(t, function(cubic), set, make([]float64, n))
			requireSolution(t, j, runMethod(t, j, rescue))
			require.Equal(t, name == "dense", j.normalMap.model.(*largeModel).system.dense)
		})
	}
}

func TestTheNormalMapEquilibratesVariablesInDifferentUnits(t *testing.T) {
	units := []float64{1e-3, 1, 1e3, 1e-2, 1e2}
	j := newJump(t, function(func(dst, x []float64) {
		cubic(dst, floats.DivTo(make([]float64, len(x)), x, units))
		floats.Div(dst, units)
	}), sets.Orthant, slices.Clone(units))
	requireSolution(t, j, runMethod(t, j, immediate))
}

func TestTheSemismoothMethodStopsAtTheRoundingFloor(t *testing.T) {
	j := newJump(t, function(func(dst, x []float64) { dst[0] = 1e8 * (x[0]*x[0] - 2) }), sets.Everything, []float64{1})
	o := runMethod(t, j, immediate)
	require.True(t, o.solved)
	require.Positive(t, o.floor)
	require.InDelta(t, math.Sqrt2, o.x[0], 1e-15)
}

func TestTheSemismoothMethodBacktracks(t *testing.T) {
	j := newJump(t, function(func(dst, x []float64) { dst[0] = math.Asinh(x[0] - 1) }), sets.Everything, []float64{30})
	requireSolution(t, j, runMethod(t, j, immediate))
}

func TestTheBarrierSolvesRedundantContacts(t *testing.T) {
	const count = 30
	for seed := range uint64(4) {
		f, set, _ := contacts(t, count, count, seed)
		j := newJump(t, f, set, make([]float64, 3*count))
		requireSolution(t, j, runMethod(t, j, rescue))
	}
}

func TestTheBarrierAloneSolvesOnConesBoundsAndFixedVariables(t *testing.T) {
	set := sets.NewProduct(5)
	set.Add(box(-0.1, 0.2, 5), 5)
	set.Add(sets.Cone{Slope: 0.3}, 4)
	set.Add(box(0.5, 0.5, 1), 1)
	set.Add(sets.Cone{Slope: 2}, 3)
	set.Add(sets.Orthant, 4)
	x := make([]float64, 17)
	x[9] = 0.5
	j := newJump(t, function(cubic), set, x)
	require.NoError(t, j.begin(rescue))
	m := &j.normalMap
	m.init(j, len(x))
	finite, err := m.startAt(x)
	require.NoError(t, err)
	require.True(t, finite)
	best := outcome{x: x, residual: math.Inf(1)}
	require.NoError(t, newBarrier(m).run(&best))
	requireSolution(t, j, best)
}

func TestTheBarrierSmoothsAKinkButNotACurve(t *testing.T) {
	// slope returns the derivative that the barrier uses for f at its first iterate, x.
	slope := func(f func(x float64) float64, lastStep float64) (slope, x float64) {
		j := newJump(t, function(func(dst, x []float64) { dst[0] = f(x[0]) }), sets.Everything, []float64{1})
		require.NoError(t, j.begin(rescue))
		m := &j.normalMap
		m.init(j, 1)
		_, err := m.startAt(j.x0)
		require.NoError(t, err)
		b := newBarrier(m)
		b.dx[0] = lastStep // from 0.2 on, the smoothing reaches past 0
		require.NoError(t, b.updateJacobian())
		return b.jac.At(0, 0), b.x[0]
	}
	got, _ := slope(func(x float64) float64 { return 2*x + math.Abs(x) }, 0.2)
	require.InDelta(t, 2, got, 1e-4)
	got, x := slope(func(x float64) float64 { return x * x * x }, 0.2)
	require.InEpsilon(t, 3*x*x, got, 0.05)
	got, x = slope(math.Log, 0.2)
	require.InEpsilon(t, 1/x, got, 0.05)
	got, x = slope(math.Sinh, 1)
	require.InEpsilon(t, math.Cosh(x), got, 0.05)
}

func TestNesterovToddScalingMapsTheSlackToTheMultiplier(t *testing.T) {
	c := newCone(0, 3, 1, 0)
	copy(c.v, []float64{3, 1, -2})
	copy(c.s, []float64{0.5, 0.3, 0.1})
	require.True(t, c.updateScaling())
	scaled := slices.Clone(c.s)
	c.solveW(scaled)
	require.InDeltaSlice(t, c.lambda, scaled, 1e-14)
	for i, s := range c.s { // W²v = s
		require.InDelta(t, s, floats.Dot([]float64{c.hessian(i, 0), c.hessian(i, 1), c.hessian(i, 2)}, c.v), 1e-14)
	}
	copy(c.v, []float64{1, 1, 0})
	require.False(t, c.updateScaling())
}

func TestStepToBoundary(t *testing.T) {
	u := []float64{5, 3, 0}
	require.InDelta(t, 4, stepToBoundary(u, []float64{0, 0, 1}, 10), 1e-14)
	require.InDelta(t, 2, stepToBoundary(u, []float64{-1, 0, 0}, 10), 1e-14)
	require.Equal(t, 1.0, stepToBoundary(u, []float64{-1, 0, 0}, 1))
	require.Equal(t, 10.0, stepToBoundary(u, []float64{2, -1, 1}, 10))
}
