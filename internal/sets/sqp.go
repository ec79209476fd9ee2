package sets

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/vi/vi/internal/certify"
	"github.com/vi/vi/internal/check"
	"github.com/vi/vi/internal/vec"
)

// sqp projects a point z onto {y : cᵢ(y) ≤ 0 for all i} by sequential quadratic programming,
// with I/t in place of the Hessian of the Lagrangian.
//
// A step is then y ← P_H(y + t(z − y)), where H is the intersection of the functions'
// linearisations at y. A fixed point satisfies the optimality conditions. For smooth
// functions it is reached to rounding error, if 1/t matches the curvature.
type sqp struct {
	ctx    context.Context
	oracle certify.Oracle
	loop   fixedPointLoop
	planes *activeSet

	z []float64 // the point being projected
	t float64   // the step size, in (0, 1]

	// Linearisation i at the current y is ⟨normals[i], v⟩ ≤ offsets[i], with a unit normal,
	// and y is violations[i] outside it.
	normals             vec.Rows
	offsets, violations []float64

	// adaptStep compares the current y and normals with those of the sweep before.
	hasPrevious     bool
	previous        []float64
	previousNormals vec.Rows
	shortSteps      int // the sweeps in a row that would have allowed a far larger t
	scratch         []float64

	// These describe the sweep with the least error so far.
	best                      []float64
	relativeError, errorBound float64

	lastDistance float64 // how far the last projection moved its point; 0 if it gives no warm start
}

// newSQP returns a projector for m functions of n variables.
func newSQP(ctx context.Context, n, m int, oracle certify.Oracle) *sqp {
	return &sqp{
		ctx: ctx, oracle: oracle, loop: newFixedPointLoop(n), planes: newActiveSet(n), t: 1,
		normals: vec.NewRows(m, n), offsets: make([]float64, m), violations: make([]float64, m),
		previous: make([]float64, n), previousNormals: vec.NewRows(m, n),
		scratch: make([]float64, n), best: make([]float64, n),
	}
}

// project sets dst to the projection of z, starting from the last projection. It returns an
// estimate of its error.
func (s *sqp) project(dst, z []float64) (float64, error) {
	s.z = z
	s.relativeError, s.errorBound = math.Inf(1), math.Inf(1)
	// An error here is not final: the functions may be finite at the warm start.
	err := s.linearize(z)
	if err == nil && slices.Max(s.violations) <= 0 {
		copy(dst, z)
		return 0, nil
	}
	start := z
	if s.lastDistance > 0 {
		// The constraints' part of the Hessian, 1/t − 1, is proportional to the multipliers,
		// and so to the distance from the set.
		start = s.best
		s.t = 1 / (1 + (1/s.t-1)*min(1, vec.Distance(z, s.best)/s.lastDistance))
	}
	patience := 60 + min(2*len(z), 300) // Anderson's method needs more sweeps in more variables.
	if err := s.iterate(start, patience); err != nil {
		return 0, err
	}
	if s.relativeError > targetError {
		if err := s.fallBack(dst); err != nil {
			return 0, err
		}
	}
	s.lastDistance = vec.Distance(z, s.best)
	copy(dst, s.best)
	return s.errorBound, nil
}

// fallBack runs the cutting-plane method, and then iterates from its result with more
// patience. It leaves the better point in s.best. If neither is accurate enough it fails,
// and leaves the cutting planes' point in dst.
func (s *sqp) fallBack(dst []float64) error {
	// The cutting planes' error bound goes with the square root of the violation, so it
	// cannot be held to maxError.
	const maxFallbackError = 1e-6
	y, errorBound, err := s.cuttingPlanes()
	if err != nil {
		return err
	}
	if errorBound > targetError*vec.Norm(y) {
		patience := 100 + min(20*len(y), 2000)
		if err := s.iterate(y, patience); err != nil {
			return err
		}
	}
	if errorBound < s.errorBound {
		s.errorBound = errorBound
		copy(s.best, y)
	}
	if s.errorBound <= maxFallbackError*(vec.Norm(s.z)+vec.Norm(s.best)) {
		return nil
	}
	copy(dst, y)
	s.lastDistance = 0
	s.t = 1
	return fmt.Errorf("%w: the projection onto the inequalities got no closer than %.3g; they may barely meet, or have too many kinks, or a gradient may be wrong", ErrInexact, s.errorBound)
}

func (s *sqp) iterate(start []float64, patience int) error {
	copy(s.loop.state, start)
	s.hasPrevious = false
	s.shortSteps = 0
	return s.loop.run(s.ctx, s, patience)
}

// sweep takes one step from y.
func (s *sqp) sweep(next, y []float64) (float64, error) {
	s.normals, s.previousNormals = s.previousNormals, s.normals
	if err := s.linearize(y); err != nil {
		s.hasPrevious = false
		return 0, err
	}
	if err := s.solveSubproblem(next, y); err != nil {
		return 0, err
	}
	if s.hasPrevious {
		changed := s.adaptStep(y)
		if changed {
			if err := s.solveSubproblem(next, y); err != nil {
				return 0, err
			}
		}
	}
	copy(s.previous, y)
	s.hasPrevious = true

	// y is the projection of a point that differs from z by (next − y)/t. The error is about
	// that times the condition number Σλᵢ/‖Σλᵢaᵢ‖, which is large where the constraints meet
	// at a sharp angle.
	gradientStep := s.t * vec.Distance(y, s.z)
	size := vec.Norm(y) + gradientStep
	residual := max(vec.Distance(next, y), slices.Max(s.violations)) + vec.Epsilon*size
	errorBound := residual / s.t * max(1, s.planes.sumMultipliers()/(gradientStep+residual))
	// A tiny t makes any residual small, so the error bound counts too, with two digits to spare.
	relativeError := max(residual/size, errorBound/(vec.Norm(y)+vec.Norm(s.z))/100)
	if relativeError < s.relativeError {
		s.relativeError, s.errorBound = relativeError, errorBound
		copy(s.best, next)
	}
	return relativeError, nil
}

