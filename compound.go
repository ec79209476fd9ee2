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

// A Block is one factor of a [Product]: Dim consecutive variables, and the set in which
// they lie.
type Block struct {
	Dim int
	Set ConvexSet
}

// canShareBoundForm reports whether b is the same simplex or friction cone as other. Long
// products consist mostly of those, and binding a block costs as much as projecting it.
// Other sets are not compared, as == panics on a type that holds a slice.
func (b Block) canShareBoundForm(other Block) bool {
	switch b.Set.(type) {
	case Simplex, FrictionCone:
		return b == other
	}
	return false
}

// Product is the Cartesian product of its blocks, in order, such as the strategy sets of
// several players. The Dims must add up to the length of x.
type Product []Block

// Project sets dst to the point of the set nearest to x.
func (p Product) Project(dst, x []float64) error { return projectOnce(p, dst, x, nil) }

// ProjectWeighted sets dst to the point v of the set with the least Σ wᵢ(vᵢ − xᵢ)².
func (p Product) ProjectWeighted(dst, x, w []float64) error { return projectOnce(p, dst, x, w) }

// checkDims returns an error unless the blocks cover exactly n variables.
func (p Product) checkDims(n int) error {
	total := 0
	for i, block := range p {
		if block.Dim < 0 || block.Dim > math.MaxInt-total {
			return check.Invalid("Product[%d].Dim is %d", i, block.Dim)
		}
		total += block.Dim
	}
	return check.Dim("the Product, by the sum of its Dims,", total, n)
}

func (p Product) bind(to binding) (sets.Set, error) {
	if err := p.checkDims(to.n); err != nil {
		return nil, err
	}
	product := sets.NewProduct(len(p))
	toBlock := to
	end := 0
	for i, block := range p {
		if block.Dim == 0 {
			continue
		}
		end += block.Dim
		if i > 0 && block.canShareBoundForm(p[i-1]) {
			product.Repeat()
			continue
		}
		toBlock.n = block.Dim
		toBlock.weights = vec.Part(to.weights, end-block.Dim, end)
		set, err := toBlock.set("the block's Set", block.Set)
		if err == errTooDeep {
			return nil, err // Its text would otherwise list a hundred positions.
		}
		if err != nil {
			return nil, fmt.Errorf("%w (in Product[%d])", err, i)
		}
		product.Add(set, block.Dim)
	}
	return product.Simplest(), nil
}

// Intersection is the set of points that lie in all of its sets, which may be of any kind.
//
// Projection is iterative, and ends when the optimality conditions hold up to rounding
// error. Sets with no point in common give [ErrEmptySet], and sets that barely touch may
// give [ErrStalled]. If a [CutBox] or a [Polyhedron] can state the same set, it is faster.
type Intersection []ConvexSet

// Project sets dst to the point of the set nearest to x.
func (c Intersection) Project(dst, x []float64) error { return projectOnce(c, dst, x, nil) }

// ProjectWeighted sets dst to the point v of the set with the least Σ wᵢ(vᵢ − xᵢ)².
func (c Intersection) ProjectWeighted(dst, x, w []float64) error { return projectOnce(c, dst, x, w) }

func (c Intersection) bind(to binding) (sets.Set, error) {
	if len(c) == 0 {
		return nil, check.Invalid("the Intersection has no sets; the whole space is Unconstrained{}")
	}
	const vectorsEach = 9 // the scratch that the projection keeps for each member
	if err := to.countScratch(vectorsEach * len(c)); err != nil {
		return nil, err
	}
	members := make([]sets.Set, len(c))
	for i, member := range c {
		set, err := to.set(fmt.Sprintf("Intersection[%d]", i), member)
		if err != nil {
			return nil, err
		}
		members[i] = set
	}
	return sets.BindIntersection(to.ctx, members, to.n, to.weights), nil
}

// An Inequality is the constraint c(x) ≤ 0 for a convex function c. It returns
// c(x) and sets grad, which arrives zeroed, to the gradient of c at x or to any
// subgradient. c must be finite everywhere, also where the constraint does not hold.
type Inequality func(grad, x []float64) float64

// Inequalities is the set of points at which every [Inequality] in it holds.
//
// Projection is iterative, by cutting planes. Relative to the size of the point, its
// error is usually 1e-10 or less if the functions are smooth or piecewise linear there,
// and about 1e-7 at a kink between curved pieces. A solve adds that error to its residual.
//
// The number of functions times the number of variables may be at most 50 million. For
// larger problems, or to get the multipliers, see [NewPrimalDual].
type Inequalities []Inequality

// Project sets dst to the point of the set nearest to x.
func (c Inequalities) Project(dst, x []float64) error { return projectOnce(c, dst, x, nil) }

// ProjectWeighted sets dst to the point v of the set with the least Σ wᵢ(vᵢ − xᵢ)².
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
	return sets.BindInequalities(to.ctx, len(c), c.evaluate, to.n, to.weights)
}

// evaluate returns the value of function i at x, and sets grad to its gradient.
func (c Inequalities) evaluate(i int, grad, x []float64) float64 { return c[i](grad, x) }
