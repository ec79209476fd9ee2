package vi

import (
	"cmp"
	"sync"

	"github.com/vi/vi/internal/derive"
	"github.com/vi/vi/internal/fault"
	"github.com/vi/vi/internal/field"
	"github.com/vi/vi/internal/judge"
	"github.com/vi/vi/internal/jump"
	"github.com/vi/vi/internal/newton"
	"github.com/vi/vi/internal/par"
	"github.com/vi/vi/internal/scale"
	"github.com/vi/vi/internal/sets"
	"github.com/vi/vi/internal/space"
	"github.com/vi/vi/internal/step"
	"github.com/vi/vi/internal/vec"
)

// A secondStep is the part in which the three methods differ: it sets next to x⁺.
type secondStep func(e *engine, next []float64, it *step.Iteration) error

// An engine is one solve: the parts, and the loop that calls them. docs/code.md
// follows an iteration through it.
type engine struct {
	given   given
	problem step.Problem
	f       field.Field
	space   space.Space
	c       sets.Projector

	stepper  step.Stepper
	jumps    jump.Jumps
	judge    judge.Judge
	newton   newton.Jump
	learner  scale.Learner
	source   derive.Source
	verdicts verdicts

	image []float64 // S(t), in the modified method
	arena vec.Arena
}

// iterate is the loop that all three methods share.
func (e *engine) iterate(second secondStep) error {
	for {
		it, far, err := e.first() // y = P_C(x − τF(x)), for a τ that passes the test
		if err != nil {
			return err
		}
		if solved, err := e.judge.Assess(it, far); solved || err != nil {
			return err
		}
		next := e.stepper.Next()
		if err := second(e, next, it); err != nil {
			return err
		}
		if err := e.judge.Watch(it, next, e.stepper.Trouble(), e.newton.Floor()); err != nil {
			return err
		}
		if err := e.moveOn(it, next); err != nil { // x = next, or a guess
			return err
		}
		if err := e.seekVerdict(false); err != nil {
			return err
		}
	}
}

// first takes the first step: from the pending guess if that proves good, and
// else from x⁺. far says that it is from a far jump.
func (e *engine) first() (it *step.Iteration, far bool, err error) {
	if style := e.jumps.Pending(); style != jump.None {
		far = style == jump.Far
		if it, err = e.stepper.Try(far); err != nil {
			return nil, false, err
		}
		kept, back := e.jumps.Keep(it)
		if kept {
			return it, far, nil
		}
		e.stepper.Retreat(back)
	}
	refuge, _ := e.judge.Best()
	it, err = e.stepper.First(refuge)
	return it, false, err
}

// moveOn makes next the new x, and lets the jumps replace it.
func (e *engine) moveOn(it *step.Iteration, next []float64) error {
	if !e.given.jumps() {
		e.advance()
		return nil
	}
	e.jumps.Record(it, next, e.stepper.Epoch())
	_, least := e.judge.Best()
	w, tau, err := e.learner.Learn(it, least, e.stepper.Inside())
	if e.advance(); w != nil {
		return e.rescale(w, tau)
	} else if err != nil {
		return err
	}
	best, _ := e.judge.Best()
	style, err := e.jumps.Propose(e.stepper.Next(), next, e.stepper.Epoch(), best, least, e.judge.Idle())
	if style != jump.None {
		e.stepper.Jump(style == jump.Along)
	}
	if e.jumps.HasHistory() && e.given.learns() { // what can afford the one can afford the other
		e.learner.Ready(len(next), &e.arena)
	}
	return err
}

func (e *engine) advance() {
	e.stepper.Trade(e.judge.Exchange)
	e.stepper.Advance(e.jumps.HasHistory())
}

// reach returns the κ of the second step, which is κτ long. The paper has κ = 1,
// and with a history a κ that changes at every step does harm.
func (e *engine) reach(it *step.Iteration) float64 {
	if !e.given.jumps() || e.jumps.HasHistory() {
		return 1
	}
	return it.Reach()
}

