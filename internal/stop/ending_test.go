package stop

import (
	"cmp"
	"context"
	"math"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/vi/vi/internal/check"
	"github.com/vi/vi/internal/sets"
	"github.com/vi/vi/internal/step"
	"github.com/vi/vi/internal/vec"
)

// contradiction has no zero, as its rows add up to 2. Yet both round to 0 far out along (1, 1).
func contradiction(dst, x []float64) { dst[0], dst[1] = (1+x[0])-x[1], (1+x[1])-x[0] }

func TestAZeroMadeByRoundingIsOnlyAStallOnABoundedSet(t *testing.T) {
	box := &sets.Box{Bounds: vec.Bounds{Lower: []float64{-1e18, -1e18}, Upper: []float64{1, 1}}}
	h := newHarness(t, contradiction, box, nil, checker{}, 1e-8)
	_, err := h.stepFrom(1, 1)
	require.NoError(t, err)
	solved, err := h.stepFrom(-1e17, -1e17)
	require.False(t, solved)
	require.Equal(t, check.ErrStalled, err)
}

func TestAGuessThatIsLostInRoundingDoesNotEndTheSolve(t *testing.T) {
	h := newHarness(t, contradiction, sets.Everything, nil, checker{}, 1e-8)
	_, err := h.stepFrom(1, 1)
	require.NoError(t, err)
	solved, err := h.assessGuess(&step.Iteration{X: []float64{-1e17, -1e17}, FX: []float64{0, 0}, Tau: 1})
	require.NoError(t, err)
	require.False(t, solved)
	require.Equal(t, Unsolved, h.Standing())
}

func TestOnlyARightPointIsAtTheRoundingLimit(t *testing.T) {
	steep := func(dst, x []float64) { dst[0], dst[1] = 1e12*(x[0]*x[0]-2), 1e12*(x[1]*x[1]-2) }
	unsolvable := func(dst, x []float64) { dst[0], dst[1] = 1+(x[0]-x[1]), 1+(x[1]-x[0]) }
	hugeAndSmall := func(dst, x []float64) { dst[0], dst[1] = x[0]-1e15, x[1]-1 }
	for name, c := range map[string]struct {
		f    func(dst, x []float64)
		s    sets.Map
		x    []float64
		want bool
	}{
		"right to the last digit":           {steep, nil, []float64{math.Sqrt2, math.Sqrt2}, true},
		"right to five digits":              {steep, nil, []float64{1.4142, 1.4142}, false},
		"moved by S":                        {steep, stub{shift: 1e-3}, []float64{math.Sqrt2, math.Sqrt2}, false},
		"so far out that rounding hides F":  {unsolvable, nil, []float64{-1e15, -1e15}, false},
		"a small variable beside a big one": {hugeAndSmall, nil, []float64{1e15, 1.001}, false},
	} {
		h := newHarness(t, c.f, sets.Everything, c.s, checker{}, 1e-8)
		h.first.size = vec.Norm(c.x) // the solve began out there, so x has not run away
		_, atLimit, err := h.testRoundingLimit(c.x)
		require.NoError(t, err, name)
		require.Equal(t, c.want, atLimit, name)
	}
}

func TestConcludeChoosesBetweenTheFailureAndTheReserve(t *testing.T) {
	for name, c := range map[string]struct {
		offered   []Standing
		end, want error
	}{
		"nothing in reserve":             {nil, check.ErrStalled, check.ErrStalled},
		"unsettled at the limit":         {[]Standing{WithinTolerance}, check.ErrLimit, nil},
		"unsettled and cancelled":        {[]Standing{WithinTolerance}, context.Canceled, context.Canceled},
		"right and stalled":              {[]Standing{AtRoundingLimit}, check.ErrStalled, check.ErrRounding},
		"right and still improving":      {[]Standing{AtRoundingLimit}, check.ErrLimit, check.ErrLimit},
		"right, and a wrong one was met": {[]Standing{AtRoundingLimit, WithinTolerance}, check.ErrLimit, check.ErrRounding},
	} {
		h := newHarness(t, towardOnes, sets.Everything, nil, checker{}, 1e-8)
		for _, standing := range c.offered {
			h.reserve.offer([]float64{1, 1}, finding{standing: standing})
		}
		require.Equal(t, c.want, h.Conclude(c.end), name)
	}
}

func TestAStallIsExplainedByItsEvidence(t *testing.T) {
	for text, c := range map[string]struct {
		set      stub
		end      error
		failures step.Failures
		fixed    float64
		kind     error
	}{
		"just ahead of the iterates":    {failures: step.Failures{Undefined: 100}, kind: check.ErrNotFinite},
		"no step is short enough, so":   {end: step.ErrNoStep},
		"fail the set's own definition": {set: stub{denies: true}},
		"accurate only to 1e-06":        {set: stub{errorBound: 1e-6}},
		"does not converge, so":         {set: stub{failsAfterStep: new(bool)}},
		"S may fix no solution":         {end: errNoCommonPoint},
		"the steps had to be too short": {failures: step.Failures{Inexact: sets.ErrInexact}},
		"raise Settings.Step":           {fixed: 1e-30},
		"not known to be near":          {},
	} {
		h := newHarness(t, towardOnes, c.set, nil, checker{set: c.set}, 1e-8)
		h.Fixed = c.fixed
		_, err := h.stepFrom(1, 1) // a solution, so that a proof is tried
		require.NoError(t, err, text)
		err = h.Explain(cmp.Or(c.end, check.ErrStalled), 1, c.failures, "")
		require.ErrorIs(t, err, cmp.Or(c.kind, check.ErrStalled), text)
		require.ErrorContains(t, err, text)
	}
}
