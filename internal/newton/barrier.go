package newton

import (
	"cmp"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/vi/vi/internal/jacobian"
	"github.com/vi/vi/internal/linalg"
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
	blocks   linalg.Builder
	system   linearSystem
	j        *linalg.CSR
	local    bool // F curves, so each step takes the Jacobian at x
	age      int  // of j, in steps
}

const (
	maxBarrierSteps = 80
	barrierPatience = 6     // steps in which the merit must halve
	toBoundary      = 0.9   // nearer, the next steps are short, as J is only roughly right
	leastPull       = 1e-10 // on the diagonal, in place of σ

	// The wide Jacobian spans this many steps, and serves for that many.
	wideSpan, wideLife = 100, 5
)

func newBarrier(c *curved) *barrier {
	n := len(c.w)
	b := &barrier{curved: c, system: linearSystem{Jump: c.Jump}}
	vec.Make(n, &b.x, &b.f, &b.dx, &b.held)
	copy(b.x, c.now.x)
	// Start as far inside as z is long, on the central path.
	theta := cmp.Or(vec.WeightedNorm(c.now.z, c.w), 1) / math.Sqrt(float64(n))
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
	for k := 0; k < maxBarrierSteps && idle < barrierPatience; k++ {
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
		if idle++; b.now.merit < record/2 || k < barrierPatience { // at first it rises, as x moves to the path
			record, idle = b.now.merit, 0
		}
		if !inside {
			break
		}
		if err := b.advance(mu); err != nil {
			return err
		}
	}
	return nil
}

func (b *barrier) advance(mu float64) error {
	if b.age++; b.j == nil || b.age >= wideLife || b.local {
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
	length := min(1, toBoundary*b.direction())
	vec.Times(b.dx, length)
	floats.Add(b.x, b.dx)
	for _, k := range b.cones {
		vec.AddScaled(k.s, length, k.ds)
	}
	return nil
}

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
	random, size := rand.New(rand.NewPCG(1, 2)), wideSpan*vec.WeightedNorm(b.dx, b.w)/math.Sqrt(float64(len(b.x)))
	for i, w := range b.w {
		away[i], move[i] = size*random.NormFloat64()/math.Sqrt(w), 1e-3*size/math.Sqrt(w)
	}
	for _, sign := range [...]float64{1, -1} {
		if vec.Mix(side, 1, b.x, sign, away); b.Inside {
			if err := b.C.ProjectInPlace(side); err != nil {
				return err
			}
		}
		j, err := b.jacobian(side, move)
		if err == jacobian.ErrUndefined {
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
	unlike := 0
	for i := range b.x {
		if wide, near := largest(b.j, i, move), b.model.largest(i, move); wide > alike*near || near > alike*wide {
			unlike++
		}
	}
	const few = 8 // one row in this many, where a kink has all but cancelled the rest
	if b.local = unlike > len(b.x)/few; b.local {
		return b.renew()
	}
	return nil
}

// curvature returns what the cones add to J: W² = η²(2wwᵀ − diag(1, −1, …)) for each.
func (b *barrier) curvature() *linalg.CSR {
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
					v += leastPull * w * b.typical
				}
				b.blocks.Add(k.at+j, v)
			}
			if i == len(k.w)-1 {
				cones = cones[1:]
			}
		} else {
			sum := leastPull * w * b.typical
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
