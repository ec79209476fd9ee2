package vi

import (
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
	ProjectWeighted(dst, x, w []float64) error
}

// ProjectFunc makes a function a [ConvexSet].
type ProjectFunc func(dst, x []float64) error

// Project calls p.
func (p ProjectFunc) Project(dst, x []float64) error {
	if p == nil {
		return invalid("the ProjectFunc is nil")
	}
	return p(dst, x)
}

// A boxSet projects by clamping, which the engine fuses with the step before it.
type boxSet interface{ bounds() vec.Bounds }

// Unconstrained is the whole space. The problem is then F(x) = 0.
type Unconstrained struct{}

// Project sets dst to the point of the set nearest to x.
func (u Unconstrained) Project(dst, x []float64) error { return projectPlain(u, dst, x, nil) }

// ProjectWeighted is Project in the norm with weights w.
func (u Unconstrained) ProjectWeighted(dst, x, w []float64) error { return projectPlain(u, dst, x, w) }

func (Unconstrained) check(int) error    { return nil }
func (Unconstrained) bounds() vec.Bounds { return vec.Bounds{} }

func (Unconstrained) apply(dst, x, _ []float64) (float64, error) {
	copy(dst, x)
	return 0, nil
}

// Orthant is {x : x ≥ 0}. The problem is then one of complementarity:
// x ≥ 0, F(x) ≥ 0 and xᵢFᵢ(x) = 0.
type Orthant struct{}

// Project sets dst to the point of the set nearest to x.
func (o Orthant) Project(dst, x []float64) error { return projectPlain(o, dst, x, nil) }

// ProjectWeighted is Project in the norm with weights w.
func (o Orthant) ProjectWeighted(dst, x, w []float64) error { return projectPlain(o, dst, x, w) }

func (Orthant) check(int) error    { return nil }
func (Orthant) bounds() vec.Bounds { return vec.Bounds{NonNegative: true} }

func (o Orthant) apply(dst, x, _ []float64) (float64, error) {
	o.bounds().Clamp(dst, x)
	return 0, nil
}

// Box is {x : Lower ≤ x ≤ Upper}. A bound may be infinite, and a nil side is.
type Box struct{ Lower, Upper []float64 }

// Project sets dst to the point of the set nearest to x.
func (b Box) Project(dst, x []float64) error { return projectPlain(b, dst, x, nil) }

// ProjectWeighted is Project in the norm with weights w.
func (b Box) ProjectWeighted(dst, x, w []float64) error { return projectPlain(b, dst, x, w) }

func (b Box) check(n int) error  { return checkBounds("Box", b.bounds(), n) }
func (b Box) bounds() vec.Bounds { return vec.Bounds{Lower: b.Lower, Upper: b.Upper} }

func (b Box) apply(dst, x, _ []float64) (float64, error) {
	b.bounds().Clamp(dst, x)
	return 0, nil
}
