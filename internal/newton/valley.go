package newton

import (
	"math"
	"slices"

	"github.com/vi/vi/internal/lcp"
	"github.com/vi/vi/internal/linalg"
	"github.com/vi/vi/internal/vec"
)

// A valley is where F pushes along a null direction of its Jacobian. The residual is then
// level until F's slope changes, perhaps far away, and no Newton step lowers it. This file
// follows such a valley as continuation methods follow a curve: by a secant predictor with
// growing strides, and a proximal Newton corrector.
type valley struct {
	*walk
	corrector       lcp.Problem
	from, direction []float64 // the line on which the trial point lies
	level           float64   // the residual along the valley
}

const (
	valleyDamping = 1e-6 // of the corrector: above the error of differences, and below any real slope
	strideGrowth  = 8
	maxStrides    = 24 // enough to reach where rounding hides the push
	levelWithin   = 4  // the factor by which the residual may vary along a valley
)

// crossValley moves to the end of the valley that the walk is in, where the Jacobian is j. It
// reports false if the walk is in none, or if that has no end.
func (w *walk) crossValley(j *linalg.CSR) (moved bool, err error) {
	if w.poles {
		return false, nil
	}
	v := valley{walk: w, from: slices.Clone(w.now.v), direction: make([]float64, len(w.now.v)), level: w.residual(w.now)}
	v.corrector = w.damped(w.linearise(j, w.now.v[:w.n], w.fx), valleyDamping)
	if err := w.load(v.corrector, w.now.v); err != nil {
		return false, err
	}
	copy(w.trial.v, w.now.v)
	copy(w.trial.f, w.now.f)
	for stride := range maxStrides {
		if err := v.correct(); err != nil {
			return false, err
		}
		slope, residual, err := v.tryAt(1)
		switch {
		case err != nil || stride > 0 && residual < v.level/levelWithin:
			return false, err
		case !(slope < 0 && residual <= levelWithin*v.level):
			return v.findEnd(1, levelWithin*v.level)
		}
		copy(v.from, w.trial.v)
		if stride == 0 { // that step went down into the valley, and not yet along it
			v.level = residual
			continue
		}
		// The predictor strays from the floor of the valley, so its residual says nothing.
		if slope, _, err = v.tryAt(strideGrowth); err != nil {
			return false, err
		} else if !(slope < 0) {
			return v.findEnd(strideGrowth, math.Inf(1))
		}
	}
	return false, nil
}

// correct points the direction at the proximal Newton point from the trial point.
func (v *valley) correct() error {
	p := v.corrector
	p.M.MulAdd(p.Q, v.trial.v, make([]float64, len(p.Q)))
	vec.Mix(p.Q, 1, v.trial.f, -1, p.Q)
	v.solver.SetVectors(p.Q, p.Lower, p.Upper)
	copy(v.direction, v.trial.v)
	_, err := v.solver.Solve(v.direction, 0, true)
	vec.Mix(v.direction, 1, v.direction, -1, v.from)
	return err
}

// tryAt puts the trial point at from + t·direction, and returns ⟨F, direction⟩ and the
// residual there. Both are NaN if F is not finite.
func (v *valley) tryAt(t float64) (slope, residual float64, err error) {
	vec.Mix(v.trial.v, 1, v.from, t, v.direction)
	if finite, err := v.at(v.trial, v.fxTrial); !finite {
		return math.NaN(), math.NaN(), err
	}
	return vec.Dot(v.trial.f, v.direction), v.residual(v.trial), nil
}

// findEnd bisects up to hi for the first point at which F no longer pushes on, or the
// residual is above limit. The walk starts afresh just beyond it, if the way there was level.
func (v *valley) findEnd(hi, limit float64) (moved bool, err error) {
	const maxBisections, precision, level = 80, 1e-6, 0.1
	if slope, _, err := v.tryAt(0); !(slope < 0) {
		return false, err
	}
	for lo, k := 0.0, 0; k < maxBisections && hi-lo > precision*hi; k++ {
		middle := (lo + hi) / 2
		slope, residual, err := v.tryAt(middle)
		switch {
		case err != nil:
			return false, err
		case !(slope < 0 && residual <= limit):
			hi = middle
		case lo == 0 && !math.IsInf(limit, 1) && math.Abs(residual-v.level) > level*v.level:
			return false, nil // this is an ordinary slope
		default:
			lo = middle
		}
	}
	if slope, _, err := v.tryAt(hi); math.IsNaN(slope) {
		return false, err
	}
	v.now, v.trial, v.fx, v.fxTrial, v.merits, v.damping = v.trial, v.now, v.fxTrial, v.fx, []float64{1}, 0
	clear(v.move)
	return true, nil
}
