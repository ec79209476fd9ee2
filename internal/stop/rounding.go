package stop

import (
	"cmp"
	"math"

	"github.com/vi/vi/internal/vec"
)

// This file decides whether a point is at the rounding limit: as near a solution as floating
// point allows, whatever its residual. ErrRounding is claimed only for such a point.

// Review takes the error that ended the iteration. If the solve was stuck, it tests whether
// rounding alone keeps the best point, or the one nearest to a proof, from the tolerance. It
// returns end, or an error that the tests met.
func (j *Judge) Review(end error) error {
	if !j.isStuck(end) || j.steps == 0 {
		return end
	}
	err := j.offerAtRoundingLimit(j.best.x)
	if err == nil && j.nearestMiss.x != nil {
		err = j.offerAtRoundingLimit(j.nearestMiss.x)
	}
	return cmp.Or(err, end)
}

// roundingEvidence is what testRoundingLimit has found at a point that passes.
type roundingEvidence struct {
	fx       []float64 // F there, until the prover next evaluates F
	backward float64   // the backward error
	noise    float64   // about how large rounding alone makes the residual nearby
}

// offerAtRoundingLimit proves the residual of x and offers x to the reserve, if it is at the
// rounding limit.
func (j *Judge) offerAtRoundingLimit(x []float64) error {
	evidence, atLimit, err := j.testRoundingLimit(x)
	if !atLimit {
		return err
	}
	c := candidateAt(x, evidence.fx)
	residual, err := j.prover.prove(&c)
	switch {
	case err != nil:
		return err
	case residual <= j.Tolerance:
		j.reserve.offer(x, finding{standing: Solved, residual: residual})
	case !math.IsInf(residual, 1):
		j.keepAtRoundingLimit(x, residual, evidence)
	}
	return nil
}

// keepAtRoundingLimit offers the reserve a point that is at the rounding limit, and whose proof
// has just found a residual above the tolerance.
func (j *Judge) keepAtRoundingLimit(x []float64, residual float64, evidence roundingEvidence) {
	const maxLuck = 1e3 // the most by which rounding may favour the residual of an equally good point
	r := &j.reserve
	r.offer(x, finding{standing: AtRoundingLimit, residual: residual, backward: evidence.backward})
	r.outOfReach = evidence.backward <= roundingBackward && r.residual > maxLuck*j.Tolerance
	r.attainable = 2 * max(r.residual, evidence.noise, 4*j.prover.projectionError)
}

// testRoundingLimit reports whether x is at the rounding limit.
func (j *Judge) testRoundingLimit(x []float64) (evidence roundingEvidence, atLimit bool, err error) {
	m := &j.meter
	fx, err := j.prover.evaluate(x)
	if err != nil || !vec.AllFinite(fx) {
		return evidence, false, err
	}

	// The backward error must be no more than rounding, to which all of F contributes.
	a, err := m.measure(x, fx, measurement{sizeFloor: sizeFloor, valueShare: 1, enough: roundingBackward})
	if err != nil || !a.mayBeRounding() {
		return evidence, false, err
	}
	evidence = roundingEvidence{fx: fx, backward: a.backward, noise: m.roundingOfResidual(x, fx)}

	// Far enough out any residual is mere rounding, even if the problem has no solution.
	if hidden, err := m.hidesValueAtOrigin(max(a.backward, vec.Epsilon)); hidden || err != nil {
		return evidence, false, err
	}
	if right, err := m.passesStrictTests(x, fx); !right {
		return evidence, false, err
	}
	if j.C.Traits().Box {
		if explained, err := m.roundingExplainsRows(x, fx, j.Tolerance); !explained {
			return evidence, false, err
		}
	}
	if lost, err := j.isLostInRounding(x, fx); lost || err != nil {
		return evidence, false, err
	}
	atLimit, err = j.isFixedToRounding(x)
	return evidence, atLimit, err
}

// mayBeRounding reports whether the errors are small enough for rounding to explain them.
func (a accuracy) mayBeRounding() bool {
	noisy := a.backward <= noisyBackward && a.radial <= maxRadial
	return a.backward <= roundingBackward || noisy
}

