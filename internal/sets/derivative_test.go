package sets

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// denseBlocks assembles a derivative in a matrix.
type denseBlocks struct{ *mat.Dense }

func (denseBlocks) Room(size int) []float64 { return make([]float64, size*size) }

func (d denseBlocks) Add(at, size int, block []float64) {
	for k, v := range block {
		d.Set(at+k/size, at+k%size, v)
	}
}

// requireDerivative checks Differentiate against central differences of the projection.
func requireDerivative(t *testing.T, set Set, z, w []float64) {
	t.Helper()
	const step = 1e-6
	n := len(z)
	got := denseBlocks{mat.NewDense(n, n, nil)}
	require.NoError(t, Differentiate(set, got, z, apply(t, set, z, w), w))
	for j := range z {
		above, below := slices.Clone(z), slices.Clone(z)
		above[j] += step
		below[j] -= step
		want := apply(t, set, above, w)
		floats.Sub(want, apply(t, set, below, w))
		floats.Scale(1/(2*step), want)
		require.InDeltaSlice(t, want, mat.Col(nil, j, got), 1e-5)
	}
}
