package vi

import (
	"sync"

	"github.com/vi/vi/internal/accel"
	"github.com/vi/vi/internal/check"
	"github.com/vi/vi/internal/jacobian"
	"github.com/vi/vi/internal/newton"
	"github.com/vi/vi/internal/sets"
	"github.com/vi/vi/internal/space"
	"github.com/vi/vi/internal/step"
	"github.com/vi/vi/internal/stop"
	"github.com/vi/vi/internal/vec"
)

// A secondStep is the part in which the three methods differ: it sets next to x⁺.
type secondStep func(e *engine, next []float64, it *step.Iteration) error

// An engine is one solve: the parts, and the loop that calls them. docs/code.md
// follows an iteration through it.
type engine struct {
	args    arguments
	second  secondStep
	problem step.Problem
	f       check.Operator
	space   space.Space
	c       sets.Projector

	stepper  step.Stepper
	jumps    accel.Jumps
	judge    stop.Judge
	newton   newton.Jump
	learner  accel.Learner
	source   jacobian.Source
	verdicts verdicts
	fallback fallback

	unreported float64 // the counted nanoseconds outside iterations since the observer last heard

	image []float64 // S(t), in the modified method
	arena vec.Arena
}

// iterate takes one iteration. It is the body of the loop that all three methods share.
func (e *engine) iterate() (solved bool, err error) {
	it, far, err := e.first() // y = P_C(x − τF(x)), for a τ that passes the test
	if err != nil {
		return false, err
	}
	if solved, err := e.judge.Assess(it, far); solved || err != nil {
		return solved, err
	}
	next := e.stepper.Next()
	if err := e.second(e, next, it); err != nil {
		return false, err
	}
	if err := e.judge.Watch(it, next, e.stepper.Failures(), e.newton.AtFloor()); err != nil {
		return false, err
	}
	return false, e.moveOn(it, next) // x = next, or a guess
}

// loop iterates until the solve ends, and returns nil if it is solved.
func (e *engine) loop() error {
	for {
		solved, err := e.iterate()
		if !solved && err == nil && e.args.accelerated() {
			if err = e.seekVerdict(false); err == nil {
				err = e.shareWork(0)
			}
		}
		if solved || err != nil {
			return err
		}
	}
}

