// Package fault holds the kinds of error, which package vi exports.
package check

import (
	"errors"
	"fmt"
)

// The kinds. Package vi says what each means.
var (
	ErrInvalid   = errors.New("vi: invalid input")
	ErrEmpty     = errors.New("vi: empty set")
	ErrLimit     = errors.New("vi: iteration limit")
	ErrStalled   = errors.New("vi: stalled")
	ErrRounding  = fmt.Errorf("%w at the limit of rounding", ErrStalled)
	ErrDiverged  = errors.New("vi: diverged")
	ErrNotFinite = errors.New("vi: not finite")
)

// ErrOverflow says that a step left the range of floats. A shorter one may not.
var ErrOverflow = errors.New("the step overflowed")

// Invalid returns an ErrInvalid with a text.
func Invalid(format string, args ...any) error {
	return fmt.Errorf("%w: %s", ErrInvalid, fmt.Sprintf(format, args...))
}
