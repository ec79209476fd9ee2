package sets

import (
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/vi/vi/internal/space"
)

// y is the projection of x in the norm of G if G(x − y) is normal to the set at y, that is,
// if the Euclidean projection of y + G(x − y) is y.
func TestProjectionInAMatrixNorm(t *testing.T) {
	const n = 4
	m := mat.NewSymDense(n, []float64{2, 1, 0, 0, 1, 5, 2, 0, 0, 2, 3, 1, 0, 0, 1, 9})
	g, _, err := space.ReadGram(t.Context(), "G", m, n)
	require.NoError(t, err)
	for _, set := range []Set{Everything, HalfSpace{Normal: someNormal}, Box{Bounds: someBounds}, L1Ball{Radius: 1}, Ball{Radius: 1}, Cone{Slope: 1}} {
		inGram, err := InGram(t.Context(), func([]float64) (Set, error) { return set, nil }, g)
		require.NoError(t, err)
		forSmallPoints(n, func(_ *rand.Rand, x, _ []float64) {
			y := apply(t, inGram, x, nil)
			outward := make([]float64, n)
			g.Mul(outward, normalAt(y, x, nil))
			floats.Add(outward, y)
			require.InDeltaSlice(t, y, apply(t, set, outward, nil), 1e-8, "%T", set)
		})
	}
}
