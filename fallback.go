package vi

import (
	"cmp"
	"errors"

	"github.com/vi/vi/internal/accel"
	"github.com/vi/vi/internal/check"
	"github.com/vi/vi/internal/stop"
)

// This file keeps the accelerators from doing harm. Beside the accelerated solve runs the plain
// iteration: the solve that a negative Memory would give, from x0 and in the user's norm, so
// that no guess and no learned weight can have spoiled it. It gets a share of the work
// (shareWork), and a last turn before the solve fails (finishPlain). Work is counted in
// evaluations of F plus projections onto C.

const (
	// The plain iteration starts after this much work, so short solves never pay for it.
	headStart = 2000

	// It then gets this share of the accelerated solve's work, which makes the total at most
	// five times what it needs alone.
	fullShare = 1.0 / 4

	// It gets this share instead while the accelerated solve is on course to finish first, and
	// this share of the time spent in Newton attempts.
	smallShare = 1.0 / 16

	workPerIteration = 3 // two evaluations and a projection
)

// errPlainSolved ends the accelerated solve when the plain iteration has finished first.
var errPlainSolved = errors.New("the plain iteration has solved the problem")

// A fallback is the plain iteration of an accelerated solve.
type fallback struct {
	run   *engine // nil until it starts
	ended bool
	end   error // the error that it ended with, or nil if it solved the problem

	shared int     // the accelerated solve's work for which it has been given its share
	budget float64 // the sum of those shares

	rate, acceleratedRate accel.Rate // how fast each run's residual falls with its work
}

func (e *engine) work() int { return e.f.Count() + e.projections() }

func (e *engine) projections() int { return e.c.Count() + e.judge.Projections() }

func (e *engine) leastResidual() float64 {
	_, least := e.judge.Best()
	return least
}

// workIn returns the work that iterations do in that much estimated time.
func (e *engine) workIn(nanoseconds float64) float64 {
	return workPerIteration * nanoseconds / e.newton.IterationCost()
}

// shareWork gives the plain iteration its share of the work since the last call, and of the
// nanoseconds that a Newton attempt has taken since then.
func (e *engine) shareWork(nanoseconds float64) error {
	plain, work := &e.fallback, e.work()
	plain.acceleratedRate.Note(work, e.leastResidual())
	if work > headStart && !plain.ended {
		share := fullShare
		if e.isAhead() {
			share = smallShare
		}
		plain.budget += share * float64(work-max(plain.shared, headStart))
	}
	plain.shared = work
	if nanoseconds > 0 {
		plain.budget += smallShare * e.workIn(nanoseconds)
	}
	return e.runPlain(plain.budget)
}

// isAhead reports whether, at their recent rates, the accelerated solve will finish before the
// plain iteration would with its full share.
func (e *engine) isAhead() bool {
	plain := &e.fallback
	if plain.run == nil || plain.run.work() < headStart {
		return false // the plain iteration's rate cannot be trusted yet
	}
	if e.leastResidual() <= e.problem.Target {
		return false // the residual is not what keeps this solve going, so its rate says nothing
	}
	remaining := plain.acceleratedRate.Remaining(e.work(), e.leastResidual(), e.problem.Target)
	return fullShare*remaining < plain.remainingWork(e.problem.Target)
}

// remainingWork forecasts the work that the plain iteration needs to reach that residual.
func (p *fallback) remainingWork(target float64) float64 {
	return p.rate.Remaining(p.run.work(), p.run.leastResidual(), target)
}

// runPlain runs the plain iteration until it has done that much work in all, or has ended. It
// returns an error only if the whole solve must end.
func (e *engine) runPlain(work float64) error {
	const startUpWork = 8 // that of the first iteration, with its search for τ
	plain := &e.fallback
	if plain.run == nil {
		if work < startUpWork {
			return nil
		}
		plain.start(e.args, e.second)
	}
	for !plain.ended && float64(plain.run.work()) < work {
		solved, err := plain.run.iterate()
		if solved || err != nil {
			plain.ended = true
			plain.end = plain.run.review(err)
			break
		}
		plain.rate.Note(plain.run.work(), plain.run.leastResidual())
		// It has an iteration limit of its own, so the accelerated solve's does not end it.
		err = e.reportWork(e.newton.IterationCost())
		if err != nil && err != check.ErrLimit {
			return err
		}
	}
	switch {
	case !plain.ended || stop.PathDependent(plain.end):
		return nil
	case plain.end == nil:
		return errPlainSolved
	}
	return plain.end
}

// start sets up the plain iteration for the arguments of the accelerated solve.
func (p *fallback) start(args arguments, second secondStep) {
	args.settings.Memory = -1
	args.settings.Observer = nil
	p.run = newEngine(args, second)
	p.end = p.run.assemble()
	if p.end == nil {
		p.end = p.run.start()
	}
	p.ended = p.end != nil
}

// finishPlain gives the plain iteration its last turn, after the accelerated solve has ended
// with end, and without an answer or a certificate. It returns how the whole solve ends.
func (e *engine) finishPlain(end error) error {
	const (
		shortTurn = 1000

		// A long turn is this many times the work so far. It lasts at least a second, which
		// is enough for a small problem to reach any likely iteration limit.
		longTurnFactor, second = 10, 1e9
	)
	switch {
	case e.judge.Standing() == stop.Solved:
		return end
	case e.judge.Standing() == stop.AtRoundingLimit:
		// X is right, and other iterates can only find a solution with less rounding.
		return cmp.Or(e.giveTurn(shortTurn), end)
	case end == check.ErrLimit && (e.work() <= headStart || e.isAhead()):
		return end // the user's limit ended this solve, and no accelerator is to blame
	}
	longTurn := max(e.workIn(second), longTurnFactor*float64(e.work()))
	return cmp.Or(e.giveTurn(longTurn), end)
}

// giveTurn lets the plain iteration do that much more work. Its total is then doubled for as
// long as its recent rate would meet the tolerance within the iteration limit.
func (e *engine) giveTurn(turn float64) error {
	plain := &e.fallback
	for work := plain.budget + turn; ; work *= 2 {
		if err := e.runPlain(work); err != nil || plain.ended {
			return err
		}
		if plain.remainingWork(e.problem.Target) > workPerIteration*float64(e.judge.Limit) {
			return nil
		}
	}
}

// betterRun returns the run, accelerated or plain, whose result the user gets, and the error that
// it ended with. end is that of the accelerated solve.
func (e *engine) betterRun(end error) (*engine, error) {
	plain := &e.fallback
	switch {
	case end == errPlainSolved:
		return plain.run, nil
	case plain.ended && stop.PathDependent(end) && plain.run.judge.Beats(plain.end, &e.judge, end):
		return plain.run, plain.end
	}
	return e, end
}
