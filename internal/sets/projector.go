package sets

import (
	"github.com/vi/vi/internal/check"
	"github.com/vi/vi/internal/space"
	"github.com/vi/vi/internal/vec"
)

// A Projector is the set C of a solve. It counts the projections, and fuses
// those onto a box with the step before them.
type Projector struct {
	set    Set
	traits Traits
	space  *space.Space
	arena  *vec.Arena
	n      int

	z     []float64 // the point last projected; a box needs none
	slack float64
	count int
	shape *Shape
}

// NewProjector returns a projector for vectors of length n.
func NewProjector(set Set, n int, in *space.Space, arena *vec.Arena) Projector {
	p := Projector{space: in, arena: arena, n: n}
	p.Rebind(set)
	return p
}

// Rebind takes the same set, bound for the space as it now is.
func (p *Projector) Rebind(set Set) {
	if p.set, p.traits = set, set.Traits(p.n); !p.traits.Box && p.z == nil {
		p.z = p.arena.Take(p.n)
	}
}

// Set returns the bound set.
func (p *Projector) Set() Set { return p.set }

// Traits returns the set's traits.
func (p *Projector) Traits() *Traits { return &p.traits }

// Shape returns the set's description, which is not to be changed.
func (p *Projector) Shape() *Shape {
	if p.shape == nil {
		p.shape = ShapeOf(p.set, p.n)
	}
	return p.shape
}

// Bounds returns those of the Shape, which a box has at hand.
func (p *Projector) Bounds() *vec.Bounds {
	if !p.traits.Box && p.traits.Bounds.Lower == nil {
		p.traits.Bounds = vec.Bounds{Lower: p.Shape().Lower, Upper: p.Shape().Upper}
	}
	return &p.traits.Bounds
}

// Count returns the number of projections so far.
func (p *Projector) Count() int { return p.count }

// AddCount counts projections onto the same set that were made elsewhere.
func (p *Projector) AddCount(projections int) { p.count += projections }

// ErrorBound returns the error of the last projection.
func (p *Projector) ErrorBound() float64 { return p.slack }

// Project sets dst = P_C(x).
func (p *Projector) Project(dst, x []float64) error { return p.ProjectIn(p.space.Weights(), dst, x) }

// ProjectIn is Project with other weights, which only a plain set takes.
func (p *Projector) ProjectIn(w, dst, x []float64) (err error) {
	p.count++
	p.slack, err = p.set.Apply(dst, x, w)
	return err
}

// Step sets dst = P_C(x − τv).
func (p *Projector) Step(dst, x []float64, tau float64, v []float64) error {
	if p.traits.Box {
		if p.count++; !p.traits.Bounds.ClampStep(dst, x, tau, v) {
			return check.ErrOverflow
		}
		return nil
	}
	if !vec.Mix(p.z, 1, x, -tau, v) {
		return check.ErrOverflow
	}
	return p.Project(dst, p.z)
}

// ProjectInPlace replaces v by P_C(v).
func (p *Projector) ProjectInPlace(v []float64) error {
	if p.traits.Box {
		return p.Project(v, v)
	}
	copy(p.z, v)
	return p.Project(v, p.z)
}

// ProjectNearLast is Pull for a v that is near last, the latest projection. It adds the
// normal there first: v lies on the face of last only up to rounding, where a
// warm active set would fall apart.
func (p *Projector) ProjectNearLast(v, last []float64) error {
	if !p.traits.Box {
		vec.Mix(v, 1, v, -1, last)
		vec.Mix(v, 1, v, 1, p.z)
	}
	return p.ProjectInPlace(v)
}
