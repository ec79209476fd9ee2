package vi

import (
	"context"
	"fmt"
	"math"

	"github.com/vi/vi/internal/vec"
)

// bindMap is bindSet for a map.
func bindMap(ctx context.Context, name string, m NonexpansiveMap, n int, w []float64) (mapping, error) {
	if isNil(m) {
		return nil, invalid("%s is nil", name)
	}
	switch m.(type) {
	case Projection, Composition, Average, Relaxation, *Projection, *Composition, *Average, *Relaxation:
		return m.(binder).bind(ctx, n, w)
	}
	return userMapping(ctx, name, func(dst, x, _ []float64) error { return m.Map(dst, x) }), nil
}

func bindMaps(ctx context.Context, name string, maps []NonexpansiveMap, n int, w []float64) (bound []mapping, err error) {
	if len(maps) == 0 {
		return nil, invalid("%s is empty", name)
	}
	bound = make([]mapping, len(maps))
	for i, m := range maps {
		if bound[i], err = bindMap(ctx, fmt.Sprintf("%s[%d]", name, i), m, n, w); err != nil {
			return nil, err
		}
	}
	return bound, nil
}

// Projection is the [NonexpansiveMap] that projects onto Set, and so fixes just
// its points. In a solve with Weights it projects in their norm.
type Projection struct{ Set ConvexSet }

// Map sets dst = S(x).
func (p Projection) Map(dst, x []float64) error { return applyOnce(p, dst, x, nil) }

func (p Projection) bind(ctx context.Context, n int, w []float64) (mapping, error) {
	return bindSet(ctx, "Projection.Set", p.Set, n, w)
}

// Composition applies its maps from last to first: Composition{S, T} is S∘T.
//
// A map S that is defined only on C becomes one that is defined everywhere, with
// the same fixed points in C, as Composition{S, Projection{C}}. That is the
// paper's Remark 7.1.
type Composition []NonexpansiveMap

// Map sets dst = S(x).
func (c Composition) Map(dst, x []float64) error { return applyOnce(c, dst, x, nil) }

func (c Composition) bind(ctx context.Context, n int, w []float64) (mapping, error) {
	maps, err := bindMaps(ctx, "Composition", c, n, w)
	scratch := make([]float64, n)
	return mappingFunc(func(dst, x, w []float64) (slack float64, err error) {
		for i := len(maps) - 1; i >= 0; i-- {
			to := [2][]float64{dst, scratch}[i%2] // in turn, ending at dst
			s, err := maps[i].apply(to, x, w)
			if err != nil {
				return 0, err
			}
			x, slack = to, slack+s
		}
		return slack, nil
	}), err
}

// Average is the weighted mean of its Maps. If they have fixed points in common,
// it fixes just those. The Weights must be positive, and are divided by their
// sum; nil stands for equal ones.
type Average struct {
	Maps    []NonexpansiveMap
	Weights []float64
}

// Map sets dst = S(x).
func (a Average) Map(dst, x []float64) error { return applyOnce(a, dst, x, nil) }

func (a Average) bind(ctx context.Context, n int, w []float64) (mapping, error) {
	maps, err := bindMaps(ctx, "Average.Maps", a.Maps, n, w)
	if err != nil {
		return nil, err
	}
	if err := checkWeights("Average.Weights", a.Weights, len(maps)); err != nil {
		return nil, err
	}
	total, scratch := 0.0, make([]float64, n)
	for i := range maps {
		total += vec.Weight(a.Weights, i)
	}
	if math.IsInf(total, 0) {
		return nil, invalid("the sum of Average.Weights overflows")
	}
	return mappingFunc(func(dst, x, w []float64) (slack float64, err error) {
		clear(dst)
		for i, m := range maps {
			s, err := m.apply(scratch, x, w)
			if err != nil {
				return 0, err
			}
			vec.Mix(dst, 1, dst, vec.Weight(a.Weights, i)/total, scratch)
			slack = max(slack, s)
		}
		return slack, nil
	}), nil
}

// Relaxation is x → (1 − Lambda)x + Lambda·Of(x), which has the fixed points of
// Of. Lambda must lie in (0, 1]. If Of is a [Projection] it may go up to 2, which
// is the reflection in the set.
type Relaxation struct {
	Of     NonexpansiveMap
	Lambda float64
}

// Map sets dst = S(x).
func (r Relaxation) Map(dst, x []float64) error { return applyOnce(r, dst, x, nil) }

func (r Relaxation) bind(ctx context.Context, n int, w []float64) (mapping, error) {
	m, err := bindMap(ctx, "Relaxation.Of", r.Of, n, w)
	if err != nil {
		return nil, err
	}
	limit := 1.0
	switch r.Of.(type) {
	case Projection, *Projection:
		limit = 2
	}
	if !(r.Lambda > 0 && r.Lambda <= limit) {
		return nil, invalid("Relaxation.Lambda is %v, want it above 0 and at most %v", r.Lambda, limit)
	}
	return mappingFunc(func(dst, x, w []float64) (float64, error) {
		slack, err := m.apply(dst, x, w)
		vec.Mix(dst, 1-r.Lambda, x, r.Lambda, dst)
		return r.Lambda * slack, err
	}), nil
}
