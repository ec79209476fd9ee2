package accel

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/vi/vi/internal/check"
	"github.com/vi/vi/internal/dev/testkit"
	"github.com/vi/vi/internal/jacobian"
	"github.com/vi/vi/internal/sets"
	"github.com/vi/vi/internal/space"
	"github.com/vi/vi/internal/step"
)

// proposedWeights returns the weights that a learner proposes while a solve makes no progress.
func proposedWeights(t *testing.T, slopes []float64, s sets.Map) (proposed [][]float64) {
	n := len(slopes)
	f := testkit.Func(func(dst, x []float64) { floats.MulTo(dst, slopes, x) })
	in, op := new(space.Space), check.NewOperator(t.Context(), f, false)
	c := sets.NewProjector(sets.Everything, n, in, nil)
	p := &step.Problem{F: &op, C: &c, S: s, Space: in, Target: 1e-8}
	l := NewLearner(p, &jacobian.Source{F: f})
	l.Allocate(n, nil)
	for range 1000 {
		stepper := step.New(p, slices.Repeat([]float64{1}, n), step.Options{Fixed: 0.1 / slices.Max(slopes)}, nil)
		it, err := stepper.First(nil)
		require.NoError(t, err)
		change, err := l.Learn(it, 1)
		require.NoError(t, err)
		if w := change.Weights; w != nil {
			proposed = append(proposed, slices.Clone(w))
			in.SetWeights(w, nil)
		}
	}
	return proposed
}

func TestWeightsFollowTheSlopesAndThenStay(t *testing.T) {
	slopes := []float64{1, 1e-3, 1e-6, 0.1}
	proposed := proposedWeights(t, slopes, nil)
	require.Len(t, proposed, 1)
	for i, w := range proposed[0] {
		require.InDelta(t, 0, math.Log10(w/slopes[i]), 0.5)
	}
}

func TestTheNormStaysIfItIsGoodOrTheMapNeedsIt(t *testing.T) {
	require.Empty(t, proposedWeights(t, []float64{1, 1.1, 0.9}, nil))
	require.Empty(t, proposedWeights(t, []float64{1, 1e-6}, sets.Composition([]sets.Map{sets.Everything}, 2)))
}
