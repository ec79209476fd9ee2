package sets

import (
	"math"

	"github.com/vi/vi/internal/vec"
)

const (
	shortSimplex = 32        // up to this length, setting up a pile costs more than its work
	longSimplex  = 4 * grain // from this length a projection uses all cores
)

// projectSimplex projects x onto {y ≥ 0 : Σy = sum}.
func projectSimplex(dst, x, w []float64, sum float64) {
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
	case w != nil && len(x) <= shortSimplex && short(dst, x, w, sum):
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

// short is Michelot's method with weights, on the distances below the largest wᵢxᵢ.
// It gives up if the weights differ so much that the sum loses digits.
func short(dst, x, w []float64, sum float64) bool {
	top, floor := math.Inf(-1), 0.0
	dst, w = dst[:len(x)], w[:len(x)]
	for i, v := range x {
		if dst[i] = 1 / w[i]; v*w[i] > top {
			top, floor = v*w[i], w[i]
		}
	}
	theta, total := -sum*floor, 0.0
	for last := math.Inf(1); ; {
		slope := 0.0
		total = 0
		for i, v := range x {
			t := float64(v*w[i]) - top // not fused, so that the largest is at 0 exactly
			share := unlessNegative(dst[i], t-theta)
			slope, total = slope+share, total+t*share
		}
		if !(slope < last) {
			break
		}
		theta, last = max(theta, (total-sum)/slope), slope
	}
	found := 0.0
	for i, v := range x {
		dst[i] *= positive(float64(v*w[i]) - top - theta)
		found += dst[i]
	}
	return -total <= 8*sum && math.Abs(found-sum) <= 4*shortSimplex*vec.Epsilon*sum
}

// projectL1Ball projects x onto {y : ‖y − center‖₁ ≤ radius}. A nil center is 0.
func projectL1Ball(dst, x, w, center []float64, radius float64) {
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

var foldLoop = vec.NewLoop(func(a pile, lo, hi int) (s vec.Sums) {
	norm := 0.0
	for i := lo; i < hi; i++ {
		a.y[i] = math.Abs(a.x[i] - vec.At(a.center, i))
		norm += a.y[i]
	}
	return vec.Sums{norm}
})

var unfoldLoop = vec.NewLoop(func(a pile, lo, hi int) (s vec.Sums) {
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
