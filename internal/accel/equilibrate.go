package accel

import (
	"math"

	"github.com/vi/vi/internal/step"
	"github.com/vi/vi/internal/vec"
)

// This file is matrix-free equilibration (A. Bradley and W. Murray, 2011). With J the Jacobian
// of F and W = diag(w), it seeks weights for which the rows of the scaled Jacobian W^-½ J W^-½
// have norms near 1. It never forms J. A probe moves every variable at random, and the mean
// square of the change in Fᵢ over several probes estimates the squared norm of row i.

const (
	// A sweep takes firstProbes probes in the first estimate. Each later estimate comes after
	// more work, and so can afford extraProbes more.
	firstProbes, extraProbes = 4, 2

	// Each sweep at least halves the logarithm of the imbalance between the rows.
	maxSweeps = 6

	// A probe is this share of the length of the last step. Further out, a nonlinear F has another slope.
	probeShare = 0.1

	// This many of the first estimates leave out the variables that are on a bound.
	estimatesWithFrozen = 3
)

// equilibrate sets l.weights to an estimate at it.Y, by sweeps that start from the weights in
// use. It reports whether it has found any that are worth comparing with those.
func (l *Learner) equilibrate(it *step.Iteration) (found bool, err error) {
	inUse := l.problem.Space.Weights()
	for i := range l.weights {
		l.weights[i] = vec.Weight(inUse, i)
	}
	l.problem.Space.FromDirection(l.fy, it.FY)
	n := float64(len(l.weights))
	scaledMove := probeShare * it.D / math.Sqrt(n)
	for sweep := range maxSweeps {
		measured, err := l.measureRows(it.Y, scaledMove)
		if !measured {
			return sweep > 0, err
		}
		previous := l.point // No probe needs this vector until the next sweep.
		copy(previous, l.weights)
		usable := multiplyWeights(l.weights, l.rowNorms)
		if !usable {
			return false, nil
		}
		if !l.differ(l.weights, previous, it.Y) {
			// If the first sweep changes little, the weights in use are good. A saddle
			// problem's estimate is compared again once it has been adjusted to the set.
			return sweep > 0 || l.source.Saddle != nil, nil
		}
		// Keep the geometric mean of the moves, scaledMove/√wᵢ, as it was.
		logRatios := 0.0
		for i, w := range l.weights {
			logRatios += vec.Log2(w / previous[i])
		}
		scaledMove *= math.Exp2(logRatios / (2 * n))
	}
	return true, nil
}

// measureRows sets l.rowNorms for the current l.weights. Each probe moves each scaled variable
// √wᵢ·yᵢ by about scaledMove. It reports false if a probe failed.
func (l *Learner) measureRows(y []float64, scaledMove float64) (ok bool, err error) {
	for i, w := range l.weights {
		if l.isFrozen(i, y[i]) {
			l.moves[i] = 0
		} else {
			l.moves[i] = scaledMove / math.Sqrt(w)
		}
	}
	probes := firstProbes + extraProbes*(l.estimates-1)
	inverse := 1 / scaledMove
	squares := l.rowNorms
	clear(squares)
	for range probes {
		ok, err := l.probe(y)
		if !ok {
			return false, err
		}
		for i, change := range l.change {
			scaled := change * inverse * (l.moves[i] * inverse) // change/(scaledMove·√wᵢ), or 0 if frozen
			squares[i] += scaled * scaled
		}
	}
	for i, sum := range squares {
		l.rowNorms[i] = math.Sqrt(sum / float64(probes))
	}
	return true, nil
}

// isFrozen reports whether variable i, whose value is y, is left out of the estimate because it
// is on a bound. The slope of F there may be infinite, and says little of the slope further in.
func (l *Learner) isFrozen(i int, y float64) bool {
	lower, upper := l.problem.C.Traits().Bounds.At(i)
	return l.estimates <= estimatesWithFrozen && (y == lower || y == upper)
}

// probe sets l.change to F(p) − F(y), for a random point p near y. It reports false if p
// could not be projected or F is not finite there.
func (l *Learner) probe(y []float64) (ok bool, err error) {
	p := l.problem
	l.perturb(l.point, y)
	if p.Inside || p.C.Traits().Box || l.undefinedOutside {
		err := p.C.ProjectInPlace(l.point)
		if step.Recoverable(err) {
			return false, nil
		}
		if err != nil {
			return false, err
		}
	}
	if err := p.F.Apply(l.change, l.point); err != nil {
		return false, err
	}
	finite := vec.Mix(l.change, 1, l.change, -1, l.fy)
	if !finite {
		l.undefinedOutside = true
	}
	return finite, nil
}

// randomFactors maps a random byte to a factor of either sign, with a size from 0.5 to 1.5. The
// sizes differ so that the entries of a row seldom cancel.
var randomFactors = func() (factors [256]float64) {
	for bits := range factors {
		factors[bits] = (0.5 + float64(bits>>1)/128) * float64(bits&1*2-1)
	}
	return factors
}()

// perturb sets dst to y plus l.moves, each times a random factor.
func (l *Learner) perturb(dst, y []float64) {
	var bits uint64 // One random word serves eight variables.
	bounds := &l.problem.C.Traits().Bounds
	for i, v := range y {
		if i%8 == 0 {
			bits = l.random.Uint64()
		}
		move := randomFactors[bits&255] * l.moves[i]
		bits >>= 8
		// Move away from a bound that would cut the move short and make the row look empty.
		lower, upper := bounds.At(i)
		if v+move < lower || v+move > upper {
			move = -move
		}
		dst[i] = v + move
	}
}

// multiplyWeights multiplies each weight by the norm of its row. Where that is 0 or not
// finite, the weight becomes the geometric mean of the others. It reports false if there
// are no others.
func multiplyWeights(weights, rowNorms []float64) bool {
	usable := func(w float64) bool { return w > 0 && vec.IsFinite(w) }
	var logs, count float64
	for i, norm := range rowNorms {
		weights[i] *= norm
		if usable(weights[i]) {
			logs += vec.Log2(weights[i])
			count++
		}
	}
	mean := math.Exp2(logs / count)
	for i, w := range weights {
		if !usable(w) {
			weights[i] = mean
		}
	}
	return count > 0
}
