package vec

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestAnArenasVectorsAreZeroAndApart(t *testing.T) {
	var a Arena
	for range 2 { // The second round reuses the block.
		a.Reset()
		var taken [][]float64
		for _, n := range []int{0, 1, 9, 17, 1000, arenaSize - 100, 3, Long} {
			var u, v []float64
			a.Make(n, &u, &v)
			for _, w := range [][]float64{u, v, a.Take(n)} {
				require.True(t, slices.Equal(make([]float64, n), w), "length %d", n)
				Fill(w, float64(len(taken)))
				taken = append(taken, w)
			}
		}
		for i, w := range taken {
			require.False(t, slices.ContainsFunc(w, func(v float64) bool { return v != float64(i) }), "vector %d", i)
		}
	}
}
