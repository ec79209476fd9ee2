package certify

import (
	"math"
	"slices"

	"github.com/vi/vi/internal/check"
	"github.com/vi/vi/internal/vec"
)

// This file follows a nonlinear F along a ray x + td, for a unit vector d. The slope is ⟨F, d⟩.
// Where it is negative, F pushes x outward along the ray, and the push is minus the slope.

// A SupportedSet is a Set with its support function.
type SupportedSet interface {
	Set
	Support
}

// An Operator sets dst = F(x), which need not be finite.
type Operator func(dst, x []float64) error

const (
	// F is sampled at distances that differ by this factor. The slope of a monotone F never
	// falls, so the furthest sample would be enough. The others are for an F that is not
	// monotone, or whose rounding hides a positive slope further out.
	rayStride = 1e4

	// The samples begin here, or at the rounding of x if that is more.
	rayStart = 1e-24

	// A force that would cancel the push only this many times the size of x away, or of 1
	// if that is more, is overlooked. It is well short of the horizon, so that a force
	// that stays bounded along the ray is always overlooked.
	maxBalanceDistance = 1e30

	// The ray may leave the set by this share of its length, and is then projected.
	maxDeviation = 1e-6

	// F's rounding is measured by disturbing the direction by this share. That changes
	// every rounding within F, and little else.
	disturbance = 1e-12

	// A direction from a Jacobian by differences may be wrong by this share, with a margin.
	directionError = 1e-5
)

// PushesAlongRay returns ErrDiverged if F pushes outward along the whole ray from the point
// x of the set, and nothing that grows along the ray could balance that. It evaluates F only
// in the set. A push within the tolerance counts as none.
//
// By Minty's lemma, each solution v of a monotone problem has ⟨F(y), v − y⟩ ≤ 0 at every y
// in the set. For y = x + td that reads ⟨F(y)/t, v − x⟩ ≤ ⟨F(y), d⟩. So there is no solution
// within reach if, for a huge t, the left side exceeds the right on all of the set. The text
// allows for an F that is not monotone, and for a solution further out still.
func PushesAlongRay(f Operator, set SupportedSet, x, direction []float64, tolerance float64) error {
	r := newRay(f, set, x, slices.Clone(direction), disturbance)
	if !normalise(r.d, 0) {
		return nil
	}
	fx := make([]float64, len(x))
	if ok, err := r.evaluate(fx, 0, 0); !ok {
		return err
	}
	size := max(vec.Norm(x), 1)
	slope := vec.Dot(fx, r.d)
	push, err := r.netPush(set, fx, -slope, size)
	if err != nil || !(push > tolerance) {
		return err
	}
	// It is not enough that the slope stays negative, since the other variables can take
	// away all but the net push.
	for t := horizon * size; t > max(rayStart, vec.Epsilon*vec.Norm(x)); t /= rayStride {
		if ok, err := r.staysBelow(t, slope+push/2); !ok {
			return err
		}
	}
	return diverged("F keeps pushing x away%s as far as it was followed, a distance of %.0e, %s", check.Along(r.d), horizon*size, advice)
}

// StopsAhead reports whether F turns back somewhere beyond x, along a recession direction near
// the given one. Iterates that have gone far may then still be on their way to a solution,
// so a caller that can evaluate F should ask this before it accepts the verdict of RanAway.
// It evaluates F only in the set, some tens of times.
func StopsAhead(f Operator, set Set, x, direction []float64) (bool, error) {
	// A direction taken from iterates has few digits, and its error alone can make F seem to
	// turn back far out. A real turn survives a disturbance as large as that error.
	const iterateError = 1e-4
	d, err := recessionNear(set, x, direction)
	if d == nil {
		return false, err
	}
	r := newRay(f, set, x, d, iterateError)
	for t := vec.Norm(x); t > 0 && t < horizon*max(vec.Norm(x), 1); t *= rayStride {
		if ok, err := r.evaluate(r.fy, t, 0); !ok {
			return false, err
		}
		slope := vec.Dot(r.fy, d)
		if slope > 0 {
			rounding, err := r.isRounding(t, slope, slope)
			if err != nil {
				return false, err
			}
			if !rounding {
				return true, nil
			}
		}
	}
	return false, nil
}

