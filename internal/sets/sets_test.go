package sets

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/vi/vi/internal/vec"
)

// This file holds what the tests of the sets share. Most check the optimality conditions:
// y is the projection of x if it is in the set, and w∘(x − y) is normal to the set there.

func newRand() *rand.Rand { return rand.New(rand.NewPCG(1, 2)) }

func gaussian(r *rand.Rand, n int) []float64 {
	v := make([]float64, n)
	for i := range v {
		v[i] = r.NormFloat64()
	}
	return v
}

// randomWeights returns weights between 1 and spread, or nil if spread is 1.
func randomWeights(r *rand.Rand, n int, spread float64) []float64 {
	if spread == 1 {
		return nil
	}
	w := make([]float64, n)
	for i := range w {
		w[i] = math.Pow(spread, r.Float64())
	}
	return w
}

// forPoints runs test on points and weights of every length that has a code path of its own.
func forPoints(test func(r *rand.Rand, x, w []float64)) {
	r := newRand()
	for _, n := range []int{2, 3, 7, shortSimplex, shortSimplex + 1, 500, longSimplex + 5} {
		for try := range 3 + 300/n {
			test(r, gaussian(r, n), randomWeights(r, n, math.Pow(1e3, float64(try%3))))
		}
	}
}

// forSmallPoints runs test on a few points of length n, with and without weights.
func forSmallPoints(n int, test func(r *rand.Rand, x, w []float64)) {
	r := newRand()
	for try := range 30 {
		x := gaussian(r, n)
		floats.Scale(3, x)
		test(r, x, randomWeights(r, n, math.Pow(10, float64(try%3))))
	}
}

func apply(t *testing.T, m Map, x, w []float64) []float64 {
	t.Helper()
	y := make([]float64, len(x))
	_, err := m.Apply(y, x, w)
	require.NoError(t, err)
	return y
}

// normalAt returns w∘(x − y).
func normalAt(y, x, w []float64) []float64 {
	v := floats.SubTo(make([]float64, len(x)), x, y)
	if w != nil {
		floats.Mul(v, w)
	}
	return v
}

// requireNormal checks that v is normal to a set at y, given the set's support function at v.
func requireNormal(t *testing.T, support float64, v, y []float64) {
	t.Helper()
	require.InDelta(t, support, floats.Dot(v, y), 1e-9*(1+floats.Norm(v, 2)*floats.Norm(y, 2)))
}

func requireSeparates(t *testing.T, set Set, inside, outside []float64) {
	t.Helper()
	require.True(t, set.Contains(inside, 0), "%v", inside)
	require.False(t, set.Contains(outside, 0), "%v", outside)
}

func cube(n int) vec.Bounds {
	return vec.Bounds{Lower: slices.Repeat([]float64{-0.3}, n), Upper: slices.Repeat([]float64{0.7}, n)}
}

// inexactSet is the whole space, with a projection that reports an error bound of 0.25.
type inexactSet struct{ Box }

func (inexactSet) Traits(int) Traits { return Traits{} }

func (inexactSet) Apply(dst, x, _ []float64) (float64, error) {
	copy(dst, x)
	return 0.25, nil
}

func errorBoundOf(t *testing.T, m Map, n int) float64 {
	t.Helper()
	errorBound, err := m.Apply(make([]float64, n), make([]float64, n), nil)
	require.NoError(t, err)
	return errorBound
}
