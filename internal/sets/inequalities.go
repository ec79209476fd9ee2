package sets

import (
	"context"
	"math"

	"github.com/vi/vi/internal/certify"
	"github.com/vi/vi/internal/check"
	"github.com/vi/vi/internal/vec"
)

// maxGradientEntries limits the number of functions times the number of variables. The
// gradients are held dense, twice, which at the limit is 800 MB.
const maxGradientEntries = 50_000_000

// inequalities is {x : cᵢ(x) ≤ 0 for all i}, for convex functions cᵢ that are known by their
// values and subgradients. A subgradient ξ at x gives the linearisation
// {v : cᵢ(x) + ⟨ξ, v − x⟩ ≤ 0}, which is a half-space that contains the set.
//
// It projects by sequential quadratic programming (sqp.go). That does not converge at a
// kink, where it falls back on cutting planes (cuttingplanes.go).
type inequalities struct {
	anyWeights
	count   int
	oracle  certify.Oracle
	scaling scaling
	sqp     *sqp      // works in the scaled coordinates
	grad    []float64 // scratch for Contains
}

// BindInequalities binds the set on which count convex functions of n variables are at
// most 0.
func BindInequalities(ctx context.Context, count int, oracle certify.Oracle, n int, w []float64) (Set, error) {
	if count > maxGradientEntries/n {
		return nil, check.Invalid("%d Inequalities in %d variables are above the limit of %d gradient entries; state linear ones as sparse Constraints, by NewPrimalDual", count, n, maxGradientEntries)
	}
	s := newScaling(w)
	scaledOracle := func(i int, grad, u []float64) float64 {
		value := oracle(i, grad, s.unscaled(u))
		s.unscale(grad) // By the chain rule, the gradient in u is that in x divided by √w.
		return value
	}
	return &inequalities{count: count, oracle: oracle, scaling: s, sqp: newSQP(ctx, n, count, scaledOracle), grad: make([]float64, n)}, nil
}

func (c *inequalities) Apply(dst, x, _ []float64) (float64, error) {
	errorBound, err := c.sqp.project(dst, c.scaling.scaled(x))
	c.scaling.unscale(dst)
	return errorBound, err
}

func (c *inequalities) Traits(n int) Traits {
	const typicalSweeps = 20
	return Traits{Curved: true, Cost: typicalSweeps * float64(c.count+2) * (50 + 5*float64(n))}.withFiniteDifferences(n)
}

func (*inequalities) Describe(*Shape, int, int) {}

// Contains measures each violation on the function's linearisation at x.
func (c *inequalities) Contains(x []float64, distanceTol float64) bool {
	for i := range c.count {
		clear(c.grad)
		value := c.oracle(i, c.grad, x)
		magnitude := 0.0
		for j, g := range c.grad {
			magnitude += math.Abs(g * x[j])
		}
		if !(value <= containsRelTol*magnitude+distanceTol*vec.Norm(c.grad)) {
			return false
		}
	}
	return true
}
