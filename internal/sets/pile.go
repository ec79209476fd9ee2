package sets

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/vi/vi/internal/vec"
)

// A pile is values y, to be lowered to max(0, yᵢ − θ/wᵢ) so that they have a given
// sum. This is Michelot's method with nothing moved about, so it takes weights and
// runs on all cores.
type pile struct {
	y, w      []float64
	x, center []float64 // what y was made from, for an L1Ball
	theta     float64
	final     bool // lowering also cuts off at 0
}

// above returns the count, the total, the slope in θ and the size of the values
// that stay above 0.
func (p *pile) above(lo, hi, stride int) (count, total, slope, size float64) {
	y, theta := p.y[:hi], p.theta
	if p.w == nil {
		below := 0
		for i := lo; i < len(y); i += stride {
			mask := int64(math.Float64bits(y[i]-theta)) >> 63
			v := math.Float64frombits(math.Float64bits(y[i]) &^ uint64(mask))
			below, total, size = below-int(mask), total+v, size+math.Abs(v)
		}
		count = float64((hi-lo+stride-1)/stride - below)
		return count, total, count, size
	}
	for i := lo; i < len(y); i += stride {
		test := p.w[i]*y[i] - theta
		v := unlessNegative(y[i], test)
		count, total, size = count+unlessNegative(1, test), total+v, size+math.Abs(v)
		slope += unlessNegative(1/p.w[i], test)
	}
	return count, total, slope, size
}

func (p *pile) lower(lo, hi int) {
	y, theta := p.y[lo:hi], p.theta
	switch {
	case p.w != nil:
		for i, w := range p.w[lo:hi] {
			y[i] -= theta / w
		}
		if theta = 0; !p.final {
			return
		}
	case !p.final:
		floats.AddConst(-theta, y)
		return
	}
	for i, v := range y {
		y[i] = positive(v - theta)
	}
}

var (
	aboveLoop = vec.NewLoop(func(p pile, lo, hi int) (s vec.Sums) {
		s[0], s[1], s[2], s[3] = p.above(lo, hi, 1)
		return s
	})
	lowerLoop = vec.NewLoop(func(p pile, lo, hi int) (s vec.Sums) {
		p.lower(lo, hi)
		return s
	})
)

// search is Newton's method for θ over every stride-th value, from the θ that p
// has. After one step it climbs to the root from below. It returns the size of
// the values that count.
func (p *pile) search(sum float64, stride int) (size float64) {
	for last := -1.0; ; {
		var count, total, slope float64
		if stride == 1 && len(p.y) >= longSimplex {
			s := aboveLoop.Run(len(p.y), grain, *p)
			count, total, slope, size = s[0], s[1], s[2], s[3]
		} else {
			count, total, slope, size = p.above(0, len(p.y), stride)
		}
		switch next := (total - sum) / slope; {
		case count == 0 || !vec.IsFinite(next): // θ is past the top, if only by rounding, or the total overflows
			top := p.top(stride)
			if p.theta == top {
				return math.Inf(1)
			}
			if p.theta = top; last >= 0 {
				return math.Inf(1)
			}
		case count == last:
			return size
		case last < 0 || next > p.theta:
			p.theta, last = next, count
		default:
			return size
		}
	}
}

func (p *pile) top(stride int) float64 {
	top := math.Inf(-1)
	for i := 0; i < len(p.y); i += stride {
		top = max(top, vec.Weight(p.w, i)*p.y[i])
	}
	return top
}

// settle lowers y in place.
func (p *pile) settle(sum float64) {
	const sampleEvery = 61 // a sample puts θ near enough to save half of the passes
	if p.theta = math.Inf(-1); len(p.y) >= longSimplex {
		p.search(sum/sampleEvery, sampleEvery)
	}
	for round := 1; !p.final; round++ {
		// Values far above their sum lose digits, so those are solved for again.
		p.final = p.search(sum, 1) <= 8*sum || round == maxShifts
		if len(p.y) >= longSimplex {
			lowerLoop.Run(len(p.y), grain, *p)
		} else {
			p.lower(0, len(p.y))
		}
		p.theta = 0
	}
}
