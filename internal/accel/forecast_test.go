package accel

import (
	"math"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestASteadyRateIsExtended(t *testing.T) {
	var falling, stuck Rate
	for k := 1; k <= 100; k++ {
		falling.Note(k, math.Pow(0.9, float64(k)))
		stuck.Note(k, 1)
	}
	now, goal := math.Pow(0.9, 100), math.Pow(0.9, 350)
	require.InEpsilon(t, 250, falling.Remaining(100, now, goal), 0.05)
	require.InEpsilon(t, 250, falling.Overall(100, now, goal), 0.05)
	require.Equal(t, math.Inf(1), stuck.Remaining(100, 1, goal))
}
