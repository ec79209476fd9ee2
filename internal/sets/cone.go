package sets

import (
	"math"
	"slices"

	"github.com/vi/vi/internal/certify"
	"github.com/vi/vi/internal/check"
	"github.com/vi/vi/internal/vec"
)

// Cone is the second-order cone {x : ‖x[1:]‖₂ ≤ Slope·x[0], x[0] ≥ 0}. Below, x[0] is the
// head of x, x[1:] is its tail, and mu is the Slope.
type Cone struct {
	Slope float64

	// Contact says that the tail is a friction force, whose components have the same units
	// and so should share a weight.
	Contact bool
}

func (c Cone) Check(int) error {
	if !(c.Slope >= 0) || math.IsInf(c.Slope, 1) {
		return check.Invalid("FrictionCone.Mu is %v, want a finite number that is not negative", c.Slope)
	}
	return nil
}

func (c Cone) Apply(dst, x, w []float64) (float64, error) {
	mu, head, tail := c.Slope, x[0], x[1:]
	norm := vec.Norm(tail)
	switch {
	case head >= 0 && norm <= mu*head:
		copy(dst, x)
	case norm == 0 || mu == 0:
		clear(dst)
		dst[0] = max(head, 0)
	case w == nil || allEqual(w[1:]):
		// The tail keeps its direction, and the new head is a weighted mean of head and
		// norm/mu. The two forms are equal, and each avoids overflow in its own range.
		kappa := c.weightedSlope(w)
		if kappa <= 1 {
			dst[0] = max(0, head/(1+kappa*mu)+norm*(kappa/(1+kappa*mu)))
		} else {
			dst[0] = max(0, head/kappa/(1/kappa+mu)+norm/(1/kappa+mu))
		}
		for i, v := range tail {
			dst[1+i] = 0
			if dst[0] > 0 {
				dst[1+i] = v / norm * (mu * dst[0])
			}
		}
	default:
		c.projectWithUnequalWeights(dst, x, w)
	}
	return 0, nil
}

// weightedSlope returns κ = mu·w[1]/w[0], for weights that are equal on the tail.
func (c Cone) weightedSlope(w []float64) float64 {
	if len(w) < 2 {
		return c.Slope
	}
	return c.Slope * (w[1] / w[0])
}

// allEqual is a faster EqualWeights for a w that is not empty.
func allEqual(w []float64) bool {
	for _, v := range w[1:] {
		if v != w[0] {
			return false
		}
	}
	return true
}

// projectWithUnequalWeights projects an x that is outside the cone. If the result has the
// head y₀ = max(x[0], 0) + λ, the optimality conditions give its tail the elements
// mu·y₀·v/(b + λs). That tail must have the norm mu·y₀, which is a secular equation in λ.
func (c Cone) projectWithUnequalWeights(dst, x, w []float64) {
	mu, head, tail := c.Slope, x[0], x[1:]
	term := func(i int) (v, b, s float64) {
		return mu * w[1+i] * tail[i], max(mu*mu*w[1+i]*head, -w[0]*head), w[0] + mu*mu*w[1+i]
	}
	lambda := solveSecular(len(tail), term, 1)
	dst[0] = max(head, 0) + lambda
	for i := range tail {
		dst[1+i] = 0
		v, b, s := term(i)
		if v != 0 && dst[0] > 0 {
			dst[1+i] = v / (b + lambda*s) * (mu * dst[0])
		}
	}
}

// AdjustWeights gives the tail of a Contact one weight, for which the projection and its
// derivative have closed forms.
func (c Cone) AdjustWeights(w []float64) {
	const maxRatio = 100 // Weights that differ by more suggest different units after all.
	if !c.Contact || len(w) <= 2 {
		return
	}
	if slices.Max(w[1:]) < maxRatio*slices.Min(w[1:]) {
		equalizeWeights(w[1:])
	}
}

func (c Cone) Traits(n int) Traits {
	t := Traits{
		Stateless: true, Curved: n > 1 && c.Slope > 0, Conic: true, NoUpperBounds: c.Slope > 0,
		Cost: 8 + 2*float64(n), DerivativeCost: 3 * float64(n) * float64(n),
	}
	if n > MaxBlock {
		t.DerivativeCost = math.Inf(1)
	}
	return t
}

// Describe uses bounds alone for a cone that is only a ray.
func (c Cone) Describe(s *Shape, at, n int) {
	Orthant.Describe(s, at, 1)
	if c.Slope == 0 {
		zeros := make([]float64, n-1)
		s.addBounds(vec.Bounds{Lower: zeros, Upper: zeros}, at+1, n-1)
	} else if n > 1 {
		s.Cones = append(s.Cones, PlacedCone{at, n, c.Slope})
	}
}

func (c Cone) Contains(x []float64, distanceTol float64) bool {
	return x[0] >= -distanceTol && vec.Norm(x[1:]) <= distanceTol+(1+containsRelTol)*c.Slope*max(x[0], 0)
}

// derivative differentiates the closed form in Apply, which needs equal weights on the tail.
func (c Cone) derivative(out Blocks, at int, z, w []float64) bool {
	n, mu := len(z), c.Slope
	weightedTail := w != nil && n > 1
	if weightedTail && mu > 0 && !EqualWeights(w[1:]) {
		return false
	}
	block := out.Room(n)
	kappa, norm := c.weightedSlope(w), vec.Norm(z[1:])
	newHead := (z[0] + kappa*norm) / (1 + kappa*mu)
	switch {
	case newHead <= 0: // z projects to the apex, so the derivative is 0.
	case mu == 0:
		block[0] = 1
	case norm <= mu*z[0]: // z is in the cone.
		for i := range n {
			block[i*n+i] = 1
		}
	default: // z projects to the surface, and its tail is multiplied by shrink.
		block[0] = 1 / (1 + kappa*mu)
		shrink := mu * newHead / norm
		inverseNorm := 1 / norm
		for i := 1; i < n; i++ {
			unit := z[i] * inverseNorm
			block[i] = kappa * unit * block[0]
			block[i*n] = mu * unit * block[0]
			for j := 1; j < n; j++ {
				block[i*n+j] = (mu*kappa*block[0] - shrink) * unit * z[j] * inverseNorm
			}
			block[i*n+i] += shrink
		}
	}
	out.Add(at, n, block)
	return true
}

// moveInward raises the head.
func (c Cone) moveInward(x, steps []float64) {
	if c.Slope > 0 {
		x[0] = max(x[0], math.Abs(steps[0])+(vec.Norm(x[1:])+2*vec.Norm(steps[1:]))/c.Slope)
	}
}

// least is 0 if G is in the dual cone {g : g[0] ≥ Slope·‖g[1:]‖₂}. Otherwise the form falls
// without bound along the ray of the surface whose tail is opposite to G's.
func (c Cone) least(f certify.Form) (float64, bool) {
	tailNorm := vec.NormOf(len(f.G)-1, func(i int) float64 { return max(math.Abs(f.G[i+1])-f.Noise[i+1], 0) })
	if f.G[0]+f.Noise[0] >= c.Slope*tailNorm {
		return -f.Error(f.X), true
	}
	ray := make([]float64, len(f.G))
	ray[0] = 1
	if tailNorm > 0 {
		vec.AddScaled(ray[1:], -c.Slope/vec.Norm(f.G[1:]), f.G[1:])
	}
	return f.Falls(ray...), true
}
