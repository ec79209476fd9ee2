package scale

import (
	"cmp"
	"math"

	"github.com/vi/vi/internal/derive"
	"github.com/vi/vi/internal/step"
	"github.com/vi/vi/internal/vec"
)

const (
	ruizSweeps = 8 // each halves the logarithm of the imbalance

	// The sweeps cost about as much as this many evaluations of a sparse Jacobian.
	// Until the solve has spent more, probes have to do.
	sweepCost = 120
)

func (l *Learner) jacobianIsCheap() bool {
	n, source := len(l.w), l.deriver.Source
	sizes := source.Sizes(n)
	spent := float64(l.k) * (6*float64(n) + 2*sizes.Evaluation)
	return l.looks > 2 && (source.Given() || n <= 2000) && spent > 4*sizes.Jacobian+sweepCost*sizes.Entries
}

// fromJacobian finds R and C that give RJC largest entries near 1 (D. Ruiz, 2001),
// and takes 1/RC. One sweep of sums then bounds the whole of the scaled J (T. Pock
// and A. Chambolle, 2011).
func (l *Learner) fromJacobian(y []float64, inside bool) (bool, error) {
	j, err := l.deriver.At(derive.Site{X: y, Inside: inside})
	if err == derive.ErrUndefined || err == derive.ErrTooMany || step.Avoidable(err) {
		return false, nil
	} else if err != nil {
		return false, err
	}
	r, c, rows, columns := l.point, l.value, l.base, l.squares
	for i := range r {
		r[i] = 1 / vec.Root(l.old, i)
	}
	copy(c, r)
	for sweep := range ruizSweeps + 1 {
		clear(rows)
		clear(columns)
		for i, factor := range r {
			index, values := j.Row(i)
			for k, col := range index {
				if v := factor * math.Abs(values[k]) * c[col]; sweep == ruizSweeps {
					rows[i], columns[col] = rows[i]+v, columns[col]+v
				} else {
					rows[i], columns[col] = max(rows[i], v), max(columns[col], v)
				}
			}
		}
		for i := range r {
			if row, column := cmp.Or(rows[i], columns[i]), cmp.Or(columns[i], rows[i]); row > 0 {
				r[i], c[i] = r[i]/math.Sqrt(row), c[i]/math.Sqrt(column)
			}
		}
	}
	for i := range r {
		l.w[i], rows[i] = 1/(r[i]*c[i]), min(math.Ceil(rows[i]+columns[i]), 1)
	}
	return l.rescale(rows), nil
}
