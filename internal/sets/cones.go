package sets

import (
	"context"
	"math"
	"slices"

	"github.com/vi/vi/internal/check"
	"github.com/vi/vi/internal/vec"
)

// Cone is {x : ‖x[1:]‖₂ ≤ Slope·x[0], x[0] ≥ 0}.
type Cone struct {
	Slope float64

	// Contact says that x[1:] are one quantity, and so should share a weight.
	Contact bool
}

func (c Cone) Check(int) error {
	if !(c.Slope >= 0) || math.IsInf(c.Slope, 1) {
		return check.Invalid("FrictionCone.Mu is %v, want a finite number that is not negative", c.Slope)
	}
	return nil
}

func (c Cone) Apply(dst, x, w []float64) (float64, error) {
	projectCone(dst, x, w, c.Slope)
	return 0, nil
}

func (c Cone) AdjustWeights(w []float64) {
	const alike = 100 // beyond this they are not one quantity after all
	if c.Contact && len(w) > 2 && slices.Max(w[1:]) < alike*slices.Min(w[1:]) {
		level(w[1:])
	}
}

func (c Cone) Traits(n int) Traits {
	t := Traits{Stateless: true, Curved: n > 1 && c.Slope > 0, Conic: true, NoUpperBounds: c.Slope > 0, Cost: 8 + 2*float64(n), Derivative: 3 * float64(n) * float64(n)}
	if n > MaxBlock {
		t.Derivative = math.Inf(1)
	}
	return t
}

func (c Cone) Describe(s *Shape, at, n int) {
	Orthant.Describe(s, at, 1)
	if c.Slope == 0 {
		zeros := make([]float64, n-1)
		s.bound(vec.Bounds{Lower: zeros, Upper: zeros}, at+1, n-1)
	} else if n > 1 {
		s.Cones = append(s.Cones, PlacedCone{at, n, c.Slope})
	}
}

func (c Cone) Contains(x []float64, slack float64) bool {
	return x[0] >= -slack && vec.Norm(x[1:]) <= slack+(1+leeway)*c.Slope*max(x[0], 0)
}

// psd is the cone of positive semidefinite matrices.
type psd struct {
	ctx   context.Context
	order int
	*psdProjector
}

// BindPSD binds the semidefinite cone.
func BindPSD(ctx context.Context, n int, w []float64) (Set, error) {
	order := int(math.Round(math.Sqrt(float64(n))))
	if order*order != n {
		return nil, check.Invalid("PSDCone needs all entries of a square matrix, but x has length %d", n)
	}
	if EqualWeights(w) {
		w = nil
	}
	p, ok := newPSDProjector(order, w)
	if !ok {
		return nil, check.Invalid("PSDCone cannot project in the norm of these Weights; they must have the form w[i*n+j] = d[i]·d[j]")
	}
	return &psd{ctx, order, p}, nil
}

func (p *psd) Apply(dst, x, _ []float64) (float64, error) { return 0, p.Project(p.ctx, dst, x) }

// AdjustWeights fits wᵢⱼ = dᵢdⱼ to the logarithms of w.
func (p *psd) AdjustWeights(w []float64) {
	n, mean := p.order, 0.0
	for i := range n { // the diagonal holds the means of the rows and columns for now
		sum := 0.0
		for j := range n {
			sum += math.Log(w[i*n+j]) + math.Log(w[j*n+i])
		}
		w[i*n+i] = sum / float64(2*n)
		mean += w[i*n+i] / float64(n)
	}
	for i := range n {
		w[i*n+i] = math.Exp(2*w[i*n+i] - mean)
		for j := range i {
			w[i*n+j] = math.Sqrt(w[i*n+i]) * math.Sqrt(w[j*n+j])
			w[j*n+i] = w[i*n+j]
		}
	}
}

func (p *psd) Traits(n int) Traits {
	return Traits{Curved: true, Cost: float64(n) * (40 + float64(p.order))}.differenced(n)
}

func (p *psd) Describe(*Shape, int, int) {}

func (p *psd) Contains(x []float64, slack float64) bool { return p.Holds(x, slack, leeway) }
