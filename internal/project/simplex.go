package project

import (
	"math"

	"github.com/vi/vi/internal/par"
	"github.com/vi/vi/internal/vec"
)

// longSimplex is the length from which a projection uses all cores.
const longSimplex = 4 * grain

// Simplex projects x onto {y ≥ 0 : Σy = sum}.
func Simplex(dst, x, w []float64, sum float64) {
	switch {
	case len(x) == 1:
		dst[0] = sum
	case sum == 0:
		clear(dst)
	case len(x) == 2:
		share := 0.5
		if w != nil {
			share = w[0] / (w[0] + w[1])
		}
		dst[0] = min(positive((share*x[0]-(1-share)*x[1])+(1-share)*sum), sum)
		dst[1] = sum - dst[0]
	case w != nil || len(x) >= longSimplex:
		copy(dst, x)
		(&pile{y: dst, w: w}).settle(sum)
	default:
		shift, theta := threshold(dst, x, sum)
		for i, v := range x {
			dst[i] = positive(v - shift - theta)
		}
	}
}

// L1Ball projects x onto {y : ‖y − center‖₁ ≤ radius}. A nil center is 0.
func L1Ball(dst, x, w, center []float64, radius float64) {
	a := pile{y: dst, x: x, w: w, center: center}
	switch norm := foldLoop.Run(len(x), grain, a)[0]; {
	case norm <= radius:
		copy(dst, x)
		return
	case radius == 0:
		clear(dst)
	case w != nil || len(x) >= longSimplex:
		a.settle(radius)
	default:
		shift, theta := threshold(dst, dst, radius)
		for i, v := range x {
			dst[i] = positive(math.Abs(v-vec.At(center, i)) - shift - theta)
		}
	}
	unfoldLoop.Run(len(x), grain, a)
}

var foldLoop = par.NewLoop(func(a pile, lo, hi int) (s par.Sums) {
	norm := 0.0
	for i := lo; i < hi; i++ {
		a.y[i] = math.Abs(a.x[i] - vec.At(a.center, i))
		norm += a.y[i]
	}
	return par.Sums{norm}
})

var unfoldLoop = par.NewLoop(func(a pile, lo, hi int) (s par.Sums) {
	for i := lo; i < hi; i++ {
		c := vec.At(a.center, i)
		a.y[i] = c + math.Copysign(a.y[i], a.x[i]-c)
	}
	return s
})

// threshold returns the t with Σ max(0, xᵢ − t) = sum as shift + theta, which
// holds more digits than one float. It is Michelot's method: drop the elements
// below the threshold of those that remain, until none is. Each pass drops a
// share of them, so the expected time is linear. scratch may be x.
func threshold(scratch, x []float64, sum float64) (shift, theta float64) {
	top := x[0]
	for _, v := range x {
		if v > top {
			top = v
		}
	}
	theta = -sum
	for first := true; ; first = false {
		k := 0
		for _, v := range x {
			scratch[k] = v
			k += int(^math.Float64bits(v-top-theta) >> 63) // keeps v unless that is negative, with no branch to mispredict
		}
		if k == len(x) && !first {
			break
		}
		x = scratch[:k]
		theta = excess(x, top, sum)
	}
	shift = top + theta
	return shift, excess(x, shift, sum)
}

// excess returns (Σ(xᵢ − shift) − sum)/len(x).
func excess(x []float64, shift, sum float64) float64 {
	share := 1 / float64(len(x)) // applied first, so that the total cannot overflow
	total, other := -sum*share, 0.0
	for _, v := range x {
		total, other = other, total+(v-shift)*share // two sums, so that neither waits for the adder
	}
	return total + other
}

// positive is max(v, 0) without a branch.
func positive(v float64) float64 { return unlessNegative(v, v) }

// unlessNegative returns v, or 0 if test has its sign bit set, without a branch.
func unlessNegative(v, test float64) float64 {
	return math.Float64frombits(math.Float64bits(v) &^ uint64(int64(math.Float64bits(test))>>63))
}
