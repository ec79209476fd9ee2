package lcp

import (
	"math"
	"slices"

	"github.com/vi/vi/internal/vec"
)

// presolve returns p without its outliers: the entries of q and the bounds that are far
// larger than the rest, such as a bound of 1e20 that stands for no bound. They would set
// the scale of the interior-point method's start, and the other data would be lost in
// rounding. It reports false if there are none.
//
// A huge bound is dropped, and a variable with a huge qᵢ is fixed at the bound that qᵢ
// pushes it towards. Both are guesses, so a solution must be checked against p itself.
func presolve(p Problem) (reduced Problem, ok bool) {
	limit, ok := outlierLimit(p)
	if !ok {
		return p, false
	}
	isHuge := func(v float64) bool { return exponent(v) > limit }
	q, lower, upper := slices.Clone(p.Q), slices.Clone(p.Lower), slices.Clone(p.Upper)
	for i := range q {
		if isHuge(lower[i]) && lower[i] < 0 {
			lower[i] = math.Inf(-1)
		}
		if isHuge(upper[i]) && upper[i] > 0 {
			upper[i] = math.Inf(1)
		}
		switch {
		case isHuge(q[i]) && q[i] > 0 && vec.IsFinite(lower[i]):
			upper[i] = lower[i]
			q[i] = 0
		case isHuge(q[i]) && q[i] < 0 && vec.IsFinite(upper[i]):
			lower[i] = upper[i]
			q[i] = 0
		}
	}
	return Problem{p.M, q, lower, upper}, true
}

// outlierLimit looks at the exponents of the finite, non-zero entries of q and the bounds.
// It returns the exponent just below the first wide gap that has at least half of the
// entries below it, and reports whether there is such a gap.
func outlierLimit(p Problem) (limit int, found bool) {
	const wideGap = 16 // binary orders of magnitude
	var histogram [exponents]int
	total := 0
	for _, data := range [][]float64{p.Q, p.Lower, p.Upper} {
		for _, v := range data {
			if v != 0 && vec.IsFinite(v) {
				histogram[exponent(v)]++
				total++
			}
		}
	}
	below := 0
	for e, count := range &histogram {
		if count == 0 {
			continue
		}
		if 2*below >= total && e-limit > wideGap {
			return limit, true
		}
		limit = e
		below += count
	}
	return 0, false
}

// exponents is the number of values that the exponent field of a float64 can take.
const exponents = 1 << 11

// exponent returns the biased binary exponent of v.
func exponent(v float64) int { return int(math.Float64bits(v) >> 52 % exponents) }
