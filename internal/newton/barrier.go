package newton

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/vi/vi/internal/derive"
	"github.com/vi/vi/internal/matrix"
	"github.com/vi/vi/internal/vec"
)

// A barrier follows the central path on a product of cones and boxes, with the
// scaling of Y. Nesterov and M. Todd and the steps of S. Mehrotra. It keeps x
// strictly inside, and renews the Jacobian at each step. Where contacts are
// redundant the normal map is flat for long stretches, and this is not.
type barrier struct {
	*curved
	cones    []cone
	x, f, dx []float64
	held     []float64 // +Inf for a fixed variable
	blocks   matrix.Builder
	system   linearSystem
	j        *matrix.CSR
	local    bool // F curves, so each step takes the Jacobian at x
	age      int  // of j, in steps
}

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

var (
	BarrierSteps, BarrierPatience = 80, 6
	Fraction                      = 0.9
	Theta                         = 1.0
	Reg                           = 1e-10
	Polish                        = 1e-6
	LeastSigma                    = 0.0
	Lag                           = 0.0
)

func newBarrier(c *curved) *barrier {
	n := len(c.w)
	b := &barrier{curved: c, system: linearSystem{Jump: c.Jump}}
	vec.Make(n, &b.x, &b.f, &b.dx, &b.held)
	copy(b.x, c.now.x)
	// Start as far inside as z is long, on the central path.
	theta := Theta * cmp.Or(vec.WeightedNorm(c.now.z, c.w), 1) / math.Sqrt(float64(n))
	add := func(at, size int, slope, offset float64) {
		r := vec.NewRows(7, size)
		b.cones = append(b.cones, cone{at, slope, offset, r.Row(0), r.Row(1), r.Row(2), r.Row(3), r.Row(4), r.Row(5), r.Row(6), 0})
	}
	shape, next := c.C.Shape(), 0
	bounds := func(end int) {
		for ; next < end; next++ {
			lower, upper := shape.Lower[next], shape.Upper[next]
			if lower == upper {
				b.held[next] = math.Inf(1)
				continue
			}
			depth := min(theta/math.Sqrt(c.w[next]), (upper-lower)/2)
			b.x[next] = vec.Clamp(b.x[next], lower+depth, upper-depth)
			for side, value := range [...]float64{lower, upper} {
				if vec.IsFinite(value) {
					add(next, 1, float64(1-2*side), value)
				}
			}
		}
	}
	for _, k := range shape.Cones {
		bounds(k.At)
		add(k.At, k.Dim, k.Slope, 0)
		b.x[k.At], next = b.x[k.At]+theta/math.Sqrt(c.w[k.At]), k.At+k.Dim
	}
	bounds(n)
	vec.Mix(b.dx, 1, b.x, -1, c.now.x)
	for i := range b.cones {
		k := &b.cones[i]
		k.read(k.v, b.x, k.offset)
		vec.Mix(k.s, -theta*theta*c.typical/determinant(k.v), k.v, 0, k.v)
		k.s[0] = -k.s[0]
	}
	return b
}

// run follows the path for as long as that makes good progress.
func (b *barrier) run(best *outcome) error {
	record, idle := math.Inf(1), 0
	for k := 0; k < BarrierSteps && idle < BarrierPatience; k++ {
		if finite, err := b.evaluate(b.f, b.x); !finite {
			return err
		}
		mu, inside := 0.0, true
		for i := range b.cones {
			c := &b.cones[i]
			c.read(c.v, b.x, c.offset)
			mu, inside = mu+vec.ShortDot(c.v, c.s)/float64(len(b.cones)), c.scale() && inside
		}
		if ok, err := b.from(b.x, b.f); !ok || b.note(best) {
			return err
		}
		if idle++; b.now.merit < record/2 || k < BarrierPatience { // at first it rises, as x moves to the path
			record, idle = b.now.merit, 0
		}
		if !inside {
			break
		}
		if Trace {
			fmt.Printf("  B%d mu %.2g merit %.2g best %.2g %v\n", k, mu, b.now.merit, best.residual, b.local)
		}
		if err := b.advance(mu); err != nil {
			return err
		}
	}
	return nil
}

