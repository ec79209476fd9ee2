package sets

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/vi/vi/internal/lcp"
	"github.com/vi/vi/internal/linalg"
	"github.com/vi/vi/internal/vec"
)

// Each test checks the optimality conditions of its projection: w∘(x − y) must be
// normal to the set at y.

// points runs test on points and weights of every length that has its own path.
func points(t *testing.T, test func(r *rand.Rand, y, x, w []float64)) {
	r := rand.New(rand.NewPCG(1, 2))
	for _, n := range []int{2, 3, 7, shortSimplex, shortSimplex + 1, 500, longSimplex + 5} {
		for try := range 3 + 300/n {
			x, w := make([]float64, n), make([]float64, n)
			for i := range x {
				x[i], w[i] = r.NormFloat64(), math.Pow(1e3, float64(try%3)*r.Float64())
			}
			if try%3 == 0 {
				w = nil
			}
			test(r, make([]float64, n), x, w)
		}
	}
}

func normal(y, x, w []float64) []float64 {
	v := floats.SubTo(make([]float64, len(x)), x, y)
	if w != nil {
		floats.Mul(v, w)
	}
	return v
}

// requireSupport checks that no point of the set is further along the normal than y.
func requireSupport(t *testing.T, support float64, v, y []float64) {
	t.Helper()
	require.InDelta(t, support, floats.Dot(v, y), 1e-9*(1+floats.Norm(v, 2)*floats.Norm(y, 2)))
}

func TestSimplex(t *testing.T) {
	points(t, func(r *rand.Rand, y, x, w []float64) {
		sum := math.Pow(10, 6*r.Float64()-4)
		_, _ = Simplex{Sum: sum}.Apply(y, x, w)
		require.GreaterOrEqual(t, slices.Min(y), 0.0)
		require.InEpsilon(t, sum, floats.SumCompensated(y), 1e-13)
		v := normal(y, x, w)
		requireSupport(t, sum*slices.Max(v), v, y)
	})
}

func TestL1Ball(t *testing.T) {
	points(t, func(_ *rand.Rand, y, x, w []float64) {
		radius := floats.Norm(x, 1) / 3
		_, _ = L1Ball{Radius: radius}.Apply(y, x, w)
		require.InEpsilon(t, radius, floats.Norm(y, 1), 1e-12)
		v := normal(y, x, w)
		requireSupport(t, radius*floats.Norm(v, math.Inf(1)), v, y)
	})
}

func TestBall(t *testing.T) {
	points(t, func(_ *rand.Rand, y, x, w []float64) {
		radius := floats.Norm(x, 2) / 3
		_, _ = Ball{Radius: radius}.Apply(y, x, w)
		require.InEpsilon(t, radius, floats.Norm(y, 2), 1e-12)
		v := normal(y, x, w)
		requireSupport(t, radius*floats.Norm(v, 2), v, y)
	})
}

func TestCone(t *testing.T) {
	points(t, func(r *rand.Rand, y, x, w []float64) {
		mu := []float64{0, 1e-3, 0.5, 30}[r.IntN(4)]
		_, _ = Cone{Slope: mu}.Apply(y, x, w)
		require.GreaterOrEqual(t, y[0], 0.0)
		require.LessOrEqual(t, floats.Norm(y[1:], 2), mu*y[0]*(1+1e-12))
		v := normal(y, x, w)
		require.LessOrEqual(t, mu*floats.Norm(v[1:], 2)+v[0], 1e-9*(1+floats.Norm(v, 2)), "in the polar cone")
		requireSupport(t, 0, v, y)
	})
}

func cube(n int) vec.Bounds {
	return vec.Bounds{Lower: slices.Repeat([]float64{-0.3}, n), Upper: slices.Repeat([]float64{0.7}, n)}
}

func TestCutAgreesWithBisection(t *testing.T) {
	points(t, func(r *rand.Rand, y, x, w []float64) {
		c := Cut{Bounds: cube(len(x)), A: make([]float64, len(x)), Equal: true}
		for i := range x {
			c.A[i] = r.NormFloat64()
		}
		_, _ = CutBox{Cut: c}.Apply(y, x, w)
		want, low, high := make([]float64, len(x)), -1e12, 1e12
		for range 120 {
			theta := (low + high) / 2
			for i, a := range c.A {
				want[i] = min(max(x[i]-theta*a/vec.Weight(w, i), -0.3), 0.7)
			}
			if floats.Dot(c.A, want) > 0 {
				low = theta
			} else {
				high = theta
			}
		}
		require.Less(t, floats.Distance(want, y, math.Inf(1)), 1e-9)
	})
}

// An F that is undefined past a bound must never be handed a point a hair beyond it.
func TestPolyhedraAgreeWithCutAndMeetTheirBoundsExactly(t *testing.T) {
	points(t, func(r *rand.Rand, y, x, w []float64) {
		n := len(x)
		if n > 500 {
			return
		}
		c, want := Cut{Bounds: cube(n), A: make([]float64, n), Equal: true}, make([]float64, n)
		for i := range x {
			c.A[i] = r.NormFloat64()
		}
		_, _ = CutBox{Cut: c}.Apply(want, x, w)
		var row, none linalg.Builder
		row.AddDense(0, c.A)
		row.EndRow()
		p, err := NewPolyhedron(NewRows(none.Matrix(n), nil), NewRows(row.Matrix(n), []float64{0}), c.Bounds)
		require.NoError(t, err)
		either := p.bind(t.Context(), w)
		sparse, err := newSparseProjector(t.Context(), &lcp.System{Rows: p.a.m, RHS: p.a.rhs, Equal: []bool{true}, Lower: c.Bounds.Lower, Upper: c.Bounds.Upper}, weightMatrix(n, w), w)
		require.NoError(t, err)
		for _, project := range []projectFunc{either.projectUnclipped, sparse.project} {
			_, err = project(y, x)
			require.NoError(t, err)
			require.InDeltaSlice(t, want, y, 1e-8)
			for i, v := range want {
				if v == -0.3 || v == 0.7 {
					require.Equal(t, v, y[i])
				}
			}
		}
	})
}
