package vi

import (
	"context"
	"fmt"
	"slices"
)

// A mapping is a projection or a nonexpansive map that has been checked and made
// ready for one dimension and norm. It may keep state from call to call, so it
// belongs to one goroutine.
type mapping interface {
	// apply is given the weights that the mapping was bound with. An iterative
	// method returns a bound on its error, and an exact one 0.
	apply(dst, x, w []float64) (slack float64, err error)
}

type mappingFunc func(dst, x, w []float64) (float64, error)

func (f mappingFunc) apply(dst, x, w []float64) (float64, error) { return f(dst, x, w) }

// A plainSet needs neither set-up nor scratch, so it is its own mapping.
type plainSet interface {
	mapping
	check(n int) error
}

// A binder is a built-in set or map that does need them.
type binder interface {
	bind(ctx context.Context, n int, w []float64) (mapping, error)
}

// bindSet makes c ready to project vectors of length n in the norm with weights w.
func bindSet(ctx context.Context, name string, c ConvexSet, n int, w []float64) (mapping, error) {
	// The types are listed because a user's type that embeds one of ours has our
	// unexported methods too, and its own Project must not be bypassed.
	switch c.(type) {
	case Unconstrained, Orthant, Box, Ball, L1Ball, HalfSpace, Simplex, CutBox, SecondOrderCone:
		s := c.(plainSet)
		return s, s.check(n)
	}
	if isNil(c) {
		return nil, invalid("%s is nil; the whole space is Unconstrained{}", name)
	}
	switch c.(type) {
	case *Unconstrained, *Orthant, *Box, *Ball, *L1Ball, *HalfSpace, *Simplex, *CutBox, *SecondOrderCone:
		s := c.(plainSet)
		return s, s.check(n)
	case PSDCone, Product, Intersection, Inequalities, *PSDCone, *Product, *Intersection, *Inequalities,
		*Ellipsoid, *AffineSet, *Polyhedron, *PrimalDual:
		return c.(binder).bind(ctx, n, w)
	}
	if w == nil || slices.Min(w) == slices.Max(w) { // equal weights move no nearest point
		return userMapping(ctx, name, func(dst, x, _ []float64) error { return c.Project(dst, x) }), nil
	}
	weighted, ok := c.(WeightedSet)
	if !ok {
		return nil, invalid("%s, a %T, cannot project in the norm of the Weights; give it the method of WeightedSet, or use equal weights on it", name, c)
	}
	return userMapping(ctx, name, weighted.ProjectWeighted), nil
}

// userMapping wraps a user's Project or Map with the checks that ours need not have.
func userMapping(ctx context.Context, name string, call func(dst, x, w []float64) error) mapping {
	return mappingFunc(func(dst, x, w []float64) (float64, error) {
		if err := ctx.Err(); err != nil {
			return 0, err
		}
		if err := call(dst, x, w); err != nil {
			return 0, fmt.Errorf("%s failed: %w", name, err)
		}
		return 0, checkOutput(name, dst)
	})
}

// projectPlain is a direct call of a plain set's projection. It is generic so
// that the set need not be copied to the heap.
func projectPlain[S plainSet](s S, dst, x, w []float64) error {
	x, err := checkCall(dst, x, w)
	if err != nil {
		return err
	}
	if err := s.check(len(x)); err != nil {
		return err
	}
	return applyChecked(s, dst, x, w)
}

// applyOnce is a direct call of any other built-in set or map. It starts
// afresh, which is what lets concurrent solves share one.
func applyOnce(b binder, dst, x, w []float64) error {
	x, err := checkCall(dst, x, w)
	if err != nil {
		return err
	}
	m, err := b.bind(context.Background(), len(x), w)
	if err != nil {
		return err
	}
	defer release(m)
	return applyChecked(m, dst, x, w)
}

// release ends the use of m. It is optional, and saves the next user allocations.
func release(m mapping) {
	if p, ok := m.(*boundPolyhedron); ok {
		p.Release()
	}
}

func applyChecked[M mapping](m M, dst, x, w []float64) error {
	if _, err := m.apply(dst, x, w); err != nil {
		return err
	}
	return checkOutput("the projection", dst)
}

// stateless reports whether m is known to give the same bits whatever came before.
func stateless(m mapping) bool {
	_, plain := m.(plainSet)
	product, _ := m.(*boundProduct)
	return plain || product != nil && product.plain
}
