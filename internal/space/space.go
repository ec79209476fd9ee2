// Package space is the inner product in which a solve runs.
package space

import (
	"math"
	"slices"

	"github.com/vi/vi/internal/vec"
)

// A Space is Euclidean, or has the inner product Σ wᵢuᵢvᵢ, or uᵀGv. The zero value
// is Euclidean.
type Space struct {
	w, inverse, root []float64
	gram             *Gram
	room             [3][]float64 // for weights to come
}

// Allocate makes room for weights, so that Weigh need not allocate.
func (s *Space) Allocate(n int, arena *vec.Arena) {
	if s.room[0] == nil {
		arena.Make(n, &s.room[0], &s.room[1], &s.room[2])
	}
}

// SetWeights makes the inner product that of the weights w, which it copies.
func (s *Space) SetWeights(w []float64, arena *vec.Arena) {
	s.Allocate(len(w), arena)
	s.w, s.inverse, s.root = s.room[0], s.room[1], s.room[2]
	for i, v := range w {
		s.w[i], s.inverse[i], s.root[i] = v, 1/v, math.Sqrt(v)
	}
}

// SetGram makes it that of g.
func (s *Space) SetGram(g *Gram) {
	*s = Space{gram: g, root: make([]float64, len(g.diagonal))}
	for i, v := range g.diagonal {
		s.root[i] = math.Sqrt(v)
	}
}

// Weights returns the w to hand to a bound set or map. It may be nil.
func (s *Space) Weights() []float64 { return s.w }

// Roots returns the factors that bring the norm nearest to the Euclidean one, or
// nil for ones.
func (s *Space) Roots() []float64 { return s.root }

// Euclidean reports whether Direct changes nothing.
func (s *Space) Euclidean() bool { return s.root == nil }

// IsMatrix reports whether the inner product is uᵀGv.
func (s *Space) IsMatrix() bool { return s.gram != nil }

// ToDirection turns a value of F into the direction that stands for it here. What is
// not finite stays so.
func (s *Space) ToDirection(f []float64) {
	if s.gram != nil {
		s.gram.Solve(f)
	} else if s.w != nil {
		vec.Scale(f, f, s.inverse)
	}
}

// FromDirection undoes Direct, up to rounding.
func (s *Space) FromDirection(dst, direction []float64) {
	switch {
	case s.gram != nil:
		s.gram.Mul(dst, direction)
	case s.w != nil:
		vec.Scale(dst, direction, s.w)
	default:
		copy(dst, direction)
	}
}

// LargestWeight returns about the most by which Force can lengthen a vector.
func (s *Space) LargestWeight() float64 {
	if s.root == nil {
		return 1
	}
	root := slices.Max(s.root)
	return root * root
}

// Norm returns ‖v‖.
func (s *Space) Norm(v []float64) float64 {
	if s.gram != nil {
		return s.gram.Norm(v)
	}
	return vec.WeightedNorm(v, s.w)
}

// Size returns a length that is typical for a problem that starts at x. A start near
// 0 says little, so each variable counts as 1 at least. But that would be a rough
// function, and so a very long one, in the norm of a stiffness matrix.
func (s *Space) Size(x []float64) float64 {
	norm := s.Norm(x)
	if s.gram != nil && norm > 0 {
		return norm
	}
	return max(norm, math.Sqrt(float64(len(x))))
}

// Dot returns ⟨u, v⟩.
func (s *Space) Dot(u, v []float64) (sum float64) {
	switch {
	case s.gram != nil:
		s.gram.Mul(s.gram.image, v)
		return vec.Dot(u, s.gram.image)
	case s.w == nil:
		return vec.Dot(u, v)
	}
	for i, w := range s.w {
		sum += w * u[i] * v[i]
	}
	return sum
}

// Measure returns the lengths and angles of a step, and whether they are finite.
func (s *Space) Measure(step vec.Step) (vec.Geometry, bool) {
	if s.gram != nil {
		return s.gram.measure(step)
	}
	step.W = s.w
	return step.Measure()
}

// Cost returns the nanoseconds that the space adds to an iteration on a typical core.
func (s *Space) Cost() float64 {
	if s.gram == nil {
		return 0
	}
	return 2 * s.gram.Cost()
}
