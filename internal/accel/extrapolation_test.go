package accel

import (
	"math"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/vi/vi/internal/space"
	"github.com/vi/vi/internal/step"
	"github.com/vi/vi/internal/vec"
)

// iteration returns the first step from x to y, with τ = 1.
func iteration(x, y []float64) *step.Iteration {
	return &step.Iteration{X: x, Y: y, Tau: 1, Geometry: vec.Geometry{D: vec.Distance(x, y), Length: vec.Norm(y)}}
}

func newJumps(n int) *Jumps {
	j := new(Jumps)
	j.Init(n, 0, 1000, nil, new(space.Space), nil)
	return j
}

// firstGuess iterates x → x + (goal − x)/100 from 0, with no progress in the residual. It returns
// the first extrapolation and the x⁺ that it would replace.
func firstGuess(t *testing.T, j *Jumps, goal float64, size func(next float64) float64) (guess, next float64) {
	dst := []float64{0}
	for range 10 {
		x := next
		next = x + (goal-x)/100
		it := iteration([]float64{x}, []float64{next})
		it.Length = size(next)
		j.Record(it, it.Y, 0)
		style, err := j.Propose(dst, it.Y, 0, it.X, 1, 0)
		require.NoError(t, err)
		if style == Extrapolated {
			return dst[0], next
		}
	}
	require.Fail(t, "there was no extrapolation")
	return 0, 0
}

func TestAnExtrapolationIsBoundedByTheTrustRadiusAndTheSafeguard(t *testing.T) {
	const goal, plainStep = 1000, 10
	large := func(float64) float64 { return goal }
	guess, _ := firstGuess(t, newJumps(1), goal, large)
	require.InEpsilon(t, goal, guess, 0.05, "neither binds")

	guess, next := firstGuess(t, newJumps(1), goal, math.Abs)
	require.InEpsilon(t, 4*(next+plainStep), guess-next, 0.1, "the iterates are small")

	j := newJumps(1)
	j.guard.reference, j.guard.extrapolations = 1, 100_000
	guess, next = firstGuess(t, j, goal, large)
	require.InDelta(t, next, guess, 0.02*plainStep, "many extrapolations have not halved the residual")
}

func TestAnExtrapolationIsRefusedIfItIsFarWorseOrHasOvershot(t *testing.T) {
	// x⁺ is the origin, the merit before was 1, and the guess lies on the first axis.
	for name, c := range map[string]struct {
		guess float64
		step  [2]float64
		kept  bool
	}{
		"somewhat worse":              {100, [2]float64{20, 0}, true},
		"far worse":                   {100, [2]float64{40, 0}, false},
		"the step turns back":         {100, [2]float64{-1, 0}, false},
		"it does, but is far shorter": {100, [2]float64{-0.5, 0}, true},
		"it does, after a short jump": {5, [2]float64{-1, 0}, true},
		"it mostly turns aside":       {100, [2]float64{-0.2, 1}, true},
	} {
		var e extrapolation
		e.init(2, 3, new(space.Space), nil)
		e.record([]float64{-1, 0}, []float64{0, 0})
		it := iteration([]float64{c.guess, 0}, []float64{c.guess + c.step[0], c.step[1]})
		require.Equal(t, c.kept, e.Good(it, &State{Merit: 1, LeastMerit: 1}), name)
	}

	// Earlier guesses have raised the merit far above its least value.
	for merit, kept := range map[float64]bool{2: false, 0.9: true} {
		var e extrapolation
		e.init(2, 3, new(space.Space), nil)
		e.record([]float64{-1, 0}, []float64{0, 0})
		it := iteration([]float64{100, 0}, []float64{100 + merit, 0})
		require.Equal(t, kept, e.Good(it, &State{Merit: 1, LeastMerit: 1e-4}), merit)
	}
}

func TestRefusalsInARowMakeExtrapolationBackOff(t *testing.T) {
	j, dst := newJumps(1), []float64{0}
	var gaps []int
	x, last := 0.0, 0
	for k := range 80 {
		it := iteration([]float64{x}, []float64{x + (1-x)/100})
		j.Record(it, it.Y, 0)
		style, err := j.Propose(dst, it.Y, 0, it.X, 1, 0)
		require.NoError(t, err)
		if style != None {
			_, fallback := j.Keep(nil)
			require.Equal(t, it.Y, fallback)
		}
		if style == Extrapolated {
			gaps = append(gaps, k-last)
			last = k
		}
		x = it.Y[0]
	}
	require.LessOrEqual(t, gaps[1], 3)
	require.InDelta(t, maxBackoff, gaps[len(gaps)-1], 2)
}
