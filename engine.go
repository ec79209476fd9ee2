package vi

import (
	"context"
	"math"
	"slices"

	"github.com/vi/vi/internal/par"
	"github.com/vi/vi/internal/vec"
)

// A secondStep is the part in which the three methods differ: it sets next to
// x⁺, going κτ along −F(y). next shares its memory with F(x).
type secondStep func(e *engine, next []float64, kappa float64) error

// engine is the state of one solve. Its methods are spread by job: stepsize.go,
// domain.go, accelerate.go, residual.go and stopping.go.
type engine struct {
	Settings
	ctx context.Context
	f   Operator
	c   ConvexSet
	m   NonexpansiveMap // nil but for the modified method
	set mapping         // c, bound
	s   mapping         // m, bound
	box boxSet          // c, if it is one

	adaptive bool // Step is not set
	inside   bool // x is kept in C

	k        int
	tau      float64
	x, y     []float64
	fx, fy   []float64 // F(x) and F(y), divided by the weights
	z, spare []float64 // scratch
	last     []float64 // an earlier y to fall back on: the latest, or else the best
	inverse  []float64 // 1/Weights
	slack    float64   // the error of y
	geometry vec.Geometry

	evaluations, projections int

	rule  stepRule
	accel accelerator
	judge judge
}

func newEngine(ctx context.Context, f Operator, c ConvexSet, x0 []float64, s *Settings) (*engine, error) {
	if err := checkProblem(ctx, f, "x0", x0); err != nil {
		return nil, err
	}
	n := len(x0)
	settings, err := s.withDefaults(n)
	if err != nil {
		return nil, err
	}
	e := &engine{Settings: settings, ctx: ctx, f: f, c: c, tau: settings.Step, adaptive: settings.Step == 0}
	if e.set, err = bindSet(ctx, "the set c", c, n, e.Weights); err != nil {
		return nil, err
	}
	if e.box, _ = e.set.(boxSet); e.box != nil && n >= vec.Long {
		vec.Make(n, &e.x, &e.fx, &e.y, &e.fy, &e.judge.best) // it may never need scratch
	} else {
		vec.Make(n, &e.x, &e.fx, &e.y, &e.fy, &e.judge.best, &e.z, &e.spare)
	}
	copy(e.x, x0)
	if e.Weights != nil {
		vec.Make(n, &e.inverse, &e.accel.root)
		for i, w := range e.Weights {
			e.inverse[i], e.accel.root[i] = 1/w, math.Sqrt(w)
		}
	}
	e.judge.least = math.Inf(1)
	return e, nil
}

func (e *engine) needScratch() {
	if e.z == nil {
		vec.Make(len(e.x), &e.z, &e.spare)
	}
}

func (e *engine) solve(second secondStep) (*Result, error) {
	defer par.Dismiss()
	defer release(e.set)
	if e.s != nil {
		e.needScratch()
	}
	err := e.ctx.Err()
	if err == nil && e.adaptive {
		err = e.enterDomain()
		e.guessStep()
	}
	if err == nil {
		err = e.iterate(second)
	}
	return e.finish(err)
}

// iterate is the loop that all three methods share.
func (e *engine) iterate(second secondStep) error {
	for ; e.k < e.MaxIterations; e.k++ {
		if err := e.firstStep(); err != nil {
			return err
		}
		if solved, err := e.assess(); solved || err != nil {
			return err
		}
		next := e.fx
		if err := second(e, next, e.reach()); err != nil {
			return err
		}
		if err := e.watch(next); err != nil {
			return err
		}
		if err := e.moveTo(next); err != nil {
			return err
		}
		// The next y goes where F(y) was, which keeps this one a little longer.
		e.last = e.y
		e.judge.keep(&e.y)
		e.y, e.fy = e.fy, e.y
	}
	return ErrIterationLimit
}

// attempt sets y = P_C(x − τF(x)) and F(y), and measures the step.
func (e *engine) attempt() error {
	if err := e.projectStep(e.y, e.tau, e.fx); err != nil {
		if err == errOverflow && vec.FirstNonFinite(e.fx) >= 0 {
			return errUndefinedX
		}
		return err
	}
	e.last = e.judge.best // F(y) is about to overwrite the other
	if err := e.evaluate(e.fy, e.y); err != nil {
		return err
	}
	var finite bool
	if e.geometry, finite = e.step().Measure(); finite {
		return e.measureGap()
	}
	if vec.FirstNonFinite(e.fy) >= 0 {
		return errUndefinedY
	}
	return errOverflow
}

func (e *engine) step() vec.Step {
	return vec.Step{X: e.x, FX: e.fx, Y: e.y, FY: e.fy, W: e.Weights, Tau: e.tau}
}

// evaluate sets dst to F(x) in the weighted inner product, which is F(x)/w.
func (e *engine) evaluate(dst, x []float64) error {
	if err := e.ctx.Err(); err != nil {
		return err
	}
	e.evaluations++
	e.f.Apply(dst, x)
	scaled(dst, dst, e.inverse)
	return nil
}

// projectStep sets dst = P_C(x − τv).
func (e *engine) projectStep(dst []float64, tau float64, v []float64) error {
	if e.box != nil {
		e.projections++
		if !e.box.bounds().ClampStep(dst, e.x, tau, v) {
			return errOverflow
		}
		return nil
	}
	if !vec.Mix(e.z, 1, e.x, -tau, v) {
		return errOverflow
	}
	return e.project(dst, e.z)
}

func (e *engine) project(dst, x []float64) (err error) {
	e.projections++
	e.slack, err = e.set.apply(dst, x, e.Weights)
	return err
}

// moveInside replaces v by P_C(v).
func (e *engine) moveInside(v []float64) error {
	if e.box != nil {
		return e.project(v, v)
	}
	copy(e.z, v)
	return e.project(v, e.z)
}

// own returns v for the caller to keep, without the vectors allocated with it.
func own(v []float64) []float64 {
	if len(v) < vec.Long {
		return slices.Clone(v)
	}
	return v
}
