// Package sets holds the convex sets and nonexpansive maps in the form that a solve uses.
// Package vi binds each of its public types to this form, which means that it checks the
// arguments and prepares the projection for one dimension and one norm.
//
// Begin with the interfaces Map and Set in this file, and then read ball.go, a short
// example of a set. A solve reaches its set through a Projector.
//
// Each set has one file, with its formula, checks, projection, derivative and support
// function. A long algorithm has a file of its own, which is named for it. To add a set,
// write a type that implements Set: there is no list to extend. If it also implements
// conicSet or supportedSet, its closed forms replace the general methods of derivative.go
// and support.go.
//
// Throughout the package, w holds the weights of the norm √Σ wᵢvᵢ², and a nil w stands
// for ones. The callers of a projection have checked that lengths agree, that values are
// finite, and that dst does not overlap x.
package sets

import (
	"fmt"

	"github.com/vi/vi/internal/certify"
	"github.com/vi/vi/internal/check"
	"github.com/vi/vi/internal/vec"
)

// A Map is a projection or a nonexpansive map that has been bound. It may keep
// state from call to call, so it belongs to one goroutine.
type Map interface {
	// Apply sets dst to the image of x. The weights w must be those that the map was
	// bound with, except that a stateless set takes any. An iterative method returns a
	// bound on the error in dst, or its best estimate of one. An exact method returns 0.
	Apply(dst, x, w []float64) (errorBound float64, err error)

	// AdjustWeights changes w to nearby weights in whose norm the map can be bound, and
	// has the same fixed points. Equal weights always qualify.
	AdjustWeights(w []float64)
}

// A Set is a closed convex set. Its Apply is the projection onto it.
type Set interface {
	Map

	// Traits returns the traits of the set in n variables.
	Traits(n int) Traits

	// Describe adds the set's bounds, rows and cones to s, on the n variables that begin
	// at index at.
	Describe(s *Shape, at, n int)

	// Contains tests x against the set's definition, with no projection. x may violate
	// each constraint by the distance distanceTol, plus containsRelTol times the size of
	// the constraint's terms.
	Contains(x []float64, distanceTol float64) bool
}

// A StatelessSet needs no set-up, so a single projection can use it without allocating.
type StatelessSet interface {
	Set

	// Check returns an error if the set's fields are invalid for n variables, or if
	// the set is empty.
	Check(n int) error
}

// Traits are the facts about a set that cost nothing to find.
type Traits struct {
	Stateless     bool       // The projection is exact, keeps no state, runs no user code and cannot fail.
	Box           bool       // The set is exactly Bounds.
	Bounds        vec.Bounds // The bounds of a Box.
	ExactBounds   bool       // The set has bounds that its projections meet with no rounding error.
	Curved        bool       // The set is not known to be a polyhedron.
	Conic         bool       // The set is a product of second-order cones and boxes.
	NoUpperBounds bool       // The set is Conic, and none of its variables has an upper bound.

	// The costs are estimates, in nanoseconds on a typical core.
	Cost           float64 // The cost of one projection late in a solve.
	DerivativeCost float64 // The cost of Differentiate, or +Inf if a block exceeds MaxBlock.
}

// ErrInexact is the ErrStalled of a projection that could not be made accurate
// at one point. The projection may succeed at another. An iterative projection leaves
// its best point in dst.
var ErrInexact = fmt.Errorf("%w", check.ErrStalled)

const (
	// containsRelTol is the violation that Contains allows, relative to the size of a
	// constraint's terms. Iterative projections seldom do worse.
	containsRelTol = 2e-10

	// maxRefinements limits the rounds of iterative refinement for a point far from the
	// set. Moving a point by 1e17 leaves a rounding error of 10, so the result is projected
	// again. Each round gains 16 digits, and floating point spans 632.
	maxRefinements = 40

	// parallelGrain is the fewest variables that are worth handing to another core.
	parallelGrain = 8192
)

// Release ends the use of m, so that a later binding can reuse its memory. Calling it is
// optional.
func Release(m Map) {
	if r, ok := m.(interface{ Release() }); ok {
		r.Release()
	}
}

// IsStateless reports whether m is the projection onto a stateless set of n variables.
func IsStateless(m Map, n int) bool {
	set, ok := m.(Set)
	return ok && set.Traits(n).Stateless
}

// checkSize checks that a radius or a sum is finite and not negative.
func checkSize(name string, size float64) error {
	if !vec.IsFinite(size) {
		return check.Invalid("%s is %v", name, size)
	}
	return certify.NegativeSize(name, size)
}
