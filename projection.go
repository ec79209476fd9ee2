package vi

import (
	"github.com/vi/vi/internal/check"
	"github.com/vi/vi/internal/sets"
	"github.com/vi/vi/internal/vec"
)

// A ConvexSet is a closed convex set C, known by its projection.
//
// The solvers pass slices of one length that do not overlap. Project must set
// all of dst, leave x as it is and keep neither. An error ends the solve.
// The built-in sets also allow dst and x to overlap, and concurrent use.
type ConvexSet interface {
	// Project sets dst to P_C(x), the point of C nearest to x.
	Project(dst, x []float64) error
}

// A WeightedSet can be used with [Settings].Weights. Every built-in set is one.
type WeightedSet interface {
	ConvexSet
	// ProjectWeighted sets dst to the point v of C with the least Σ wᵢ(vᵢ − xᵢ)².
	// Weights that a solve has learned are first tried at x = 0. An error from that one
	// call declines them, and does not end the solve.
	ProjectWeighted(dst, x, w []float64) error
}

// ProjectFunc makes a function a [ConvexSet].
type ProjectFunc func(dst, x []float64) error

// Project calls p.
func (p ProjectFunc) Project(dst, x []float64) error {
	if p == nil {
		return check.Invalid("the ProjectFunc is nil")
	}
	return p(dst, x)
}

// Unconstrained is the whole space. The problem is then F(x) = 0.
type Unconstrained struct{}

// Project sets dst to the point of the set nearest to x.
func (u Unconstrained) Project(dst, x []float64) error { return projectPlain(u.form(), dst, x, nil) }

// ProjectWeighted is Project in the norm with weights w.
func (u Unconstrained) ProjectWeighted(dst, x, w []float64) error {
	return projectPlain(u.form(), dst, x, w)
}

func (Unconstrained) bind(binding) (sets.Set, error) { return sets.Everything, nil }

func (u Unconstrained) form() sets.Box { return sets.Box{} }

// Orthant is {x : x ≥ 0}. The problem is then one of complementarity:
// x ≥ 0, F(x) ≥ 0 and xᵢFᵢ(x) = 0.
type Orthant struct{}

// Project sets dst to the point of the set nearest to x.
func (o Orthant) Project(dst, x []float64) error { return projectPlain(o.form(), dst, x, nil) }

// ProjectWeighted is Project in the norm with weights w.
func (o Orthant) ProjectWeighted(dst, x, w []float64) error { return projectPlain(o.form(), dst, x, w) }

func (Orthant) bind(binding) (sets.Set, error) { return sets.Orthant, nil }

func (o Orthant) form() sets.Box { return sets.Box{Bounds: vec.Bounds{NonNegative: true}} }

// Box is {x : Lower ≤ x ≤ Upper}. A bound may be infinite, and a nil side is.
type Box struct{ Lower, Upper []float64 }

// Project sets dst to the point of the set nearest to x.
func (b Box) Project(dst, x []float64) error { return projectPlain(b.form(), dst, x, nil) }

// ProjectWeighted is Project in the norm with weights w.
func (b Box) ProjectWeighted(dst, x, w []float64) error { return projectPlain(b.form(), dst, x, w) }

func (b Box) bind(to binding) (sets.Set, error) { return bindPlain(b.form(), to) }

func (b Box) form() sets.Box { return sets.Box{Bounds: vec.Bounds{Lower: b.Lower, Upper: b.Upper}} }