func (b *barrier) advance(mu float64) error {
	if b.age++; b.j == nil || b.age >= Life || b.local {
		if err := b.renew(); err != nil {
			return err
		}
	}
	if err := b.system.factorise(b.j.Plus(b.curvature()), b.held); err != nil {
		return err
	}
	for i := range b.cones {
		clear(b.cones[i].aim)
	}
	reach := min(1, b.direction())
	for i := range b.cones {
		b.cones[i].target(mu * math.Pow(1-reach, 3))
	}
	length := min(1, Fraction*b.direction())
	vec.Times(b.dx, length)
	floats.Add(b.x, b.dx)
	for _, k := range b.cones {
		vec.AddScaled(k.s, length, k.ds)
	}
	return nil
}

var Life, Wide = 5, 100.0

// renew takes the mean of two Jacobians, far out on either side of x. That is still
// the derivative of a smooth F, to second order. But it evens out a kink that x is
// near, such as friction has, whose slope on either side is not monotone.
func (b *barrier) renew() (err error) {
	if b.local {
		b.j, err = b.jacobian(b.x, b.dx)
		return err
	}
	b.j, b.age = nil, 0
	var side, away, move []float64
	vec.Make(len(b.x), &side, &away, &move)
	random, size := rand.New(rand.NewPCG(1, 2)), Wide*vec.WeightedNorm(b.dx, b.w)/math.Sqrt(float64(len(b.x)))
	for i, w := range b.w {
		away[i], move[i] = size*random.NormFloat64()/math.Sqrt(w), 1e-3*size/math.Sqrt(w)
	}
	for _, sign := range [...]float64{1, -1} {
		if vec.Mix(side, 1, b.x, sign, away); b.host.Inside() {
			if err := b.C.Pull(side); err != nil {
				return err
			}
		}
		j, err := b.jacobian(side, move)
		if err == derive.ErrUndefined {
			b.local = true
			return b.renew()
		} else if err != nil {
			return err
		} else if b.j == nil {
			b.j = j
		} else {
			b.j = b.j.Plus(j)
		}
	}
	vec.Times(b.j.Value, 0.5)
	const alike = 3 // a kink changes a row by less, and a curve over such a width by more
	for i := range b.x {
		if wide, near := largest(b.j, i, move), b.model.largest(i, move); wide > alike*near || near > alike*wide {
			b.local = true
			return b.renew()
		}
	}
	return nil
}

// curvature returns what the cones add to J: W² = η²(2wwᵀ − diag(1, −1, …)) for each.
func (b *barrier) curvature() *matrix.CSR {
	b.blocks.Reset()
	cones := b.cones
	for row, w := range b.w {
		if len(cones) > 0 && len(cones[0].v) > 1 && row >= cones[0].at {
			k, i := &cones[0], row-cones[0].at
			for j, other := range k.w {
				v := 2 * k.w[i] * other
				if i == j {
					v += math.Copysign(1, float64(i)-0.5)
				}
				if v *= k.eta * k.eta; i == 0 {
					v *= k.slope
				}
				if j == 0 {
					v *= k.slope
				}
				if i == j {
					v += Reg * w * b.typical
				}
				b.blocks.Add(k.at+j, v)
			}
			if i == len(k.w)-1 {
				cones = cones[1:]
			}
		} else {
			sum := Reg * w * b.typical
			for ; len(cones) > 0 && cones[0].at == row; cones = cones[1:] {
				sum += cones[0].eta * cones[0].eta
			}
			b.blocks.Add(row, sum)
		}
		b.blocks.EndRow()
	}
	return b.blocks.Matrix(len(b.w))
}

// direction finds Newton's for the cones' aims, and returns how far it stays inside.
func (b *barrier) direction() (reach float64) {
	vec.Mix(b.dx, -1, b.f, 0, b.f)
	for _, k := range b.cones {
		b.dx[k.at] += k.slope * k.aim[0]
		floats.Add(b.dx[k.at+1:k.at+len(k.aim)], k.aim[1:])
	}
	b.system.solve(b.dx)
	reach = 2 // further than any step goes
	for i := range b.cones {
		k := &b.cones[i]
		k.read(k.dv, b.dx, 0)
		copy(k.ds, k.dv)
		k.times(k.ds, 1)
		k.times(k.ds, 1)
		for i, v := range k.ds {
			k.ds[i] = k.aim[i] - k.s[i] - v
		}
		reach = room(k.s, k.ds, room(k.v, k.dv, reach))
	}
	return reach
}
