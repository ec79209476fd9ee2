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

// A learning is a Learner for F(x) = (x₀, 1e-6·x₁), at a point that does not move.
type learning struct {
	Learner
	f      check.Operator
	points [][]float64 // at which F has been evaluated
	it     *step.Iteration
}

func newLearning(t *testing.T, set sets.Set, inside bool) *learning {
	l, in := new(learning), new(space.Space)
	f := testkit.Func(func(dst, x []float64) {
		l.points = append(l.points, slices.Clone(x))
		dst[0], dst[1] = x[0], 1e-6*x[1]
	})
	l.f = check.NewOperator(t.Context(), f, false)
	c := sets.NewProjector(set, 2, in, nil)
	l.Learner = NewLearner(&step.Problem{F: &l.f, C: &c, Space: in, Inside: inside, Target: 1e-8}, &jacobian.Source{F: f})
	l.Allocate(2, nil)
	l.it = iteration([]float64{2, 2}, []float64{1, 1})
	l.it.FY = []float64{1, 1e-6}
	return l
}

// firstChange gives the learner a residual that falls by this factor in each of 20 iterations.
func (l *learning) firstChange(t *testing.T, factor float64) Change {
	for k := range 20 {
		change, err := l.Learn(l.it, math.Pow(factor, float64(k)))
		require.NoError(t, err)
		if change.Weights != nil {
			return change
		}
	}
	return Change{}
}

func TestTheLearnerTakesBackWeightsThatFailTheirTrial(t *testing.T) {
	l := newLearning(t, sets.Everything, false)
	require.Less(t, l.firstChange(t, 1).Weights[1], 1e-4)
	l.it.Tau = 1e-9
	require.Equal(t, Change{Weights: []float64{1, 1}, Tau: 1, Point: l.it.Y}, l.firstChange(t, 1))
}

func TestNoProbesAreSpentWhereTheyCannotPay(t *testing.T) {
	l := newLearning(t, sets.Everything, false)
	l.firstChange(t, 0.5)
	require.Empty(t, l.points, "the solve is nearly done")

	l = newLearning(t, sets.Everything, false)
	l.it.Rounding = l.it.D
	l.firstChange(t, 1)
	require.Empty(t, l.points, "the step is lost in rounding")
}

// below is the set x ≤ 1, known only by its projection.
type below struct{ sets.Set }

func (below) Traits(int) sets.Traits { return sets.Traits{} }

func (below) Apply(dst, x, _ []float64) (float64, error) {
	for i, v := range x {
		dst[i] = min(v, 1)
	}
	return 0, nil
}

func TestProbesStayInTheSetIfFMust(t *testing.T) {
	for _, inside := range []bool{false, true} {
		l := newLearning(t, below{sets.Everything}, inside)
		l.firstChange(t, 1)
		require.Equal(t, inside, slices.Max(slices.Concat(l.points...)) <= 1)
	}
}
