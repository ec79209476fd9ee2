// Package project holds the projection algorithms. Callers have checked the
// arguments: lengths agree, values are finite and dst does not overlap x.
// A w holds the weights of the norm √Σ wᵢvᵢ², and is nil for ones.
package project

import "errors"

// The ways in which a projection fails.
var (
	ErrEmpty     = errors.New("vi: empty set")
	ErrStalled   = errors.New("vi: stalled")
	ErrNotFinite = errors.New("vi: not finite")
)

// maxShifts bounds the rounds of refinement for a far point. Moving a point by
// 1e17 leaves an error of 10, so we solve again from where it has landed; each
// round gains 16 digits, and floats span 632.
const maxShifts = 40
