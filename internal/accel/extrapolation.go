package accel

import (
	"github.com/vi/vi/internal/linalg"
	"github.com/vi/vi/internal/space"
	"github.com/vi/vi/internal/step"
	"github.com/vi/vi/internal/vec"
)

// extrapolation is Anderson acceleration of the map x → x⁺, as a Kind of jump. linalg.Anderson
// solves the least-squares problem. This file damps the guess, bounds its length and judges it.
type extrapolation struct {
	history linalg.Anderson
	space   *space.Space
	sigma   float64 // the damping σ of linalg.Anderson.Push; a larger one gives shorter guesses

	// Refusals make extrapolation back off exponentially.
	wait    int // the plain iterations that must pass before the next guess; negative once they have
	backoff int // what wait will be after the next refusal

	toPlain, firstStep []float64 // scratch for overshot
}

const (
	// A guess is refused if it multiplies the merit by more than maxMeritGrowth. Extrapolation
	// excites fast modes, which die out at once, so a strict test would refuse the best guesses.
	maxMeritGrowth = 30

	// Repeated growth could carry x far out along a ray of solutions. So a guess that raises
	// the merit must leave it within maxTotalGrowth times its least value.
	maxTotalGrowth = 1e4

	// A guess that multiplies the merit by less than clearDecrease is kept without testing
	// whether it has overshot.
	clearDecrease = 0.8

	// σ is adapted like the parameter of the Levenberg–Marquardt method. It rises after a refusal,
	// and after a poor guess, which is one that multiplies the merit by more than poorMeritGrowth.
	// It falls after any other.
	firstSigma, minSigma, maxSigma = 1e-4, 1e-8, 1e-2
	poorMeritGrowth                = 1.5
	sigmaAfterRefusal              = 4
	sigmaAfterPoor                 = 1.35
	sigmaAfterGood                 = 0.9

	// A guess lies within trustRadius times the size of the iterates from x⁺. Along a ray of
	// solutions, or where F tends to 0, the merit would not show that it has gone needlessly far.
	trustRadius = 4

	// maxBackoff is the most plain iterations that follow a refusal.
	maxBackoff = 16

	// A history that has grown to provenHistory entries since the last refusal shows that
	// extrapolation works again. Each guess that is kept from then on halves the backoff.
	provenHistory = 5
)

func (e *extrapolation) init(n, depth int, in *space.Space, arena *vec.Arena) {
	e.history.Init(n, depth, arena)
	e.history.SetWeights(in.Roots())
	e.space = in
	e.sigma = firstSigma
	arena.Make(n, &e.toPlain, &e.firstStep)
}

// record adds to the history that the plain iteration leads from x to next.
func (e *extrapolation) record(x, next []float64) {
	e.history.Push(x, next, e.sigma)
	e.wait--
}

// Propose extrapolates, no further than both the safeguard's limit and the trust radius allow.
func (e *extrapolation) Propose(dst []float64, s *State, limit float64) (Style, error) {
	allowed := e.wait < 0 && limit > 0
	if !allowed {
		return None, nil
	}
	found := e.history.Extrapolate(dst, min(limit, trustRadius*s.SizeInSteps))
	if !found {
		return None, nil
	}
	return Extrapolated, nil
}

// Good keeps a guess unless it is far worse than x or has overshot, and adapts σ to it.
func (e *extrapolation) Good(it *step.Iteration, s *State) bool {
	merit := it.Merit()
	if merit > maxMeritGrowth*s.Merit {
		return false
	}
	if merit > max(s.Merit, maxTotalGrowth*s.LeastMerit) {
		return false
	}
	if merit > clearDecrease*s.Merit && e.overshot(it) {
		return false
	}
	if merit > poorMeritGrowth*s.Merit {
		e.sigma = min(sigmaAfterPoor*e.sigma, maxSigma)
	} else {
		e.sigma = max(sigmaAfterGood*e.sigma, minSigma)
	}
	if e.history.Len() >= min(provenHistory, e.history.Depth()) {
		e.backoff /= 2
	}
	return true
}

// overshot reports whether the first step from the guess heads back towards the x⁺ that the
// guess replaced, and that x⁺ is many such steps away. Where F levels off, the merit is no
// worse far past the solution than before it, so only this test can tell.
func (e *extrapolation) overshot(it *step.Iteration) bool {
	const (
		minSteps  = 10  // The iteration soon makes up for a shorter overshoot.
		minCosine = 0.3 // A step at a wider angle to the way back is mostly rotation.
	)
	vec.Mix(e.toPlain, 1, e.history.Image(), -1, it.X)
	vec.Mix(e.firstStep, 1, it.Y, -1, it.X) // Its length is it.D.
	inner := e.space.Dot(e.toPlain, e.firstStep)
	return inner > minSteps*it.D*it.D && inner > minCosine*e.space.Norm(e.toPlain)*it.D
}

// Refused drops the history that gave the guess, raises σ and backs off.
func (e *extrapolation) Refused(*State) {
	e.history.Reset()
	e.sigma = min(sigmaAfterRefusal*e.sigma, maxSigma)
	e.wait = e.backoff
	e.backoff = min(2*e.backoff+1, maxBackoff)
}
