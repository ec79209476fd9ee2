package newton

import (
	"errors"
	"math"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/vi/vi/internal/accel"
	"github.com/vi/vi/internal/check"
	"github.com/vi/vi/internal/sets"
)

func TestASolvedGuessIsRepeatedForALowerTargetUnlessRefused(t *testing.T) {
	x0, dst := filled(1, 4), make([]float64, 4)
	j := newJump(t, function(cubic), sets.Orthant, x0)
	state := accel.State{Best: x0, Least: 1}
	proposes := func() bool {
		state.K++
		style, err := j.Propose(dst, &state, 0)
		require.NoError(t, err)
		return style != accel.None
	}
	require.True(t, proposes())
	requireSolution(t, j, outcome{x: dst, solved: true})
	require.Equal(t, filled(1, 4), x0)
	require.False(t, proposes())

	j.Target /= 100
	require.True(t, proposes())

	j.Refused(&state)
	j.Target /= 100
	require.False(t, proposes())
}

func TestAnUnsolvedPointIsProposedOnlyFarAheadOfAScheduledAttemptsIteration(t *testing.T) {
	o := outcome{x: []float64{0}, residual: 1e-3}
	require.True(t, o.worthProposing(scheduled, 1))
	require.False(t, o.worthProposing(scheduled, 1e-2))
	require.False(t, o.worthProposing(immediate, 1))
	require.False(t, o.worthProposing(rescue, 1))
	require.False(t, outcome{}.worthProposing(scheduled, 1))
}

func TestASolveGetsTwoRescues(t *testing.T) {
	x0 := []float64{3}
	j := newJump(t, function(func(dst, _ []float64) { dst[0] = math.NaN() }), sets.Everything, x0)
	for range 5 {
		found, err := j.Rescue(make([]float64, 1), x0, 1)
		require.NoError(t, err)
		require.False(t, found)
	}
	require.Equal(t, 2, j.Failures())
}

func TestTheHostsErrorEndsTheSolveUnlessItIsTheLimit(t *testing.T) {
	failure := errors.New("failure")
	for given, want := range map[error]error{failure: failure, check.ErrLimit: nil} {
		x0 := filled(1, 4)
		j := newJump(t, function(cubic), sets.Orthant, x0)
		j.host = testHost{given}
		found, err := j.Rescue(make([]float64, 4), x0, 1)
		require.False(t, found)
		require.Equal(t, want, err)
	}
}

func TestAJacobianThatIsTooLargeEndsAllAttempts(t *testing.T) {
	const n = 6000 // on a simplex, differences within the set would give n² entries
	x0, dst := filled(1.0/n, n), make([]float64, n)
	j := newJump(t, function(cubic), sets.Simplex{Sum: 1}, x0)
	j.Inside = true
	j.schedule.iterationWork = 1e15
	require.Empty(t, j.Note())
	found, err := j.Rescue(dst, x0, 1)
	require.NoError(t, err)
	require.False(t, found)
	require.Contains(t, j.Note(), "too many variables")

	evaluations := j.F.Count()
	j.schedule.iterationWork = 1e18
	_, err = j.Propose(dst, &accel.State{K: 1, Best: x0, Least: 1}, 0)
	require.NoError(t, err)
	require.Equal(t, evaluations, j.F.Count())
}

func TestDifferencesAreRetakenInsideASetOutsideWhichFIsUndefined(t *testing.T) {
	set := sets.Simplex{Sum: 1}
	j := newJump(t, function(func(dst, x []float64) {
		cubic(dst, x)
		if math.Abs(x[0]+x[1]-1) > 1e-15 {
			dst[0] = math.NaN()
		}
	}), set, []float64{1, 0})
	require.NoError(t, j.begin(rescue))
	_, err := j.jacobianAt(j.x0, []float64{1e9, 1e9})
	require.NoError(t, err)
}

// A flakyHost fails at one call of Spend, and at no other.
type flakyHost struct {
	testHost
	calls, failAt int
}

func (h *flakyHost) Spend(float64) error {
	if h.calls++; h.calls == h.failAt {
		return h.err
	}
	return nil
}

func TestNoMethodDropsAnErrorOfTheHost(t *testing.T) {
	failure := errors.New("failure")
	for _, set := range []sets.Set{sets.Orthant, sets.Ball{Radius: 1}, sets.Cone{Slope: 1}} {
		for failAt := 1; ; failAt++ {
			x0 := filled(1, 9)
			j, host := newJump(t, function(cubic), set, x0), &flakyHost{testHost: testHost{failure}, failAt: failAt}
			j.host = host
			_, err := j.attempt(rescue, make([]float64, len(x0)), x0, 1)
			if host.calls < failAt {
				require.NoError(t, err)
				require.Greater(t, failAt, 2)
				break
			}
			require.ErrorIs(t, err, failure, "%T, call %d", set, failAt)
		}
	}
}
