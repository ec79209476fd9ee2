package sets

import (
	"cmp"
	"math"
	"slices"

	"github.com/vi/vi/internal/vec"
)

// Blocks receives the derivative of a projection, which is block diagonal.
type Blocks interface {
	// Room returns size² zeros.
	Room(size int) []float64

	// Add takes the block, by rows, that begins at variable at.
	Add(at, size int, block []float64)
}

// MaxBlock is the most variables of a set whose derivative is a dense block.
const MaxBlock = 500

// Differentiate gives to the derivative of set's projection at z, in the norm of w, where
// the projection is x. Sets that do not know it are differenced.
func Differentiate(set Set, to Blocks, z, x, w []float64) error { return deriveAt(set, to, 0, z, x, w) }

func deriveAt(set Set, to Blocks, at int, z, x, w []float64) error {
	switch s := set.(type) {
	case *Product:
		for _, b := range s.blocks {
			if err := deriveAt(b.set, to, at+b.lo, z[b.lo:b.hi:b.hi], x[b.lo:b.hi:b.hi], vec.Part(w, b.lo, b.hi)); err != nil {
				return err
			}
		}
		return nil
	case conic:
		if s.derive(to, at, z, w) {
			return nil
		}
	}
	n := len(z)
	block, moved, image := to.Room(n), slices.Clone(z), make([]float64, n)
	const share = 1e-7 // of z's size: an iterative projection has fewer digits than F
	size := share * cmp.Or(vec.WeightedNorm(z, w), 1) / math.Sqrt(float64(n))
	for j, v := range z {
		moved[j] += size / vec.Root(w, j)
		if _, err := set.Apply(image, moved, w); err != nil {
			return err
		}
		for i := range x {
			block[i*n+j] = (image[i] - x[i]) / (moved[j] - v)
		}
		moved[j] = v
	}
	to.Add(at, n, block)
	return nil
}
