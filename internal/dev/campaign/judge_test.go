package campaign

import (
	"context"
	"errors"
	"math"
	"strings"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/vi/vi"
)

// The outcomes that the tally needs by name.
const (
	solved   = "solved"
	rounded  = "rounding"
	empty    = "empty"
	diverged = "diverged"
	wrong    = "wrong" // the claim of a solution is false
)

// nearRounding is the relative error up to which ErrRounding is true. It leaves
// about six digits for the conditioning of the problem.
const nearRounding = 1e-10

// farOut is the factor by which an element must outgrow both its start and its
// typical size before x can be said to have run away.
const farOut = 100

// errCutShort ends a plain iteration that can no longer show harm.
var errCutShort = errors.New("cut short")

// outcomes lists each error before any that it also matches.
var outcomes = []struct {
	err  error
	name string
}{
	{errPanic, panicked}, {context.DeadlineExceeded, hung}, {errCutShort, "cut short"},
	{vi.ErrEmptySet, empty}, {vi.ErrDiverged, diverged}, {vi.ErrRounding, rounded},
	{vi.ErrStalled, "stalled"}, {vi.ErrIterationLimit, "limit"}, {vi.ErrNotFinite, "not finite"},
}

func outcomeOf(err error) string {
	if err == nil {
		return solved
	}
	for _, o := range outcomes {
		if errors.Is(err, o.err) {
			return o.name
		}
	}
	return otherError
}

// judge returns how a run ended, and each way in which that breaks the contract.
// wentFar is called only if the error says that x ran away.
func (c *instance) judge(r run, wentFar func() bool) (outcome string, faults []fault) {
	outcome = outcomeOf(r.err)
	report := func(tag string, err error) { faults = append(faults, tagged(tag, err)) }
	switch outcome {
	case solved:
		if tolerance := c.tolerance(); !(r.Residual <= tolerance) {
			return wrong, []fault{faultf(falseSuccess, "Result.Residual is %g, for a tolerance of %g", r.Residual, tolerance)}
		}
		if err := c.checkSolved(r.X); err != nil {
			if report(falseSuccess, err); faults[0].tag != hugeMultipliers {
				outcome = wrong
			}
		}
		return outcome, faults
	case rounded:
		err := r.err
		if c.solvable() && r.X != nil {
			err = c.checkRounded(r.X)
		}
		if err != nil {
			if report(falseRounding, err); faults[0].tag == falseRounding {
				outcome = wrong
			}
		}
		return outcome, faults
	case empty:
		if c.kind != contradictory {
			report(falseEmpty, r.err)
		}
	case diverged:
		// An F that is not monotone can drive x away from its solutions, and the text
		// then allows for that.
		if c.kind == monotone || c.bounded || c.solvable() && !strings.Contains(r.err.Error(), "may not be monotone") {
			report(falseDiverged, r.err)
		}
	case panicked, hung, otherError:
		report(outcome, r.err)
	}
	if strings.Contains(r.err.Error(), "Tolerance of") {
		report(falseAdvice, r.err)
	}
	if strings.Contains(r.err.Error(), "x ran away") && !wentFar() {
		report(falseRanAway, r.err)
	}
	return outcome, faults
}

// wentFar solves again under an observer, which the first solve lacks so that its
// settings can be nil. The same call gives the same iterates.
func (c *instance) wentFar(m mode, limit time.Duration) bool {
	errFar := errors.New("far out")
	m.observer = func(it vi.Iteration) error {
		if c.isFar(it.X) || c.isFar(it.Y) {
			return errFar
		}
		return nil
	}
	return errors.Is(c.solve(m, limit).err, errFar)
}

func (c *instance) isFar(z vector) bool {
	least := floats.Min(c.typical)
	for i, v := range z {
		size := least // nothing is known of a multiplier's size, so take the most lenient
		if i < len(c.x0) {
			size = c.typical[i] + math.Abs(c.x0[i])
		}
		if !(math.Abs(v) <= farOut*size) {
			return true
		}
	}
	return false
}
