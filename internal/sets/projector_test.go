package sets

import (
	"math"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/vi/vi/internal/check"
	"github.com/vi/vi/internal/space"
)

func TestStepIsTheProjectionOfTheStep(t *testing.T) {
	for _, set := range []Set{Orthant, inexactSet{}} {
		p := NewProjector(set, 2, new(space.Space), nil)
		got := make([]float64, 2)
		require.NoError(t, p.Step(got, []float64{1, 2}, 0.5, []float64{4, -2}))
		require.Equal(t, apply(t, set, []float64{-1, 3}, nil), got)
		require.Equal(t, errorBoundOf(t, set, 2), p.ErrorBound())
		require.ErrorIs(t, p.Step(got, []float64{1, 2}, 1e300, []float64{-1e300, 0}), check.ErrOverflow)
	}
}

func TestHoldsTrustsOnlyExactBoundsAndKnownSets(t *testing.T) {
	box := NewProjector(Box{Bounds: cube(1)}, 1, new(space.Space), nil)
	require.True(t, box.Holds([]float64{0.7}))
	require.False(t, box.Holds([]float64{math.Nextafter(0.7, 1)}))
	user := NewProjector(&UserSet{}, 1, new(space.Space), nil)
	require.False(t, user.Holds([]float64{0}))
}
