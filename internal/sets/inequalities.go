package sets

import (
	"context"
	"math"

	"github.com/vi/vi/internal/check"
	"github.com/vi/vi/internal/vec"
)

// maxGradientEntries limits functions times variables. The gradients are held
// dense, twice, which at the limit is 800 MB.
const maxGradientEntries = 50_000_000

type inequalities struct {
	anyWeights
	ctx     context.Context
	count   int
	oracle  Oracle
	stretch stretch
	inner   *sublevelProjector
	grad    []float64
}

// BindInequalities binds the set on which count convex functions are at most 0.
func BindInequalities(ctx context.Context, count int, oracle Oracle, n int, w []float64) (Set, error) {
	if count > maxGradientEntries/n {
		return nil, check.Invalid("%d Inequalities in %d variables are above the limit of %d gradient entries; state linear ones as sparse Constraints, by NewPrimalDual", count, n, maxGradientEntries)
	}
	s := newStretch(w)
	inner := newSublevelProjector(n, count, func(i int, grad, u []float64) float64 {
		value := oracle(i, grad, s.shrunk(u))
		s.shrink(grad)
		return value
	})
	return &inequalities{ctx: ctx, count: count, oracle: oracle, stretch: s, inner: inner, grad: make([]float64, n)}, nil
}

func (c *inequalities) Apply(dst, x, _ []float64) (float64, error) {
	slack, err := c.inner.Project(c.ctx, dst, c.stretch.stretched(x))
	c.stretch.shrink(dst)
	return slack, err
}

func (c *inequalities) Traits(n int) Traits {
	const sweeps = 20
	return Traits{Curved: true, Cost: sweeps * float64(c.count+2) * (50 + 5*float64(n))}.differenced(n)
}

func (*inequalities) Describe(*Shape, int, int) {}

func (c *inequalities) Contains(x []float64, slack float64) bool {
	for i := range c.count {
		clear(c.grad)
		value, terms := c.oracle(i, c.grad, x), 0.0
		for j, g := range c.grad {
			terms += math.Abs(g * x[j])
		}
		if !(value <= leeway*terms+slack*vec.Norm(c.grad)) {
			return false
		}
	}
	return true
}
