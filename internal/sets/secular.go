package sets

import "math"

// solveSecular solves a secular equation by Moré and Sorensen's trust-region iteration.
// The projections onto a ball, a cone and an ellipsoid all reduce to one.
//
// It returns the λ ≥ 0 at which the vector with the n elements v/(b + λs) has the norm
// radius, or 0 if the norm is no larger than that at λ = 0. The reciprocal of the norm is
// concave in λ, so Newton's method on it rises monotonically to the root from below.
func solveSecular(n int, term func(i int) (v, b, s float64), radius float64) float64 {
	// Start from the least λ at which no single element exceeds the radius. That is below
	// the root, and the sums of squares cannot overflow from there on.
	lambda := 0.0
	for i := range n {
		v, b, s := term(i)
		if v != 0 {
			lambda = max(lambda, (math.Abs(v)/radius-b)/s)
		}
	}
	const maxIterations = 200 // a safeguard: rounding ends the rise long before
	for range maxIterations {
		var squares, slope float64
		for i := range n {
			v, b, s := term(i)
			if v != 0 {
				p := v / (b + lambda*s) / radius
				squares += p * p
				slope += p * p * s / (b + lambda*s)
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
