package sets

import (
	"slices"

	"github.com/vi/vi/internal/vec"
)

// This file holds the ways of building a nonexpansive map from others.

type composition struct {
	maps    []Map
	scratch []float64
}

// Composition returns maps[0]∘maps[1]∘… for vectors of length n. The last map is applied
// first.
func Composition(maps []Map, n int) Map { return &composition{maps, make([]float64, n)} }

// Apply adds up the error bounds, since a nonexpansive map does not magnify an earlier error.
func (c *composition) Apply(dst, x, w []float64) (errorBound float64, err error) {
	outputs := [2][]float64{dst, c.scratch} // The maps write to these in turn, and maps[0] to dst.
	for i, m := range slices.Backward(c.maps) {
		mapError, err := m.Apply(outputs[i%2], x, w)
		if err != nil {
			return 0, err
		}
		x = outputs[i%2]
		errorBound += mapError
	}
	return errorBound, nil
}

// AdjustWeights keeps the Euclidean norm. Unless the maps have a fixed point in common, the
// fixed points of the composition depend on the norm.
func (*composition) AdjustWeights(w []float64) { equalizeWeights(w) }

type average struct {
	maps            []Map
	shares, scratch []float64
}

// Average returns Σ shares[i]·maps[i] for vectors of length n. The shares must sum to 1.
func Average(maps []Map, shares []float64, n int) Map {
	return &average{maps, shares, make([]float64, n)}
}

func (a *average) Apply(dst, x, w []float64) (errorBound float64, err error) {
	clear(dst)
	for i, m := range a.maps {
		mapError, err := m.Apply(a.scratch, x, w)
		if err != nil {
			return 0, err
		}
		vec.Mix(dst, 1, dst, a.shares[i], a.scratch)
		errorBound = max(errorBound, mapError)
	}
	return errorBound, nil
}

// AdjustWeights keeps the Euclidean norm, for the same reason as a composition does.
func (*average) AdjustWeights(w []float64) { equalizeWeights(w) }

// Relaxation is x → (1 − Lambda)x + Lambda·Map(x).
type Relaxation struct {
	Map
	Lambda float64
}

func (r Relaxation) Apply(dst, x, w []float64) (float64, error) {
	errorBound, err := r.Map.Apply(dst, x, w)
	vec.Mix(dst, 1-r.Lambda, x, r.Lambda, dst)
	return r.Lambda * errorBound, err
}
