package sets

import (
	"math"

	"github.com/vi/vi/internal/vec"
)

// calm keeps a few huge entries of a point from drowning the others in rounding.
//
// If the projection puts a variable on a bound, pushing it harder against that
// bound changes nothing. So entries far beyond their bounds are brought near
// first, and the result stands if it has those variables on their bounds.
type calm struct {
	bounds vec.Bounds
	near   []float64
}

const (
	hugeBy = 1e5 // an entry this far beyond the rest costs them five digits
	nearBy = 1e2 // and this far still holds it on its bound, in most cases
)

type projector interface {
	nearest(dst, x []float64) (slack float64, err error)
}

func (c *calm) project(p projector, dst, x, w []float64) (float64, error) {
	if c.bounds.Lower == nil && c.bounds.Upper == nil {
		return p.nearest(dst, x)
	}
	// The size of the rest is that of the clamped point and of the lesser pushes.
	var size, top float64
	for i, v := range x {
		held, root := c.clamp(i, v), vec.Root(w, i)
		size, top = max(size, math.Abs(held)*root), max(top, math.Abs(v-held)*root)
	}
	if top <= hugeBy*size {
		return p.nearest(dst, x)
	}
	for i, v := range x {
		if push := math.Abs(v-c.clamp(i, v)) * vec.Root(w, i); push*hugeBy < top {
			size = max(size, push)
		}
	}
	if size == 0 {
		return p.nearest(dst, x)
	}
	c.near = append(c.near[:0], x...)
	for i, v := range x {
		if held, reach := c.clamp(i, v), nearBy*size/vec.Root(w, i); math.Abs(v-held) > reach {
			c.near[i] = held + math.Copysign(reach, v-held)
		}
	}
	slack, err := p.nearest(dst, c.near)
	for i, v := range x {
		if err == nil && c.near[i] != v && math.Abs(dst[i]-c.clamp(i, v)) > 4*vec.Epsilon*math.Abs(dst[i]) {
			return p.nearest(dst, x)
		}
	}
	return slack, err
}

func (c *calm) clamp(i int, v float64) float64 {
	lower, upper := c.bounds.At(i)
	return vec.Clamp(v, lower, upper)
}
