package stop

import (
	"math"
	"slices"

	"github.com/vi/vi/internal/vec"
)

// hasFaded reports whether F is small at x only because it has died away, as a
// logistic demand does at a high price. A guess can leap to such a place, over a
// solution at which the plain iteration would have stopped. F is fx at x.
//
// The evidence is that some variables can go an eighth of the way back to the start
// with next to no change in F, while further back F pushes them towards the start
// far harder than in proportion. No monotone F does that. It overwrites the prover's z and p.
func (j *Judge) hasFaded(x, fx []float64) (bool, error) {
	const (
		firstShare = 1.0 / 8
		flat       = 1e-2 // of the first residual
		stronger   = 16   // twice what a linear F would give
		bisections = 20
		noise      = 1e-6 // of the push at the start; rounding in the terms of F can look like less
	)
	// A point that has settled has had its terms measured, and a row with large ones is not flat.
	if j.Settle && slices.Min(j.meter.terms[:j.Primal]) > flat*j.first.residual {
		return false, nil
	}
	point, value := j.prover.z, j.prover.p
	evaluate := func() (bool, error) {
		err := j.evaluateNear(value, point)
		return err == nil && vec.FirstNonFinite(value) < 0, unlessAvoidable(err)
	}
	vec.Mix(point, 1-firstShare, x, firstShare, j.Start)
	if finite, err := evaluate(); !finite {
		return false, err
	}
	var suspects []int
	for i, v := range x[:j.Primal] {
		back, change := point[i]-v, value[i]-fx[i]
		if math.Abs(back) > firstShare*firstShare*math.Abs(v) && change*math.Copysign(1, back) <= 0 && math.Abs(value[i]) <= flat*j.first.residual {
			suspects = append(suspects, i)
		}
	}
	if suspects == nil {
		return false, nil
	}
	// push puts the suspects at that share of the way from the start to x. It returns how hard
	// F then pushes them back, beyond its push at x, which is at most 0 if F is monotone.
	push := func(share float64) (sum float64, err error) {
		copy(point, x)
		for _, i := range suspects {
			point[i] = j.Start[i] + share*(x[i]-j.Start[i])
		}
		if finite, err := evaluate(); !finite {
			return math.NaN(), err
		}
		for i, v := range x {
			sum -= (value[i] - fx[i]) * (point[i] - v)
		}
		return sum / (1 - share), nil
	}
	near, errNear := push(1 - firstShare)
	if errNear != nil || !(near >= 0) {
		return false, errNear
	}
	start, errStart := push(0)
	if errStart != nil || math.Abs(start) <= max(stronger*near, noise*j.first.residual*vec.Distance(point, x)) {
		return false, errStart
	}
	threshold := max(stronger*near, noise*math.Abs(start))
	if start > threshold {
		return true, nil
	}
	// The leap may have been of any length, so the bisection is of the logarithm.
	for lo, hi, k := vec.Epsilon*vec.Epsilon, 1-firstShare, 0; k < bisections; k++ {
		middle := math.Sqrt(lo * hi)
		switch p, err := push(middle); {
		case err != nil || p > threshold:
			return err == nil, err
		case p >= -noise*math.Abs(start):
			hi = middle
		default:
			lo = middle
		}
	}
	return false, nil
}
