package stop

import (
	"cmp"

	"github.com/vi/vi/internal/step"
	"github.com/vi/vi/internal/vec"
)

// A score says how good a point is. Its two figures differ only after a failed proof.
type score struct {
	residual float64 // what the user is told
	merit    float64 // what points are compared by, and progress is measured by; at most residual
}

// A bestPoint is the point of least merit so far.
type bestPoint struct {
	score
	x      []float64
	exists bool

	// inStepper says that the point is the stepper's current y, and x is out of date. SwapBest
	// then exchanges the two vectors, which saves a copy in most iterations.
	inStepper bool

	tau        float64 // the step that led to it, or 0
	bound, gap float64 // the residual's parts, for the inequality and for S
}

// setToY makes the y of a first step the best point.
func (b *bestPoint) setToY(it *step.Iteration, s score) {
	b.score = s
	b.exists, b.inStepper = true, true
	b.tau = it.Tau
	b.bound, b.gap = min(it.ResidualBound(), s.residual), it.Gap
}

// set makes a copy of x, whose residual has been proved, the best point.
func (b *bestPoint) set(x []float64, residual float64) {
	copy(b.x, x)
	b.score = score{residual: residual, merit: residual}
	b.exists, b.inStepper = true, false
	b.bound, b.gap = residual, min(b.gap, residual)
}

// SetBest takes a point of C to return in case no first step succeeds.
func (j *Judge) SetBest(x []float64) {
	copy(j.best.x, x)
	j.best.exists = true
}

// Best returns the best point, or nil, and the least residual by which progress is measured.
// Between Assess and SwapBest the point may still be the previous best.
func (j *Judge) Best() ([]float64, float64) {
	if !j.best.exists {
		return nil, j.best.merit
	}
	return j.best.x, j.best.merit
}

// Reported returns the residual of the best point, as the user is to be told it.
func (j *Judge) Reported() float64 { return j.best.residual }

// BestStep returns the τ that led to the best point, or 1 if none did.
func (j *Judge) BestStep() float64 { return cmp.Or(j.best.tau, 1) }

// SwapBest takes over the iteration's y if it is the best point so far. It returns the
// vector that is now free: y, or that of the previous best.
func (j *Judge) SwapBest(y []float64) []float64 {
	if j.best.inStepper {
		j.best.x, y = y, j.best.x
		j.best.inStepper = false
	}
	return y
}

// A snapshot is a copy of an earlier point, with its residual. x is nil until it is set.
type snapshot struct {
	x        []float64
	residual float64
}

func (s *snapshot) set(x []float64, residual float64, arena *vec.Arena) {
	if s.x == nil {
		s.x = arena.Take(len(x))
	}
	copy(s.x, x)
	s.residual = residual
}
