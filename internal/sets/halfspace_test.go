package sets

import (
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
)

func TestHalfSpace(t *testing.T) {
	forPoints(func(r *rand.Rand, x, w []float64) {
		a := gaussian(r, len(x))
		b := floats.Dot(a, x) - 1
		y := apply(t, HalfSpace{Normal: a, Offset: b}, x, w)
		require.InDelta(t, b, floats.Dot(a, y), 1e-9)
		v := normalAt(y, x, w)
		require.InEpsilon(t, floats.Norm(a, 2)*floats.Norm(v, 2), floats.Dot(a, v), 1e-9, "parallel to the normal")
		require.Equal(t, x, apply(t, HalfSpace{Normal: a, Offset: b + 2}, x, w))
	})
	requireSeparates(t, HalfSpace{Normal: []float64{1e-9, 1e9}, Offset: 2}, []float64{1e9, 1e-9}, []float64{1e9, 1.001e-9})
	requireSupportFunction(t, HalfSpace{Normal: someNormal, Offset: 2})
}

func TestHalfSpaceFromAFarPoint(t *testing.T) {
	y := apply(t, HalfSpace{Normal: []float64{1, 0}, Offset: 0.5}, []float64{1e20, 2}, nil)
	require.InDeltaSlice(t, []float64{0.5, 2}, y, 1e-14)
}
