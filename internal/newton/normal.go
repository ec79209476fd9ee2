package newton

import (
	"math"

	"github.com/vi/vi/internal/vec"
)

// This file evaluates the normal map of curved.go.

// start finds ρ from the Jacobian at x, and the z of a step from there.
func (c *curved) start(x []float64) (ok bool, err error) {
	copy(c.now.x, x)
	if finite, err := c.evaluate(c.now.f, c.now.x); !finite {
		return false, err
	}
	// A step of the iteration says about how far x has to go.
	copy(c.move, c.now.f)
	c.Space.ToDirection(c.move)
	vec.Times(c.move, c.host.Tau())
	if err := c.model.renew(&c.now, c.move); err != nil {
		return false, err
	}
	c.weigh()
	return c.from(x, c.now.f)
}

// weigh chooses the norm. A plain set takes any weights, so it gets those that level
// this Jacobian's rows, starting from its diagonal.
func (c *curved) weigh() {
	const maxSweeps, level = 8, 4
	own, roots := c.C.Traits().Stateless, c.step
	for i := range c.w {
		if c.w[i] = vec.Weight(c.Space.Weights(), i); own && c.model.diagonal(i) > 0 {
			c.w[i] = c.model.diagonal(i)
		}
	}
	for sweep, again := 1, true; again; sweep++ {
		for i, w := range c.w {
			roots[i] = 1 / math.Sqrt(w)
		}
		var logs, count float64
		again = false
		for i, root := range roots {
			if size := root * c.model.largest(i, roots); size > 0 {
				if own {
					c.w[i], again = c.w[i]*size, again || sweep < maxSweeps && (size > level || size < 1.0/level)
					size = 1
				}
				logs, count = logs+math.Round(vec.Log2(size)), count+1
			}
		}
		if c.typical = math.Exp2(logs / count); count == 0 {
			c.typical = 1 / c.host.Tau()
		}
	}
	if own {
		c.C.Set().AdjustWeights(c.w)
	}
	for i, w := range c.w {
		c.rho[i] = stepShare / (c.typical * w)
	}
}

// from goes to the z of a step from x, where F is f.
func (c *curved) from(x, f []float64) (ok bool, err error) {
	for i, rho := range c.rho {
		c.now.z[i] = x[i] - rho*f[i]
	}
	return c.at(&c.now)
}

// weights returns what the set is to be given.
func (c *curved) weights() []float64 {
	if c.C.Traits().Stateless {
		return c.w
	}
	return c.Space.Weights()
}

// at fills in p from p.z, and reports whether it is finite.
func (c *curved) at(p *image) (bool, error) {
	if vec.FirstNonFinite(p.z) >= 0 {
		return false, nil
	}
	if err := c.C.ProjectIn(c.weights(), p.x, p.z); err != nil {
		return false, err
	}
	finite, err := c.evaluate(p.f, p.x)
	for i, f := range p.f {
		p.h[i] = c.rho[i]*f + (p.z[i] - p.x[i])
	}
	p.merit = vec.WeightedNorm(p.h, c.w)
	if err != nil {
		return false, err
	}
	return finite, c.poll(c.C.Traits().Cost)
}

// floor returns about what rounding leaves of the residual.
func (c *curved) floor() float64 {
	return vec.Epsilon * vec.NormOf(len(c.w), func(i int) float64 { return c.now.z[i] / c.rho[i] })
}
