package vi

import (
	"fmt"
	"math"
	"slices"

	"github.com/vi/vi/internal/check"
	"github.com/vi/vi/internal/sets"
	"github.com/vi/vi/internal/vec"
)

// This file holds the sets that are made of other sets, or of functions.

// A Block is Dim consecutive variables and the set in which they lie.
type Block struct {
	Dim int
	Set ConvexSet
}

// repeats reports whether b can share the bound form of another block. Long
// products are mostly of these sets, and binding costs as much as projecting.
func (b Block) repeats(other Block) bool {
	switch b.Set.(type) {
	case Simplex, FrictionCone:
		return b == other
	}
	return false
}

// Product is the Cartesian product of its blocks, in order: the strategies of
// several players, say. The Dims must add up to the length of x.
type Product []Block

// Project sets dst to the point of the set nearest to x.
func (p Product) Project(dst, x []float64) error { return projectOnce(p, dst, x, nil) }

// ProjectWeighted is Project in the norm with weights w.
func (p Product) ProjectWeighted(dst, x, w []float64) error { return projectOnce(p, dst, x, w) }

func (p Product) bind(to binding) (sets.Set, error) {
	total := 0
	for i, b := range p {
		if b.Dim < 0 || b.Dim > math.MaxInt-total {
			return nil, check.Invalid("Product[%d].Dim is %d", i, b.Dim)
		}
		total += b.Dim
	}
	if err := check.Dim("the Product, by the sum of its Dims,", total, to.n); err != nil {
		return nil, err
	}
	product, w := sets.NewProduct(len(p)), to.w
	for i, b := range p {
		if b.Dim == 0 {
			continue
		}
		to.n, to.w, w = b.Dim, vec.Part(w, 0, b.Dim), vec.Part(w, b.Dim, len(w))
		if i > 0 && b.repeats(p[i-1]) {
			product.Repeat()
			continue
		}
		set, err := to.set("the block's Set", b.Set)
		if err == errTooDeep {
			return nil, err
		} else if err != nil {
			return nil, fmt.Errorf("%w (in Product[%d])", err, i)
		}
		product.Add(set, b.Dim)
	}
	return product.Simplest(), nil
}

// Intersection is the points common to its sets, which may be any.
//
// Projection is iterative, and ends when the optimality conditions hold to
// rounding. Sets that do not meet give [ErrEmptySet]; sets that barely touch may
// give [ErrStalled]. Where a [CutBox] or a [Polyhedron] can state the same set,
// it is faster.
type Intersection []ConvexSet

// Project sets dst to the point of the set nearest to x.
func (c Intersection) Project(dst, x []float64) error { return projectOnce(c, dst, x, nil) }

// ProjectWeighted is Project in the norm with weights w.
func (c Intersection) ProjectWeighted(dst, x, w []float64) error { return projectOnce(c, dst, x, w) }

func (c Intersection) bind(to binding) (set sets.Set, err error) {
	if len(c) == 0 {
		return nil, check.Invalid("the Intersection has no sets; the whole space is Unconstrained{}")
	}
	const vectorsEach = 9
	if err := to.spend(vectorsEach * len(c)); err != nil {
		return nil, err
	}
	members := make([]sets.Set, len(c))
	for i, member := range c {
		if members[i], err = to.set(fmt.Sprintf("Intersection[%d]", i), member); err != nil {
			return nil, err
		}
	}
	return sets.BindIntersection(to.ctx, members, to.n, to.w), nil
}

// An Inequality is the constraint c(x) ≤ 0 for a convex function c. It returns
// c(x) and sets grad, which arrives zeroed, to the gradient of c at x or to any
// subgradient. c must be defined outside the set too.
type Inequality func(grad, x []float64) float64

// Inequalities is the set on which every one of them holds.
//
// Projection is iterative, by the half-spaces that the gradients give. It is
// usually accurate to 1e-10 of the size of the point if the functions are smooth
// or piecewise linear there, and to about 1e-7 at a kink between curved pieces.
// A solve counts that error in its residual. For the multipliers, or for many
// variables, see [NewPrimalDual]. Functions times variables may be 50 million.
type Inequalities []Inequality

// Project sets dst to the point of the set nearest to x.
func (c Inequalities) Project(dst, x []float64) error { return projectOnce(c, dst, x, nil) }

// ProjectWeighted is Project in the norm with weights w.
func (c Inequalities) ProjectWeighted(dst, x, w []float64) error { return projectOnce(c, dst, x, w) }

func (c Inequalities) check() error {
	if i := slices.IndexFunc(c, func(f Inequality) bool { return f == nil }); i >= 0 {
		return check.Invalid("Inequalities[%d] is nil", i)
	}
	return nil
}

func (c Inequalities) bind(to binding) (sets.Set, error) {
	if len(c) == 0 {
		return nil, check.Invalid("Inequalities is empty; the whole space is Unconstrained{}")
	}
	if err := c.check(); err != nil {
		return nil, err
	}
	return sets.BindInequalities(to.ctx, len(c), c.oracle, to.n, to.w)
}

func (c Inequalities) oracle(i int, grad, x []float64) float64 { return c[i](grad, x) }
