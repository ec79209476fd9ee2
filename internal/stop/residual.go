package stop

import (
	"math"
	"slices"

	"github.com/vi/vi/internal/sets"
	"github.com/vi/vi/internal/vec"
)

// natural is the natural residual ‖x − P_C(x − F(x))‖₂ of a point, computed in two ways.
type natural struct {
	plain       float64 // as written, which overlooks an F too small to change x
	compensated float64 // with the part of F that was rounded away in x − F(x) put back
	errorBound  float64 // the error of the projection
}

// naturalResidual returns the natural residual of x, where F is fx. z and p are work space.
func naturalResidual(set sets.Map, x, fx, z, p []float64) (r natural, err error) {
	if !vec.Mix(z, 1, x, -1, fx) {
		return natural{plain: math.Inf(1), compensated: math.Inf(1)}, nil
	}
	r.errorBound, err = set.Apply(p, z, nil)
	if err != nil {
		return r, err
	}
	plain, compensated := p, z // each element is read before it is overwritten
	for i, v := range x {
		if math.Abs(fx[i]) < math.Abs(v) {
			compensated[i] = (z[i] - p[i]) + fx[i]
		} else {
			compensated[i] = v - p[i]
		}
		plain[i] = v - p[i]
	}
	if c, ok := set.(sets.Set); ok {
		if traits := c.Traits(len(x)); traits.Box {
			for i, v := range x {
				compensated[i] = boxResidual(&traits.Bounds, i, v, fx[i])
			}
		}
	}
	r.plain, r.compensated = vec.Norm(plain), vec.Norm(compensated)
	return r, nil
}

// boxResidual returns element i of the natural residual on a box, in a form that does not
// compute x − f and so loses nothing of f.
func boxResidual(bounds *vec.Bounds, i int, x, f float64) float64 {
	lower, upper := bounds.At(i)
	return vec.Clamp(f, x-upper, x-lower)
}

// Residual returns the natural residual of x, where F is fx, for whoever checks a point. It
// neither overlooks an F that is lost in the rounding of x − F, nor counts that rounding
// itself. z and p are work space.
func Residual(set sets.Map, x, fx, z, p []float64) (float64, error) {
	r, err := naturalResidual(set, x, fx, z, p)
	tau := vec.Norm(x) / vec.Norm(fx)
	mayHaveLostF := r.compensated > r.plain && tau > 1 && !math.IsInf(tau, 1)
	if err != nil || !mayHaveLostF {
		return max(r.plain, r.compensated), err
	}
	// The step τF is as long as x, so it loses nothing of F. Since τ > 1, its residual
	// divided by τ is a lower bound on the natural residual.
	longStep := slices.Clone(fx)
	vec.Times(longStep, tau)
	long, err := naturalResidual(set, x, longStep, z, p)
	if err != nil {
		return r.compensated, ignoreRecoverable(err)
	}
	return max(r.plain, min(r.compensated, long.compensated/tau)), nil
}
