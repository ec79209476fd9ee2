package jacobian

import (
	"math"

	"github.com/vi/vi/internal/linalg"
	"github.com/vi/vi/internal/vec"
)

// This file learns a sparsity pattern from the zeros that plain differences find, so that later
// Jacobians take far fewer evaluations. An entry may be zero at one point and not at the next, so
// a Jacobian from a learned pattern is checked, and the pattern extended if it fails.

const (
	// A pattern is worth learning for more than this many variables, if fewer than one entry in
	// learnSparsity is nonzero.
	learnAbove, learnSparsity = 50, 4

	// Once a pattern has been learned this often, a failed check is put down to a kink in F.
	maxLearnings = 3
)

// jacobianWithLearning returns the Jacobian by the learned pattern if that passes its check, and
// otherwise by plain differences, from which it learns.
func (d *differencer) jacobianWithLearning() (*linalg.CSR, error) {
	if d.learned != nil {
		jac, err := d.jacobian(d.learned)
		if err != nil {
			return nil, err
		}
		ok, err := d.explains(jac)
		if err != nil {
			return nil, err
		}
		if ok || d.learnings == maxLearnings {
			return jac, nil
		}
	}
	columns, err := d.plainColumns()
	if err != nil {
		return nil, err
	}
	jac := columns.Transpose()
	if d.n > learnAbove && learnSparsity*len(jac.Value) < d.n*d.n {
		// An entry that vanishes here is likely to be needed if its mirror image does not.
		d.learn(jac.Plus(columns))
	}
	return jac, nil
}

// learn adds the entries of m to the learned pattern.
func (e *Evaluator) learn(m *linalg.CSR) {
	if e.learned != nil {
		m = m.Plus(e.learned.rows)
	}
	e.learned = NewPattern(m)
	e.learnings++
}

// explains moves every variable at once, and reports whether jac predicts the change in g. The
// test is loose, since it looks only for a missing entry: a row may be wrong by as much as the
// terms of its prediction, and by rounding. It can therefore overlook a missing entry that the
// coloured differences have credited to another column of the same colour.
func (d *differencer) explains(jac *linalg.CSR) (bool, error) {
	const rounding = 1e3 * vec.Epsilon
	for j := range d.n {
		// Uneven shares of the steps keep the effects of missing entries from cancelling.
		share := (1 + vec.Quasirandom(j)) / 2
		d.perturb(int32(j), share*d.step[j])
	}
	defer copy(d.moved, d.x)
	if err := d.evaluateChange(); err != nil {
		return false, err
	}
	for i, unexplained := range d.change {
		terms := 0.0
		columns, values := jac.Row(i)
		for k, j := range columns {
			term := values[k] * (d.moved[j] - d.x[j])
			unexplained -= term
			terms += math.Abs(term)
		}
		allowed := terms + rounding*(math.Abs(d.base[i])+d.rowTerms[i])
		if !(math.Abs(unexplained) <= allowed) { // NaN fails too
			return false, nil
		}
	}
	return true, nil
}
