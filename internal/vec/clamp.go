package vec

import (
	"slices"
)

// Clamping goes through a vector in strips of this many elements. A strip stays in the
// first-level cache between the step and the clamp.
const strip = 512

// These stand in for one strip of bounds that are not stored.
var (
	noLower = slices.Repeat([]float64{-inf}, strip)
	noUpper = slices.Repeat([]float64{inf}, strip)
	zeros   = make([]float64, strip)
)

// Bounds are lower and upper bounds on each element. A side that is nil is unbounded.
type Bounds struct {
	Lower, Upper []float64
	NonNegative  bool // Every lower bound is 0, and Lower is ignored.
}

// At returns the bounds on element i.
func (b *Bounds) At(i int) (lower, upper float64) {
	lower, upper = -inf, inf
	if b.NonNegative {
		lower = 0
	} else if b.Lower != nil {
		lower = b.Lower[i]
	}
	if b.Upper != nil {
		upper = b.Upper[i]
	}
	return lower, upper
}

// strip returns the bounds on the elements from lo up to hi, which span at most one strip.
func (b *Bounds) strip(lo, hi int) (lower, upper []float64) {
	lower, upper = noLower[:hi-lo], noUpper[:hi-lo]
	if b.NonNegative {
		lower = zeros[:hi-lo]
	} else if b.Lower != nil {
		lower = b.Lower[lo:hi]
	}
	if b.Upper != nil {
		upper = b.Upper[lo:hi]
	}
	return lower, upper
}

type clampArgs struct {
	dst, x, f []float64
	tau       float64
	bounds    Bounds
}

// run clamps the elements from lo up to hi. It returns 1 if x − τf is not finite there, and
// otherwise 0, so that a Loop can add up the results.
func (c *clampArgs) run(lo, hi int) (overflow float64) {
	for ; lo < hi; lo += strip {
		end := min(lo+strip, hi)
		dst, x := c.dst[lo:end], c.x[lo:end]
		if c.f != nil {
			squares := mix(dst, x, c.f[lo:end], 1, -c.tau)
			if !IsFinite(squares) && !AllFinite(dst) {
				overflow = 1
			}
			x = dst
		}
		lower, upper := c.bounds.strip(lo, end)
		clamp(dst, x, lower, upper)
	}
	return overflow
}

var clampLoop = NewLoop(func(c clampArgs, lo, hi int) Sums { return Sums{c.run(lo, hi)} })

// Clamp sets dst to x moved into the bounds. NaN stays NaN.
func (b Bounds) Clamp(dst, x []float64) { b.ClampStep(dst, x, 0, nil) }

// ClampStep sets dst to x − τf moved into the bounds, and reports whether x − τf was finite.
func (b Bounds) ClampStep(dst, x []float64, tau float64, f []float64) bool {
	c := clampArgs{dst, x, f, tau, b}
	if isShort(dst) {
		return c.run(0, len(dst)) == 0
	}
	return clampLoop.Run(len(dst), grain, c)[0] == 0
}
