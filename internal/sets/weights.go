package sets

import (
	"math"
	"slices"

	"github.com/vi/vi/internal/vec"
)

// This file holds what the sets share for working in a weighted norm.

// anyWeights is embedded by the sets that can project in every weighted norm.
type anyWeights struct{}

func (anyWeights) AdjustWeights([]float64) {}

// EqualWeights reports whether the weights w, which may be nil, are all equal. Such
// weights give the same projections as the Euclidean norm.
func EqualWeights(w []float64) bool { return w == nil || slices.Min(w) == slices.Max(w) }

// equalizeWeights sets every element of w to their geometric mean.
func equalizeWeights(w []float64) {
	if len(w) == 2 { // Each friction cone in three dimensions comes here, so avoid the logarithms.
		vec.Fill(w, math.Sqrt(w[0])*math.Sqrt(w[1]))
		return
	}
	sum := 0.0
	for _, v := range w {
		sum += math.Log(v)
	}
	vec.Fill(w, math.Exp(sum/float64(len(w))))
}

// A scaling converts between x and the scaled coordinates uᵢ = √wᵢ·xᵢ, in which the
// weighted norm is Euclidean. With nil weights it is the identity and copies nothing.
type scaling struct {
	root, inverseRoot []float64 // √w and 1/√w
	minRoot           float64
	u, x              []float64 // the results of scaled and unscaled
}

func newScaling(w []float64) scaling {
	if w == nil {
		return scaling{minRoot: 1}
	}
	s := scaling{minRoot: math.Sqrt(slices.Min(w))}
	vec.Make(len(w), &s.root, &s.inverseRoot, &s.u, &s.x)
	for i, v := range w {
		s.root[i] = math.Sqrt(v)
		s.inverseRoot[i] = 1 / s.root[i]
	}
	return s
}

// scale converts x to u in place, and unscale converts back.
func (s scaling) scale(x []float64)   { timesDiagonal(x, x, s.root) }
func (s scaling) unscale(u []float64) { timesDiagonal(u, u, s.inverseRoot) }

// scaled and unscaled leave their argument alone. Each result is valid until the next
// call of the same method.
func (s scaling) scaled(x []float64) []float64   { return timesDiagonal(s.u, x, s.root) }
func (s scaling) unscaled(u []float64) []float64 { return timesDiagonal(s.x, u, s.inverseRoot) }

// timesDiagonal returns the elementwise product of x and d, in dst. If d is nil it
// returns x itself.
func timesDiagonal(dst, x, d []float64) []float64 {
	if d == nil {
		return x
	}
	vec.Scale(dst, x, d)
	return dst
}
