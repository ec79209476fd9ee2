package accel

import (
	"math"

	"github.com/vi/vi/internal/linalg"
	"github.com/vi/vi/internal/step"
	"github.com/vi/vi/internal/vec"
)

// restart is the Kind of jump that goes to the mean of the iterates since the last restart,
// as restarted PDHG does. Where the iterates circle a solution, their mean is nearer to it.
// That saves about a fifth of the evaluations on games that are too costly for Newton's method,
// and a little less on obstacle problems.
type restart struct {
	mean      []float64 // of the x⁺ since the last restart, weighted by τ
	tauSum    float64   // the sum of those τ
	count     int       // their number
	lastMerit float64   // the merit at the last restart

	history *linalg.Anderson // the extrapolation's, which a restart makes obsolete
}

const (
	// The mean is tried every meanInterval iterations. Each try costs one, so that is 3% of the work.
	meanInterval = 32

	// A restart is due once the merit has fallen by the factor sufficientDecay, or the mean covers
	// more than 1/longRunDivisor of the whole solve. Restarted PDHG has the same two rules.
	sufficientDecay = 5
	longRunDivisor  = 4
)

func (r *restart) init(n int, history *linalg.Anderson, arena *vec.Arena) {
	*r = restart{mean: arena.Take(n), lastMerit: math.Inf(1), history: history}
}

// record adds x to the mean, with the weight tau.
func (r *restart) record(x []float64, tau float64) {
	r.tauSum += tau
	r.count++
	vec.Mix(r.mean, 1-tau/r.tauSum, r.mean, tau/r.tauSum, x)
}

// resetMean begins a new mean, at a point with this merit.
func (r *restart) resetMean(merit float64) {
	r.lastMerit = merit
	r.tauSum, r.count = 0, 0
}

// isDue reports whether to restart at a point with this merit, in iteration k.
func (r *restart) isDue(merit float64, k int) bool {
	tooEarly := merit > r.lastMerit/sufficientDecay && r.count < k/longRunDivisor
	return !tooEarly
}

// Propose offers the mean, at every meanInterval-th iteration since the last restart.
func (r *restart) Propose(dst []float64, _ *State, _ float64) (Style, error) {
	if r.count == 0 || r.count%meanInterval != 0 {
		return None, nil
	}
	copy(dst, r.mean)
	return toMean, nil
}

// Good restarts from the mean if that is better than x and a restart is due.
func (r *restart) Good(it *step.Iteration, s *State) bool {
	merit := it.Merit()
	if !(merit < s.Merit) || !r.isDue(merit, s.K) {
		return false
	}
	r.resetMean(merit)
	r.history.Reset()
	return true
}

// Refused restarts from x instead, if a restart is due there.
func (r *restart) Refused(s *State) {
	if r.isDue(s.Merit, s.K) {
		r.resetMean(s.Merit)
	}
}
