package sets

import (
	"cmp"
	"math"
	"slices"

	"github.com/vi/vi/internal/vec"
)

// This file holds the cutting-plane method for the projection onto convex inequalities. It
// keeps linearisations from many points, so unlike sqp.go it converges at a kink.

// A cuttingPlane is the linearisation of one function at one point.
type cuttingPlane struct {
	function   int
	at, normal []float64
}

// cuttingPlanes projects z onto more and more half-spaces. Each is the most violated
// linearisation at the projection so far. It returns the last projection and a bound on its
// error.
func (s *sqp) cuttingPlanes() (y []float64, errorBound float64, err error) {
	active := s.planes
	active.reset()
	y = slices.Clone(s.z)
	planes := map[int]cuttingPlane{}
	maxPlanes := 2000 + 100*min(len(y), 200) // The method converges more slowly in more variables.
	for id := range maxPlanes {
		if err := s.ctx.Err(); err != nil {
			return nil, 0, err
		}
		if err := s.linearize(y); err != nil {
			return nil, 0, err
		}
		size, violation := vec.Norm(y), slices.Max(s.violations)
		if violation <= 4*vec.Epsilon*size || len(active.ids)*len(y) > maxCutEntries {
			break
		}
		i := slices.Index(s.violations, violation)
		planes[id] = cuttingPlane{i, slices.Clone(y), slices.Clone(s.normals.Row(i))}
		result := active.enforce(y, s.normals.Row(i), s.offsets[i], id, cutTol*size)
		if result == contradicted {
			source := func(id int) (int, []float64) { return planes[id].function, planes[id].at }
			if err := s.certifyEmpty(y, id, source); err != nil {
				return nil, 0, err
			}
		}
		if result != added {
			break
		}
		pruneInactive(planes, active)
	}
	active.restart(y, s.z)
	if err := s.linearize(y); err != nil {
		return nil, 0, err
	}
	// y is the projection of z onto a larger set. So if it is δ outside the true set, it is
	// within about √(2δ·Σλᵢ) of the true projection.
	violation := max(slices.Max(s.violations), 0) + vec.Epsilon*vec.Norm(y)
	errorBound = violation + math.Sqrt(2*violation)*math.Sqrt(active.sumMultipliers())
	return y, min(errorBound, s.piecewiseLinearErrorBound(y, planes, violation)), nil
}

// piecewiseLinearErrorBound is a far smaller error bound where the functions are piecewise
// linear. The active planes pass through y. One whose function is linear next to y is
// therefore a true linearisation at y, and adds no error. Any other adds its multiplier times
// the distance of its normal from the function's normal at y.
func (s *sqp) piecewiseLinearErrorBound(y []float64, planes map[int]cuttingPlane, violation float64) float64 {
	const (
		amplification = 100  // Rounding errors grow by up to this much in the planes' factors.
		probeStep     = 1e-7 // This relative step is well above rounding, and seldom reaches another kink.
		deflection    = 0.01 // This turns the probes far enough aside to leave a kink.
	)
	errorBound := amplification * violation
	step := probeStep * (vec.Norm(y) + vec.Norm(s.z))
	near, far, direction := make([]float64, len(y)), make([]float64, len(y)), make([]float64, len(y))
	for j, id := range s.planes.ids {
		// Take the normal at two points, in about the direction of where the plane was made.
		plane := planes[id]
		vec.Mix(direction, 1, plane.at, -1, y)
		vec.Times(direction, 1/cmp.Or(vec.Norm(direction), 1))
		for i := range direction {
			r := vec.Quasirandom(i + j)
			direction[i] += math.Copysign(deflection+deflection*r, r-0.5) / math.Sqrt(float64(len(y)))
		}
		for k, normal := range [...][]float64{near, far} {
			vec.Mix(s.scratch, 1, y, float64(k+1)*step, direction)
			if _, err := s.linearizeOne(plane.function, normal, s.scratch); err != nil {
				return math.Inf(1)
			}
		}
		if vec.Distance(near, far) <= roundingError { // The function is linear there.
			continue
		}
		atY := near
		if _, err := s.linearizeOne(plane.function, atY, y); err != nil {
			return math.Inf(1)
		}
		errorBound += s.planes.lambda[j] * vec.Distance(atY, plane.normal)
	}
	return errorBound
}
