package sets

import (
	"math"
	"testing"

	"github.com/stretchr/testify/require"
)

// slowContraction is a linear map whose fixed point is all ones. Its plain iteration needs
// tens of thousands of sweeps to reach it.
type slowContraction struct {
	sweeps     int
	leastError float64
}

func (c *slowContraction) sweep(next, state []float64) (float64, error) {
	distance := 0.0
	for i, rate := range []float64{0.999, 0.99, 0.5} {
		next[i] = 1 + rate*(state[i]-1)
		distance = max(distance, math.Abs(state[i]-1))
	}
	c.sweeps++
	c.leastError = min(c.leastError, distance)
	return distance, nil
}

func TestFixedPointLoopAcceleratesASlowContraction(t *testing.T) {
	loop, c := newFixedPointLoop(3), &slowContraction{leastError: math.Inf(1)}
	require.NoError(t, loop.run(t.Context(), c, 40))
	require.Less(t, c.leastError, targetError)
	require.Less(t, c.sweeps, 100)
}
