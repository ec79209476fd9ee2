package newton

import (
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
	typical    float64 // ρᵢ = stepShare/(typical·wᵢ)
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

const (
	maxCurvedSteps = 60
	curvedPatience = 10 // steps in which the merit must halve
	curvedMemory   = 4  // merits, the largest of which a step has to beat
	maxHalvings    = 5  // of a step; for less, σ rises instead

	// σ falls after a full step, as fast as the merit does, and rises after a short one.
	firstSigma, leastSigma = 3e-2, 1e-12
	sigmaDown, sigmaUp     = 0.2, 10
	shortStep              = 0.2

	// After a step that leaves more than stale of the merit, a mended J is renewed.
	// After one that leaves less than reusable, even the factorisation will do again.
	stale, reusable = 0.7, 0.2

	// ρ times the size of a row. Well below 1, the first guess of which contacts hold
	// follows x more than F, and is more often right.
	stepShare = 0.3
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
	err := c.descend(&best)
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

// descend takes Newton steps for as long as they make good progress.
func (c *curved) descend(best *outcome) error {
	var merits [curvedMemory]float64
	record, idle, renew, reuse := c.now.merit, 0, false, false
	c.sigma, c.fresh = firstSigma, true
	for k := 0; k < maxCurvedSteps && idle < curvedPatience; k++ {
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
		merits[k%curvedMemory] = before
		length, err := c.advance(slices.Max(merits[:]))
		if err != nil {
			return err
		}
		if length > 0 {
			c.now, c.trial = c.trial, c.now
			vec.Mix(c.move, 1, c.now.x, -1, c.trial.x)
		}
		gain := c.now.merit / before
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
			c.sigma = max(c.sigma*min(sigmaDown, gain), leastSigma)
		case length == 0 && c.fresh:
			c.sigma *= sigmaUp * sigmaUp
		case length < shortStep && c.fresh:
			c.sigma *= sigmaUp
		}
		reuse = length == 1 && gain < reusable
		if renew = !c.fresh; length > 0 {
			renew, c.fresh = !c.model.mend(&c.trial, &c.now) || gain > stale, false
		}
	}
	return nil
}

func (c *curved) factorise() error {
	c.model.begin(c.rho, c.sigma)
	if err := sets.Differentiate(c.C.Set(), c.model, c.now.z, c.now.x, c.weights()); err != nil {
		return err
	}
	if err := c.poll(c.C.Traits().Derivative); err != nil {
		return err
	}
	return c.model.factorise()
}

// advance leaves in c.trial a point along Newton's step with a merit below limit.
// It returns the share of the step, or 0 if there is none.
func (c *curved) advance(limit float64) (length float64, err error) {
	copy(c.step, c.now.h)
	c.model.solve(c.step)
	length = 1
	for range maxHalvings + 1 {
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
