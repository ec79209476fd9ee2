package sets

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/vi/vi/internal/vec"
)

// This file holds Michelot's method for the projection onto a simplex. It seeks the
// threshold θ at which Σ max(0, xᵢ − θ/wᵢ) equals a given sum. Each pass solves that
// equation as if the elements now above the threshold, the support, all stayed above it,
// and then drops those that do not. This is Newton's method, and θ rises to the root.
//
// There are three forms: michelotThreshold without weights, michelotShort for a few
// weighted elements, and michelotInPlace for every other case.

const (
	shortSimplex = 32                // Up to this length, michelotInPlace spends more on set-up than on work.
	longSimplex  = 4 * parallelGrain // From this length a projection uses all cores.

	// maxCancellation is by how much the magnitudes in the support may exceed the sum that
	// they are lowered to. Beyond it the result has lost more than three bits.
	maxCancellation = 8
)

// michelotThreshold returns the t with Σ max(0, xᵢ − t) = sum as shift + theta, which holds
// more digits than one float. Each pass packs the support into scratch, and usually drops a
// fixed share of it, so the expected time is linear. scratch may be x.
func michelotThreshold(scratch, x []float64, sum float64) (shift, theta float64) {
	largest := x[0]
	for _, v := range x {
		if v > largest {
			largest = v
		}
	}
	theta = -sum // The threshold is at least largest − sum.
	for first := true; ; first = false {
		kept := 0
		for _, v := range x {
			// Keep v unless it is below the threshold, with no branch to mispredict.
			scratch[kept] = v
			kept += int(^math.Float64bits(v-largest-theta) >> 63)
		}
		if kept == len(x) && !first {
			break
		}
		x = scratch[:kept]
		theta = meanExcess(x, largest, sum)
	}
	shift = largest + theta
	return shift, meanExcess(x, shift, sum)
}

// meanExcess returns (Σ(xᵢ − shift) − sum)/len(x).
func meanExcess(x []float64, shift, sum float64) float64 {
	share := 1 / float64(len(x)) // Each term is divided first, so that the total cannot overflow.
	total, other := -sum*share, 0.0
	for _, v := range x {
		// Two sums take turns, so that no addition waits for the one before.
		total, other = other, total+(v-shift)*share
	}
	return total + other
}

// michelotShort sets dst to the weighted projection of x. It measures each wᵢxᵢ, and θ, from
// the largest wᵢxᵢ. It reports false if the weights differ so much that the result has lost
// digits.
func michelotShort(dst, x, w []float64, sum float64) (accurate bool) {
	dst, w = dst[:len(x)], w[:len(x)] // This spares the loops their bounds checks.
	largest, weightOfLargest := math.Inf(-1), 0.0
	for i, v := range x {
		dst[i] = 1 / w[i] // dst holds these until the last loop.
		if v*w[i] > largest {
			largest, weightOfLargest = v*w[i], w[i]
		}
	}
	theta := -sum * weightOfLargest
	lastSlope := math.Inf(1)
	var total float64
	for {
		slope := 0.0
		total = 0
		for i, v := range x {
			// The conversion prevents a fused multiply-add, so that the largest is exactly 0.
			t := float64(v*w[i]) - largest
			rate := zeroIfNegative(dst[i], t-theta)
			slope += rate
			total += t * rate
		}
		if !(slope < lastSlope) { // The support has stopped shrinking.
			break
		}
		theta = max(theta, (total-sum)/slope)
		lastSlope = slope
	}
	achieved := 0.0
	for i, v := range x {
		dst[i] *= positivePart(float64(v*w[i]) - largest - theta)
		achieved += dst[i]
	}
	return -total <= maxCancellation*sum && math.Abs(achieved-sum) <= 4*shortSimplex*vec.Epsilon*sum
}

// michelotInPlace replaces y by its projection. It never reorders y, so it takes weights
// and runs on all cores. Where lowering y has cancelled many digits, it solves again from
// the lowered values.
func michelotInPlace(y, w []float64, sum float64) {
	m := michelot{y: y, w: w, theta: math.Inf(-1)}
	if len(y) >= longSimplex {
		const stride = 61 // A sample puts θ near enough to save half of the passes.
		m.findThreshold(sum/stride, stride)
	}
	for round := 1; !m.lastRound; round++ {
		magnitude := m.findThreshold(sum, 1)
		m.lastRound = magnitude <= maxCancellation*sum || round == maxRefinements
		if len(y) >= longSimplex {
			michelotLower.Run(len(y), parallelGrain, m)
		} else {
			m.lower(0, len(y))
		}
		m.theta = 0
	}
}

