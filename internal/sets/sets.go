// Package sets holds the one form that every set and map takes inside a solve.
// Package vi binds its public types to it, for one dimension and norm.
package sets

import (
	"math"
	"slices"

	"github.com/vi/vi/internal/vec"
)

// A Map is a projection or a nonexpansive map, checked and ready. It may keep
// state from call to call, so it belongs to one goroutine.
type Map interface {
	// Apply is given the weights that the map was bound with, or any if it is
	// plain. An iterative method returns a bound on its error, and an exact one 0.
	Apply(dst, x, w []float64) (slack float64, err error)

	// AdjustWeights changes w to nearby weights in whose norm the map can be bound, and
	// has the same fixed points. Equal weights always will do.
	AdjustWeights(w []float64)
}

// A Set is a Map that projects, and what the set can say of itself.
type Set interface {
	Map
	Traits(n int) Traits

	// Describe adds the set to s, as the variables from at up to at+n.
	Describe(s *Shape, at, n int)

	// Contains tests x against the set's definition, with no projection. Each
	// constraint may be missed by a small share of its own terms, or by a
	// distance of slack.
	Contains(x []float64, slack float64) bool
}

// Traits are the facts about a set that cost nothing to find.
type Traits struct {
	Stateless     bool // it has no state, runs no user code, and neither fails nor has slack
	Box           bool // it is just Bounds
	Bounds        vec.Bounds
	ExactBounds   bool // it has bounds that its projections meet exactly
	Curved        bool // it is no polyhedron, or is not known to be one
	Conic         bool // it is made of cones and boxes, whose derivatives are known
	NoUpperBounds bool // and has no upper bounds

	// These are nanoseconds on a typical core.
	Cost       float64 // of a projection late in a solve
	Derivative float64 // of Derive; +Inf if a block is too large
}

// differenced returns t for a set of n variables whose derivative is not known.
func (t Traits) differenced(n int) Traits {
	if t.Derivative = float64(n) * (t.Cost + 10*float64(n)); n > MaxBlock {
		t.Derivative = math.Inf(1)
	}
	return t
}

// leeway is the share of a constraint's terms by which Contains lets it be
// missed. Iterative projections seldom do worse.
const leeway = 2e-10

// A StatelessSet set needs no set-up, so a direct call can use it without allocating.
type StatelessSet interface {
	Set
	Check(n int) error
}

// anyWeights is embedded by sets that can project in every diagonal norm.
type anyWeights struct{}

func (anyWeights) AdjustWeights([]float64) {}

// level sets all of w to its geometric mean.
func level(w []float64) {
	if len(w) == 2 { // a contact
		vec.Fill(w, math.Sqrt(w[0])*math.Sqrt(w[1]))
		return
	}
	sum := 0.0
	for _, v := range w {
		sum += math.Log(v)
	}
	vec.Fill(w, math.Exp(sum/float64(len(w))))
}

// EqualWeights reports whether the weights w, which may be nil, are all equal. Such
// weights move no nearest point.
func EqualWeights(w []float64) bool { return w == nil || slices.Min(w) == slices.Max(w) }

// Release ends the use of m. It is optional, and saves the next user allocations.
func Release(m Map) {
	if r, ok := m.(interface{ Release() }); ok {
		r.Release()
	}
}

// IsStateless reports whether m projects onto a plain set of n variables.
func IsStateless(m Map, n int) bool {
	set, ok := m.(Set)
	return ok && set.Traits(n).Stateless
}
