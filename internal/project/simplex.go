package project

import (
	"math"

	"github.com/vi/vi/internal/vec"
)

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
	case w != nil:
		copy(dst, x)
		weightedSimplex(dst, w, sum)
	default:
		shift, theta := threshold(dst, x, sum)
		for i, v := range x {
			dst[i] = positive(v - shift - theta)
		}
	}
}

// L1Ball projects x onto {y : ‖y − center‖₁ ≤ radius}. A nil center is 0.
func L1Ball(dst, x, w, center []float64, radius float64) {
	norm := 0.0
	for i, v := range x {
		dst[i] = math.Abs(v - at(center, i))
		norm += dst[i]
	}
	switch {
	case norm <= radius:
		copy(dst, x)
		return
	case radius == 0:
		clear(dst)
	case w != nil:
		weightedSimplex(dst, w, radius)
	default:
		shift, theta := threshold(dst, dst, radius)
		for i, v := range x {
			dst[i] = positive(math.Abs(v-at(center, i)) - shift - theta)
		}
	}
	for i, v := range x {
		c := at(center, i)
		dst[i] = c + math.Copysign(dst[i], v-c)
	}
}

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

// weightedSimplex is Michelot's method for yᵢ = max(0, yᵢ − θ/wᵢ), in place.
func weightedSimplex(y, w []float64, sum float64) {
	for range maxShifts {
		top := math.Inf(-1)
		for i, v := range y {
			top = max(top, w[i]*v)
		}
		theta, size := math.Inf(-1), 0.0
		for last := -1; ; {
			count, total, slope := 0, -sum, 0.0
			size = 0
			for i, v := range y {
				if w[i]*v >= theta {
					count, total, slope, size = count+1, total+v, slope+1/w[i], size+math.Abs(v)
				}
			}
			if count == last {
				break
			}
			last, theta = count, max(theta, min(total/slope, top))
		}
		for i := range y {
			y[i] -= theta / w[i]
		}
		if size <= 8*sum {
			break
		}
	}
	for i, v := range y {
		y[i] = positive(v)
	}
}

// positive is max(v, 0) without a branch.
func positive(v float64) float64 {
	bits := math.Float64bits(v)
	return math.Float64frombits(bits &^ uint64(int64(bits)>>63))
}

// at returns v[i], or 0 if v is nil.
func at(v []float64, i int) float64 {
	if v == nil {
		return 0
	}
	return v[i]
}

func root(w []float64, i int) float64 { return math.Sqrt(vec.Weight(w, i)) }
