package accel

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/vi/vi/internal/step"
)

// startTrial changes the weights at iteration 100 and the point y, with a residual of 1 that has
// been halving every 10 iterations. τ was 0.5, and the new weights should allow 1.
func startTrial(oldWeights []float64, y float64) *trial {
	tr := &trial{before: Change{Weights: make([]float64, 2), Point: make([]float64, 2)}}
	tr.begin(&step.Iteration{Y: []float64{y, 0}, Tau: 0.5}, oldWeights, 1, 100, 1, 10)
	return tr
}

func TestWeightsAreTakenBackJustWhenTheyDoHarm(t *testing.T) {
	type outcome int
	const (
		kept     outcome = iota
		undone           // The weights and τ go back.
		wentBack         // So does the point.
	)
	// By iteration 200 the old rate would have given ten halvings.
	for name, c := range map[string]struct {
		k                   int
		tau, from, y, least float64
		want                outcome
	}{
		"no progress yet":                {101, 1, 3, 3, 1, kept},
		"τ shrinks":                      {101, 2e-4, 3, 3, 1, kept},
		"τ collapses":                    {101, 5e-5, 3, 3, 1, wentBack},
		"τ collapses after progress":     {101, 5e-5, 3, 3, 0.4, undone},
		"y grows":                        {101, 1, 3, 2e6, 1, kept},
		"y diverges":                     {101, 1, 3, 4e6, 0.6, wentBack},
		"y goes far, with progress":      {101, 1, 3, 4e6, 0.4, kept},
		"y leaves the origin":            {101, 1, 0, 4e6, 1, kept},
		"three halvings in place of ten": {200, 1, 3, 3, 0.125, kept},
		"two halvings in place of ten":   {200, 1, 3, 3, 0.25, undone},
		"no halving in place of ten":     {200, 1, 3, 3, 1, wentBack},
		"too early to judge the rate":    {199, 1, 3, 3, 1, kept},
		"the rate has been judged":       {201, 1, 3, 3, 1, kept},
	} {
		old := []float64{1, 0.25}
		want := map[outcome]Change{
			undone:   {Weights: old, Tau: 0.5},
			wentBack: {Weights: old, Tau: 0.5, Point: []float64{c.from, 0}},
		}[c.want]
		got := startTrial(old, c.from).review(&step.Iteration{Y: []float64{c.y, 0}, Tau: c.tau}, c.k, c.least)
		require.Equal(t, want, got, name)
	}
}

func TestWeightsAreTakenBackOnlyOnce(t *testing.T) {
	tr := startTrial(nil, 3)
	collapsed := &step.Iteration{Y: []float64{3, 0}, Tau: 1e-9}
	require.Equal(t, []float64{1, 1}, tr.review(collapsed, 101, 1).Weights)
	require.Zero(t, tr.review(collapsed, 102, 1))
}
