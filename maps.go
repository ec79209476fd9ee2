package vi

import (
	"cmp"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/vi/vi/internal/check"
	"github.com/vi/vi/internal/sets"
	"github.com/vi/vi/internal/vec"
)

func (b binding) all(name string, maps []NonexpansiveMap) (bound []sets.Map, err error) {
	if len(maps) == 0 {
		return nil, check.Invalid("%s is empty", name)
	}
	if err := b.spend(1); err != nil {
		return nil, err
	}
	bound = make([]sets.Map, len(maps))
	for i, m := range maps {
		if bound[i], err = b.nonexpansive(fmt.Sprintf("%s[%d]", name, i), m); err != nil {
			return nil, err
		}
	}
	return bound, nil
}

// Projection is the [NonexpansiveMap] that projects onto Set, and so fixes just
// its points. In a solve with Weights or an InnerProduct it projects in that norm.
type Projection struct{ Set ConvexSet }

// Map sets dst = S(x).
func (p Projection) Map(dst, x []float64) error { return applyOnce(p.bindMap, dst, x, nil) }

func (p Projection) bindMap(to binding) (sets.Map, error) {
	return to.projection("Projection.Set", p.Set)
}

// Composition applies its maps from last to first: Composition{S, T} is S∘T.
//
// A map S that is defined only on C becomes one that is defined everywhere, with
// the same fixed points in C, as Composition{S, Projection{C}}. That is the
// paper's Remark 7.1.
type Composition []NonexpansiveMap

// Map sets dst = S(x).
func (c Composition) Map(dst, x []float64) error { return applyOnce(c.bindMap, dst, x, nil) }

func (c Composition) bindMap(to binding) (sets.Map, error) {
	maps, err := to.all("Composition", c)
	if err != nil {
		return nil, err
	}
	return sets.Composition(maps, to.n), nil
}

// Average is the weighted mean of its Maps. If they have fixed points in common,
// it fixes just those. The Weights must be positive, and are divided by their
// sum; nil stands for equal ones.
type Average struct {
	Maps    []NonexpansiveMap
	Weights []float64
}

// Map sets dst = S(x).
func (a Average) Map(dst, x []float64) error { return applyOnce(a.bindMap, dst, x, nil) }

func (a Average) bindMap(to binding) (sets.Map, error) {
	maps, err := to.all("Average.Maps", a.Maps)
	if err = cmp.Or(err, check.Weights("Average.Weights", a.Weights, len(a.Maps))); err != nil {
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

// Relaxation is x → (1 − Lambda)x + Lambda·Of(x), which has the fixed points of
// Of. Lambda must lie in (0, 1]. If Of is a [Projection] it may go up to 2, which
// is the reflection in the set.
type Relaxation struct {
	Of     NonexpansiveMap
	Lambda float64
}

// Map sets dst = S(x).
func (r Relaxation) Map(dst, x []float64) error { return applyOnce(r.bindMap, dst, x, nil) }

func (r Relaxation) bindMap(to binding) (sets.Map, error) {
	m, err := to.nonexpansive("Relaxation.Of", r.Of)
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
