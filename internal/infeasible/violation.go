package infeasible

import (
	"cmp"
	"math"

	"github.com/vi/vi/internal/jacobian"
	"github.com/vi/vi/internal/vec"
)

// A Violation is the gradient of half the weighted sum of the squares by which a saddle's
// constraints are missed. It is a monotone operator in x. Where that sum is least on the
// set, the weighted violations are a Farkas certificate, unless they are all 0.
type Violation struct {
	*jacobian.Saddle
	tolerance float64
	scale     []float64 // of each constraint's square
	grad      []float64 // scratch

	weights []float64 // the scaled violations at the last x
	applied int       // how often Apply has been called
	met     bool      // some x has met the constraints to the tolerance
}

// newViolation scales each constraint by the size of its terms at x if byTerms is set, which suits
// variables in mixed units. Otherwise it scales by the length of the gradient, which suits an x near 0.
func newViolation(s *jacobian.Saddle, x []float64, tolerance float64, byTerms bool) *Violation {
	v := &Violation{Saddle: s, tolerance: tolerance, grad: make([]float64, s.Dim)}
	vec.Make(len(s.RHS)+s.Curved, &v.scale, &v.weights)
	v.each(x, func(i int, excess float64, index []int32, values []float64) {
		size := vec.Norm(values)
		if byTerms {
			size = cmp.Or(math.Abs(excess)+terms(index, values, x), size*vec.Norm(x))
		}
		v.scale[i] = 1 / cmp.Or(size*size, 1)
	})
	v.Apply(make([]float64, s.Dim), x)
	return v
}

// column returns the variable of the k-th entry of a row. A nil index means a dense row.
func column(index []int32, k int) int {
	if index == nil {
		return k
	}
	return int(index[k])
}

// terms returns Σ|aⱼxⱼ| for a row a.
func terms(index []int32, values, x []float64) (sum float64) {
	for k, a := range values {
		sum += math.Abs(a * x[column(index, k)])
	}
	return sum
}

// each calls visit with every constraint's value at x, and its gradient as a row.
func (v *Violation) each(x []float64, visit func(i int, excess float64, index []int32, values []float64)) {
	for i, b := range v.RHS {
		index, values := v.Rows.Row(i)
		visit(i, v.Rows.PreciseRow(i, x, -b), index, values)
	}
	for i := range v.Curved {
		clear(v.grad)
		visit(len(v.RHS)+i, v.Oracle(i, v.grad, x), nil, v.grad)
	}
}

// Apply sets dst to the gradient at x, which is a point of the set.
func (v *Violation) Apply(dst, x []float64) {
	clear(dst)
	v.applied++
	missed := 0.0
	v.each(x, func(i int, excess float64, index []int32, values []float64) {
		isInequality := i < v.GRows || i >= len(v.RHS)
		if isInequality {
			excess = max(excess, 0)
		}
		v.weights[i] = v.scale[i] * excess
		if excess == 0 {
			return
		}
		for k, a := range values {
			dst[column(index, k)] += v.weights[i] * a
		}
		missed = math.Hypot(missed, excess)
	})
	v.met = v.met || missed <= v.tolerance
}
