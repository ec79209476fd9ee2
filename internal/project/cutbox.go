package project

import (
	"math"

	"github.com/vi/vi/internal/vec"
)

// HalfSpace projects x onto {y : ⟨a, y⟩ ≤ b}, which must not be empty.
func HalfSpace(dst, x, w, a []float64, b float64) {
	copy(dst, x)
	norm := vec.NormOf(len(a), func(i int) float64 { return a[i] / root(w, i) })
	if norm == 0 {
		return
	}
	last := math.Inf(1)
	for round := range maxShifts {
		distance := -b / norm
		for i, v := range dst {
			distance += a[i] / norm * v
		}
		if round == 0 && distance <= 0 || math.Abs(distance) >= last/2 {
			return
		}
		for i := range dst {
			dst[i] -= a[i] / norm / vec.Weight(w, i) * distance
		}
		if last = math.Abs(distance); last <= 8*vec.WeightedNorm(dst, w) {
			return
		}
	}
}

// A Cut is a box and the constraint ⟨A, y⟩ ≤ B, or = B if Equal.
type Cut struct {
	vec.Bounds
	A     []float64
	B     float64
	Equal bool
}

// Empty reports whether the constraint misses the box by more than rounding.
func (c *Cut) Empty() bool {
	return c.misses(1) || c.Equal && c.misses(-1)
}

func (c *Cut) misses(sign float64) bool {
	norm := c.norm()
	least := -sign * c.B / norm
	size := math.Abs(least)
	for i, a := range c.A {
		if a *= sign / norm; a != 0 {
			lower, upper := c.At(i)
			term := min(a*lower, a*upper)
			least, size = least+term, size+math.Abs(term)
		}
	}
	return least > float64(len(c.A)+4)*vec.Epsilon*size
}

// norm returns a power of two near ‖A‖, by which division is exact.
func (c *Cut) norm() float64 {
	_, exponent := math.Frexp(vec.Norm(c.A))
	return math.Ldexp(1, exponent-1)
}

// Project finds the θ at which y = clamp(x − θ·A/w) meets the constraint.
func (c *Cut) Project(dst, x, w []float64) {
	norm := c.norm()
	copy(dst, x)
	last := math.Inf(1)
	for round := range maxShifts {
		theta := c.multiplier(dst, w, norm, round == 0 && !c.Equal)
		var moved, size float64
		for i, a := range c.A {
			move := theta * (a / norm / vec.Weight(w, i))
			dst[i] -= move
			if lower, upper := c.At(i); a != 0 {
				moved, size = moved+math.Abs(a*move), size+math.Abs(a*clamp(dst[i], lower, upper))
			}
		}
		if moved <= 16*size || math.Abs(theta) >= last/2 {
			break
		}
		last = math.Abs(theta)
	}
	c.Clamp(dst, dst)
}

// multiplier is Newton's method on the falling, piecewise linear function
// g(θ) = ⟨A, y(θ)⟩ − B, kept inside a bracket that loses a kink each pass.
func (c *Cut) multiplier(x, w []float64, norm float64, oneSided bool) float64 {
	lo, hi, theta := math.Inf(-1), math.Inf(1), 0.0
	for {
		g, below, above := c.pieces(x, w, norm, theta)
		if g == 0 || g != g || oneSided && theta == 0 && g < 0 {
			return theta
		}
		side := above
		if g < 0 {
			side = below
		}
		newton := theta + g/side.slope
		if math.IsInf(side.kink, 0) && side.slope == 0 {
			return theta // the constraint touches the box at a corner
		}
		if g > 0 && newton <= side.kink || g < 0 && newton >= side.kink {
			return newton
		}
		if g > 0 {
			lo = side.kink
		} else {
			hi = side.kink
		}
		switch {
		case lo >= hi:
			return side.kink
		case lo < newton && newton < hi:
			theta = newton
		case vec.IsFinite(hi - lo):
			theta = lo/2 + hi/2
		default:
			theta = side.kink
		}
	}
}

// A piece is the linear stretch of g from some θ to the next kink.
type piece struct{ slope, kink float64 }

func (c *Cut) pieces(x, w []float64, norm, theta float64) (g float64, below, above piece) {
	g, below.kink, above.kink = -c.B/norm, math.Inf(-1), math.Inf(1)
	for i, a := range c.A {
		if a /= norm; a == 0 {
			continue
		}
		lower, upper := c.At(i)
		rate := a
		if w != nil {
			rate /= w[i]
		}
		// As θ rises, yᵢ comes off one bound at enter and meets the other at leave.
		first, last := upper, lower
		if a < 0 {
			first, last = lower, upper
		}
		enter, leave := (x[i]-first)/rate, (x[i]-last)/rate
		if enter == leave && lower < upper { // rounding has made the slope a cliff
			leave = math.Nextafter(leave, math.Inf(1))
		}
		switch {
		case theta <= enter:
			g += a * first
		case theta >= leave:
			g += a * last
		default:
			g += a * (x[i] - theta*rate)
		}
		next, previous := enter, leave
		if theta >= enter {
			if next = leave; theta < leave {
				above.slope += a * rate
			}
		}
		if theta <= leave {
			if previous = enter; theta > enter {
				below.slope += a * rate
			}
		}
		if next < above.kink && next > theta {
			above.kink = next
		}
		if previous > below.kink && previous < theta {
			below.kink = previous
		}
	}
	return g, below, above
}

// clamp is faster than min and max, which must look out for NaN.
func clamp(v, lower, upper float64) float64 {
	if v < lower {
		return lower
	}
	if v > upper {
		return upper
	}
	return v
}