// passesStrictTests reports whether x, which has just been measured, meets the settling test's
// limits on the backward and the directional error.
func (m *meter) passesStrictTests(x, fx []float64) (bool, error) {
	m.valueShare = m.strictValueShare()
	a, err := m.accuracyOf(x, fx)
	if err != nil || !(a.backward <= maxBackward) {
		return false, ignoreRecoverable(err)
	}
	directional, err := m.directionalError(x, a)
	return err == nil && directional <= maxDirectional, err
}

// isFixedToRounding reports whether S, if there is one, moves x by no more than noise.
func (j *Judge) isFixedToRounding(x []float64) (bool, error) {
	if j.S == nil {
		return true, nil
	}
	image, _ := j.scratch.borrow()
	errorBound, err := j.S.Apply(image, x, j.Space.Weights())
	if err != nil {
		return false, ignoreRecoverable(err)
	}
	return vec.Distance(image, x)+errorBound <= noisyBackward*vec.Norm(x), nil
}

// roundingOfResidual returns about how large rounding makes the residual near x, which has
// just been measured. The residual of x itself may be far smaller, as a solve keeps the least
// of many.
func (m *meter) roundingOfResidual(x, fx []float64) float64 {
	box := m.C.Traits().Box
	rounded := vec.NormOf(len(x), func(i int) float64 {
		switch {
		case !box:
			return m.allTerms(i, fx[i]) + 2*math.Abs(x[i])
		case math.Abs(fx[i]) > noisyBackward*m.terms[i]:
			return 0 // a bound holds this variable exactly
		}
		return m.terms[i]
	})
	return vec.Epsilon*rounded + m.C.ErrorBound()
}

// hidesValueAtOrigin reports whether that relative error in the terms just measured is
// comparable to F at the point of C nearest the origin, in rows that matter there.
func (m *meter) hidesValueAtOrigin(relativeError float64) (bool, error) {
	origin, value := m.scratch.borrow()
	clear(origin)
	if err := m.C.ProjectInPlace(origin); err != nil {
		return false, ignoreRecoverable(err)
	}
	if finite, err := evaluate(m.Problem, value, origin); !finite {
		return false, err
	}
	n := m.primal
	if m.C.Traits().Box || n < len(value) {
		for i, v := range origin { // leave out what only presses on a bound
			value[i] = boxResidual(m.C.Bounds(), i, v, value[i])
		}
	}
	// The primal rows and those of the multipliers have different units.
	return hidesRows(value[:n], m.terms[:n], relativeError) || hidesRows(value[n:], m.terms[n:], relativeError), nil
}

// hidesRows reports whether the rows of value that are comparable to the error of their terms
// make up a noticeable part of it.
func hidesRows(value, terms []float64, relativeError float64) bool {
	const comparable = 0.01 // well below 1, since probes find the terms only roughly
	hidden := vec.NormOf(len(value), func(i int) float64 {
		if relativeError*terms[i] > comparable*math.Abs(value[i]) {
			return value[i]
		}
		return 0
	})
	return hidden > comparable*vec.Norm(value)
}

// roundingExplainsRows reports whether the residual on a box comes mostly from rows that are
// at the rounding of their own terms. The projection mixes no variables, so a small one beside
// a huge one can still be right to its last digits, and is measured here with no floor.
func (m *meter) roundingExplainsRows(x, fx []float64, tolerance float64) (bool, error) {
	if _, err := m.measure(x, fx, measurement{valueShare: 1, enough: roundingBackward}); err != nil {
		return false, err
	}
	var explained, unexplained float64
	for i, v := range x {
		r := boxResidual(m.C.Bounds(), i, v, fx[i])
		if math.Abs(fx[i]) <= noisyBackward*m.terms[i] {
			explained = math.Hypot(explained, r)
		} else {
			unexplained = math.Hypot(unexplained, r)
		}
	}
	return unexplained <= max(explained, tolerance), nil
}
