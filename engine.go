package vi

import (
	"sync"

	"github.com/vi/vi/internal/accel"
	"github.com/vi/vi/internal/check"
	"github.com/vi/vi/internal/infeasible"
	"github.com/vi/vi/internal/jacobian"
	"github.com/vi/vi/internal/newton"
	"github.com/vi/vi/internal/sets"
	"github.com/vi/vi/internal/space"
	"github.com/vi/vi/internal/step"
	"github.com/vi/vi/internal/stop"
	"github.com/vi/vi/internal/vec"
)

// This file holds the loop that the three methods share. solve is a whole solve, run says how
// it ends, and iterate is one iteration.

// A secondStep is the part in which the three methods differ: it sets next to x⁺.
type secondStep func(e *engine, next []float64, it *step.Iteration) error

// An engine is the state of one solve.
type engine struct {
	args   arguments
	second secondStep

	problem step.Problem // it points to f, c and space
	f       check.Operator
	c       sets.Projector
	space   space.Space
	source  jacobian.Source // what is known of F's structure

	stepper step.Stepper
	judge   stop.Judge

	// Only an accelerated solve uses these.
	jumps      accel.Jumps
	newton     newton.Jump
	learner    accel.Learner
	verdicts   verdicts
	fallback   fallback
	unreported float64 // the nanoseconds given to reportWork since it last counted an iteration

	image []float64 // work space for the result of S in the modified method's second step
	arena vec.Arena
}