// first takes the first step: from the pending guess if that proves good, and
// else from x⁺. far says that it is from a far jump.
func (e *engine) first() (it *step.Iteration, far bool, err error) {
	if style := e.jumps.Pending(); style != accel.None {
		far = style == accel.Far
		if it, err = e.stepper.Try(far); err != nil {
			return nil, false, err
		}
		kept, back := e.jumps.Keep(it)
		if kept {
			e.noteAcceleration()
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
	if !e.args.accelerated() {
		e.advance()
		return nil
	}
	e.jumps.Record(it, next, e.stepper.Epoch())
	_, least := e.judge.Best()
	change, err := e.learner.Learn(it, least)
	e.advance()
	if err != nil {
		return err
	} else if change.Weights != nil {
		return e.rescale(change)
	}
	best, _ := e.judge.Best()
	style, err := e.jumps.Propose(e.stepper.Next(), next, e.stepper.Epoch(), best, least, e.judge.Idle())
	if style != accel.None {
		e.stepper.Jump(style == accel.Along)
	}
	if e.jumps.HasHistory() && e.args.learnsWeights() { // what can afford the one can afford the other
		e.learner.Allocate(len(next), &e.arena)
	}
	return err
}

// noteAcceleration has the judge make sure that x has not leapt to where F has faded.
func (e *engine) noteAcceleration() {
	e.judge.MayHaveFaded = !e.source.Linear()
}

func (e *engine) advance() {
	e.stepper.SwapY(e.judge.SwapBest)
	e.stepper.Advance(e.jumps.HasHistory())
}

// reach returns the κ of the second step, which is κτ long. The paper has κ = 1,
// and with a history a κ that changes at every step does harm.
func (e *engine) reach(it *step.Iteration) float64 {
	if !e.args.accelerated() || e.jumps.HasHistory() {
		return 1
	}
	return it.ContractionFactor()
}

// engines keeps the memory of finished solves.
var engines = sync.Pool{New: func() any { return new(engine) }}

func newEngine(g arguments, second secondStep) *engine {
	e := engines.Get().(*engine)
	e.args, e.second = g, second
	return e
}

func (e *engine) release() {
	if e.fallback.run != nil {
		e.fallback.run.release()
	}
	sets.Release(e.c.Set())
	*e = engine{arena: e.arena}
	engines.Put(e)
}

// solve runs a method on what the user gave.
func solve(g arguments, second secondStep) (*Result, error) {
	if err := g.check(); err != nil {
		return nil, err
	}
	e := newEngine(g, second)
	defer e.release()
	if err := e.assemble(); err != nil {
		return nil, err
	}
	vec.EnterSolve()
	defer vec.LeaveSolve()
	end := e.start()
	if end == nil {
		end = e.run()
	}
	res, err := e.result(end)
	return res, check.Public(err)
}

// start takes x0 into the set, unless the iteration is to be the paper's to the letter.
func (e *engine) start() error {
	if err := e.args.ctx.Err(); err != nil || !e.stepper.Adaptive() {
		return err
	}
	return e.stepper.Start(e.judge.SetBest)
}

// run iterates, and before an accelerated solve fails gives each other way its turn:
// Newton's method, the search for a certificate, and the plain iteration.
func (e *engine) run() error {
	end := e.loop()
	if !e.args.accelerated() {
		return e.review(end)
	}
	for stop.IsStall(end) && !e.isFinished() && e.judge.Count() < e.judge.Limit {
		if again, err := e.rescue(); err != nil {
			return err
		} else if !again {
			break
		}
		end = e.loop()
	}
	if end = e.review(end); !stop.PathDependent(end) {
		return end
	}
	if e.judge.Standing() == stop.Unsolved {
		if err := e.seekVerdict(true); err != nil {
			return err
		}
	}
	return e.finishPlain(end)
}

// isFinished reports whether Newton's method has no more to add to the point in reserve.
func (e *engine) isFinished() bool {
	standing := e.judge.Standing()
	return standing == stop.Solved || standing == stop.AtRoundingLimit && (e.newton.AtFloor() || e.judge.ToleranceOutOfReach())
}

// review has the judge take a last look at the best point of a run that ended with end.
func (e *engine) review(end error) error {
	e.stepper.SwapY(e.judge.SwapBest)
	return e.judge.Review(end)
}

// assemble binds the set and the map, and connects the parts.
func (e *engine) assemble() error {
	g := &e.args
	n, s := len(g.x0), &g.settings
	e.arena.Reset()
	set, m, err := g.bindProblem(&e.space, &e.arena)
	if err != nil {
		return err
	}
	if m != nil {
		e.image = e.arena.Take(n)
	}
	e.f, e.c = newOperator(g.ctx, g.f), sets.NewProjector(set, n, &e.space, &e.arena)
	e.problem = step.Problem{F: &e.f, C: &e.c, S: m, Space: &e.space, Inside: g.inside, Target: s.Tolerance}
	e.stepper = step.New(&e.problem, g.x0, step.Options{Fixed: s.Step, Initial: s.InitialStep}, &e.arena)
	e.source = sourceOf(g.f)
	terms := stop.Options{Start: g.x0, Tolerance: s.Tolerance, Settle: g.settle, Limit: s.MaxIterations, Fixed: s.Step, Saddle: e.source.Saddle, Primal: e.source.Primal(n)}
	e.judge.Init(&e.problem, g, terms, &e.arena)
	if g.accelerated() {
		e.newton = newton.New(&e.problem, &e.source, e, g.x0, &e.arena)
		e.learner = accel.NewLearner(&e.problem, &e.source)
		e.jumps.Init(n, s.Memory, s.MaxIterations, &e.newton, &e.space, &e.arena)
	}
	return nil
}

// rescale changes to learned weights, unless the set or the map cannot take them.
func (e *engine) rescale(change accel.Change) error {
	w := change.Weights
	if !e.c.Traits().Stateless || e.problem.S != nil && !sets.IsStateless(e.problem.S, len(w)) {
		set, m, err := e.args.bind(binding{w: w})
		if err != nil {
			return e.args.ctx.Err()
		}
		e.c.Rebind(set)
		e.problem.S = m
	}
	e.space.SetWeights(w, &e.arena)
	if e.stepper.Restart(change.Tau); change.Point != nil {
		e.stepper.MoveTo(change.Point)
	}
	e.jumps.Rescaled()
	e.noteAcceleration()
	e.judge.ResetProgress()
	return nil
}

// rescue gives Newton's method a try after the iteration has come to nothing. It
// reports whether there is a guess to go on from.
func (e *engine) rescue() (again bool, err error) {
	e.stepper.SwapY(e.judge.SwapBest)
	best, least := e.judge.Best()
	if again, err = e.newton.Rescue(e.stepper.Next(), best, least); !again {
		return false, err
	}
	e.stepper.Jump(false)
	e.stepper.Restart(e.judge.BestStep())
	e.jumps.SetPending(&e.newton, best)
	e.judge.ResetProgress()
	return true, nil
}

// Tau and Spend are what a Newton jump asks of its solve.

func (e *engine) Tau() float64 { return e.stepper.Tau() }

func (e *engine) Spend(nanoseconds float64) error {
	if err := e.report(nanoseconds); err != nil {
		return err
	}
	return e.shareWork(nanoseconds)
}

// report counts each millisecond of work outside the iterations as one iteration, so
// that the context, the observer and the limit stay in force.
func (e *engine) report(nanoseconds float64) error {
	const millisecond = 1e6
	if e.unreported += nanoseconds; e.unreported < millisecond {
		return nil
	}
	e.unreported = 0
	return e.Wait()
}

func (e *engine) Wait() error {
	if err := e.args.ctx.Err(); err != nil {
		return err
	}
	return e.judge.CountIdleIteration(e.stepper.Tau())
}
