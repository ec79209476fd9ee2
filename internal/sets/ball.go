package sets

import (
	"cmp"

	"github.com/vi/vi/internal/certify"
	"github.com/vi/vi/internal/check"
	"github.com/vi/vi/internal/vec"
)

// Ball is {x : ‖x − Center‖₂ ≤ Radius}. A nil Center is the origin.
type Ball struct {
	anyWeights
	Center []float64
	Radius float64
}

func (b Ball) Check(n int) error {
	return cmp.Or(check.Optional("Ball.Center", b.Center, n), checkSize("Ball.Radius", b.Radius))
}

// Apply shortens d = x − Center to the radius. With weights, the optimality conditions give
// the direction dᵢ/(1 + λ/wᵢ) instead, where the multiplier λ solves a secular equation.
func (b Ball) Apply(dst, x, w []float64) (float64, error) {
	center, radius := b.Center, b.Radius
	copy(dst, x)
	if center != nil {
		vec.Mix(dst, 1, x, -1, center)
	}
	norm := vec.Norm(dst)
	if norm <= radius {
		copy(dst, x)
		return 0, nil
	}
	if w != nil && radius > 0 {
		// Beyond 1e100 radii the direction no longer depends on the distance, and the
		// limit keeps λ from overflowing.
		relativeRadius := max(radius/norm, 1e-100)
		term := func(i int) (v, b, s float64) { return dst[i] / norm, 1, 1 / w[i] }
		lambda := solveSecular(len(x), term, relativeRadius)
		for i := range dst {
			dst[i] /= 1 + lambda/w[i]
		}
		norm = vec.Norm(dst)
	}
	for i, v := range dst {
		dst[i] = vec.At(center, i) + v/norm*radius
	}
	return 0, nil
}

func (Ball) Traits(n int) Traits {
	return Traits{Curved: true, Stateless: true, Cost: 3 * float64(n)}.withFiniteDifferences(n)
}

func (Ball) Describe(s *Shape, at, n int) { s.markBounded(at, n) }

// Contains also allows for the rounding of x, which matters for a small ball far from
// the origin.
func (b Ball) Contains(x []float64, distanceTol float64) bool {
	norm := vec.NormOf(len(x), func(i int) float64 { return x[i] - vec.At(b.Center, i) })
	return norm <= distanceTol+(1+containsRelTol)*b.Radius+4*vec.Epsilon*vec.Norm(x)
}

// least is ⟨G, Center⟩ − Radius·‖G‖₂.
func (b Ball) least(f certify.Form) (float64, bool) {
	return leastAt(f, b.Center) - b.Radius*(vec.Norm(f.G)+vec.Norm(f.Noise)), true
}
