package sets

import (
	"math"
	"slices"

	"github.com/vi/vi/internal/vec"
)

// This file solves the continuous quadratic knapsack problem, which is the projection onto
// a CutBox, by a safeguarded Newton's method on the multiplier of the linear constraint.

// A knapsack is the problem of projecting x. The solution is y(θ) = clamp(x − θ·A/w) at the
// root of g(θ) = ⟨A, y(θ)⟩ − B. The function g is nonincreasing and piecewise linear, with a
// breakpoint wherever a variable reaches a bound.
type knapsack struct {
	CutBox
	x, w  []float64
	scale float64 // multiplies A and B, to keep their products from overflowing
	theta float64
}

// unitScale returns a power of two near 1/‖a‖. Multiplying by it is exact.
func unitScale(a []float64) float64 {
	const maxExponent = 1023 // of a finite float64
	_, exponent := math.Frexp(vec.Norm(a))
	return math.Ldexp(1, min(1-exponent, maxExponent))
}

// coefficient returns the scaled A[i], and the rate at which θ lowers x[i].
func (k *knapsack) coefficient(i int) (a, rate float64) {
	a = k.A[i] * k.scale
	if k.w != nil {
		return a, a / k.w[i]
	}
	return a, a
}

// knapsackShift subtracts θ·A/w from x. It sums the magnitudes of the terms that the shift
// contributes to ⟨A, x⟩, and those of the terms of ⟨A, y(θ)⟩.
var knapsackShift = vec.NewLoop(func(k knapsack, lo, hi int) vec.Sums {
	var shift, magnitude float64
	for i := lo; i < hi; i++ {
		a, rate := k.coefficient(i)
		lower, upper := k.Bounds.At(i)
		k.x[i] -= k.theta * rate
		shift += math.Abs(a * rate)
		magnitude += math.Abs(a * min(max(k.x[i], lower), upper))
	}
	return vec.Sums{shift * math.Abs(k.theta), magnitude}
})

// knapsackEvaluate sums ⟨A, y(θ)⟩, the slope −g′(θ), and the magnitudes of the terms of
// ⟨A, y(θ)⟩.
var knapsackEvaluate = vec.NewLoop(func(k knapsack, lo, hi int) vec.Sums {
	var dot, slope, magnitude float64
	for i := lo; i < hi; i++ {
		a, rate := k.coefficient(i)
		lower, upper := k.Bounds.At(i)
		v := k.x[i] - k.theta*rate
		y := min(max(v, lower), upper)
		dot += a * y
		magnitude += math.Abs(a * y)
		slope += zeroIfNegative(a*rate, 0-math.Abs(v-y)) // Only a variable that was not clamped counts.
	}
	return vec.Sums{dot, slope, magnitude}
})

// A bracket is an interval that holds the root of g, with the values of g at its ends.
type bracket struct{ lo, hi, gLo, gHi float64 }

func (b *bracket) contains(theta float64) bool { return b.lo < theta && theta < b.hi }

// narrow moves one end to theta, where the function has the value g.
func (b *bracket) narrow(theta, g float64) {
	if g > 0 {
		b.lo, b.gLo = theta, g
	} else {
		b.hi, b.gHi = theta, g
	}
}

// findMultiplier returns the root of g. If mayBeInactive, it returns 0 when y(0) satisfies
// the constraint as an inequality.
//
// Where Newton's method leaves the bracket or is slow, it bisects at a median breakpoint
// instead, so it takes about log n passes at the most. Once no breakpoint is left in the
// bracket, g is linear there, and one secant step and one Newton step finish.
func (k knapsack) findMultiplier(mayBeInactive bool) float64 {
	const newtonPasses = 6 // Newton's method is usually done by then; afterwards every other pass bisects.
	b := bracket{lo: math.Inf(-1), hi: math.Inf(1)}
	rounding := vec.Epsilon * (2 + math.Sqrt(float64(len(k.x)))/4) // the relative error of a sum
	linear := false                                                // No breakpoint is left in the bracket.
	k.theta = 0
	for pass := 0; ; pass++ {
		sums := knapsackEvaluate.Run(len(k.x), parallelGrain, k)
		g, slope, magnitude := sums[0]-k.B*k.scale, sums[1], sums[2]
		inactive := mayBeInactive && pass == 0 && g < 0
		if inactive || math.IsNaN(g) || math.Abs(g) <= rounding*magnitude {
			return k.theta
		}
		b.narrow(k.theta, g)
		newton := k.theta + g/slope
		if newton == k.theta {
			return newton
		}
		if linear {
			return b.rootOfLinearPiece(k.theta, g, newton, rounding)
		}
		if b.contains(newton) && (pass < newtonPasses || pass%2 == 0) {
			k.theta = newton
			continue
		}
		median, found := k.medianBreakpoint(&b)
		switch {
		case found:
			k.theta = median
		case math.IsInf(b.hi, 1):
			return b.lo + k.stepPastLastBreakpoint(b.gLo)
		case math.IsInf(b.lo, -1):
			return b.hi + k.stepPastLastBreakpoint(b.gHi)
		default:
			k.theta = b.lo + (b.hi-b.lo)*(b.gLo/(b.gLo-b.gHi))
			linear = true
		}
	}
}

// rootOfLinearPiece returns the root in a bracket that has no breakpoint. The end theta has
// the value g, and Newton's step from it leads to newton.
func (b *bracket) rootOfLinearPiece(theta, g, newton, rounding float64) float64 {
	switch {
	case b.contains(newton):
		return newton
	case math.Abs(g) <= rounding*max(b.gLo, -b.gHi):
		return theta
	case g > 0: // Rounding has merged breakpoints at the other end, so g jumps across 0 there.
		return b.hi
	}
	return b.lo
}

// medianBreakpoint returns the median of a sample of the breakpoints inside b. It samples
// ever more densely until it has enough, and reports false if there are none.
func (k *knapsack) medianBreakpoint(b *bracket) (theta float64, found bool) {
	const minSample = 7 // The median of this many is seldom near an end.
	var buffer [64]float64
	for stride := len(k.x)/16 | 1; ; stride = stride/4 | 1 {
		sample := buffer[:0]
		for i := 0; i < len(k.x) && len(sample)+2 <= len(buffer); i += stride {
			_, rate := k.coefficient(i)
			lower, upper := k.Bounds.At(i)
			for _, bound := range [...]float64{lower, upper} {
				breakpoint := (k.x[i] - bound) / rate
				if b.contains(breakpoint) && lower < upper {
					sample = append(sample, breakpoint)
				}
			}
		}
		if stride == 1 && len(sample) == 0 {
			return 0, false
		}
		if stride == 1 || len(sample) >= minSample {
			slices.Sort(sample)
			return sample[len(sample)/2], true
		}
	}
}

// stepPastLastBreakpoint returns the step to the root from a θ beyond which there is no
// breakpoint, given the value g there. Only variables with no bound ahead still move.
func (k *knapsack) stepPastLastBreakpoint(g float64) float64 {
	slope := 0.0
	for i := range k.x {
		a, rate := k.coefficient(i)
		lower, upper := k.Bounds.At(i)
		fallsFreely := a*g > 0 && math.IsInf(lower, 0)
		risesFreely := a*g < 0 && math.IsInf(upper, 0)
		if fallsFreely || risesFreely {
			slope += a * rate
		}
	}
	if slope == 0 {
		return 0 // The hyperplane touches the box at a corner.
	}
	return g / slope
}