// A ray is the points x + td, for a unit vector d.
type ray struct {
	f                     Operator
	set                   Set
	x, d                  []float64
	disturbance           float64 // the share by which a probe changes each element of d
	y, fy, other, scratch []float64
}

func newRay(f Operator, set Set, x, d []float64, disturbance float64) *ray {
	r := &ray{f: f, set: set, x: x, d: d, disturbance: disturbance}
	vec.Make(len(x), &r.y, &r.fy, &r.other, &r.scratch)
	return r
}

// evaluate sets dst to F at the distance t, with the direction disturbed unless pattern is
// 0. It reports false if the ray has left the set there, or if F is not finite.
func (r *ray) evaluate(dst []float64, t float64, pattern int) (bool, error) {
	for j, d := range r.d {
		if pattern > 0 {
			d *= 1 + r.disturbance*(2*vec.Quasirandom(j+pattern*len(r.d))-1)
		}
		r.y[j] = r.x[j] + t*d
	}
	if !vec.AllFinite(r.y) {
		return false, nil
	}
	if t > 0 && !r.set.Holds(r.y) {
		copy(r.scratch, r.y)
		if err := r.set.ProjectInPlace(r.y); err != nil {
			return false, fatal(err)
		}
		if vec.Distance(r.y, r.scratch) > (maxDeviation+r.disturbance)*t+NormalError*vec.Norm(r.x) {
			return false, nil
		}
	}
	err := r.f(dst, r.y)
	return err == nil && vec.AllFinite(dst), err
}

// netPush returns the push at x, less the most that a move within the set could take away from it.
// A move can do so through elements of F that grow in proportion to t. For example, if the ray
// violates a constraint, the row of its multiplier grows, and a larger multiplier resists the push.
func (r *ray) netPush(set Support, fx []float64, push, size float64) (float64, error) {
	t := horizon * size
	if ok, err := r.evaluate(r.fy, t, 0); !ok {
		return 0, err
	}
	if ok, err := r.evaluate(r.other, t, 1); !ok {
		return 0, err
	}
	growth := Form{G: make([]float64, len(fx)), Noise: make([]float64, len(fx)), X: r.x, Level: math.Abs(push)}
	for j, v := range r.fy {
		g := (v - fx[j]) / t
		noise := directionError/r.disturbance*math.Abs(r.other[j]-v)/t + math.Abs(push)/(maxBalanceDistance*size)
		if math.Abs(g) > noise {
			growth.G[j], growth.Noise[j] = g, noise
		}
	}
	if vec.Norm(growth.G) == 0 {
		return push, nil
	}
	least, err := set.Least(growth)
	return push + least - vec.Dot(growth.G, r.x), err
}

// staysBelow reports whether ⟨F, d⟩ is below limit at the distance t. Far beyond x it may
// exceed the limit by its own rounding, which grows with t where terms of F cancel.
func (r *ray) staysBelow(t, limit float64) (bool, error) {
	if ok, err := r.evaluate(r.fy, t, 0); !ok {
		return false, err
	}
	slope := vec.Dot(r.fy, r.d)
	if slope < limit {
		return true, nil
	}
	// A solution may lie as far off as x is large, so there the push has to be seen.
	if t < rayStride*farFactor*vec.Norm(r.x) {
		return false, nil
	}
	return r.isRounding(t, slope, slope-limit)
}

// isRounding reports whether an excess in the slope at the distance t may be rounding, because
// disturbing the direction changes the slope by a comparable amount.
func (r *ray) isRounding(t, slope, excess float64) (bool, error) {
	const (
		probes = 4  // A single one may round as the ray itself does, by chance.
		safety = 64 // The probes see only a sample of the errors.
	)
	for pattern := 1; pattern <= probes; pattern++ {
		if ok, err := r.evaluate(r.other, t, pattern); !ok {
			return false, err
		}
		if excess <= safety*math.Abs(vec.Dot(r.other, r.d)-slope) {
			return true, nil
		}
	}
	return false, nil
}
