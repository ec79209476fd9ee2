// Package space is the inner product in which a solve runs: the Euclidean one, one with a weight
// for each variable, or uᵀGv for a positive definite matrix G. Weights are the case of a diagonal G.
//
// The user's F is stated in the Euclidean inner product. In another, the iteration steps along
// the direction G⁻¹F(x), which is the Riesz representative of F(x). Begin with Space. gram.go
// holds the case of a full matrix.
package space

import (
	"math"
	"slices"

	"github.com/vi/vi/internal/vec"
)

// A Space is an inner product. The zero value is the Euclidean one.
type Space struct {
	w, inverse []float64 // the weights and their reciprocals, or nil
	gram       *Gram     // the full matrix, or nil
	root       []float64 // the square roots of the weights or of G's diagonal; nil if Euclidean

	reserved [3][]float64 // the memory for w, inverse and root
}

// Allocate reserves memory for n weights, so that SetWeights need not allocate.
func (s *Space) Allocate(n int, arena *vec.Arena) {
	if s.reserved[0] == nil {
		arena.Make(n, &s.reserved[0], &s.reserved[1], &s.reserved[2])
	}
}

// SetWeights makes the inner product Σ wᵢuᵢvᵢ. It copies w.
func (s *Space) SetWeights(w []float64, arena *vec.Arena) {
	s.Allocate(len(w), arena)
	s.w, s.inverse, s.root = s.reserved[0], s.reserved[1], s.reserved[2]
	for i, v := range w {
		s.w[i], s.inverse[i], s.root[i] = v, 1/v, math.Sqrt(v)
	}
}

// SetGram makes the inner product uᵀGv.
func (s *Space) SetGram(g *Gram) {
	*s = Space{gram: g, root: make([]float64, len(g.diagonal))}
	for i, v := range g.diagonal {
		s.root[i] = math.Sqrt(v)
	}
}

// Weights returns the weights, which are not to be changed. It returns nil if the inner product
// is Euclidean or has a full matrix.
func (s *Space) Weights() []float64 { return s.w }

// Roots returns the square roots of the diagonal of G, or nil if the space is Euclidean. The
// Euclidean norm of a vector times these is its norm here, or for a full matrix an estimate of it.
func (s *Space) Roots() []float64 { return s.root }

// Euclidean reports whether the space has neither weights nor a matrix.
func (s *Space) Euclidean() bool { return s.root == nil }

// IsMatrix reports whether the inner product has a full matrix.
func (s *Space) IsMatrix() bool { return s.gram != nil }

// ToDirection replaces a value f of F by the direction G⁻¹f. If f is not finite, nor is the result.
func (s *Space) ToDirection(f []float64) {
	if s.gram != nil {
		s.gram.Solve(f)
	} else if s.w != nil {
		vec.Scale(f, f, s.inverse)
	}
}

// FromDirection sets dst = G·direction, which undoes ToDirection up to rounding.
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

// LargestWeight returns the largest diagonal entry of G. That is about the most by which
// FromDirection can lengthen a vector.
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

// Size returns a length that is typical for a problem that starts at x. A start near 0 says
// little about that, so the length is at least √n, as if each variable were 1. A full matrix has
// no such floor unless x is 0: a stiffness matrix would give a smooth x a far smaller norm.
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

// Measure returns the lengths and inner products that describe a step, and whether they are finite.
func (s *Space) Measure(step vec.Step) (vec.Geometry, bool) {
	if s.gram != nil {
		return s.gram.measure(step)
	}
	step.W = s.w
	return step.Measure()
}

// Cost estimates the nanoseconds that the inner product adds to an iteration, which converts two values of F.
func (s *Space) Cost() float64 {
	if s.gram == nil {
		return 0
	}
	return 2 * s.gram.Cost()
}
