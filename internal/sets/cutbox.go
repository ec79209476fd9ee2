package sets

import (
	"math"
	"slices"

	"github.com/vi/vi/internal/vec"
)

// A Cut is a box and the constraint ⟨A, y⟩ ≤ B, or = B if Equal.
type Cut struct {
	vec.Bounds
	A     []float64
	B     float64
	Equal bool
}

// scale returns a power of two near 1/‖A‖, by which multiplication is exact.
func (c *Cut) scale() float64 {
	_, exponent := math.Frexp(vec.Norm(c.A))
	return math.Ldexp(1, min(1-exponent, 1023))
}

// A line is the points y(θ) = clamp(x − θ·A/w), along which g(θ) = ⟨A, y(θ)⟩ − B
// falls and is piecewise linear. A and B are taken times scale.
type line struct {
	Cut
	x, w         []float64
	scale, theta float64
}

// Project finds the θ at which y(θ) meets the constraint.
func (c *Cut) Project(dst, x, w []float64) {
	copy(dst, x)
	l, last := line{Cut: *c, x: dst, w: w, scale: c.scale()}, math.Inf(1)
	for round := range maxShifts {
		if l.theta = l.root(round == 0 && !c.Equal); l.theta == 0 {
			break
		}
		sums := shiftLoop.Run(len(x), grain, l)
		if moved, size := sums[0], sums[1]; moved <= 16*size || math.Abs(l.theta) >= last/2 {
			break
		}
		last = math.Abs(l.theta)
	}
	c.Clamp(dst, dst)
}

// rate returns A[i] and how fast θ moves x[i].
func (l *line) rate(i int) (a, rate float64) {
	a = l.A[i] * l.scale
	if l.w != nil {
		return a, a / l.w[i]
	}
	return a, a
}

var shiftLoop = vec.NewLoop(func(l line, lo, hi int) vec.Sums {
	var moved, size float64
	for i := lo; i < hi; i++ {
		a, rate := l.rate(i)
		lower, upper := l.At(i)
		l.x[i] -= l.theta * rate
		moved, size = moved+math.Abs(a*rate), size+math.Abs(a*min(max(l.x[i], lower), upper))
	}
	return vec.Sums{moved * math.Abs(l.theta), size}
})

var lineLoop = vec.NewLoop(func(l line, lo, hi int) vec.Sums {
	var g, slope, size float64
	for i := lo; i < hi; i++ {
		a, rate := l.rate(i)
		lower, upper := l.At(i)
		v := l.x[i] - l.theta*rate
		y := min(max(v, lower), upper)
		g, size = g+a*y, size+math.Abs(a*y)
		slope += unlessNegative(a*rate, 0-math.Abs(v-y))
	}
	return vec.Sums{g, slope, size}
})

// root is Newton's method on g, inside a bracket. Where that is slow it goes to
// a middle kink instead, so it takes about log n passes at the most.
func (l line) root(oneSided bool) float64 {
	const freePasses = 6 // Newton's method is mostly done by then
	lo, hi, gLo, gHi := math.Inf(-1), math.Inf(1), 0.0, 0.0
	noise := vec.Epsilon * (2 + math.Sqrt(float64(len(l.x)))/4)
	straight := false // no kink is left in the bracket
	l.theta = 0
	for pass := 0; ; pass++ {
		sums := lineLoop.Run(len(l.x), grain, l)
		g, slope := sums[0]-l.B*l.scale, sums[1]
		if g != g || math.Abs(g) <= noise*sums[2] || oneSided && pass == 0 && g < 0 {
			return l.theta
		}
		if g > 0 {
			lo, gLo = l.theta, g
		} else {
			hi, gHi = l.theta, g
		}
		newton := l.theta + g/slope
		inside := lo < newton && newton < hi
		switch {
		case newton == l.theta, straight && inside:
			return newton
		case straight && math.Abs(g) <= noise*max(gLo, -gHi): // the root is within rounding of this end
			return l.theta
		case straight && g > 0: // rounding has made a cliff of the slope at the far end
			return hi
		case straight:
			return lo
		case inside && (pass < freePasses || pass%2 == 0):
			l.theta = newton
			continue
		}
		var found bool
		if l.theta, found = l.middleKink(lo, hi); found {
			continue
		}
		if math.IsInf(hi, 1) {
			return lo + l.beyond(gLo)
		} else if math.IsInf(lo, -1) {
			return hi + l.beyond(gHi)
		}
		l.theta, straight = lo+(hi-lo)*(gLo/(gLo-gHi)), true
	}
}

// middleKink returns the median of a sample of the kinks between lo and hi.
func (l *line) middleKink(lo, hi float64) (theta float64, found bool) {
	const enough = 7
	var room [64]float64
	for stride := len(l.x)/16 | 1; ; stride = stride/4 | 1 {
		sample := room[:0]
		for i := 0; i < len(l.x) && len(sample)+2 <= len(room); i += stride {
			_, rate := l.rate(i)
			lower, upper := l.At(i)
			for _, bound := range [...]float64{lower, upper} {
				if kink := (l.x[i] - bound) / rate; lo < kink && kink < hi && lower < upper {
					sample = append(sample, kink)
				}
			}
		}
		if len(sample) >= enough || stride == 1 && len(sample) > 0 {
			slices.Sort(sample)
			return sample[len(sample)/2], true
		} else if stride == 1 {
			return 0, false
		}
	}
}

// beyond returns how far past the last kink g comes to 0, given its value there.
func (l *line) beyond(g float64) float64 {
	slope := 0.0
	for i := range l.x {
		a, rate := l.rate(i)
		if lower, upper := l.At(i); a*g > 0 && math.IsInf(lower, 0) || a*g < 0 && math.IsInf(upper, 0) {
			slope += a * rate
		}
	}
	if slope == 0 {
		return 0 // the constraint touches the box at a corner
	}
	return g / slope
}
