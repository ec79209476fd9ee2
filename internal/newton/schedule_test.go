package newton

import (
	"math"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/vi/vi/internal/jacobian"
	"github.com/vi/vi/internal/sets"
)

func scheduleOnOrthant(n int) *schedule {
	traits := sets.Orthant.Traits(n)
	s := newSchedule(new(jacobian.Source), n, &traits, 0)
	return &s
}

// wait counts iterations after the k-th until an attempt is due, and returns the last.
func wait(s *schedule, k int, residual func(k int) float64) (int, attemptKind) {
	for {
		k++
		s.countIteration(k, residual(k))
		if kind := s.due(k, residual(k), tolerance); kind != none {
			return k, kind
		}
	}
}

func stagnant(int) float64 { return 1 }

func TestOnlyAStagnantSolveGetsAnEarlyAttempt(t *testing.T) {
	s := scheduleOnOrthant(1000)
	_, kind := wait(s, 0, stagnant)
	require.Equal(t, scheduled, kind)
	require.InEpsilon(t, shortestWait*s.attemptCost, s.iterationWork, 0.05)

	s = scheduleOnOrthant(1000)
	wait(s, 0, func(k int) float64 { return max(math.Pow(0.9, float64(k)), 1.01*tolerance) })
	require.InEpsilon(t, longestWait*s.attemptCost, s.iterationWork, 0.05)
}

func TestFailingAttemptsTakeABoundedShareOfTheWork(t *testing.T) {
	s := scheduleOnOrthant(100)
	cost := 10 * s.attemptCost // far more than the estimate
	k, lastWait := 0, 0
	for attempt := range 6 {
		next, kind := wait(s, k, stagnant)
		require.GreaterOrEqual(t, next-k, 2*lastWait-1)
		if attempt > 0 {
			require.GreaterOrEqual(t, s.iterationWork, cost)
		}
		k, lastWait = next, next-k
		s.begin(kind)
		s.attemptWork += cost
		s.finish()
	}
}

func TestASmallProblemGetsOneImmediateAttempt(t *testing.T) {
	s := scheduleOnOrthant(maxSmallBox)
	k, kind := wait(s, 0, stagnant)
	require.Equal(t, 1, k)
	require.Equal(t, immediate, kind)
	s.begin(kind)
	s.finish()
	k, kind = wait(s, k, stagnant)
	require.Equal(t, firstForecast, k)
	require.Equal(t, scheduled, kind)
}

func TestARepeatedAttemptIsDueAtOnceAndOfTheSameKind(t *testing.T) {
	for _, kind := range []attemptKind{immediate, scheduled} {
		s := scheduleOnOrthant(maxSmallBox)
		s.begin(kind)
		s.finish()
		s.repeat()
		k, next := wait(s, 1, stagnant)
		require.Equal(t, 2, k)
		require.Equal(t, kind, next)
	}
}

func TestAnAttemptThatProvesExpensiveIsPostponed(t *testing.T) {
	const n, expensive = 1000, 1e8
	begun := func(kind attemptKind) *schedule {
		s := scheduleOnOrthant(n)
		wait(s, 0, stagnant)
		s.begin(kind)
		return s
	}
	require.Equal(t, errPostponed, begun(scheduled).reviseJacobianCost(jacobian.Costs{Jacobian: expensive}, n))
	require.NoError(t, begun(rescue).reviseFactorisationCost(expensive))
	require.Equal(t, errPostponed, begun(rescue).reviseFactorisationCost(rescueBudget))

	s := begun(scheduled)
	require.Equal(t, errPostponed, s.reviseFactorisationCost(expensive))
	wait(s, 1000, stagnant)
	require.GreaterOrEqual(t, s.iterationWork, shortestWait*typicalFactorisations*expensive)
	s.begin(scheduled)
	require.NoError(t, s.reviseFactorisationCost(100*expensive), "an attempt is postponed for this only once")
}
