package campaign

import (
	"errors"
	"fmt"
)

// The tags of faults. Those of the plain iteration's own outcome get plainPrefix.
const (
	falseSuccess    = "false-success"    // a nil error with an X that breaks the contract
	fewDigits       = "few-digits"       // a nil error with an X that is not right to six digits
	hugeMultipliers = "huge-multipliers" // X is right, but its multipliers are needlessly large
	falseRounding   = "false-rounding"   // ErrRounding with a wrong X
	earlyRounding   = "early-rounding"   // ErrRounding with six digits, but well short of rounding
	falseAdvice     = "false-advice"     // the text offers a Tolerance without ErrRounding
	falseRanAway    = "false-ran-away"   // the text says that x ran away, and no observer saw it
	falseEmpty      = "false-empty"      // ErrEmptySet for a set that has points
	falseDiverged   = "false-diverged"   // ErrDiverged where the contract rules it out
	harmFails       = "harm-fails"       // the plain iteration solves it, and the default mode does not
	harmWork        = "harm-work"        // the default mode takes too much more work
	unsolved        = "unsolved"         // neither mode solves a problem that must be solved
	otherError      = "other-error"      // an error of no kind that a solve of valid input may return
	panicked        = "panic"
	hung            = "hang"

	plainPrefix = "plain-"
)

// A fault is a breach of the library's contract, with a tag to sort and count by.
type fault struct{ tag, text string }

func (f fault) Error() string { return f.tag + ": " + f.text }

func faultf(tag, format string, args ...any) fault { return fault{tag, fmt.Sprintf(format, args...)} }

// tagged gives err the tag, unless it has one.
func tagged(tag string, err error) fault {
	f := fault{tag, err.Error()}
	errors.As(err, &f)
	return f
}