// engines keeps the memory of finished solves.
var engines = sync.Pool{New: func() any { return new(engine) }}

// solve runs a method on what the user gave.
func solve(g given, second secondStep) (*Result, error) {
	e := engines.Get().(*engine)
	defer func() {
		*e = engine{arena: e.arena}
		engines.Put(e)
	}()
	e.given = g
	if err := e.assemble(); err != nil {
		return nil, err
	}
	par.Enter()
	defer par.Leave()
	err := g.ctx.Err()
	if err == nil && e.stepper.Adaptive() {
		err = e.stepper.Enter(e.judge.Begin)
	}
	if err == nil {
		for again := true; again; {
			again, err = e.rescue(e.iterate(second))
		}
	}
	res, err := e.result(err)
	return res, fault.Public(err)
}

// assemble checks the arguments and connects the parts.
func (e *engine) assemble() error {
	g := &e.given
	if err := g.check(); err != nil {
		return err
	}
	n, s := len(g.x0), &g.settings
	e.arena.Reset()
	set, m, err := g.furnish(&e.space, &e.arena)
	if err != nil {
		return err
	}
	if m != nil {
		e.image = e.arena.Take(n)
	}
	e.f, e.c = newField(g.ctx, g.f), sets.NewProjector(set, n, &e.space, &e.arena)
	e.problem = step.Problem{F: &e.f, C: &e.c, S: m, Space: &e.space, Target: s.Tolerance}
	e.stepper = step.New(&e.problem, g.x0, step.Options{Fixed: s.Step, Initial: s.InitialStep, Inside: g.inside}, &e.arena)
	e.judge = judge.New(&e.problem, g, n, judge.Options{Tolerance: s.Tolerance, Limit: s.MaxIterations, Fixed: s.Step}, &e.arena)
	if g.jumps() {
		e.source = sourceOf(g.f)
		e.newton = newton.New(&e.problem, &e.source, e, g.x0, s.Tolerance, &e.arena)
		e.learner = scale.New(&e.problem, &e.source)
		e.jumps.Init(n, s.Memory, s.MaxIterations, &e.newton, &e.space, &e.arena)
	}
	return nil
}

// rescale changes to learned weights, unless the set or the map cannot take them.
func (e *engine) rescale(w []float64, tau float64) error {
	if !e.c.Traits().Plain || e.problem.S != nil && !sets.IsPlain(e.problem.S, len(w)) {
		set, m, err := e.given.bind(binding{w: w})
		if err != nil {
			return e.given.ctx.Err()
		}
		e.c.Rebind(set)
		e.problem.S = m
	}
	e.space.Weigh(w, &e.arena)
	e.stepper.Restart(tau)
	e.jumps.Rescaled()
	e.judge.Afresh()
	return nil
}

// rescue gives Newton's method a try before a solve fails. It reports whether to
// iterate again, and else how the solve ends.
func (e *engine) rescue(end error) (again bool, err error) {
	if !e.given.jumps() || !judge.GaveUp(end) {
		return false, end
	}
	e.stepper.Trade(e.judge.Exchange)
	best, least := e.judge.Best()
	if again, err = e.newton.Rescue(e.stepper.Next(), best, least); !again {
		if err == nil {
			err = e.seekVerdict(true)
		}
		return false, cmp.Or(err, end)
	}
	e.stepper.Jump(false)
	e.stepper.Restart(e.judge.BestStep())
	e.jumps.Leap(&e.newton, best)
	e.judge.Afresh()
	return true, nil
}

// Inside, Tau and Wait are what a Newton jump asks of its solve.

func (e *engine) Inside() bool { return e.stepper.Inside() }

func (e *engine) Tau() float64 { return e.stepper.Tau() }

func (e *engine) Wait() error {
	if err := e.given.ctx.Err(); err != nil {
		return err
	}
	return e.judge.Wait(e.stepper.Tau())
}
