// Package certify checks the evidence that a set is empty or that a problem has no
// solution. It alone makes the errors ErrEmpty and ErrDiverged. Other packages only
// propose weights or directions, which are checked here against the user's own data
// and set, with an allowance for rounding.
//
// A function that returns a verdict returns nil if the evidence does not hold. An
// error from the user's code or from the context is returned in place of either.
//
// Begin with farkas.go, which checks that linear constraints contradict one another on a set.
// support.go bounds a linear function on that set, and halfspaces.go replaces curved
// constraints by linear ones. recession.go and ray.go check that x can go to infinity and
// that F drives it there. This file has the sets that are plainly empty.
package certify

import (
	"errors"
	"fmt"
	"math"

	"github.com/vi/vi/internal/check"
	"github.com/vi/vi/internal/vec"
)

const (
	// DataError is the relative change in the user's data that a certificate
	// overlooks. Rounding in whatever computed the data could explain a smaller one.
	DataError = 1e-12

	// NormalError takes its place for the normals that projections and gradients
	// give. They are taken at points that an iteration found, and have fewer digits.
	NormalError = 1e-9
)

func empty(format string, args ...any) error {
	return fmt.Errorf("%w: %s", check.ErrEmpty, fmt.Sprintf(format, args...))
}

func diverged(format string, args ...any) error {
	return fmt.Errorf("%w: %s", check.ErrDiverged, fmt.Sprintf(format, args...))
}

// fatal returns err, or nil if err only says that a projection failed at the point that
// was tried. A check that meets such a failure gives no verdict, and the solve goes on.
func fatal(err error) error {
	if errors.Is(err, check.ErrStalled) || errors.Is(err, check.ErrNotFinite) || err == check.ErrOverflow {
		return nil
	}
	return err
}

// NegativeSize returns ErrEmpty if a radius or a sum is negative.
func NegativeSize(name string, size float64) error {
	if size < 0 {
		return empty("%s is negative, %v", name, size)
	}
	return nil
}

// CrossedBounds returns ErrEmpty if no number lies between the bounds on variable i
// of the type owner. Neither bound may be NaN.
func CrossedBounds(owner string, i int, lower, upper float64) error {
	if upper-lower >= 0 { // Equal infinite bounds give NaN, and so fail this test.
		return nil
	}
	return empty("no number lies between %s.Lower[%d] = %v and %[1]s.Upper[%[2]d] = %[4]v", owner, i, lower, upper)
}

// DisjointBounds returns ErrEmpty if the tightest bounds that the sets of an intersection
// put on variable i cross.
func DisjointBounds(i int, lower, upper float64) error {
	if lower > upper {
		return empty("the sets of the intersection have bounds on x[%d] that cross", i)
	}
	return nil
}

// isUnsatisfiable reports whether ⟨a, x⟩ ≤ b, or = b, can hold for no x: a is zero and b does
// not suit that, or b is beyond the range of floats.
func isUnsatisfiable(a []float64, b float64, equal bool) bool {
	if equal {
		b = -math.Abs(b)
	}
	return math.IsInf(b, -1) || (b < 0 && vec.Norm(a) == 0)
}

// ZeroNormal returns ErrEmpty if the half-space ⟨normal, x⟩ ≤ offset has no point.
func ZeroNormal(normal []float64, offset float64) error {
	if isUnsatisfiable(normal, offset, false) {
		return empty("HalfSpace.Normal is zero and Offset negative")
	}
	return nil
}

// ZeroRow returns ErrEmpty if row i, with the entries a and the right side b, has no point.
func ZeroRow(i int, a []float64, b float64, equal bool) error {
	switch {
	case !isUnsatisfiable(a, b, equal):
		return nil
	case equal:
		return empty("equality row %d is zero and its right side is not", i)
	}
	return empty("inequality row %d is zero and its right side negative", i)
}

// CutMissesBox returns ErrEmpty if ⟨a, x⟩ ≤ b, or = b, misses the box by more than the
// rounding of one sum. It allocates nothing unless it does.
func CutMissesBox(box vec.Bounds, a []float64, b float64, equal bool) error {
	// A power of two near 1/‖a‖ multiplies exactly, and keeps the sum from overflowing.
	_, exponent := math.Frexp(vec.Norm(a))
	scale := math.Ldexp(1, min(1-exponent, 1023))
	if missesBox(&box, a, b, scale) || (equal && missesBox(&box, a, b, -scale)) {
		return empty("no point of the box meets the constraint of CutBox.Normal and Offset")
	}
	return nil
}

// missesBox reports whether the least value of scale·(⟨a, x⟩ − b) on the box is positive by
// more than its rounding.
func missesBox(box *vec.Bounds, a []float64, b, scale float64) bool {
	least := -b * scale
	terms := math.Abs(least)
	for i, v := range a {
		v *= scale
		if v == 0 {
			continue
		}
		lower, upper := box.At(i)
		minimiser := lower
		if v < 0 {
			minimiser = upper
		}
		least += v * minimiser
		terms += math.Abs(v * minimiser)
	}
	return least > float64(len(a)+4)*vec.Epsilon*terms
}
