package newton

import (
	"math"

	"github.com/vi/vi/internal/vec"
)

// A cone says that v = (slope·(x[at] − offset), x[at+1], …) has v[0] ≥ ‖v[1:]‖. A
// bound is one of length 1, with a slope of ±1. s is its multiplier.
type cone struct {
	at            int
	slope, offset float64
	v, s, dv, ds  []float64
	w, lambda     []float64 // the scaling point, and W·v = W⁻¹·s
	aim           []float64
	eta           float64
}

func determinant(v []float64) float64 {
	norm := vec.Norm(v[1:])
	return (v[0] - norm) * (v[0] + norm)
}

func (k *cone) read(dst, x []float64, offset float64) {
	copy(dst, x[k.at:])
	dst[0] = k.slope * (dst[0] - offset)
}

// scale finds W, and reports whether v and s are still inside.
func (k *cone) scale() bool {
	v, s := math.Sqrt(determinant(k.v)), math.Sqrt(determinant(k.s))
	twoGamma := math.Sqrt(2 * (1 + vec.ShortDot(k.v, k.s)/(v*s)))
	for i := range k.w {
		k.w[i] = (k.s[i]/s - k.v[i]/v) / twoGamma
	}
	k.w[0], k.eta = (k.s[0]/s+k.v[0]/v)/twoGamma, math.Sqrt(s/v)
	copy(k.lambda, k.v)
	k.times(k.lambda, 1)
	return v > 0 && s > 0
}

// times multiplies u by W, or for a power of −1 by its inverse.
func (k *cone) times(u []float64, power float64) {
	along := power * vec.ShortDot(k.w[1:], u[1:])
	vec.AddScaled(u[1:], power*(u[0]+along/(1+k.w[0])), k.w[1:])
	if u[0] = k.w[0]*u[0] + along; power > 0 {
		vec.Times(u, k.eta)
	} else {
		vec.Times(u, 1/k.eta)
	}
}

// target sets aim = W·λ⁻¹∘(μe − W·dv ∘ W⁻¹·ds), with the products of the cone's algebra.
func (k *cone) target(mu float64) {
	k.times(k.dv, 1)
	k.times(k.ds, -1)
	c, l := k.aim, k.lambda
	vec.Mix(c, -k.dv[0], k.ds, -k.ds[0], k.dv)
	c[0] = mu - vec.ShortDot(k.dv, k.ds)
	c[0] = (l[0]*c[0] - vec.ShortDot(l[1:], c[1:])) / determinant(l)
	vec.Mix(c[1:], 1/l[0], c[1:], -c[0]/l[0], l[1:])
	k.times(c, 1)
}

// room returns how far u can go along d before it leaves the cone, up to limit.
func room(u, d []float64, limit float64) float64 {
	a, b, c := determinant(d), u[0]*d[0]-vec.ShortDot(u[1:], d[1:]), determinant(u)
	if root := math.Sqrt(max(b*b-a*c, 0)) - b; root > 0 && (a < 0 || d[0] < 0) {
		return min(limit, c/root)
	}
	return limit
}
