package sets

import (
	"cmp"
	"math"
	"slices"

	"github.com/vi/vi/internal/certify"
	"github.com/vi/vi/internal/check"
	"github.com/vi/vi/internal/vec"
)

// L1Ball is {x : ‖x − Center‖₁ ≤ Radius}. A nil Center is the origin.
type L1Ball struct {
	anyWeights
	Center []float64
	Radius float64
}

func (b L1Ball) Check(n int) error {
	return cmp.Or(check.Optional("L1Ball.Center", b.Center, n), checkSize("L1Ball.Radius", b.Radius))
}

// Apply projects the magnitudes |x − Center| onto the simplex whose sum is Radius, and then
// restores their signs.
func (b L1Ball) Apply(dst, x, w []float64) (float64, error) {
	args := l1Args{dst, x, b.Center}
	norm := takeMagnitudes.Run(len(x), parallelGrain, args)[0]
	switch {
	case norm <= b.Radius:
		copy(dst, x)
		return 0, nil
	case b.Radius == 0:
		clear(dst)
	case w == nil && len(x) < longSimplex:
		shift, theta := michelotThreshold(dst, dst, b.Radius) // This overwrites the magnitudes.
		for i, v := range x {
			dst[i] = positivePart(math.Abs(v-vec.At(args.center, i)) - shift - theta)
		}
	default:
		michelotInPlace(dst, w, b.Radius)
	}
	restoreSigns.Run(len(x), parallelGrain, args)
	return 0, nil
}

type l1Args struct{ dst, x, center []float64 }

// takeMagnitudes sets dst = |x − center|, and sums it.
var takeMagnitudes = vec.NewLoop(func(a l1Args, lo, hi int) vec.Sums {
	norm := 0.0
	for i := lo; i < hi; i++ {
		a.dst[i] = math.Abs(a.x[i] - vec.At(a.center, i))
		norm += a.dst[i]
	}
	return vec.Sums{norm}
})

// restoreSigns gives dst the signs of x − center, and adds the center.
var restoreSigns = vec.NewLoop(func(a l1Args, lo, hi int) vec.Sums {
	for i := lo; i < hi; i++ {
		c := vec.At(a.center, i)
		a.dst[i] = c + math.Copysign(a.dst[i], a.x[i]-c)
	}
	return vec.Sums{}
})

func (L1Ball) Traits(n int) Traits {
	return Traits{Stateless: true, Cost: 6 * float64(n)}.withFiniteDifferences(n)
}

// Describe writes x − Center as p − m, with auxiliary variables p, m ≥ 0 and
// Σ(p + m) ≤ Radius.
func (b L1Ball) Describe(s *Shape, at, n int) {
	s.markBounded(at, n)
	parts := s.addVariables(2 * n)
	Orthant.Describe(s, parts, 2*n)
	for i := range n {
		s.rows.Add(at+i, 1)
		s.rows.Add(parts+2*i, -1)
		s.rows.Add(parts+2*i+1, 1)
		s.endRow(vec.At(b.Center, i), true)
	}
	s.addRow(parts, slices.Repeat([]float64{1}, 2*n), b.Radius, false)
}

// Contains also allows for the rounding of x, which matters for a small ball far from
// the origin.
func (b L1Ball) Contains(x []float64, distanceTol float64) bool {
	norm := 0.0
	for i, v := range x {
		norm += math.Abs(v-vec.At(b.Center, i)) - 4*vec.Epsilon*math.Abs(v)
	}
	return norm <= distanceTol+(1+containsRelTol)*b.Radius
}

// least is ⟨G, Center⟩ − Radius·‖G‖∞.
func (b L1Ball) least(f certify.Form) (float64, bool) {
	largest := 0.0
	for j, g := range f.G {
		largest = max(largest, math.Abs(g)+f.Noise[j])
	}
	return leastAt(f, b.Center) - b.Radius*largest, true
}