// solve runs a method on what the user gave.
func solve(args arguments, second secondStep) (*Result, error) {
	if err := args.check(); err != nil {
		return nil, err
	}
	e := newEngine(args, second)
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

// engines keeps the memory of finished solves for later ones.
var engines = sync.Pool{New: func() any { return new(engine) }}

func newEngine(args arguments, second secondStep) *engine {
	e := engines.Get().(*engine)
	e.args, e.second = args, second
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

// assemble binds the set and the map, and connects the parts.
func (e *engine) assemble() error {
	args, settings, n := &e.args, &e.args.settings, len(e.args.x0)
	e.arena.Reset()
	set, m, err := args.bindProblem(&e.space, &e.arena)
	if err != nil {
		return err
	}
	if m != nil {
		e.image = e.arena.Take(n)
	}
	e.f = newOperator(args.ctx, args.f)
	e.c = sets.NewProjector(set, n, &e.space, &e.arena)
	e.problem = step.Problem{F: &e.f, C: &e.c, S: m, Space: &e.space, Inside: args.evaluateOnlyInC, Target: settings.Tolerance}
	e.source = jacobianSource(args.f)
	e.stepper = step.New(&e.problem, args.x0, step.Options{Fixed: settings.Step, Initial: settings.InitialStep}, &e.arena)
	e.judge.Init(&e.problem, args, stop.Options{
		Start:     args.x0,
		Tolerance: settings.Tolerance,
		Settle:    args.mustSettle,
		Primal:    e.source.Primal(n),
		Saddle:    e.source.Saddle,
		Limit:     settings.MaxIterations,
		Fixed:     settings.Step,
	}, &e.arena)
	if args.accelerated() {
		e.newton = newton.New(&e.problem, &e.source, e, args.x0, &e.arena)
		e.learner = accel.NewLearner(&e.problem, &e.source)
		e.jumps.Init(n, settings.Memory, settings.MaxIterations, &e.newton, &e.space, &e.arena)
	}
	return nil
}

// start takes x0 into the set. With a fixed step it does not, as the paper starts from x0 itself.
func (e *engine) start() error {
	if err := e.args.ctx.Err(); err != nil {
		return err
	}
	if !e.stepper.Adaptive() {
		return nil
	}
	return e.stepper.Start(e.judge.SetBest)
}

// run iterates until the solve ends, and returns nil if it is solved. Before an accelerated solve
// fails, it tries Newton's method, a search for a certificate, and the plain iteration, in turn.
func (e *engine) run() error {
	end := e.loop()
	if !e.args.accelerated() {
		return e.review(end)
	}
	for stop.IsStall(end) && e.newtonMayHelp() {
		hasGuess, err := e.rescue()
		if err != nil {
			return err
		}
		if !hasGuess {
			break
		}
		end = e.loop()
	}
	end = e.review(end)
	if !stop.PathDependent(end) {
		return end
	}
	if e.judge.Standing() == stop.Unsolved {
		if err := e.seekVerdict(infeasible.LastChance); err != nil {
			return err
		}
	}
	return e.finishPlain(end)
}

// loop iterates until the iteration ends, and returns nil if the problem is solved.
func (e *engine) loop() error {
	for {
		if solved, err := e.iterate(); solved || err != nil {
			return err
		}
		if !e.args.accelerated() {
			continue
		}
		if err := e.seekVerdictIfDue(); err != nil {
			return err
		}
		if err := e.shareWork(0); err != nil {
			return err
		}
	}
}

// iterate takes one iteration.
func (e *engine) iterate() (solved bool, err error) {
	it, far, err := e.firstStep() // y = P_C(x − τF(x)), for a τ that passes the step test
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
	if !e.args.accelerated() {
		e.advance()
		return false, nil
	}
	return false, e.accelerate(it, next)
}

// firstStep steps from the pending guess if there is one and it proves good, and else from x⁺.
// far says that the step is from a far guess, such as a Newton point.
func (e *engine) firstStep() (it *step.Iteration, far bool, err error) {
	if style := e.jumps.Pending(); style != accel.None {
		far = style == accel.Far
		it, err = e.stepper.TryGuess(far)
		if err != nil {
			return nil, false, err
		}
		kept, back := e.jumps.Keep(it)
		if kept {
			e.noteAcceleration()
			return it, far, nil
		}
		e.stepper.Retreat(back)
	}
	best, _ := e.judge.Best()
	it, err = e.stepper.First(best)
	return it, false, err
}

// secondStepFactor returns the κ of the second step, which is κτ long. The paper has κ = 1. Extrapolation
// needs that too, since a κ that changes at every step would spoil its history.
func (e *engine) secondStepFactor(it *step.Iteration) float64 {
	if !e.args.accelerated() || e.jumps.HasHistory() {
		return 1
	}
	return it.ContractionFactor()
}

// advance lets the judge keep y if it is the best point, and makes x⁺ the new x.
func (e *engine) advance() {
	e.stepper.SwapY(e.judge.SwapBest)
	e.stepper.Advance(e.jumps.HasHistory())
}

// accelerate advances to next, which is x⁺. It then changes the norm if new weights have been
// learned, and otherwise lets a guess replace x⁺.
func (e *engine) accelerate(it *step.Iteration, next []float64) error {
	e.jumps.Record(it, next, e.stepper.Epoch())
	_, least := e.judge.Best()
	change, err := e.learner.Learn(it, least)
	e.advance()
	if err != nil {
		return err
	}
	if change.Weights != nil {
		return e.rescale(change)
	}
	best, _ := e.judge.Best()
	style, err := e.jumps.Propose(e.stepper.Next(), next, e.stepper.Epoch(), best, least, e.judge.Idle())
	if style != accel.None {
		e.stepper.Jump(style == accel.Extrapolated)
	}
	// Allocate the scaling's vectors only once Anderson's history exists. A solve that is too
	// large or too short for a history should not pay for them either.
	if e.jumps.HasHistory() && e.args.learnsWeights() {
		e.learner.Allocate(len(next), &e.arena)
	}
	return err
}

// noteAcceleration tells the judge that x has left the path of the plain iteration, and so may
// have come to where F has faded. A linear F cannot fade.
func (e *engine) noteAcceleration() {
	e.judge.MayHaveFaded = !e.source.Linear()
}

// rescale changes to learned weights, unless the set or the map cannot be bound for them.
func (e *engine) rescale(change accel.Change) error {
	w := change.Weights
	mapHasState := e.problem.S != nil && !sets.IsStateless(e.problem.S, len(w))
	if !e.c.Traits().Stateless || mapHasState {
		set, m, err := e.args.bind(binding{weights: w})
		if err != nil {
			return e.args.ctx.Err() // unless it was cancelled, the solve goes on in the old norm
		}
		e.c.Rebind(set)
		e.problem.S = m
	}
	e.space.SetWeights(w, &e.arena)
	e.stepper.Restart(change.Tau)
	if change.Point != nil {
		e.stepper.MoveTo(change.Point)
	}
	e.jumps.Rescaled()
	e.noteAcceleration()
	e.judge.ResetProgress()
	return nil
}

// newtonMayHelp reports whether a Newton attempt could improve on the point in reserve, and an
// iteration is left to try its result.
func (e *engine) newtonMayHelp() bool {
	if e.judge.Count() >= e.judge.Limit {
		return false
	}
	if e.judge.Standing() == stop.AtRoundingLimit {
		return !e.newton.AtFloor() && !e.judge.ToleranceOutOfReach()
	}
	return e.judge.Standing() != stop.Solved
}

// rescue makes a Newton attempt from the best point, after the iteration has stalled. It
// reports whether that has given a guess for the iteration to go on from.
func (e *engine) rescue() (hasGuess bool, err error) {
	e.stepper.SwapY(e.judge.SwapBest)
	best, least := e.judge.Best()
	hasGuess, err = e.newton.Rescue(e.stepper.Next(), best, least)
	if !hasGuess {
		return false, err
	}
	e.stepper.Jump(false)
	e.stepper.Restart(e.judge.BestStep())
	e.jumps.SetPending(&e.newton, best)
	e.judge.ResetProgress()
	return true, nil
}

// review has the judge test whether a run that ended with end has reached the rounding limit.
func (e *engine) review(end error) error {
	e.stepper.SwapY(e.judge.SwapBest)
	return e.judge.Review(end)
}

// Tau is part of newton.Host.
func (e *engine) Tau() float64 { return e.stepper.Tau() }

// Spend is part of newton.Host. It is told of a Newton attempt's work as that is done.
func (e *engine) Spend(nanoseconds float64) error {
	if err := e.reportWork(nanoseconds); err != nil {
		return err
	}
	return e.shareWork(nanoseconds)
}

// reportWork counts an iteration for each millisecond of work outside the iterations. Such
// times are estimated from counts of operations, so that no result depends on the clock.
func (e *engine) reportWork(nanoseconds float64) error {
	const millisecond = 1e6
	e.unreported += nanoseconds
	if e.unreported < millisecond {
		return nil
	}
	e.unreported = 0
	return e.countIdleIteration()
}

// countIdleIteration keeps the context, the observer and the iteration limit in force during
// other work. It returns an error if one of them ends the solve.
func (e *engine) countIdleIteration() error {
	if err := e.args.ctx.Err(); err != nil {
		return err
	}
	return e.judge.CountIdleIteration(e.stepper.Tau())
}
