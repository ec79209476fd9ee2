package vi

import (
	"cmp"
	"errors"

	"github.com/vi/vi/internal/accel"
	"github.com/vi/vi/internal/check"
	"github.com/vi/vi/internal/stop"
)

// This file keeps the accelerators from doing harm. Beside the accelerated solve runs
// the plain iteration: the solve that a negative Memory would give, from x0 and in the
// user's norm, so that no guess and no learned weight can have spoiled it. It gets a
// share of the work, and a turn of its own before the solve fails. Work is counted in
// evaluations of F and projections onto C.

const (
	// The plain iteration starts after this much work, so short solves never pay for it.
	headStart = 2000

	// It then gets fullShare of the accelerated solve's work, which makes the total at
	// most five times its own. It gets smallShare of the time spent in factorisations,
	// and of the rest while the accelerated solve is on course to finish first.
	fullShare, smallShare = 1.0 / 4, 1.0 / 16

	workPerIteration = 3 // two evaluations and a projection
)

// errPlainSolved ends the accelerated solve when the plain iteration has finished first.
var errPlainSolved = errors.New("the plain iteration has solved the problem")

// A fallback is the plain iteration of an accelerated solve.
type fallback struct {
	run   *engine // nil until it starts
	ended bool
	end   error // how it did

	counted int     // the accelerated solve's work that has been shared so far
	budget  float64 // the work that the plain iteration is due in all

	rate, acceleratedRate accel.Rate // both by work
}

func (e *engine) work() int { return e.f.Count() + e.projections() }

func (e *engine) projections() int { return e.c.Count() + e.judge.Projections() }

// workIn returns the work that iterations do in that much counted time.
func (e *engine) workIn(nanoseconds float64) float64 {
	return workPerIteration * nanoseconds / e.newton.IterationCost()
}

// shareWork runs the plain iteration for as long as it is due. nanoseconds is the
// counted time that the accelerated solve has spent outside its iterations since the last call.
func (e *engine) shareWork(nanoseconds float64) error {
	p, work := &e.fallback, e.work()
	_, least := e.judge.Best()
	p.acceleratedRate.Note(work, least)
	if work > headStart && !p.ended {
		share := fullShare
		if e.isAhead() {
			share = smallShare
		}
		p.budget += share * float64(work-max(p.counted, headStart))
	}
	if p.counted = work; nanoseconds > 0 {
		p.budget += smallShare * e.workIn(nanoseconds)
	}
	return e.runPlain(p.budget)
}

// isAhead reports whether, at their recent rates, the accelerated solve will finish
// before the plain iteration would with its full share. A rate is trusted only once the
// plain iteration has run as long as the head start.
func (e *engine) isAhead() bool {
	p := &e.fallback
	_, least := e.judge.Best()
	if p.run == nil || p.run.work() < headStart || least <= e.problem.Target {
		return false
	}
	remaining := func(run *engine, rate *accel.Rate) float64 {
		_, residual := run.judge.Best()
		return rate.Remaining(run.work(), residual, e.problem.Target)
	}
	return fullShare*remaining(e, &p.acceleratedRate) < remaining(p.run, &p.rate)
}

// runPlain iterates until the plain iteration has done that much work in all, or has
// ended. It returns an error only if the whole solve must end.
func (e *engine) runPlain(work float64) error {
	p := &e.fallback
	if p.run == nil {
		const startUp = 8 // the work of the first iteration, with its search for τ
		if work < startUp {
			return nil
		}
		g := e.args
		g.settings.Memory, g.settings.Observer = -1, nil
		p.run = newEngine(g, e.second)
		if p.end = p.run.assemble(); p.end == nil {
			p.end = p.run.start()
		}
		p.ended = p.end != nil
	}
	for !p.ended && float64(p.run.work()) < work {
		solved, err := p.run.iterate()
		if solved || err != nil {
			p.ended, p.end = true, p.run.review(err)
			break
		}
		_, least := p.run.judge.Best()
		p.rate.Note(p.run.work(), least)
		// It has a limit of its own, so the accelerated solve's does not end it.
		if err := e.report(e.newton.IterationCost()); err != nil && err != check.ErrLimit {
			return err
		}
	}
	switch {
	case !p.ended || stop.PathDependent(p.end):
		return nil
	case p.end == nil:
		return errPlainSolved
	}
	return p.end
}

// finishPlain gives the plain iteration its turn, after the accelerated solve has
// ended without an answer or a certificate.
func (e *engine) finishPlain(end error) error {
	var err error
	switch standing := e.judge.Standing(); {
	case standing == stop.Solved:
	case standing == stop.AtRoundingLimit:
		// X is right, and another path can only find a solution with less rounding.
		const shortTurn = 1000
		err = e.giveTurn(shortTurn)
	case end == check.ErrLimit && (e.work() <= headStart || e.isAhead()):
		// It is the limit that ends this solve, and no accelerator.
	default:
		// A second is enough for a small problem to reach any likely iteration limit.
		const second, times = 1e9, 10
		err = e.giveTurn(max(e.workIn(second), times*float64(e.work())))
	}
	return cmp.Or(err, end)
}

// giveTurn lets the plain iteration do that much more work. The turn is then doubled for as
// long as its recent rate would meet the tolerance within the iteration limit.
func (e *engine) giveTurn(turn float64) error {
	p := &e.fallback
	for work := p.budget + turn; ; work *= 2 {
		if err := e.runPlain(work); err != nil || p.ended {
			return err
		}
		_, least := p.run.judge.Best()
		if p.rate.Remaining(p.run.work(), least, e.problem.Target) > workPerIteration*float64(e.judge.Limit) {
			return nil
		}
	}
}

// better returns whichever run has more to show, and how that one ended.
func (e *engine) better(end error) (*engine, error) {
	p := &e.fallback
	switch {
	case end == errPlainSolved:
		return p.run, nil
	case p.run == nil || !stop.PathDependent(end):
		return e, end
	case p.ended && p.run.judge.Beats(p.end, &e.judge, end):
		return p.run, p.end
	}
	return e, end
}