// linearize sets the normals, offsets and violations for the point y.
func (s *sqp) linearize(y []float64) (err error) {
	for i := range s.offsets {
		s.violations[i], err = s.linearizeOne(i, s.normals.Row(i), y)
		if err != nil {
			return err
		}
		s.offsets[i] = vec.Dot(s.normals.Row(i), y) - s.violations[i]
	}
	return nil
}

// linearizeOne sets normal to the unit normal of function i's linearisation at y, and returns
// the signed distance by which y is outside it.
func (s *sqp) linearizeOne(i int, normal, y []float64) (float64, error) {
	clear(normal)
	value := s.oracle(i, normal, y)
	norm := vec.Norm(normal)
	switch {
	case !vec.IsFinite(value) || !vec.IsFinite(norm):
		return 0, fmt.Errorf("%w: inequality %d has the value %g and a gradient of norm %g; it must be defined outside the set too", check.ErrNotFinite, i, value, norm)
	case norm == 0 && value > 0:
		// The function is least at y, and positive. Unless that is certified to make the set
		// empty, the value is rounding error, and y counts as satisfying the inequality.
		return math.Inf(-1), certify.EmptySublevel(s.oracle, []certify.Cut{{Function: i, At: y, Weight: 1}}, y)
	case norm == 0:
		return math.Inf(-1), nil
	}
	for j := range normal {
		normal[j] /= norm
	}
	return value / norm, nil
}

// solveSubproblem sets next = P_H(y + t(z − y)), by Goldfarb and Idnani's method. The id of
// each half-space is the index of its function.
func (s *sqp) solveSubproblem(next, y []float64) error {
	vec.Mix(next, 1-s.t, y, s.t, s.z)
	s.planes.reset()
	maxSteps := 10 + 10*len(s.offsets) // More than a few steps for each half-space means a cycle.
	for range maxSteps {
		i := s.mostViolated(next)
		if i < 0 {
			break
		}
		result := s.planes.enforce(next, s.normals.Row(i), s.offsets[i], i, 0)
		if result == contradicted {
			if err := s.certifyEmpty(next, i, func(i int) (int, []float64) { return i, y }); err != nil {
				return err
			}
		}
		if result != added {
			s.offsets[i] = math.Inf(1) // Ignore this half-space until the next linearisation.
		}
	}
	return nil
}

// mostViolated returns the inactive half-space that v is furthest outside, or −1 if v is
// within rounding error of all.
func (s *sqp) mostViolated(v []float64) int {
	worst, distance := -1, vec.Epsilon*vec.Norm(v)
	for i, b := range s.offsets {
		d := vec.Dot(s.normals.Row(i), v) - b
		if d > distance && !slices.Contains(s.planes.ids, i) {
			worst, distance = i, d
		}
	}
	return worst
}

// certifyEmpty returns ErrEmpty if package certify confirms that the half-space with this id
// contradicts the active ones. source tells which function a half-space linearises, and at
// which point.
func (s *sqp) certifyEmpty(y []float64, id int, source func(id int) (function int, at []float64)) error {
	var cuts []certify.Cut
	add := func(id int, weight float64) {
		function, at := source(id)
		cuts = append(cuts, certify.Cut{Function: function, At: at, Weight: weight})
	}
	add(id, 1)
	s.planes.farkasWeights(add)
	return certify.EmptySublevel(s.oracle, cuts, y)
}

// adaptStep estimates the curvature of the Lagrangian between the last two points, and
// changes t if it is far from the reciprocal of that. It reports whether it has.
func (s *sqp) adaptStep(y []float64) (changed bool) {
	const (
		minMove   = 1e-12 // Over a shorter relative distance the normals change only by rounding.
		tooLong   = 1.5   // The iteration diverges once t times the curvature exceeds 2.
		tooShort  = 0.1
		minFactor = 0.1 // One estimate is rough, so it may change t only within these factors.
		maxFactor = 1e3
	)
	move := vec.Distance(y, s.previous)
	if move <= minMove*vec.Norm(y) {
		return false
	}
	change := s.scratch // in Σλᵢaᵢ, with the multipliers held fixed
	clear(change)
	for j, i := range s.planes.ids {
		vec.AddScaled(change, s.planes.lambda[j], s.normals.Row(i))
		vec.AddScaled(change, -s.planes.lambda[j], s.previousNormals.Row(i))
	}
	// Part of the multipliers only restores feasibility, whatever t is. Count only the part
	// that opposes the step towards z.
	gradientStep := s.t * vec.Distance(y, s.z)
	violation := max(slices.Max(s.violations), math.SmallestNonzeroFloat64)
	stepTimesCurvature := s.t + vec.Norm(change)/move*gradientStep/(gradientStep+violation)

	// A new t discards Anderson's history, so let that fill before lengthening the step.
	s.shortSteps++
	if stepTimesCurvature > tooShort {
		s.shortSteps = 0
	}
	if stepTimesCurvature <= tooLong && s.shortSteps < 2+s.loop.anderson.Depth() {
		return false
	}
	s.t = min(1, s.t*min(max(1/stepTimesCurvature, minFactor), maxFactor))
	s.shortSteps = 0
	s.loop.anderson.Reset()
	return true
}
