package sets

import (
	"math"

	"github.com/vi/vi/internal/vec"
)

// A violationClipper keeps a few entries that lie very far beyond their bounds from ruining
// the accuracy of a projection. The rounding error of a general projection is relative to
// the largest entry of the point, so an entry of −1e15 leaves the others no correct digit.
//
// If the projection puts a variable on a bound, moving that variable further beyond the
// bound does not change the projection. So the clipper first shortens the huge violations,
// and projects that point. The result is right if it has each clipped variable on its bound.
// If it does not, the clipper projects the original point after all.
type violationClipper struct {
	bounds  vec.Bounds // bounds that hold on the whole set
	clipped []float64
}

// These are ratios of a violation to the size of the rest of the point.
const (
	hugeViolation    = 1e5 // One this large costs the other entries five digits.
	clippedViolation = 1e2 // One this large usually still holds its variable on the bound.
)

// An unclippedProjector is a set whose Apply goes through a violationClipper.
type unclippedProjector interface {
	projectUnclipped(dst, x []float64) (errorBound float64, err error)
}

// project sets dst to the projection of x by p, whose norm has the weights w.
func (c *violationClipper) project(p unclippedProjector, dst, x, w []float64) (errorBound float64, err error) {
	limit, needed := c.violationLimit(x, w)
	if !needed {
		return p.projectUnclipped(dst, x)
	}
	c.clipped = append(c.clipped[:0], x...)
	for i, v := range x {
		bound := c.clamp(i, v)
		allowed := limit / vec.Root(w, i)
		if math.Abs(v-bound) > allowed {
			c.clipped[i] = bound + math.Copysign(allowed, v-bound)
		}
	}
	errorBound, err = p.projectUnclipped(dst, c.clipped)
	if err == nil && c.leftItsBound(dst, x) {
		return p.projectUnclipped(dst, x)
	}
	return errorBound, err
}

// violationLimit returns the weighted length to which violations should be clipped, and
// whether x needs clipping at all.
func (c *violationClipper) violationLimit(x, w []float64) (limit float64, needed bool) {
	if c.bounds.Lower == nil && c.bounds.Upper == nil {
		return 0, false
	}
	var size, worst float64
	for i, v := range x {
		clamped, root := c.clamp(i, v), vec.Root(w, i)
		size = max(size, math.Abs(clamped)*root)
		worst = max(worst, math.Abs(v-clamped)*root)
	}
	if worst <= hugeViolation*size {
		return 0, false
	}
	// Violations far smaller than the worst belong to the rest of the point.
	for i, v := range x {
		violation := math.Abs(v-c.clamp(i, v)) * vec.Root(w, i)
		if violation*hugeViolation < worst {
			size = max(size, violation)
		}
	}
	return clippedViolation * size, size != 0
}

// leftItsBound reports whether any variable of x that was clipped is off its bound in y.
func (c *violationClipper) leftItsBound(y, x []float64) bool {
	for i, v := range x {
		if c.clipped[i] != v && math.Abs(y[i]-c.clamp(i, v)) > 4*vec.Epsilon*math.Abs(y[i]) {
			return true
		}
	}
	return false
}

func (c *violationClipper) clamp(i int, v float64) float64 {
	lower, upper := c.bounds.At(i)
	return vec.Clamp(v, lower, upper)
}
