package vi

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/vi/vi/internal/step"
)

// C is v₁ ≤ 0, F is constant, and y is the projection of z up to its slack.
func TestTHoldsTheSetWhenTheProjectionIsInexact(t *testing.T) {
	const slack = 1e-3
	second := func(x, f, y []float64) []float64 {
		it, next := step.Iteration{X: x, FX: f, Y: y, FY: f, Tau: 1, ErrorBound: slack}, make([]float64, 2)
		it.Geometry, _ = it.Step().Measure()
		projectOntoT(next, &it, 1, false)
		return next
	}
	require.InDeltaSlice(t, []float64{0, 0}, second([]float64{0, 0}, []float64{-1, 0}, []float64{-slack, 0}), 1e-15, "T is moved out to C's edge")
	require.Equal(t, []float64{-5, 1}, second([]float64{-5, 0}, []float64{0, -1}, []float64{-5, 1 - 2*slack}), "a normal as short as the error is none")
}
