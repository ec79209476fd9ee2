package sets

import (
	"math"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/vi/vi/internal/certify"
	"github.com/vi/vi/internal/vec"
)

// These are data in four variables for requireSupportFunction.
var (
	someCenter = []float64{1, -2, 0, 3}
	someNormal = []float64{1, -2, 0, 0.5}
	someBounds = vec.Bounds{Lower: []float64{0, -1, -1, math.Inf(-1)}, Upper: []float64{math.Inf(1), 2, 1, 1}}
)

// requireSupportFunction checks the closed form of a set in four variables against its
// projection. As t grows, the projection of −tG tends to the point at which ⟨G, v⟩ is least,
// if there is one.
func requireSupportFunction(t *testing.T, set Set) {
	t.Helper()
	const n, far = 4, 1e7
	r := newRand()
	bounded := 0
	for k := range 200 {
		f := certify.Form{G: gaussian(r, n), Noise: make([]float64, n), X: apply(t, set, make([]float64, n), nil)}
		if k == 0 { // No other direction is bounded on a half-space.
			floats.ScaleTo(f.G, -0.3, someNormal)
		}
		for j, g := range f.G {
			f.Noise[j] = certify.DataError * math.Abs(g)
		}
		p := apply(t, set, floats.ScaleTo(make([]float64, n), -far, f.G), nil)
		least, projections, err := leastOn(set, f)
		require.NoError(t, err)
		require.Zero(t, projections)
		if vec.Norm(p) > 100 {
			require.Equal(t, math.Inf(-1), least, "at %v", f.G)
			continue
		}
		bounded++
		require.InDelta(t, vec.Dot(f.G, p), least, 1e-5, "at %v", f.G)
	}
	require.Positive(t, bounded)
}
