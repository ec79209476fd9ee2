// Package space is the inner product in which a solve runs.
package space

import (
	"math"
	"slices"

	"github.com/vi/vi/internal/vec"
)

// A Space is Euclidean, or has the inner product Σ wᵢuᵢvᵢ. The zero value is
// Euclidean.
type Space struct {
	w, inverse, root []float64
}

// Weigh makes the inner product that of the weights w, which it copies.
func (s *Space) Weigh(w []float64, arena *vec.Arena) {
	if s.w == nil {
		arena.Make(len(w), &s.w, &s.inverse, &s.root)
	}
	for i, v := range w {
		s.w[i], s.inverse[i], s.root[i] = v, 1/v, math.Sqrt(v)
	}
}

// Weights returns the w to hand to a bound set or map. It may be nil.
func (s *Space) Weights() []float64 { return s.w }

// Roots returns factors that make the norm Euclidean, or nil for ones.
func (s *Space) Roots() []float64 { return s.root }

// Direct turns a value of F into the direction that stands for it here.
func (s *Space) Direct(f []float64) {
	if s.w != nil {
		vec.Scale(f, f, s.inverse)
	}
}

// Force undoes Direct, up to rounding.
func (s *Space) Force(dst, direction []float64) {
	if s.w == nil {
		copy(dst, direction)
	} else {
		vec.Scale(dst, direction, s.w)
	}
}

// Euclidean reports whether Direct changes nothing.
func (s *Space) Euclidean() bool { return s.w == nil }

// Heaviest returns the most by which Force can lengthen a vector.
func (s *Space) Heaviest() float64 {
	if s.w == nil {
		return 1
	}
	return slices.Max(s.w)
}

// Norm returns ‖v‖.
func (s *Space) Norm(v []float64) float64 { return vec.WeightedNorm(v, s.w) }

// Dot returns ⟨u, v⟩.
func (s *Space) Dot(u, v []float64) (sum float64) {
	if s.w == nil {
		return vec.Dot(u, v)
	}
	for i, w := range s.w {
		sum += w * u[i] * v[i]
	}
	return sum
}

// Measure returns the lengths and angles of a step, and whether they are finite.
func (s *Space) Measure(step vec.Step) (vec.Geometry, bool) {
	step.W = s.w
	return step.Measure()
}

// Cost returns the nanoseconds that the space adds to an iteration.
func (s *Space) Cost() float64 { return 0 }
