package newton

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/vi/vi/internal/sets"
	"github.com/vi/vi/internal/vec"
)

// curved solves on any set, by Newton's method on S. Robinson's normal map. With
// x = P_C(z), and a step ρᵢ for each variable, that is
//
//	H(z) = ρ∘F(x) + z − x,    H′ = (ρJ + σ)P′ + I − P′.
//
// x solves the problem just if H is 0, and F is evaluated only in C. σ pulls
// towards the current x, which keeps H′ regular where the solutions are many.
type curved struct {
	*Jump
	model      model
	w, rho     []float64 // the norm of the projection, and ρᵢ ∝ 1/wᵢ
	now, trial image
	step, move []float64
	sigma      float64
	fresh      bool    // the model is that of the current point
	typical    float64 // ρᵢ = Rho/(typical·wᵢ)
}

// An image is z and what follows from it.
type image struct {
	z, x, f, h []float64
	merit      float64
}

// A model is J, and solves with H′.
type model interface {
	sets.Blocks

	// renew makes J that at p. move is the last step of x, which may be 0.
	renew(p *image, move []float64) error

	// mend corrects J by the step from before to p, and reports whether that has to do
	// in place of renewing it.
	mend(before, p *image) bool

	diagonal(i int) float64

	// largest returns the largest |Jᵢⱼ|·scaleⱼ in row i.
	largest(i int, scale []float64) float64

	// begin starts on H′, whose blocks of P′ then come. factorise ends it.
	begin(rho []float64, sigma float64)
	factorise() error
	solve(x []float64)
}

var (
	Reuse                                = 0.1
	CurvedSteps                          = 60
	CurvedPatience                       = 10
	Sigma0, SigmaUp, SigmaDown, SigmaMin = 3e-2, 10.0, 0.2, 1e-12
	Remember                             = 4
	Halvings                             = 5
	Stale                                = 0.7
	Rho                                  = 0.3
)

func (j *Jump) onCurved(x []float64) (outcome, error) {
	n, c := len(x), &j.curved
	if c.Jump == nil {
		*c = curved{Jump: j}
		j.arena.Make(n, &c.w, &c.rho, &c.step, &c.move, &c.now.z, &c.now.x, &c.now.f, &c.now.h, &c.trial.z, &c.trial.x, &c.trial.f, &c.trial.h)
		if c.model = j.smallModel(n); c.model == nil {
			c.model = &largeModel{Jump: j, n: n, system: linearSystem{Jump: j}}
		}
	}
	best := outcome{x: x, residual: math.Inf(1)}
	if ok, err := c.start(x); !ok {
		return outcome{}, err
	}
	if j.C.Traits().Conic && !j.pace.eager() {
		err := newBarrier(c).run(&best)
		if best.solved || err != nil && !mild(err) {
			return best, err
		}
		if ok, err := c.start(x); !ok {
			return best, err
		}
	}
	c.fresh = true
	err := c.descend(&best, CurvedPatience)
	return best, err
}

// note keeps the current point if it is the best, and reports whether that will do.
func (c *curved) note(best *outcome) bool {
	// H/ρ lies in F(x) + N_C(x), so its norm bounds the natural residual.
	residual := vec.NormOf(len(c.w), func(i int) float64 { return c.now.h[i] / c.rho[i] })
	if residual < best.residual {
		copy(best.x, c.now.x)
		best.residual, best.solved = residual, residual <= 0.9*c.tolerance
	}
	return best.solved
}

// descend takes Newton steps until the merit has not halved in patience of them.
func (c *curved) descend(best *outcome, patience int) error {
	var merits [16]float64
	record, idle, renew, reuse := c.now.merit, 0, !c.fresh, false
	c.sigma = Sigma0
	defer func() { c.fresh = false }()
	for k := 0; k < CurvedSteps && idle < patience; k++ {
		if renew && !reuse {
			if err := c.model.renew(&c.now, c.move); err != nil {
				return err
			}
			c.fresh = true
		}
		if !reuse {
			if err := c.factorise(); err != nil {
				return err
			}
		}
		before := c.now.merit
		merits[k%Remember] = before
		length, err := c.advance(slices.Max(merits[:]))
		if err != nil {
			return err
		}
		if length > 0 {
			c.now, c.trial = c.trial, c.now
			vec.Mix(c.move, 1, c.now.x, -1, c.trial.x)
		}
		gain := c.now.merit / before
		if Trace {
			fmt.Printf("  %d len %.2g merit %.2g sigma %.1g fresh %v\n", k, length, c.now.merit, c.sigma, c.fresh)
		}
		if c.note(best) {
			break
		}
		if gain > 0.5 && c.fresh {
			if floor := c.floor(); best.residual <= min(4*floor, closeEnough*c.tolerance) {
				best.solved, best.floor = true, floor
				break
			}
		}
		if idle++; c.now.merit < record/2 {
			record, idle = c.now.merit, 0
		}
		switch {
		case length == 1:
			c.sigma = max(c.sigma*min(SigmaDown, gain), SigmaMin)
		case length == 0 && c.fresh:
			c.sigma *= SigmaUp * SigmaUp
		case length < 0.2 && c.fresh:
			c.sigma *= SigmaUp
		}
		reuse = length == 1 && gain < Reuse
		if renew = !c.fresh; length > 0 {
			renew, c.fresh = !c.model.mend(&c.trial, &c.now) || gain > Stale, false
		}
	}
	return nil
}

// start finds ρ from the Jacobian at x, and the z of a step from there.
func (c *curved) start(x []float64) (ok bool, err error) {
	copy(c.now.x, x)
	if finite, err := c.evaluate(c.now.f, c.now.x); !finite {
		return false, err
	}
	// A step of the iteration says about how far x has to go.
	copy(c.move, c.now.f)
	c.Space.Direct(c.move)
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
	own, roots := c.C.Traits().Plain, c.step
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
		c.C.Set().Admit(c.w)
	}
	for i, w := range c.w {
		c.rho[i] = Rho / (c.typical * w)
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
	if c.C.Traits().Plain {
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
	return finite, cmp.Or(err, c.poll(c.C.Traits().Cost))
}

// floor returns about what rounding leaves of the residual.
func (c *curved) floor() float64 {
	return vec.Epsilon * vec.NormOf(len(c.w), func(i int) float64 { return c.now.z[i] / c.rho[i] })
}

func (c *curved) factorise() error {
	c.model.begin(c.rho, c.sigma)
	if err := sets.Derive(c.C.Set(), c.model, c.now.z, c.now.x, c.weights()); err != nil {
		return err
	}
	return cmp.Or(c.poll(c.C.Traits().Derivative), c.model.factorise())
}

// advance leaves in c.trial a point along Newton's step with a merit below limit.
// It returns the share of the step, or 0 if there is none.
func (c *curved) advance(limit float64) (length float64, err error) {
	copy(c.step, c.now.h)
	c.model.solve(c.step)
	length = 1
	for range Halvings + 1 {
		vec.Mix(c.trial.z, 1, c.now.z, -length, c.step)
		finite, err := c.at(&c.trial)
		if err != nil && !mild(err) {
			return 0, err
		}
		if finite && c.trial.merit <= limit-descent*length*c.now.merit {
			return length, nil
		}
		length /= 2
	}
	return 0, nil
}
