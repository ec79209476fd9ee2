package certify

import (
	"math"
	"slices"

	"github.com/vi/vi/internal/check"
	"github.com/vi/vi/internal/vec"
)

// A Set is what the checks of a recession direction need of the user's set.
type Set interface {
	// Open reports whether variable i has no known bound in the direction of this sign.
	Open(i int, sign float64) bool

	// Holds reports whether the set's definition shows that x is in it, to the rounding
	// of each constraint's terms. It is false for a set known only by its projection.
	Holds(x []float64) bool

	// ProjectInPlace replaces x by its projection, in any norm.
	ProjectInPlace(x []float64) error
}

const (
	// A ray that stays in the set, or along which F keeps pushing, for horizon times max(‖x‖, 1)
	// counts as doing so for ever. That leaves room for any sensible units, and its sixth power
	// is still a float.
	horizon = 1e50

	// An iterative projection of a point much further than nearHorizon times max(‖x‖, 1) loses
	// the set in rounding.
	nearHorizon = 1e15

	// A direction counts as near a recession direction if this share of its length survives a
	// projection. The rest may be other variables on their way to a bound.
	survivingShare = 1e-4

	// x has gone far once it is this many times as large as it was.
	farFactor = 1e3

	advice = "so there may be no solution (bound the set) or F may not be monotone; vi.Diagnose can check F, the set and the map"
)

// RanAway returns ErrDiverged if last is far longer than startNorm, x has moved along a recession
// direction of the set near direction, and F does not push back along that. last is a point
// of the set, and f is F there as the user's operator gives it. No argument is changed.
//
// This is an observation and no proof, and its text says so.
func RanAway(set Set, startNorm float64, last, direction, f []float64) error {
	if !(vec.Norm(last) > farFactor*startNorm) { // x may only be stuck on its way to a solution.
		return nil
	}
	d, err := recessionNear(set, last, direction)
	if d == nil {
		return err
	}
	// If F pushes back, x has only overshot. If x heads inward, it is coming back.
	if !(vec.Dot(f, d) <= 0) || !(vec.Dot(last, d) > 0) {
		return nil
	}
	return diverged("x ran away%s, %s", check.Along(d), advice)
}

// StepDiverges returns ErrDiverged for a fixed step that keeps failing the step test, which
// a step below limit would pass. It returns nil if the set is bounded, or if the iterates
// have not grown: then they only oscillate. last is the latest finite point of the set.
func StepDiverges(set Set, startNorm float64, last []float64, step, limit float64) error {
	if !(vec.Norm(last) > farFactor*startNorm) {
		return nil
	}
	if unbounded, err := Unbounded(set, last); !unbounded {
		return err
	}
	return diverged("Settings.Step = %g is too long: F is steep enough to need one below %.3g; shorten it, or leave it at 0 to adapt; vi.Diagnose can check F, the set and the map", step, limit)
}

// Unbounded reports whether it can find a recession direction of the set, which contains x.
// Unless the recession cone is {0}, one of two opposite generic directions has a nonzero
// projection onto it.
func Unbounded(set Set, x []float64) (bool, error) {
	direction := make([]float64, len(x))
	for _, sign := range [...]float64{1, -1} {
		for i := range direction {
			direction[i] = sign * (1 + vec.Quasirandom(i))
		}
		d, err := recessionNear(set, x, direction)
		if d != nil || err != nil {
			return d != nil, err
		}
	}
	return false, nil
}

// recessionNear returns a unit recession direction near the given one, or nil. It projects
// a far point of the ray from x, and then a far point of the ray that this gave.
func recessionNear(set Set, x, direction []float64) ([]float64, error) {
	d, far := slices.Clone(direction), make([]float64, len(x))
	for i, v := range d {
		if !set.Open(i, v) {
			d[i] = 0
		}
	}
	if !normalise(d, survivingShare*vec.Norm(direction)) {
		return nil, nil
	}
	for _, times := range [...]float64{nearHorizon, horizon} {
		const largest = 1e300 // Projections need some room below the largest float.
		t := min(times*max(vec.Norm(x), 1), largest)
		if t < farFactor*vec.Norm(x) {
			break // x is so large that no float is far from it, and x + td would only be x rounded.
		}
		vec.Mix(far, 1, x, t, d)
		if set.Holds(far) {
			continue // This needs no projection, which could fail so far out.
		}
		if err := set.ProjectInPlace(far); err != nil {
			return nil, fatal(err)
		}
		vec.Mix(d, 1, far, -1, x)
		if !normalise(d, survivingShare*t) {
			return nil, nil
		}
	}
	return d, nil
}

// normalise scales d to unit length and reports true, if d is finite and longer than least.
func normalise(d []float64, least float64) bool {
	length := vec.Norm(d)
	if !(length > least) || math.IsInf(length, 1) {
		return false
	}
	for i := range d {
		d[i] /= length
	}
	return true
}

// NoSolution returns ErrDiverged if the certificate proves that a problem with an affine F has
// no solution.
//
// The certificate must be for the linear conditions that any solution meets on a polyhedron
// that contains the set. Its weights times signs are then a direction d with ⟨F(v), d⟩ ≤ −gap
// for every v in the polyhedron. So no point is a solution if d is a recession direction of the
// set itself, which needs no check if polyhedral says that the set is that polyhedron. x is a
// point of the set. A gap that a residual within the tolerance could explain does not count.
func (c *Certificate) NoSolution(set Set, polyhedral bool, signs, x []float64, tolerance float64) error {
	if c == nil || c.relativeError > DataError {
		return nil
	}
	d := c.Direction(signs[:len(x)])
	if c.gap <= tolerance*vec.Norm(d) || !normalise(d, 0) {
		return nil
	}
	if !polyhedral {
		if ok, err := isRecessionDirection(set, x, d); !ok {
			return err
		}
	}
	return diverged("there is no solution: F keeps pushing x away%s, and nothing stops it; bound those variables, or check F's sign", check.Along(d))
}

// Direction returns the first len(signs) weights, each times its sign. See NoSolution.
func (c *Certificate) Direction(signs []float64) []float64 {
	d := make([]float64, len(signs))
	vec.Scale(d, c.weights[:len(d)], signs)
	return d
}

// isRecessionDirection reports whether the unit vector d itself is a recession direction, to
// within DataError in each variable.
func isRecessionDirection(set Set, x, d []float64) (bool, error) {
	far := make([]float64, len(x))
	t := horizon * max(vec.Norm(x), 1)
	finite := vec.Mix(far, 1, x, t, d)
	if !finite {
		return false, nil
	}
	if set.Holds(far) {
		return true, nil
	}
	image := slices.Clone(far)
	if err := set.ProjectInPlace(image); err != nil {
		return false, fatal(err)
	}
	for i, v := range far {
		if !(math.Abs(image[i]-v) <= DataError*(math.Abs(v)+DataError*t)) {
			return false, nil
		}
	}
	return true, nil
}
