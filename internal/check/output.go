package check

import (
	"fmt"
	"math"
	"slices"

	"github.com/vi/vi/internal/vec"
)

// unset is a NaN that no arithmetic makes, so finding it in an output means that
// nothing was written there.
const unset = 0x7ff8_0000_dead_d570

var unsetStrip = slices.Repeat([]float64{math.Float64frombits(unset)}, 512)

// Unset marks dst before it goes to a user's code.
func Unset(dst []float64) {
	for len(dst) > 0 {
		dst = dst[copy(dst, unsetStrip):]
	}
}

// Written returns an error if a mark of Unset is still in dst. Code that gave a
// NaN or Inf of its own has said that it is undefined, and may stop there.
func Written(name string, dst []float64) error {
	first := vec.FirstNonFinite(dst)
	if first < 0 {
		return nil
	}
	for _, v := range dst[first:] {
		if !vec.IsFinite(v) && math.Float64bits(math.Abs(v)) != unset {
			return nil
		}
	}
	return Invalid("%s did not set element %d of dst; assign to every dst[i], not to dst itself, and do not add to what it holds", name, first)
}

// Output checks what a projection or a map has returned.
func Output(name string, dst []float64) error {
	if vec.FirstNonFinite(dst) < 0 {
		return nil
	}
	if err := Written(name, dst); err != nil {
		return err
	}
	i := slices.IndexFunc(dst, func(v float64) bool { return !vec.IsFinite(v) && math.Float64bits(math.Abs(v)) != unset })
	return fmt.Errorf("%w: %s gave %v in element %d for a finite point; check its formula", ErrNotFinite, name, dst[i], i)
}
