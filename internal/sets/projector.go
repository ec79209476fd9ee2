package sets

import (
	"github.com/vi/vi/internal/certify"
	"github.com/vi/vi/internal/check"
	"github.com/vi/vi/internal/space"
	"github.com/vi/vi/internal/vec"
)

// A Projector is the set C of a solve. It projects in the solve's norm and counts the
// projections. On a box it takes a step and projects it in one pass over the vectors.
type Projector struct {
	set    Set
	traits Traits
	space  *space.Space
	arena  *vec.Arena
	n      int

	z          []float64 // the point that Step or ProjectInPlace last projected; nil for a box
	errorBound float64
	count      int
	shape      *Shape     // made when first needed
	bounds     vec.Bounds // those of shape
}

// NewProjector returns a projector for vectors of length n, in the norm of the space in.
func NewProjector(set Set, n int, in *space.Space, arena *vec.Arena) Projector {
	p := Projector{space: in, arena: arena, n: n}
	p.Rebind(set)
	return p
}

// Rebind replaces the set by the same set bound for the space's current weights.
func (p *Projector) Rebind(set Set) {
	p.set = set
	p.traits = set.Traits(p.n)
	if !p.traits.Box && p.z == nil {
		p.z = p.arena.Take(p.n)
	}
}

// Set returns the bound set.
func (p *Projector) Set() Set { return p.set }

// Traits returns the set's traits.
func (p *Projector) Traits() *Traits { return &p.traits }

// Shape returns the set's description, which the caller must not change.
func (p *Projector) Shape() *Shape {
	if p.shape == nil {
		p.shape = ShapeOf(p.set, p.n)
		p.bounds = vec.Bounds{Lower: p.shape.Lower, Upper: p.shape.Upper}
	}
	return p.shape
}

// Bounds returns the bounds of the set's Shape. For a box it does not build the Shape.
func (p *Projector) Bounds() *vec.Bounds {
	if p.traits.Box {
		return &p.traits.Bounds
	}
	p.Shape() // sets p.bounds
	return &p.bounds
}

// Count returns the number of projections so far.
func (p *Projector) Count() int { return p.count }

// AddCount counts projections onto the same set that were made elsewhere.
func (p *Projector) AddCount(projections int) { p.count += projections }

// ErrorBound returns the error bound of the last projection.
func (p *Projector) ErrorBound() float64 { return p.errorBound }

// Project sets dst = P_C(x).
func (p *Projector) Project(dst, x []float64) error {
	return p.ProjectWithWeights(p.space.Weights(), dst, x)
}

// ProjectWithWeights is Project in the norm with weights w. Only a stateless set takes weights
// other than those it was bound with.
func (p *Projector) ProjectWithWeights(w, dst, x []float64) (err error) {
	p.count++
	p.errorBound, err = p.set.Apply(dst, x, w)
	return err
}

// Step sets dst = P_C(x − τv).
func (p *Projector) Step(dst, x []float64, tau float64, v []float64) error {
	if p.traits.Box {
		p.count++
		finite := p.traits.Bounds.ClampStep(dst, x, tau, v)
		if !finite {
			return check.ErrOverflow
		}
		return nil
	}
	finite := vec.Mix(p.z, 1, x, -tau, v)
	if !finite {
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

// ProjectNearLast is ProjectInPlace for a v that is near last, the result of the latest
// Step or ProjectInPlace. It first adds to v the normal vector z − last of that projection.
// Otherwise v would lie on the face of last only up to rounding, and a warm-started
// active-set method would drop the constraints of that face.
func (p *Projector) ProjectNearLast(v, last []float64) error {
	if !p.traits.Box {
		vec.Mix(v, 1, v, -1, last)
		vec.Mix(v, 1, v, 1, p.z)
	}
	return p.ProjectInPlace(v)
}

// The methods below let package certify check a certificate against the set.

// Least returns a lower bound on the linear form f over the set, or −Inf. The set must
// be bound in the Euclidean norm.
func (p *Projector) Least(f certify.Form) (float64, error) {
	least, projections, err := leastOn(p.set, f)
	p.count += projections
	return least, err
}

// Open reports whether variable i may be unbounded in the direction of sign.
func (p *Projector) Open(i int, sign float64) bool { return p.Shape().Open(i, sign) }

// Holds reports whether x is known to lie in the set. The bounds must hold exactly,
// because F may be undefined beyond them.
func (p *Projector) Holds(x []float64) bool {
	shape := p.Shape()
	for i, v := range x {
		if !(shape.Lower[i] <= v && v <= shape.Upper[i]) {
			return false
		}
	}
	return !shape.opaque && p.set.Contains(x, 0)
}
