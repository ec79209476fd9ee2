package vi

import (
	"github.com/vi/vi/internal/check"
	"github.com/vi/vi/internal/sets"
	"github.com/vi/vi/internal/vec"
)

// A ConvexSet is a closed convex set C, given by its projection.
//
// The solvers pass slices of equal length that do not overlap. Project must set every
// element of dst, must not change x, and must not keep either slice after it returns. An
// error ends the solve. The built-in sets also allow dst and x to overlap, and are safe
// for concurrent use.
type ConvexSet interface {
	// Project sets dst to P_C(x), the point of C nearest to x.
	Project(dst, x []float64) error
}

// A WeightedSet can also project in a weighted norm, so that a solve can scale its
// variables, by [Settings].Weights or by weights that it learns. Every built-in set is one.
type WeightedSet interface {
	ConvexSet
	// ProjectWeighted sets dst to the point v of C with the least Σ wᵢ(vᵢ − xᵢ)².
	//
	// Before a solve uses weights that it has learned, it tries them in one call at x = 0.
	// An error from that call tells the solve not to use them, and does not end it.
	ProjectWeighted(dst, x, w []float64) error
}

// ProjectFunc lets an ordinary function serve as a [ConvexSet].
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
func (u Unconstrained) Project(dst, x []float64) error {
	return projectStateless(u.boundForm(), dst, x, nil)
}

// ProjectWeighted sets dst to the point v of the set with the least Σ wᵢ(vᵢ − xᵢ)².
func (u Unconstrained) ProjectWeighted(dst, x, w []float64) error {
	return projectStateless(u.boundForm(), dst, x, w)
}

func (Unconstrained) bind(binding) (sets.Set, error) { return sets.Everything, nil }

func (u Unconstrained) boundForm() sets.Box { return sets.Box{} }

// Orthant is {x : x ≥ 0}. The problem is then one of complementarity:
// x ≥ 0, F(x) ≥ 0 and xᵢFᵢ(x) = 0.
type Orthant struct{}

// Project sets dst to the point of the set nearest to x.
func (o Orthant) Project(dst, x []float64) error { return projectStateless(o.boundForm(), dst, x, nil) }

// ProjectWeighted sets dst to the point v of the set with the least Σ wᵢ(vᵢ − xᵢ)².
func (o Orthant) ProjectWeighted(dst, x, w []float64) error {
	return projectStateless(o.boundForm(), dst, x, w)
}

func (Orthant) bind(binding) (sets.Set, error) { return sets.Orthant, nil }

func (o Orthant) boundForm() sets.Box { return sets.Box{Bounds: vec.Bounds{NonNegative: true}} }

// Box is {x : Lower ≤ x ≤ Upper}. A bound may be infinite. If Lower or Upper is nil, no
// variable is bounded on that side.
type Box struct{ Lower, Upper []float64 }

// Project sets dst to the point of the set nearest to x.
func (b Box) Project(dst, x []float64) error { return projectStateless(b.boundForm(), dst, x, nil) }

// ProjectWeighted sets dst to the point v of the set with the least Σ wᵢ(vᵢ − xᵢ)².
func (b Box) ProjectWeighted(dst, x, w []float64) error {
	return projectStateless(b.boundForm(), dst, x, w)
}

func (b Box) bind(to binding) (sets.Set, error) { return bindStateless(b.boundForm(), to) }

func (b Box) boundForm() sets.Box {
	return sets.Box{Bounds: vec.Bounds{Lower: b.Lower, Upper: b.Upper}}
}
