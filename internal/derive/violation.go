package derive

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/vi/vi/internal/sets"
	"github.com/vi/vi/internal/vec"
)

// A Violation is the gradient of half the sum of the squares by which a saddle's
// constraints are missed. It is a monotone operator in x. At a solution of its
// problem on the saddle's set, the misses show whether the constraints can be met.
type Violation struct {
	*Saddle
	scale                []float64 // of each constraint's square
	weights, terms, grad []float64 // at the last x
	gap                  float64
}

// NewViolation measures each constraint by its terms near x.
func NewViolation(s *Saddle, x []float64) *Violation {
	v := &Violation{Saddle: s, scale: make([]float64, len(s.RHS)+s.Curved), weights: make([]float64, len(s.RHS)+s.Curved)}
	vec.Make(s.Dim, &v.terms, &v.grad)
	v.each(x, func(i int, excess float64, index []int32, values []float64) {
		size := math.Abs(excess)
		for k, a := range values {
			size += math.Abs(a * x[column(index, k)])
		}
		v.scale[i] = 1 / cmp.Or(size*size, 1)
	})
	return v
}

func column(index []int32, k int) int {
	if index == nil {
		return k
	}
	return int(index[k])
}

// each gives every constraint's value and gradient. A nil index means a dense one.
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

// Apply sets dst to the gradient.
func (v *Violation) Apply(dst, x []float64) {
	clear(dst)
	clear(v.terms)
	v.gap = 0
	v.each(x, func(i int, excess float64, index []int32, values []float64) {
		if i < v.GRows || i >= len(v.RHS) {
			excess = max(excess, 0)
		}
		weight := v.scale[i] * excess
		v.weights[i], v.gap = weight, v.gap+weight*excess
		for k, a := range values {
			j := column(index, k)
			dst[j], v.terms[j] = dst[j]+weight*a, v.terms[j]+math.Abs(weight*a)
		}
	})
}

// Refute returns an error if the misses at x are a certificate: weighted by them,
// the constraints add up to a convex function that is least on the set at x, and
// beyond the tolerance there.
func (v *Violation) Refute(x []float64, set sets.Map, tolerance float64) error {
	var g, z, p []float64
	vec.Make(len(x), &g, &z, &p)
	v.Apply(g, x)
	size := cmp.Or(floats.Norm(x, 1)/float64(len(x)), 1)
	t := size / cmp.Or(vec.Norm(v.terms), 1)
	if !vec.Mix(z, 1, x, -t, g) {
		return nil
	}
	if _, err := set.Apply(p, z, nil); err != nil {
		return nil
	}
	// A slope that is left must be rounding of its terms, or too slight to undo the
	// gap within a billion times the size of x.
	const doubt, reach = 1e-9, 1e9
	least := v.gap
	for j := range x {
		slope := math.Abs(g[j] + (z[j]-p[j])/t)
		if least += g[j] * (p[j] - x[j]); slope > doubt*v.terms[j] {
			least -= slope * reach * max(math.Abs(x[j]), size, 1)
		}
	}
	if least > v.gap/2 && least > tolerance*vec.Norm(v.weights) {
		return v.Contradiction(v.weights, least/floats.Norm(v.weights, math.Inf(1)))
	}
	return nil
}
