package newton

import (
	"math"

	"github.com/vi/vi/internal/vec"
)

// A cone is one constraint of the barrier method. It requires the slack
//
//	v = (slope·(x[at] − offset), x[at+1], …)
//
// to lie in the second-order cone v[0] ≥ ‖v[1:]‖, as its multiplier s must too. A bound is a cone of
// dimension 1, with a slope of 1 or −1.
//
// The scaling of Y. Nesterov and M. Todd is the symmetric matrix W for which Wv = W⁻¹s. Below, ∘ is
// the product of the cone's Jordan algebra, a∘b = (⟨a, b⟩, a[0]·b[1:] + b[0]·a[1:]), and
// e = (1, 0, …) is its identity.
type cone struct {
	at            int
	slope, offset float64

	v, s   []float64
	dv, ds []float64 // their Newton steps

	// W² = η²(2wwᵀ − diag(1, −1, …, −1)), and λ = Wv.
	eta       float64
	w, lambda []float64

	// The linearised complementarity condition is s + ds + W²·dv = target.
	target []float64
}

func newCone(at, dim int, slope, offset float64) cone {
	r := vec.NewRows(7, dim)
	return cone{
		at: at, slope: slope, offset: offset,
		v: r.Row(0), s: r.Row(1), dv: r.Row(2), ds: r.Row(3), w: r.Row(4), lambda: r.Row(5), target: r.Row(6),
	}
}

// determinant returns u[0]² − ‖u[1:]‖², which is positive inside the cone.
func determinant(u []float64) float64 {
	norm := vec.Norm(u[1:])
	return (u[0] - norm) * (u[0] + norm)
}

// setSlack sets v for the point x.
func (c *cone) setSlack(x []float64) {
	copy(c.v, x[c.at:])
	c.v[0] = c.slope * (c.v[0] - c.offset)
}

// setSteps sets dv and ds for the step dx.
func (c *cone) setSteps(dx []float64) {
	copy(c.dv, dx[c.at:])
	c.dv[0] *= c.slope
	copy(c.ds, c.dv)
	c.mulW(c.ds)
	c.mulW(c.ds)
	for i, scaled := range c.ds {
		c.ds[i] = c.target[i] - c.s[i] - scaled
	}
}

// updateScaling computes W and λ. It reports false if rounding has put v or s on the boundary,
// where they are undefined.
func (c *cone) updateScaling() (interior bool) {
	vNorm, sNorm := math.Sqrt(determinant(c.v)), math.Sqrt(determinant(c.s))
	twoGamma := math.Sqrt(2 * (1 + vec.ShortDot(c.v, c.s)/(vNorm*sNorm)))
	for i := range c.w {
		c.w[i] = (c.s[i]/sNorm - c.v[i]/vNorm) / twoGamma
	}
	c.w[0] = (c.s[0]/sNorm + c.v[0]/vNorm) / twoGamma
	c.eta = math.Sqrt(sNorm / vNorm)
	copy(c.lambda, c.v)
	c.mulW(c.lambda)
	return vNorm > 0 && sNorm > 0
}

// mulW replaces u by Wu.
func (c *cone) mulW(u []float64) {
	c.rotate(u, 1)
	vec.Times(u, c.eta)
}

// solveW replaces u by W⁻¹u.
func (c *cone) solveW(u []float64) {
	c.rotate(u, -1)
	vec.Times(u, 1/c.eta)
}

// rotate applies to u the hyperbolic rotation W/η, which takes e to w, or its inverse if sign is −1.
func (c *cone) rotate(u []float64, sign float64) {
	along := sign * vec.ShortDot(c.w[1:], u[1:])
	vec.AddScaled(u[1:], sign*(u[0]+along/(1+c.w[0])), c.w[1:])
	u[0] = c.w[0]*u[0] + along
}

// setCorrectorTarget sets the target of Mehrotra's corrector to Wt, where t solves
//
//	λ∘t = μe − (W·dv)∘(W⁻¹·ds).
//
// dv and ds are the predictor's steps, which it overwrites.
func (c *cone) setCorrectorTarget(mu float64) {
	c.mulW(c.dv)
	c.solveW(c.ds)
	t, l := c.target, c.lambda
	// Form the right side in t.
	vec.Mix(t, -c.dv[0], c.ds, -c.ds[0], c.dv)
	t[0] = mu - vec.ShortDot(c.dv, c.ds)
	// Divide it by λ.
	t[0] = (l[0]*t[0] - vec.ShortDot(l[1:], t[1:])) / determinant(l)
	vec.Mix(t[1:], 1/l[0], t[1:], -t[0]/l[0], l[1:])
	c.mulW(t)
}

// hessian returns entry (i, j) of W² in the variables x, where the first row and column take
// a factor of slope.
func (c *cone) hessian(i, j int) float64 {
	entry := 2 * c.w[i] * c.w[j]
	switch {
	case i == 0 && j == 0:
		entry--
	case i == j:
		entry++
	}
	entry *= c.eta * c.eta
	if i == 0 {
		entry *= c.slope
	}
	if j == 0 {
		entry *= c.slope
	}
	return entry
}

// stepToBoundary returns the t at which u + t·d leaves the cone, or limit if that is less. It is
// the least positive root of determinant(u + t·d) = at² + 2bt + c.
func stepToBoundary(u, d []float64, limit float64) float64 {
	a := determinant(d)
	b := u[0]*d[0] - vec.ShortDot(u[1:], d[1:])
	c := determinant(u)
	leaves := a < 0 || d[0] < 0 // d is not itself in the cone
	denominator := math.Sqrt(max(b*b-a*c, 0)) - b
	if leaves && denominator > 0 {
		return min(limit, c/denominator)
	}
	return limit
}
