package vi

import (
	"math"

	"github.com/vi/vi/internal/anderson"
	"github.com/vi/vi/internal/vec"
)

// Acceleration replaces x⁺ by a guess, called a jump: Anderson's extrapolation,
// or now and then the mean of the iterates. The next first step tries the guess,
// and goes back to x⁺ if it is bad. docs/algorithms.md has the reasoning.
const (
	historyBytes = 256 << 20 // the most that the default history takes
	maxDepth     = 500
	hugeDim      = 1 << 17 // from here on, fresh pages for a history cost many iterations,
	hugeDelay    = 32      // so it waits this long to see whether it is needed

	// A jump may make the residual this much worse. Jumps stir up fast modes,
	// which die out at once, so a strict test would refuse the best ones.
	worsening = 30

	// σ damps the extrapolation, as a trust region does; see anderson.History.Push.
	firstSigma, minSigma, maxSigma = 1e-4, 1e-8, 1e-2

	meanEvery = 32
)

type jump int

const (
	noJump jump = iota
	extrapolation
	toMean
)

type accelerator struct {
	history anderson.History
	root    []float64 // √Weights
	sigma   float64

	jump        jump    // how x was reached
	before      float64 // the merit before that
	wait, pause int     // plain iterations still due, and due after the next bad jump

	record float64 // the least residual when it last halved
	tries  int     // extrapolations since then

	mean      []float64 // of the x since the last restart, weighted by τ
	mass      float64   // the sum of those τ
	run       int       // their number
	restarted float64   // the merit at the last restart
}

func (a *accelerator) on() bool { return a.history.Depth() > 0 }

// depth returns the length of the history, or 0 for none.
func (e *engine) depth() int {
	n, depth := len(e.x), e.Memory
	if depth == 0 {
		// A long history saves iterations, but past the cache it costs more than they do.
		if depth = 20; n > 4096 {
			depth = 10
		}
		for depth > 0 && (anderson.Vectors(depth)+1)*8 > historyBytes/n {
			depth--
		}
	}
	return max(0, min(depth, n+1, e.MaxIterations, maxDepth))
}

// reach returns the κ of the second step. Where there is no history, the step of
// He's projection and contraction method gains about a third at no cost. With
// one, a κ that changes at every step does harm.
func (e *engine) reach() float64 {
	if !e.adaptive || e.Memory < 0 || e.accel.on() {
		return 1
	}
	const gamma = 1.5
	// The step test keeps ρ in this range, unless rounding has taken over.
	if rho := e.geometry.DAlongR / e.geometry.R; rho >= 1/(1+mu) && rho <= 1/(1-mu) {
		return gamma * rho
	}
	return 1
}

// merit compares the point that a jump has reached with the one that it left.
func (e *engine) merit() float64 { return (e.geometry.D + e.judge.weightedGap) / e.tau }

// moveTo makes next, or a jump from it, the new x.
func (e *engine) moveTo(next []float64) error {
	a, old := &e.accel, e.x
	e.x, e.fx = next, old
	if !e.adaptive {
		return nil
	}
	if !a.on() {
		e.review()
		if n := len(next); (n < hugeDim || e.k >= hugeDelay) && e.depth() > 0 {
			e.needScratch()
			a.history.Init(n, e.depth(), a.root)
			a.mean, a.sigma, a.record, a.restarted = vec.Aligned(n), firstSigma, math.Inf(1), math.Inf(1)
		}
		return nil
	}
	a.before, a.jump = e.merit(), noJump
	a.history.Push(old, next, a.sigma)
	a.mass, a.run, a.wait = a.mass+e.tau, a.run+1, a.wait-1
	vec.Mix(a.mean, 1-e.tau/a.mass, a.mean, e.tau/a.mass, next)
	e.review()
	// Jumps that each look fine can undo the plain steps between them, round and
	// round. So the longer there is no progress, the longer those run alone.
	if idle := e.k - e.judge.since; idle >= 64 && idle&(idle-1) == 0 {
		a.wait = idle / 2
	}
	switch {
	case a.run%meanEvery == 0:
		a.jump = toMean
		copy(old, a.mean)
	case a.wait < 0 && a.history.Extrapolate(old, a.leash(e.judge.least)):
		a.jump = extrapolation
	default:
		return nil
	}
	e.x, e.fx = old, next
	if !e.inside {
		return nil
	}
	if e.box == nil && a.jump == extrapolation {
		// The jump lies on next's face of C only up to rounding, where a warm active
		// set would fall apart. So we jump from z, the point projected onto next.
		vec.Mix(e.x, 1, e.x, -1, next)
		vec.Mix(e.x, 1, e.x, 1, e.z)
	}
	err := e.moveInside(e.x)
	if notFinite(err) {
		e.retreat()
		return nil
	}
	return err
}

// leash returns how many plain steps long the next extrapolation may be. This is
// the safeguard that keeps the proof of convergence: until the least residual
// halves, these lengths have a finite sum, so the plain steps prevail.
func (a *accelerator) leash(least float64) float64 {
	if least < a.record/2 {
		a.record, a.tries = least, 0
	}
	a.tries++
	t := 1 + float64(a.tries)/200
	return 1e9 / (t * t * t * t)
}

// keepJump judges the jump that led to x, by a first step that passed its test.
func (e *engine) keepJump() bool {
	a, merit := &e.accel, e.merit()
	switch {
	case a.jump == toMean:
		if merit < a.before && a.restart(merit, e.k) {
			a.history.Reset()
			return true
		}
		return false
	case merit > worsening*a.before, merit > 0.8*a.before && e.overshot():
		return false
	case merit > 1.5*a.before:
		a.sigma = min(1.35*a.sigma, maxSigma)
	default:
		a.sigma = max(0.9*a.sigma, minSigma)
	}
	if a.history.Len() >= min(5, a.history.Depth()) {
		a.pause /= 2
	}
	return true
}

// overshot reports whether the step from x heads back along a jump that was many
// steps long. Where F levels off, a jump far past the solution shows no other way.
func (e *engine) overshot() bool {
	back, step := e.z, e.spare
	vec.Mix(back, 1, e.accel.history.Image(), -1, e.x)
	vec.Mix(step, 1, e.y, -1, e.x)
	back, step = scaled(back, back, e.accel.root), scaled(step, step, e.accel.root)
	return vec.Dot(back, step) > max(0.3*vec.Norm(back), 10*e.geometry.D)*e.geometry.D
}

// restart begins a new mean if the merit has fallen enough, or the run has become
// a large part of the whole. This is what carries games and linear programs.
func (a *accelerator) restart(merit float64, k int) bool {
	if merit > a.restarted/5 && a.run < k/4 {
		return false
	}
	a.restarted, a.mass, a.run = merit, 0, 0
	return true
}

// retreat takes back the jump that led to x.
func (e *engine) retreat() {
	a := &e.accel
	copy(e.x, a.history.Image())
	if a.jump == toMean {
		a.restart(a.before, e.k)
	} else {
		a.history.Reset()
		a.sigma = min(4*a.sigma, maxSigma)
		a.wait, a.pause = a.pause, min(2*a.pause+1, 16)
	}
	a.jump = noJump
}
