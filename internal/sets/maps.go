package sets

import (
	"slices"

	"github.com/vi/vi/internal/vec"
)

// composition applies its maps from last to first.
type composition struct {
	maps    []Map
	scratch []float64
}

// Composition returns maps[0]∘maps[1]∘… for vectors of length n.
func Composition(maps []Map, n int) Map { return &composition{maps, make([]float64, n)} }

func (c *composition) Apply(dst, x, w []float64) (slack float64, err error) {
	for i, m := range slices.Backward(c.maps) {
		to := [2][]float64{dst, c.scratch}[i%2] // in turn, ending at dst
		s, err := m.Apply(to, x, w)
		if err != nil {
			return 0, err
		}
		x, slack = to, slack+s
	}
	return slack, nil
}

// AdjustWeights keeps the norm: unless the maps have a fixed point in common, those of
// the whole depend on it.
func (*composition) AdjustWeights(w []float64) { level(w) }

type average struct {
	composition
	shares []float64
}

// Average returns Σ shares[i]·maps[i].
func Average(maps []Map, shares []float64, n int) Map {
	return &average{composition{maps, make([]float64, n)}, shares}
}

func (a *average) Apply(dst, x, w []float64) (slack float64, err error) {
	clear(dst)
	for i, m := range a.maps {
		s, err := m.Apply(a.scratch, x, w)
		if err != nil {
			return 0, err
		}
		vec.Mix(dst, 1, dst, a.shares[i], a.scratch)
		slack = max(slack, s)
	}
	return slack, nil
}

// Relaxation is x → (1 − Lambda)x + Lambda·Map(x).
type Relaxation struct {
	Map
	Lambda float64
}

func (r Relaxation) Apply(dst, x, w []float64) (float64, error) {
	slack, err := r.Map.Apply(dst, x, w)
	vec.Mix(dst, 1-r.Lambda, x, r.Lambda, dst)
	return r.Lambda * slack, err
}
