package check

import (
	"errors"
	"fmt"
)

// These are the kinds of error that end a solve. Package vi exports them, and says what each means.
var (
	ErrInvalid   = errors.New("vi: invalid input")
	ErrEmpty     = errors.New("vi: empty set")
	ErrLimit     = errors.New("vi: iteration limit")
	ErrStalled   = errors.New("vi: stalled")
	ErrRounding  = fmt.Errorf("%w at the limit of rounding", ErrStalled)
	ErrDiverged  = errors.New("vi: diverged")
	ErrNotFinite = errors.New("vi: not finite")
)

// ErrOverflow says that a step left the range of floats. The line search recovers from it by
// trying a shorter step.
var ErrOverflow = errors.New("the step overflowed")

// Invalid returns an error that wraps ErrInvalid, with a text formatted as by fmt.Sprintf.
func Invalid(format string, args ...any) error {
	return fmt.Errorf("%w: %s", ErrInvalid, fmt.Sprintf(format, args...))
}