// michelot is the state of michelotInPlace.
type michelot struct {
	y, w      []float64
	theta     float64
	lastRound bool
}

// findThreshold runs Newton's method for θ on every stride-th element, from the current θ.
// The first step may lower θ, and every later one raises it. It returns Σ|yᵢ| over the
// support, or +Inf if rounding or overflow stopped it.
func (m *michelot) findThreshold(sum float64, stride int) float64 {
	lastCount := -1.0
	for {
		var count, total, slope, magnitude float64
		if stride == 1 && len(m.y) >= longSimplex {
			s := michelotSupport.Run(len(m.y), parallelGrain, *m)
			count, total, slope, magnitude = s[0], s[1], s[2], s[3]
		} else {
			count, total, slope, magnitude = m.supportSums(0, len(m.y), stride)
		}
		next := (total - sum) / slope
		firstStep := lastCount < 0
		switch {
		case count == 0 || !vec.IsFinite(next):
			// θ is above every element, or the total overflows. Move θ to the largest
			// element, and carry on from there only if no step has been taken yet.
			largest := m.largest(stride)
			if m.theta == largest {
				return math.Inf(1)
			}
			m.theta = largest
			if !firstStep {
				return math.Inf(1)
			}
		case count != lastCount && (firstStep || next > m.theta):
			m.theta = next
			lastCount = count
		default:
			return magnitude
		}
	}
}

// supportSums returns the sums of 1, yᵢ, 1/wᵢ and |yᵢ| over the support, among every
// stride-th element from lo up to hi.
func (m *michelot) supportSums(lo, hi, stride int) (count, total, slope, magnitude float64) {
	y, theta := m.y[:hi], m.theta
	if m.w == nil {
		below := 0
		for i := lo; i < len(y); i += stride {
			mask := int64(math.Float64bits(y[i]-theta)) >> 63 // −1 below the threshold, and otherwise 0
			v := math.Float64frombits(math.Float64bits(y[i]) &^ uint64(mask))
			below -= int(mask)
			total += v
			magnitude += math.Abs(v)
		}
		count = float64((hi-lo+stride-1)/stride - below)
		return count, total, count, magnitude
	}
	for i := lo; i < len(y); i += stride {
		height := m.w[i]*y[i] - theta
		v := zeroIfNegative(y[i], height)
		count += zeroIfNegative(1, height)
		total += v
		magnitude += math.Abs(v)
		slope += zeroIfNegative(1/m.w[i], height)
	}
	return count, total, slope, magnitude
}

// largest returns the largest wᵢyᵢ among every stride-th element.
func (m *michelot) largest(stride int) float64 {
	largest := math.Inf(-1)
	for i := 0; i < len(m.y); i += stride {
		largest = max(largest, vec.Weight(m.w, i)*m.y[i])
	}
	return largest
}

// lower subtracts θ/wᵢ from the elements from lo up to hi. In the last round it also sets
// the negative results to 0.
func (m *michelot) lower(lo, hi int) {
	y, theta := m.y[lo:hi], m.theta
	switch {
	case m.w != nil:
		for i, w := range m.w[lo:hi] {
			y[i] -= theta / w
		}
		if m.lastRound {
			for i, v := range y {
				y[i] = positivePart(v)
			}
		}
	case m.lastRound:
		for i, v := range y {
			y[i] = positivePart(v - theta)
		}
	default:
		floats.AddConst(-theta, y)
	}
}

// These run supportSums and lower on all cores.
var (
	michelotSupport = vec.NewLoop(func(m michelot, lo, hi int) (s vec.Sums) {
		s[0], s[1], s[2], s[3] = m.supportSums(lo, hi, 1)
		return s
	})
	michelotLower = vec.NewLoop(func(m michelot, lo, hi int) vec.Sums {
		m.lower(lo, hi)
		return vec.Sums{}
	})
)

// positivePart is max(v, 0) without a branch.
func positivePart(v float64) float64 { return zeroIfNegative(v, v) }

// zeroIfNegative returns v, or 0 if test has its sign bit set, without a branch.
func zeroIfNegative(v, test float64) float64 {
	return math.Float64frombits(math.Float64bits(v) &^ uint64(int64(math.Float64bits(test))>>63))
}
