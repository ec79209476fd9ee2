package check

import (
	"fmt"
	"math"
	"slices"

	"github.com/vi/vi/internal/vec"
)

// This file detects a common mistake in user code: it leaves part of dst unwritten, adds to what
// dst holds, or assigns a new slice to dst. The library fills dst with a marker before the call,
// and looks for the marker afterwards.

// markerBits is a NaN with a payload that arithmetic on numbers never produces. Arithmetic on
// the marker itself keeps the payload, though it may change the sign.
const markerBits = 0x7ff8_0000_dead_d570

// markers lets MarkUnwritten fill by copying, which is faster than a loop.
var markers = slices.Repeat([]float64{math.Float64frombits(markerBits)}, 512)

// MarkUnwritten fills dst with the marker, before dst goes to the user's code.
func MarkUnwritten(dst []float64) {
	for len(dst) > 0 {
		copied := copy(dst, markers)
		dst = dst[copied:]
	}
}

// isOwnNonFinite reports whether v is an infinity or a NaN that the user's code has produced.
func isOwnNonFinite(v float64) bool {
	return !vec.IsFinite(v) && math.Float64bits(math.Abs(v)) != markerBits
}

// written returns an error if the marker is still in dst. It makes an exception for code that
// has written a NaN or an infinity: that says that it is undefined at the point, and it may
// have returned early.
func written(name string, dst []float64) error {
	first := vec.FirstNonFinite(dst)
	if first < 0 || slices.ContainsFunc(dst[first:], isOwnNonFinite) {
		return nil
	}
	return Invalid("%s did not set element %d of dst; assign to every dst[i], not to dst itself, and do not add to what it holds", name, first)
}

// Output checks that the user's projection or map has written finite values to all of dst,
// which MarkUnwritten filled before the call.
func Output(name string, dst []float64) error {
	if vec.AllFinite(dst) {
		return nil
	}
	i := slices.IndexFunc(dst, isOwnNonFinite)
	if i < 0 {
		return written(name, dst)
	}
	return fmt.Errorf("%w: %s gave %v in element %d for a finite point; check its formula", ErrNotFinite, name, dst[i], i)
}
