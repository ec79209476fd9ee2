package accel

import (
	"math"

	"github.com/vi/vi/internal/linalg"
	"github.com/vi/vi/internal/step"
	"github.com/vi/vi/internal/vec"
)

const (
	meanEvery = 32 // trying the mean costs an iteration, so this is 3% of the time

	// A new mean begins once the merit has fallen by the factor gain, or the run is
	// more than 1/share of the solve. Restarted PDHG has the same two rules.
	gain, share = 5, 4
)

// restart jumps to the mean of the iterates, which cancels their rotation. This
// is what carries games and linear programs.
type restart struct {
	mean    []float64 // of the x since the last restart, weighted by τ
	mass    float64   // the sum of those τ
	run     int       // their number
	merit   float64   // at the last restart
	history *linalg.Anderson
}

func (r *restart) init(n int, history *linalg.Anderson, arena *vec.Arena) {
	*r = restart{mean: arena.Take(n), merit: math.Inf(1), history: history}
}

func (r *restart) record(x []float64, tau float64) {
	r.mass, r.run = r.mass+tau, r.run+1
	vec.Mix(r.mean, 1-tau/r.mass, r.mean, tau/r.mass, x)
}

func (r *restart) begin(merit float64) { r.merit, r.mass, r.run = merit, 0, 0 }

// due begins a new mean at this merit if it is time to.
func (r *restart) due(merit float64, k int) bool {
	if merit > r.merit/gain && r.run < k/share {
		return false
	}
	r.begin(merit)
	return true
}

func (r *restart) Propose(dst []float64, _ *State, _ float64) (Style, error) {
	if r.run == 0 || r.run%meanEvery != 0 {
		return None, nil
	}
	copy(dst, r.mean)
	return Back, nil
}

func (r *restart) Good(it *step.Iteration, s *State) bool {
	if it.Merit() < s.Merit && r.due(it.Merit(), s.K) {
		r.history.Reset()
		return true
	}
	return false
}

func (r *restart) Refused(s *State) { r.due(s.Merit, s.K) }
