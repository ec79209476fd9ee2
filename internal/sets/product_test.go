package sets

import (
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"
)

func productOf(dim int, sets ...Set) *Product {
	p := NewProduct(len(sets))
	for _, set := range sets {
		p.Add(set, dim)
	}
	return p
}

// The product is long enough to be projected on all cores.
func TestProductProjectsEachBlock(t *testing.T) {
	const blocks = 3000
	r, cone := newRand(), Cone{Slope: 0.5}
	p := productOf(3, cone)
	for range blocks - 1 {
		p.Repeat()
	}
	x, w := gaussian(r, 3*blocks), randomWeights(r, 3*blocks, 10)
	y := apply(t, p, x, w)
	for lo := 0; lo < len(x); lo += 3 {
		require.Equal(t, apply(t, cone, x[lo:lo+3], w[lo:lo+3]), y[lo:lo+3])
	}
	requireSeparates(t, p, y, x)
}

func TestProduct(t *testing.T) {
	requireSupportFunction(t, productOf(2, Simplex{Sum: 2}, Cone{Slope: 1}))
	require.Equal(t, 0.5, errorBoundOf(t, productOf(1, inexactSet{}, Orthant, inexactSet{}).Simplest(), 3))
	p := productOf(2, Orthant, Ball{Radius: 1}, Cone{Slope: 1})
	forSmallPoints(6, func(_ *rand.Rand, z, w []float64) { requireDerivative(t, p, z, w) })
}

func TestProductOfBoxesIsABox(t *testing.T) {
	box := productOf(2, Orthant, Box{Bounds: cube(2)}).Simplest()
	require.True(t, box.Traits(4).Box)
	require.Equal(t, []float64{0, 2, -0.3, 0.7}, apply(t, box, []float64{-2, 2, -2, 2}, nil))
}
