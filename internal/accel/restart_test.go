package accel

import (
	"math"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/vi/vi/internal/vec"
)

func TestTheMeanOfIteratesOnACircleIsItsCentre(t *testing.T) {
	onCircle := func(k int) []float64 {
		sin, cos := math.Sincos(2 * math.Pi * float64(k) / meanInterval)
		return []float64{3 + cos, 5 + sin}
	}
	j, guess := newJumps(2), make([]float64, 2)
	for k := range 2 * meanInterval {
		it := iteration(onCircle(k), onCircle(k+1))
		j.Record(it, it.Y, 0)
		style, err := j.Propose(guess, it.Y, 0, it.X, 1, 0)
		require.NoError(t, err)
		if style == toMean {
			require.Less(t, vec.Distance(guess, []float64{3, 5}), 1e-12)
			kept, _ := j.Keep(iteration(guess, guess))
			require.True(t, kept)
			require.Zero(t, j.extrapolation.history.Len())
			return
		}
	}
	require.Fail(t, "the mean was never tried")
}

func TestARestartNeedsABetterMeanAndEitherDecayOrALongRun(t *testing.T) {
	// The merit was 1 at the last restart, 32 iterations ago.
	for name, c := range map[string]struct {
		k             int
		atMean, atX   float64
		kept, newMean bool
	}{
		"the mean has decayed":       {1000, 0.1, 0.5, true, true},
		"it has not":                 {1000, 0.3, 0.5, false, false},
		"the run is long":            {100, 0.3, 0.5, true, true},
		"x has decayed even further": {1000, 0.1, 0.05, false, true},
	} {
		j := newJumps(1)
		j.allocateHistoryIfDue()
		j.pending = &j.restart
		j.restart.lastMerit, j.restart.count = 1, 32
		j.state = State{K: c.k, Merit: c.atX}
		kept, _ := j.Keep(iteration([]float64{0}, []float64{c.atMean}))
		require.Equal(t, c.kept, kept, name)
		require.Equal(t, c.newMean, j.restart.count == 0, name)
	}
}
