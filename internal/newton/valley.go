package newton

import (
	"math"
	"slices"

	"github.com/vi/vi/internal/matrix"
	"github.com/vi/vi/internal/vec"
)

// crossValley is for a point from which F pushes along a null direction of its Jacobian
// j. The residual is then level until F's slope changes, perhaps far away, and no Newton
// step lowers it. This follows the direction by a secant predictor with growing steps
// and a proximal Newton corrector, and then bisects for the place where F stops pushing.
// It moves there and returns 1, or returns −1 if it finds no such place.
func (w *walk) crossValley(j *matrix.CSR) (gain float64, err error) {
	const (
		pull       = 1e-6 // of the corrector: above the error of differences, and below any real slope
		growth     = 8
		maxStrides = 24 // enough to reach where rounding hides the push
		bisections = 52
	)
	linear := w.linearise(j, w.now.v[:w.n], w.fx)
	w.damping = pull
	linear = w.damped(linear)
	if w.damping = 0; w.poles {
		return -1, nil
	}
	if err := w.load(linear, w.now.v); err != nil {
		return 0, err
	}
	// correct sets dst to the proximal Newton point from the trial point.
	correct := func(dst []float64) error {
		linear.M.MulAdd(linear.Q, w.trial.v, make([]float64, len(dst)))
		vec.Mix(linear.Q, 1, w.trial.f, -1, linear.Q)
		w.solver.SetVectors(linear.Q, linear.Lower, linear.Upper)
		copy(dst, w.trial.v)
		_, err := w.solver.Solve(dst, 0, true)
		return err
	}
	from, next, direction := slices.Clone(w.now.v), slices.Clone(w.now.v), make([]float64, len(w.now.v))
	// slopeAt moves the trial point, and returns ⟨F, direction⟩ there, or NaN.
	slopeAt := func(t float64) (float64, error) {
		vec.Mix(w.trial.v, 1, from, t, direction)
		if finite, err := w.at(w.trial, w.fxTrial); !finite {
			return math.NaN(), err
		}
		return vec.Dot(w.trial.f, direction), nil
	}
	copy(w.trial.v, w.now.v)
	copy(w.trial.f, w.now.f)
	level := w.residual(w.now)
	for stride := range maxStrides {
		if err := correct(next); err != nil {
			return 0, err
		}
		vec.Mix(direction, 1, next, -1, from)
		copy(from, next)
		here, err := slopeAt(0)
		if math.IsNaN(here) {
			return -1, err
		}
		// In a valley the corrected points keep the residual that the first one had.
		if r := w.residual(w.trial); stride > 2 && r > 4*level {
			return w.moveToTrial(), nil // the last stride has met a constraint
		} else if !(here < 0 && r <= 4*level) || stride > 0 && r < level/4 {
			return -1, err
		}
		if stride == 0 { // that step went down into the valley, and not yet along it
			level = w.residual(w.trial)
			continue
		}
		if ahead, err := slopeAt(growth); err != nil {
			return 0, err
		} else if ahead < 0 {
			continue
		}
		lo, hi := 0.0, float64(growth)
		for range bisections {
			middle := (lo + hi) / 2
			if slope, err := slopeAt(middle); err != nil {
				return 0, err
			} else if slope < 0 {
				lo = middle
			} else {
				hi = middle
			}
		}
		if slope, err := slopeAt(hi); math.IsNaN(slope) {
			return -1, err
		}
		return w.moveToTrial(), nil
	}
	return -1, nil
}

// moveToTrial starts the walk afresh from the trial point, and returns the gain of a level step.
func (w *walk) moveToTrial() float64 {
	w.now, w.trial, w.fx, w.fxTrial, w.merits = w.trial, w.now, w.fxTrial, w.fx, []float64{1}
	clear(w.move)
	return 1
}
