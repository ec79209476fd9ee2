package diagnose

import (
	"cmp"
	"math"
	"slices"

	"github.com/vi/vi/internal/jacobian"
	"github.com/vi/vi/internal/linalg"
	"github.com/vi/vi/internal/vec"
)

// maxJacobians is the number of pairs at which the Jacobian is checked. It is small because
// a Jacobian may be expensive.
const maxJacobians = 12

// checkJacobian takes the Jacobian J at the midpoint of u and v, which lie in the set, and
// compares it with finite differences towards v. A row counts as wrong only if it disagrees at
// two lengths of step, since curvature spoils only the long one, and rounding only the short one.
func (d *diagnosis) checkJacobian(u, v []float64) error {
	if d.evaluator == nil || d.jacobiansChecked == maxJacobians || slices.Equal(u, v) {
		return nil
	}
	d.jacobiansChecked++
	var x, y, fx, fy []float64
	vec.Make(len(u), &x, &y, &fx, &fy)
	vec.Mix(x, 0.5, u, 0.5, v)
	j, err := d.evaluator.At(jacobian.Site{X: x, Inside: true})
	if err == jacobian.ErrUndefined || err == jacobian.ErrTooMany {
		return nil
	}
	if err := cmp.Or(err, d.f.Verify(fx, x)); err != nil {
		return err
	}
	steps := [...]float64{1e-3, 1e-5} // as shares of the way to v
	disagreements := make([]int, len(u))
	for _, step := range steps {
		vec.Mix(y, 1-step, x, step, v)
		if err := d.f.Verify(fy, y); err != nil {
			return err
		}
		for i := range disagreements {
			if rowDisagrees(j, i, x, y, fx[i], fy[i]) {
				disagreements[i]++
			}
		}
	}
	if slices.Contains(disagreements, len(steps)) {
		d.report(WrongJacobian, slices.Clone(x), slices.Clone(y))
	}
	return nil
}

// rowDisagrees reports whether row i of J(y − x) is far from Fᵢ(y) − Fᵢ(x), which is fy − fx.
func rowDisagrees(j *linalg.CSR, i int, x, y []float64, fx, fy float64) bool {
	const (
		tolerance = 1e-2              // relative to the terms of the difference
		rounding  = 1e4 * vec.Epsilon // relative to the terms of Fᵢ itself
	)
	mismatch := fy - fx
	differenceTerms, valueTerms := math.Abs(mismatch), math.Abs(fx)
	index, values := j.Row(i)
	for k, col := range index {
		predicted := values[k] * (y[col] - x[col])
		mismatch -= predicted
		differenceTerms += math.Abs(predicted)
		valueTerms += math.Abs(values[k] * x[col])
	}
	return math.Abs(mismatch) > tolerance*differenceTerms+rounding*valueTerms
}
