package sets

import (
	"math"
	"slices"

	"github.com/vi/vi/internal/vec"
)

// A stretch changes to the coordinates uᵢ = √wᵢ·xᵢ, where the weighted norm is
// Euclidean, and back. Without weights it does nothing.
type stretch struct {
	root, inverse, u, x []float64
	least               float64 // of the roots
}

func newStretch(w []float64) (s stretch) {
	if s.least = 1; w != nil {
		vec.Make(len(w), &s.root, &s.inverse, &s.u, &s.x)
		s.least = math.Sqrt(slices.Min(w))
	}
	for i, v := range w {
		s.root[i], s.inverse[i] = math.Sqrt(v), 1/math.Sqrt(v)
	}
	return s
}

func (s stretch) stretch(x []float64)             { scaled(x, x, s.root) }
func (s stretch) shrink(u []float64)              { scaled(u, u, s.inverse) }
func (s stretch) stretched(x []float64) []float64 { return scaled(s.u, x, s.root) }
func (s stretch) shrunk(u []float64) []float64    { return scaled(s.x, u, s.inverse) }

// scaled returns x∘by, in dst. If by is nil it returns x itself.
func scaled(dst, x, by []float64) []float64 {
	if by == nil {
		return x
	}
	vec.Scale(dst, x, by)
	return dst
}
