package campaign

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/vi/vi"
	"github.com/vi/vi/internal/dev/problems"
)

func minus(a, b vector) vector { return floats.SubTo(make(vector, len(a)), a, b) }

func times(factor float64, v vector) vector { return floats.ScaleTo(make(vector, len(v)), factor, v) }

func norm(v vector) float64 { return floats.Norm(v, 2) }

func largest(v vector) float64 { return floats.Norm(v, math.Inf(1)) }

func basis(n, i int) vector {
	v := make(vector, n)
	v[i] = 1
	return v
}

func evaluate(f vi.Operator, x vector) vector {
	fx := make(vector, len(x))
	f.Apply(fx, x)
	return fx
}

func pick[T any](r problems.Rand, choices ...T) T { return choices[r.IntN(len(choices))] }

// integers returns n whole numbers from lo to hi, among which ties are common.
func integers(r problems.Rand, n, lo, hi int) vector {
	v := make(vector, n)
	for i := range v {
		v[i] = float64(lo + r.IntN(hi-lo+1))
	}
	return v
}

// A rowList is linear constraints that are gathered one at a time.
type rowList struct {
	rows   []vector
	limits vector
}

func (l *rowList) add(row vector, limit float64) {
	l.rows, l.limits = append(l.rows, row), append(l.limits, limit)
}

func (l rowList) matrix() mat.Matrix {
	if len(l.rows) == 0 {
		return nil
	}
	return mat.NewDense(len(l.rows), len(l.rows[0]), slices.Concat(l.rows...))
}

func linearConstraints(inequalities, equalities rowList, lower, upper vector) vi.Constraints {
	return vi.Constraints{G: inequalities.matrix(), H: inequalities.limits, A: equalities.matrix(), B: equalities.limits, Lower: lower, Upper: upper}
}

// ballConstraint is weight·(‖x − center‖² − radius²)/2 ≤ 0.
func ballConstraint(center vector, radius, weight float64) vi.Inequality {
	return func(grad, x vector) float64 {
		floats.SubTo(grad, x, center)
		value := weight * (floats.Dot(grad, grad) - radius*radius) / 2
		floats.Scale(weight, grad)
		return value
	}
}
