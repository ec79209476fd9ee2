package vi

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/vi/vi/internal/check"
	"github.com/vi/vi/internal/sets"
	"github.com/vi/vi/internal/vec"
)

// Projection is the [NonexpansiveMap] that projects onto Set. Its fixed points are the
// points of Set. In a solve with Weights or an InnerProduct it projects in that norm.
type Projection struct{ Set ConvexSet }

// Map sets dst to the point of Set nearest to x.
func (p Projection) Map(dst, x []float64) error { return applyOnce(p.bindMap, dst, x, nil) }

func (p Projection) bindMap(to binding) (sets.Map, error) {
	return to.wholeSet("Projection.Set", p.Set)
}

// Composition is the [NonexpansiveMap] that applies its maps from last to first:
// Composition{S₁, S₂} takes x to S₁(S₂(x)).
//
// If a map S is defined only on C, then Composition{S, Projection{C}} is defined
// everywhere, and has the same fixed points in C. That is the paper's Remark 7.1.
type Composition []NonexpansiveMap

// Map sets dst to the result of applying the maps to x, from last to first.
func (c Composition) Map(dst, x []float64) error { return applyOnce(c.bindMap, dst, x, nil) }

func (c Composition) bindMap(to binding) (sets.Map, error) {
	maps, err := to.nonexpansiveMaps("Composition", c)
	if err != nil {
		return nil, err
	}
	return sets.Composition(maps, to.n), nil
}

// Average is the [NonexpansiveMap] that takes the weighted mean of its Maps. If they have
// fixed points in common, those are exactly its fixed points. The Weights must be
// positive, and are divided by their sum. If Weights is nil, they are equal.
type Average struct {
	Maps    []NonexpansiveMap
	Weights []float64
}

// Map sets dst to the weighted mean of the images of x.
func (a Average) Map(dst, x []float64) error { return applyOnce(a.bindMap, dst, x, nil) }

func (a Average) bindMap(to binding) (sets.Map, error) {
	maps, err := to.nonexpansiveMaps("Average.Maps", a.Maps)
	if err != nil {
		return nil, err
	}
	if err := check.Weights("Average.Weights", a.Weights, len(a.Maps)); err != nil {
		return nil, err
	}
	shares := make([]float64, len(maps))
	for i := range shares {
		shares[i] = vec.Weight(a.Weights, i)
	}
	total := floats.Sum(shares)
	if math.IsInf(total, 0) {
		return nil, check.Invalid("the sum of Average.Weights overflows")
	}
	for i := range shares {
		shares[i] /= total
	}
	return sets.Average(maps, shares, to.n), nil
}

// Relaxation is the [NonexpansiveMap] x → (1 − Lambda)x + Lambda·Of(x), which has the same
// fixed points as Of. Lambda must lie in (0, 1]. If Of is a [Projection], Lambda may go
// up to 2, which gives the reflection in the set.
type Relaxation struct {
	Of     NonexpansiveMap
	Lambda float64
}

// Map sets dst = (1 − Lambda)x + Lambda·Of(x).
func (r Relaxation) Map(dst, x []float64) error { return applyOnce(r.bindMap, dst, x, nil) }

func (r Relaxation) bindMap(to binding) (sets.Map, error) {
	m, err := to.nonexpansiveMap("Relaxation.Of", r.Of)
	if err != nil {
		return nil, err
	}
	limit := 1.0
	switch r.Of.(type) {
	case Projection, *Projection:
		limit = 2
	}
	if !(r.Lambda > 0 && r.Lambda <= limit) {
		return nil, check.Invalid("Relaxation.Lambda is %v, want it above 0 and at most %v", r.Lambda, limit)
	}
	return sets.Relaxation{Map: m, Lambda: r.Lambda}, nil
}
