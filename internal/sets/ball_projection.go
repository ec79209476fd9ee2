package sets

import (
	"math"

	"github.com/vi/vi/internal/vec"
)

// secular returns the λ ≥ 0 at which the vector with elements v/(b + λs) has
// norm radius, or 0 if it is no longer at λ = 0. The reciprocal of that norm is
// concave in λ, so Newton's method climbs to the root from below (Moré and
// Sorensen's trust-region iteration).
func secular(n int, term func(i int) (v, b, s float64), radius float64) float64 {
	lambda := 0.0
	for i := range n {
		if v, b, s := term(i); v != 0 {
			lambda = max(lambda, (math.Abs(v)/radius-b)/s)
		}
	}
	for range 200 {
		var squares, slope float64 // no element exceeds radius, so neither overflows
		for i := range n {
			if v, b, s := term(i); v != 0 {
				p := v / (b + lambda*s) / radius
				squares, slope = squares+p*p, slope+p*p*s/(b+lambda*s)
			}
		}
		next := lambda + (math.Sqrt(squares)-1)*squares/slope
		if !(next > lambda) {
			break
		}
		lambda = next
	}
	return lambda
}

// projectBall projects x onto {y : ‖y − center‖₂ ≤ radius}. A nil center is 0.
func projectBall(dst, x, w, center []float64, radius float64) {
	copy(dst, x)
	if center != nil {
		vec.Mix(dst, 1, x, -1, center)
	}
	norm := vec.Norm(dst)
	if norm <= radius {
		copy(dst, x)
		return
	}
	if w != nil && radius > 0 {
		// Beyond 1e100 radii the direction no longer depends on the distance.
		reach := max(radius/norm, 1e-100)
		lambda := secular(len(x), func(i int) (v, b, s float64) { return dst[i] / norm, 1, 1 / w[i] }, reach)
		for i := range dst {
			dst[i] /= 1 + lambda/w[i]
		}
		norm = vec.Norm(dst)
	}
	for i, v := range dst {
		dst[i] = vec.At(center, i) + v/norm*radius
	}
}
