package sets

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/vi/vi/internal/certify"
	"github.com/vi/vi/internal/space"
	"github.com/vi/vi/internal/vec"
)

func TestCutBoxAgreesWithBisection(t *testing.T) {
	forPoints(func(r *rand.Rand, x, w []float64) {
		c := CutBox{Bounds: cube(len(x)), A: gaussian(r, len(x)), Equal: true}
		want := make([]float64, len(x))
		low, high := -1e12, 1e12
		for range 120 {
			theta := (low + high) / 2
			for i, a := range c.A {
				want[i] = min(max(x[i]-theta*a/vec.Weight(w, i), -0.3), 0.7)
			}
			if floats.Dot(c.A, want) > 0 {
				low = theta
			} else {
				high = theta
			}
		}
		require.Less(t, floats.Distance(want, apply(t, c, x, w), math.Inf(1)), 1e-9)
	})
}

func TestCutBoxFromAFarPoint(t *testing.T) {
	simplex := CutBox{Bounds: vec.Bounds{NonNegative: true}, A: []float64{1, 1, 1}, B: 1, Equal: true}
	require.InDeltaSlice(t, []float64{0.5, 0.5, 0}, apply(t, simplex, []float64{1e20, 1e20, 0}, nil), 1e-14)
}

func TestCutBoxSupportFunction(t *testing.T) {
	for _, equal := range []bool{false, true} {
		requireSupportFunction(t, CutBox{Bounds: someBounds, A: someNormal, B: 1, Equal: equal})
	}
}

// The triangle is bounded, although none of its variables has an upper bound.
func TestAStepNeverDivergesOnATriangle(t *testing.T) {
	for _, size := range []float64{1e-12, 1, 1e12} {
		diverges := func(normal ...float64) error {
			set := CutBox{Bounds: vec.Bounds{NonNegative: true}, A: normal, B: size}
			p := NewProjector(set, 2, new(space.Space), nil)
			return certify.StepDiverges(&p, 0, []float64{size, 0}, 10, 1)
		}
		require.NoError(t, diverges(1, 1))
		require.Error(t, diverges(1, -1), "this wedge is unbounded")
	}
}
