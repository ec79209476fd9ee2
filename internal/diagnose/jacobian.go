package diagnose

import (
	"cmp"
	"math"
	"slices"

	"github.com/vi/vi/internal/jacobian"
	"github.com/vi/vi/internal/vec"
)

// jacobianPairs of the sampled pairs are used to check a Jacobian, which may be dear.
const jacobianPairs = 12

// examineJacobian compares the Jacobian between the points u and v of the set with
// what F does on the way from one to the other. It must be wrong at two lengths of
// step alike, which neither rounding nor a curve would be.
func (d *diagnosis) examineJacobian(u, v []float64) error {
	var at, to, before, after []float64
	vec.Make(len(u), &at, &to, &before, &after)
	vec.Mix(at, 0.5, u, 0.5, v)
	j, err := d.evaluator.At(jacobian.Site{X: at, Inside: true})
	if err == jacobian.ErrUndefined || err == jacobian.ErrTooMany {
		return nil
	} else if err = cmp.Or(err, d.f.Verify(before, at)); err != nil {
		return err
	}
	const wrongBy, rounding = 1e-2, 1e4 * vec.Epsilon
	wrong := make([]int, len(u))
	for _, share := range [...]float64{1e-3, 1e-5} {
		vec.Mix(to, 1-share, at, share, v)
		if err := d.f.Verify(after, to); err != nil {
			return err
		}
		for i := range wrong {
			miss := after[i] - before[i]
			terms, noise := math.Abs(miss), math.Abs(before[i])
			index, values := j.Row(i)
			for k, col := range index {
				t := values[k] * (to[col] - at[col])
				miss, terms, noise = miss-t, terms+math.Abs(t), noise+math.Abs(values[k]*at[col])
			}
			if math.Abs(miss) > wrongBy*terms+rounding*noise {
				wrong[i]++
			}
		}
	}
	if slices.Contains(wrong, 2) {
		d.report(WrongJacobian, slices.Clone(at), slices.Clone(to))
	}
	return nil
}
