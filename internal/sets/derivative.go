package sets

import (
	"cmp"
	"math"
	"slices"

	"github.com/vi/vi/internal/vec"
)

// This file finds the derivative of a projection: in closed form where the set has one,
// and otherwise by forward differences.

// Blocks receives the derivative of a projection, which is block diagonal.
type Blocks interface {
	// Room returns size² zeros, in which to build the next block.
	Room(size int) []float64

	// Add takes the block, stored by rows, that begins at variable at.
	Add(at, size int, block []float64)
}

// MaxBlock is the most variables that a dense block of the derivative may have.
const MaxBlock = 500

// A conicSet is a set whose Traits are Conic, other than a Product.
type conicSet interface {
	// derivative passes to out the derivative of the projection at z, as the block that
	// begins at variable at. It reports false if it has no closed form for these weights.
	derivative(out Blocks, at int, z, w []float64) bool

	// moveInward implements MoveInward.
	moveInward(x, steps []float64)
}

// MoveInward moves x so far into a Conic set that it stays inside every cone when any of
// its variables move by their steps. Finite differences of F then evaluate it only in the
// set. The bounds are left to the caller.
func MoveInward(set Set, x, steps []float64) {
	if p, ok := set.(*Product); ok {
		p.moveInward(x, steps)
		return
	}
	set.(conicSet).moveInward(x, steps)
}

// Differentiate passes to out the derivative at z of the projection onto set, in the norm
// with weights w. x must be the projection of z.
func Differentiate(set Set, out Blocks, z, x, w []float64) error {
	return differentiateAt(set, out, 0, z, x, w)
}

// differentiateAt is Differentiate for a set whose variables begin at index at.
func differentiateAt(set Set, out Blocks, at int, z, x, w []float64) error {
	switch set := set.(type) {
	case *Product:
		return set.differentiate(out, at, z, x, w)
	case conicSet:
		known := set.derivative(out, at, z, w)
		if known {
			return nil
		}
	}
	return forwardDifferences(set, out, at, z, x, w)
}

// forwardDifferences estimates the derivative as one dense block, with one projection for
// each column.
func forwardDifferences(set Set, out Blocks, at int, z, x, w []float64) error {
	// The step is longer than the usual √ε, because an iterative projection is not
	// accurate to the last digit.
	const relativeStep = 1e-7
	n := len(z)
	block := out.Room(n)
	moved, image := slices.Clone(z), make([]float64, n)
	step := relativeStep * cmp.Or(vec.WeightedNorm(z, w), 1) / math.Sqrt(float64(n))
	for j, v := range z {
		moved[j] += step / vec.Root(w, j)
		if _, err := set.Apply(image, moved, w); err != nil {
			return err
		}
		for i := range x {
			block[i*n+j] = (image[i] - x[i]) / (moved[j] - v)
		}
		moved[j] = v
	}
	out.Add(at, n, block)
	return nil
}

// withFiniteDifferences returns t with DerivativeCost set to the cost of forwardDifferences
// in n variables.
func (t Traits) withFiniteDifferences(n int) Traits {
	t.DerivativeCost = float64(n) * (t.Cost + 10*float64(n))
	if n > MaxBlock {
		t.DerivativeCost = math.Inf(1)
	}
	return t
}
