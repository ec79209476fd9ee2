package sets

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/vi/vi/internal/check"
)

func TestIntersectionAgreesWithCutBox(t *testing.T) {
	const n = 6
	forSmallPoints(n, func(r *rand.Rand, x, w []float64) {
		c := CutBox{Bounds: cube(n), A: gaussian(r, n)}
		// The large ball changes nothing, but rules out the sparse method.
		members := []Set{Box{Bounds: c.Bounds}, HalfSpace{Normal: c.A}, Ball{Radius: 10}}
		require.InDeltaSlice(t, apply(t, c, x, w), apply(t, BindIntersection(t.Context(), members, n, w), x, w), 1e-9)
	})
}

func TestIntersectionEndsExactlyWithinItsBounds(t *testing.T) {
	const n = 6
	forSmallPoints(n, func(r *rand.Rand, x, w []float64) {
		box := Box{Bounds: cube(n)}
		ball := Ball{Center: apply(t, box, gaussian(r, n), nil), Radius: 1}
		cylinder := NewProduct(2)
		cylinder.Add(Ball{Center: ball.Center[:n-1], Radius: 1}, n-1)
		cylinder.Add(Ball{Radius: 10}, 1)
		for _, other := range []Set{ball, cylinder} {
			y := apply(t, BindIntersection(t.Context(), []Set{box, other}, n, w), x, w)
			require.Equal(t, apply(t, box, y, nil), y)
		}
	})
}

// Two balls that barely overlap form a thin lens, and a far point projects to its rim.
func TestIntersectionAtASharpAngle(t *testing.T) {
	const c = 1 - 1e-6
	members := []Set{Ball{Center: []float64{c, 0}, Radius: 1}, Ball{Center: []float64{-c, 0}, Radius: 1}}
	y := apply(t, BindIntersection(t.Context(), members, 2, nil), []float64{3, 10}, nil)
	require.InDeltaSlice(t, []float64{0, math.Sqrt(1 - c*c)}, y, 1e-9)
}

// The wedge is too thin for Dykstra's method, so only the sparse method finds its apex.
func TestIntersectionOfPolyhedraFallsBackOnTheSparseMethod(t *testing.T) {
	const slope = 1e-6
	members := []Set{HalfSpace{Normal: []float64{1, slope}, Offset: 1}, HalfSpace{Normal: []float64{-1, slope}, Offset: -1}}
	set := BindIntersection(t.Context(), members, 2, nil)
	y := make([]float64, 2)
	errorBound, err := set.Apply(y, []float64{3, 10}, nil)
	require.NoError(t, err)
	require.InDeltaSlice(t, []float64{1, 0}, y, 1e-8)
	require.NotNil(t, set.(*intersection).sparse, "Dykstra's method has the error bound %g", errorBound)
}

func TestIntersectionThatIsEmpty(t *testing.T) {
	for _, members := range [][]Set{
		{Ball{Radius: 1}, Ball{Center: []float64{3, 0}, Radius: 1}},
		{Orthant, HalfSpace{Normal: []float64{1, 1}, Offset: -1}},
	} {
		_, err := BindIntersection(t.Context(), members, 2, nil).Apply(make([]float64, 2), []float64{1, 2}, nil)
		require.ErrorIs(t, err, check.ErrEmpty)
	}
}
