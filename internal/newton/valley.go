package newton

import (
	"math"
	"slices"

	"github.com/vi/vi/internal/lcp"
	"github.com/vi/vi/internal/linalg"
	"github.com/vi/vi/internal/vec"
)

// A valley is a region in which −F points along a null direction of the Jacobian, as where a
// cost is linear up to a distant kink. The residual is level there, so no Newton step lowers it.
//
// This file follows a valley to its end as a continuation method follows a curve, by a secant
// predictor with growing strides and a proximal Newton corrector. Its points are in josephy.trial.
type valley struct {
	*josephy
	corrector       lcp.Problem // the linearisation where the valley was entered, with a proximal term
	from, direction []float64   // the trial point is from + t·direction
	level           float64     // the residual along the valley
}

const (
	// The corrector's damping lies above the error of differences, and below any real slope of F.
	valleyDamping = 1e-6

	// Each stride is strideGrowth times the last. maxStrides of them reach points so large that
	// rounding hides F.
	strideGrowth = 8
	maxStrides   = 24

	// The residual may vary by this factor along a valley.
	levelFactor = 4
)

// crossValley moves the current point, where the Jacobian is jac, to the end of the valley that
// it lies in. It reports false, and does not move, if it lies in none or the valley has no end.
func (s *josephy) crossValley(jac *linalg.CSR) (crossed bool, err error) {
	v := valley{
		josephy:   s,
		corrector: s.withProximalTerm(s.linearise(jac, s.now.v[:s.n], s.now.fx), valleyDamping),
		from:      slices.Clone(s.now.v),
		direction: make([]float64, len(s.now.v)),
		level:     s.residual(s.now),
	}
	if err := s.load(v.corrector, s.now.v); err != nil {
		return false, err
	}
	copy(s.trial.v, s.now.v)
	copy(s.trial.f, s.now.f)
	for stride := range maxStrides {
		if err := v.correct(); err != nil {
			return false, err
		}
		downhill, residual, err := v.tryAt(1)
		switch {
		case err != nil:
			return false, err
		case stride > 0 && residual < v.level/levelFactor:
			return false, nil // F fades along this path, which may lead to infinity
		case !downhill || residual > levelFactor*v.level:
			return v.moveToEnd(1, levelFactor*v.level)
		}
		copy(v.from, s.trial.v)
		if stride == 0 {
			// The first correction leads down into the valley, so its direction is no secant.
			v.level = residual
			continue
		}
		// The predictor strays from the bottom of the valley, so its residual says nothing.
		downhill, _, err = v.tryAt(strideGrowth)
		if err != nil {
			return false, err
		}
		if !downhill {
			return v.moveToEnd(strideGrowth, math.Inf(1))
		}
	}
	return false, nil
}

// correct takes a proximal Newton step from the trial point, and sets v.direction so that
// from + direction is the result.
func (v *valley) correct() error {
	// With Q = f − Mv, the linear problem agrees with the KKT system at the trial point.
	p := v.corrector
	p.M.MulAdd(p.Q, v.trial.v, make([]float64, len(p.Q)))
	vec.Mix(p.Q, 1, v.trial.f, -1, p.Q)
	v.solver.SetVectors(p.Q, p.Lower, p.Upper)

	corrected := slices.Clone(v.trial.v)
	_, err := v.solver.Solve(corrected, 0, true)
	vec.Mix(v.direction, 1, corrected, -1, v.from)
	return err
}

// tryAt puts the trial point at from + t·direction. It reports whether ⟨F, direction⟩ < 0 there,
// and returns the residual. Where F is not finite, those are false and NaN.
func (v *valley) tryAt(t float64) (downhill bool, residual float64, err error) {
	vec.Mix(v.trial.v, 1, v.from, t, v.direction)
	finite, err := v.evaluatePoint(v.trial)
	if !finite {
		return false, math.NaN(), err
	}
	return vec.Dot(v.trial.f, v.direction) < 0, v.residual(v.trial), nil
}

// moveToEnd bisects [0, hi] for the t at which the direction stops being downhill, or the residual
// rises above limit. If the way there is a valley, Josephy's method starts afresh just beyond t.
func (v *valley) moveToEnd(hi, limit float64) (moved bool, err error) {
	const (
		maxBisections = 80
		precision     = 1e-6 // of t, relative
		levelShare    = 0.1  // the residual is level if it changes by less than this share
	)
	downhill, _, err := v.tryAt(0)
	if !downhill {
		return false, err
	}
	lo := 0.0
	for k := 0; k < maxBisections && hi-lo > precision*hi; k++ {
		middle := (lo + hi) / 2
		downhill, residual, err := v.tryAt(middle)
		if err != nil {
			return false, err
		}
		if !downhill || residual > limit {
			hi = middle
			continue
		}
		// Along a corrector's step, which has a finite limit, the first point that lies before
		// the end tells a valley from an ordinary slope.
		mustBeLevel := lo == 0 && !math.IsInf(limit, 1)
		if mustBeLevel && math.Abs(residual-v.level) > levelShare*v.level {
			return false, nil
		}
		lo = middle
	}
	_, residual, err := v.tryAt(hi)
	if math.IsNaN(residual) {
		return false, err
	}
	v.now, v.trial = v.trial, v.now
	v.recentMerits = []float64{1}
	v.damping = 0
	clear(v.move)
	return true, nil
}
