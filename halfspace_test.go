package vi

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/vi/vi/internal/step"
)

// C is v₁ ≤ 0, F is constant, and y is the projection of z up to an error bound.
func TestTHoldsTheSetWhenTheProjectionIsInexact(t *testing.T) {
	const errorBound = 1e-3
	second := func(x, f, y []float64) []float64 {
		it, next := step.Iteration{X: x, FX: f, Y: y, FY: f, Tau: 1, ErrorBound: errorBound}, make([]float64, 2)
		it.Geometry, _ = it.Step().Measure()
		projectOntoT(next, &it, 1, false)
		return next
	}
	require.InDeltaSlice(t, []float64{0, 0}, second([]float64{0, 0}, []float64{-1, 0}, []float64{-errorBound, 0}), 1e-15, "T is moved out to C's edge")
	require.Equal(t, []float64{-5, 1}, second([]float64{-5, 0}, []float64{0, -1}, []float64{-5, 1 - 2*errorBound}), "a normal as short as the error is none")
}

// x − τF(x) = (0, 1) lies in C, but a user's inexact projection has returned a point 1e-6 short
// of it, and has reported no error. F(y) leads further on, past the T that this normal gives.
func TestAnAdaptiveStepIgnoresAVeryShortNormal(t *testing.T) {
	second := func(adaptive bool) []float64 {
		it := step.Iteration{X: []float64{0, 0}, FX: []float64{0, -1}, Y: []float64{0, 1 - 1e-6}, FY: []float64{0, -1.5}, Tau: 1}
		it.Geometry, _ = it.Step().Measure()
		next := make([]float64, 2)
		projectOntoT(next, &it, 1, adaptive)
		return next
	}
	require.Equal(t, []float64{0, 1.5}, second(true))
	require.InDeltaSlice(t, []float64{0, 1 - 1e-6}, second(false), 1e-9, "a fixed step projects onto T as the paper does")
}
