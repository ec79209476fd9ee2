package sets

import (
	"math"

	"github.com/vi/vi/internal/vec"
)

// Box is the points within its bounds.
type Box struct {
	anyWeights
	Bounds vec.Bounds
}

// These are shared, so that binding them allocates nothing.
var (
	Everything Set = Box{}
	Orthant    Set = Box{Bounds: vec.Bounds{NonNegative: true}}
)

func (b Box) Check(n int) error { return CheckBounds("Box", b.Bounds, n) }

func (b Box) Apply(dst, x, _ []float64) (float64, error) {
	b.Bounds.Clamp(dst, x)
	return 0, nil
}

func (b Box) Traits(n int) Traits {
	return Traits{Stateless: true, Box: true, Bounds: b.Bounds, ExactBounds: true, Conic: true, NoUpperBounds: b.Bounds.Upper == nil, Cost: 0.2 * float64(n), Derivative: 10 * float64(n)}
}

func (b Box) Describe(s *Shape, at, n int) { s.bound(b.Bounds, at, n) }

func (b Box) Contains(x []float64, slack float64) bool {
	for i, v := range x {
		lower, upper := b.Bounds.At(i)
		if room := slack + leeway*math.Abs(v); !(v >= lower-room && v <= upper+room) {
			return false
		}
	}
	return true
}
