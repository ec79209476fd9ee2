package accel

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/vi/vi/internal/space"
	"github.com/vi/vi/internal/step"
)

func TestWithoutProgressTheJumpsHaveAFiniteTotal(t *testing.T) {
	g := newSafeguard()
	var early, late float64
	for k := range 1_000_000 {
		limit := g.nextLimit(1, 0)
		if k < 500_000 {
			early += limit
		} else {
			late += limit
		}
		g.allow(Extrapolated)
	}
	require.Less(t, late, 1e-9*early)
	for range maxFarJumps {
		require.True(t, g.allow(Far))
	}
	require.False(t, g.allow(Far))

	require.Greater(t, g.nextLimit(0.4, 0), 1e8, "halving the residual renews the limit")
	require.True(t, g.allow(Far))
}

func TestIdlenessBringsLongerRunsOfPlainSteps(t *testing.T) {
	g := newSafeguard()
	longest, run := 0, 0
	for idle := range 4000 {
		run++
		if g.nextLimit(1, idle) > 0 {
			run = 0
		}
		longest = max(longest, run)
	}
	require.GreaterOrEqual(t, longest, 1024)
}

// alwaysWrong is a Kind whose far guesses are all refused.
type alwaysWrong struct{ refusals int }

func (*alwaysWrong) Propose(dst []float64, _ *State, _ float64) (Style, error) {
	dst[0] = 99
	return Far, nil
}
func (*alwaysWrong) Good(*step.Iteration, *State) bool { return false }
func (w *alwaysWrong) Refused(*State)                  { w.refusals++ }

func TestARefusedGuessLeadsBackToThePlainStep(t *testing.T) {
	var j Jumps
	var kind alwaysWrong
	j.Init(1, 0, 100, &kind, new(space.Space), nil)
	it, guess := &step.Iteration{X: []float64{1}, Tau: 1}, []float64{0}
	for range 2 * maxFarJumps {
		j.Record(it, []float64{2}, 0)
		style, err := j.Propose(guess, []float64{2}, 0, it.X, 1, 0)
		require.NoError(t, err)
		if style == Far {
			kept, back := j.Keep(it)
			require.False(t, kept)
			require.Equal(t, []float64{2}, back)
		}
	}
	require.Equal(t, maxFarJumps, kind.refusals)
	require.Equal(t, None, j.Pending())
}
