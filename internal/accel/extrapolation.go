package accel

import (
	"github.com/vi/vi/internal/linalg"
	"github.com/vi/vi/internal/space"
	"github.com/vi/vi/internal/step"
	"github.com/vi/vi/internal/vec"
)

const (
	// A jump may make the merit this much worse. Jumps stir up fast modes, which
	// die out at once, so a strict test would refuse the best ones.
	worsening = 30

	// σ damps the extrapolation, as a trust region does; see linalg.History.Push.
	// It rises after a jump that raised the merit by more than poor, and else falls.
	firstSigma, minSigma, maxSigma = 1e-4, 1e-8, 1e-2
	poor                           = 1.5
	onPoor, onGood, onRefusal      = 1.35, 0.9, 4

	// A jump that leaves more than slight of the merit has overshot if the next
	// step turns back on it, at a cosine above backward, and it was over long steps.
	slight, backward, long = 0.8, 0.3, 10

	// An extrapolation is at most this many times as long as x. Along a ray of solutions, or
	// where F fades, nothing else would tell that it has gone needlessly far.
	trustRadius = 4

	maxPause = 16 // plain iterations after bad jumps in a row
	settled  = 5  // a history this long has shown that jumps work again
)

// extrapolation is Anderson's method on the map x → x⁺.
type extrapolation struct {
	history     linalg.Anderson
	space       *space.Space
	sigma       float64
	wait, pause int       // plain iterations still due, and due after the next bad jump
	back, step  []float64 // scratch for overshot
}

func (e *extrapolation) init(n, depth int, in *space.Space, arena *vec.Arena) {
	e.history.Init(n, depth, arena)
	e.history.SetWeights(in.Roots())
	e.space, e.sigma = in, firstSigma
	arena.Make(n, &e.back, &e.step)
}

func (e *extrapolation) record(x, next []float64) {
	e.history.Push(x, next, e.sigma)
	e.wait--
}

func (e *extrapolation) Propose(dst []float64, s *State, leash float64) (Style, error) {
	if e.wait < 0 && leash > 0 && e.history.Extrapolate(dst, min(leash, trustRadius*s.Reach)) {
		return Along, nil
	}
	return None, nil
}

func (e *extrapolation) Good(it *step.Iteration, s *State) bool {
	switch merit := it.Merit(); {
	case merit > worsening*s.Merit, merit > slight*s.Merit && e.overshot(it):
		return false
	case merit > poor*s.Merit:
		e.sigma = min(onPoor*e.sigma, maxSigma)
	default:
		e.sigma = max(onGood*e.sigma, minSigma)
	}
	if e.history.Len() >= min(settled, e.history.Depth()) {
		e.pause /= 2
	}
	return true
}

// overshot reports whether the step from x heads back along a jump that was many
// steps long. Where F levels off, a jump far past the solution shows no other way.
func (e *extrapolation) overshot(it *step.Iteration) bool {
	vec.Mix(e.back, 1, e.history.Image(), -1, it.X)
	vec.Mix(e.step, 1, it.Y, -1, it.X)
	along := e.space.Dot(e.back, e.step)
	return along > long*it.D*it.D && along > backward*e.space.Norm(e.back)*it.D
}

func (e *extrapolation) Refused(*State) {
	e.history.Reset()
	e.sigma = min(onRefusal*e.sigma, maxSigma)
	e.wait, e.pause = e.pause, min(2*e.pause+1, maxPause)
}
