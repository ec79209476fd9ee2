package sets

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/vi/vi/internal/vec"
)

// An EllipsoidAxes is a Quadric prepared for one norm. It is safe for concurrent use.
type EllipsoidAxes struct {
	center, w []float64
	axes      vec.Rows  // the eigenvectors of Q in that norm; none if Q is diagonal
	curvature []float64 // their eigenvalues
}

// In returns q in the norm with weights w, which it copies.
func (q *Quadric) In(ctx context.Context, w []float64) (*EllipsoidAxes, error) {
	e := &EllipsoidAxes{center: q.center, w: slices.Clone(w)}
	if q.q.Data == nil {
		e.curvature = make([]float64, q.Dim())
		for i, d := range q.diagonal {
			e.curvature[i] = d / vec.Weight(w, i)
		}
		return e, nil
	}
	e.axes, e.curvature = vec.NewRows(max(q.rank, 1), q.Dim()), make([]float64, q.rank)
	for k := range q.rank {
		for i, v := range q.factor.Row(k) {
			e.axes.Row(k)[i] = v / vec.Root(w, i)
		}
	}
	if err := orthogonalise(ctx, e.axes, e.curvature); err != nil {
		return nil, err
	}
	for k := range q.rank {
		row := e.axes.Row(k)
		norm := vec.Norm(row)
		vec.Mix(row, 1/norm, row, 0, row)
		e.curvature[k] = norm * norm
	}
	return e, nil
}

// orthogonalise rotates pairs of rows until all are orthogonal. squares is scratch,
// one for each row.
func orthogonalise(ctx context.Context, rows vec.Rows, squares []float64) error {
	const (
		maxSweeps = 60   // convergence is quadratic, and takes about ten
		nearly    = 1e-9 // a sweep that meets no larger cosine leaves only rounding
	)
	for range maxSweeps {
		for k := range squares {
			squares[k] = vec.ShortDot(rows.Row(k), rows.Row(k))
		}
		largest := 0.0
		for i := range squares {
			if err := ctx.Err(); err != nil {
				return err
			}
			for j := i + 1; j < len(squares); j++ {
				a, b := rows.Row(i), rows.Row(j)
				dot := vec.ShortDot(a, b)
				if dot == 0 {
					continue
				}
				largest = max(largest, math.Abs(dot)/math.Sqrt(squares[i])/math.Sqrt(squares[j]))
				half := (squares[i] - squares[j]) / 2
				t := dot / (half + math.Copysign(math.Hypot(half, dot), half))
				c := 1 / math.Sqrt(1+t*t)
				vec.Rotate(a, b, a, c, c*t)
				if squares[i], squares[j] = squares[i]+t*dot, squares[j]-t*dot; math.Abs(t*dot) > min(squares[i], squares[j]) {
					squares[i], squares[j] = vec.ShortDot(a, a), vec.ShortDot(b, b) // one has cancelled
				}
			}
		}
		if largest <= nearly {
			return nil
		}
	}
	return fmt.Errorf("%w: the axes of the ellipsoid could not be found; q is too large or small for floating point", ErrInexact)
}

// Center returns the center, which is nil for the origin.
func (e *EllipsoidAxes) Center() []float64 { return e.center }

// DualNorm returns √(gᵀQ⁻¹g), the most of ⟨g, y − c⟩ on the ellipsoid. Q must have full rank.
func (e *EllipsoidAxes) DualNorm(g []float64) float64 {
	u := make([]float64, len(g))
	for i, v := range g {
		u[i] = v / vec.Root(e.w, i)
	}
	if e.axes.Data != nil {
		e.axes.Mul(u, slices.Clone(u), nil)
	}
	return vec.NormOf(len(u), func(k int) float64 { return u[k] / math.Sqrt(e.curvature[k]) })
}

// Project projects x. It overwrites scratch, which is twice as long as x.
func (e *EllipsoidAxes) Project(dst, x, scratch []float64) {
	for i, v := range x {
		dst[i] = (v - vec.At(e.center, i)) * vec.Root(e.w, i)
	}
	u := dst
	if e.axes.Data != nil {
		u = scratch[:len(e.curvature)]
		e.axes.Mul(u, dst, nil)
	}
	lambda := secular(len(u), func(i int) (v, b, s float64) {
		return math.Sqrt(e.curvature[i]) * u[i], 1, e.curvature[i]
	}, 1)
	if lambda == 0 {
		copy(dst, x)
		return
	}
	for i, s := range e.curvature {
		u[i] /= 1 + lambda*s
	}
	if e.axes.Data != nil {
		e.place(dst, u, scratch[len(x):][:len(u)])
	}
	for i, v := range dst {
		dst[i] = vec.At(e.center, i) + v/vec.Root(e.w, i)
	}
}

// place gives v the coordinates u along the axes, and keeps the rest of it. What
// one pass leaves along a short axis can be many times that axis, so it repeats.
func (e *EllipsoidAxes) place(v, u, miss []float64) {
	if len(u) == len(v) {
		clear(v)
		e.axes.Combine(v, v, u)
	}
	last := math.Inf(1)
	for range maxShifts {
		e.axes.Mul(miss, v, nil)
		vec.Mix(miss, 1, u, -1, miss)
		gauge := vec.NormOf(len(u), func(k int) float64 { return math.Sqrt(e.curvature[k]) * miss[k] })
		if gauge <= exact || gauge > last/2 {
			return
		}
		e.axes.Combine(v, v, miss)
		last = gauge
	}
}
