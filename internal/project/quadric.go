package project

import (
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/vi/vi/internal/vec"
)

// secular returns the λ ≥ 0 at which the vector with elements v/(b + λs) has
// norm radius, or 0 if it is no longer at λ = 0. The reciprocal of that norm is
// concave in λ, so Newton's method climbs to the root from below (Moré and
// Sorensen's trust-region iteration).
func secular(n int, term func(i int) (v, b, s float64), radius float64) float64 {
	lambda := 0.0
	for i := range n {
		if v, b, s := term(i); v != 0 {
			lambda = max(lambda, (math.Abs(v)/radius-b)/s)
		}
	}
	for range 200 {
		var squares, slope float64 // no element exceeds radius, so neither overflows
		for i := range n {
			if v, b, s := term(i); v != 0 {
				p := v / (b + lambda*s) / radius
				squares, slope = squares+p*p, slope+p*p*s/(b+lambda*s)
			}
		}
		next := lambda + (math.Sqrt(squares)-1)*squares/slope
		if !(next > lambda) {
			break
		}
		lambda = next
	}
	return lambda
}

// Ball projects x onto {y : ‖y − center‖₂ ≤ radius}. A nil center is 0.
func Ball(dst, x, w, center []float64, radius float64) {
	copy(dst, x)
	if center != nil {
		vec.Mix(dst, 1, x, -1, center)
	}
	norm := vec.Norm(dst)
	if norm <= radius {
		copy(dst, x)
		return
	}
	if w != nil && radius > 0 {
		// Beyond 1e100 radii the direction no longer depends on the distance.
		reach := max(radius/norm, 1e-100)
		lambda := secular(len(x), func(i int) (v, b, s float64) { return dst[i] / norm, 1, 1 / w[i] }, reach)
		for i := range dst {
			dst[i] /= 1 + lambda/w[i]
		}
		norm = vec.Norm(dst)
	}
	for i, v := range dst {
		dst[i] = at(center, i) + v/norm*radius
	}
}

// SecondOrderCone projects x onto {y : y[0] ≥ ‖y[1:]‖₂}.
func SecondOrderCone(dst, x, w []float64) {
	t, u := x[0], x[1:]
	norm := vec.Norm(u)
	switch {
	case norm <= t:
		copy(dst, x)
	case w == nil:
		dst[0] = max(0, t/2+norm/2)
		for i, v := range u {
			dst[1+i] = 0
			if dst[0] > 0 {
				dst[1+i] = v / norm * dst[0]
			}
		}
	default:
		// With y[0] = max(t, 0) + λ, optimality gives y[i] = y[0]·v/(b + λs).
		term := func(i int) (v, b, s float64) {
			return w[1+i] * u[i], max(w[1+i]*t, -w[0]*t), w[0] + w[1+i]
		}
		lambda := secular(len(u), term, 1)
		dst[0] = max(t, 0) + lambda
		for i := range u {
			dst[1+i] = 0
			if v, b, s := term(i); v != 0 && dst[0] > 0 {
				dst[1+i] = v / (b + lambda*s) * dst[0]
			}
		}
	}
}

// An Ellipsoid is {y : (y − c)ᵀQ(y − c) ≤ 1}, prepared for one norm. It is safe
// for concurrent use.
type Ellipsoid struct {
	center, w []float64
	axes      vec.Rows  // the eigenvectors of Q in that norm; none if Q is diagonal
	curvature []float64 // its eigenvalues
}

// NewEllipsoid takes a finite Q, and fails unless it is positive semidefinite.
func NewEllipsoid(q mat.Symmetric, center, w []float64) (*Ellipsoid, error) {
	n := q.SymmetricDim()
	e := &Ellipsoid{center: center, w: w, curvature: make([]float64, n)}
	if _, diagonal := q.(mat.Diagonal); diagonal {
		for i := range n {
			e.curvature[i] = q.At(i, i) / vec.Weight(w, i)
		}
	} else if err := e.decompose(q); err != nil {
		return nil, err
	}
	top := vec.Norm(e.curvature)
	for i, v := range e.curvature {
		if v < -1e-13*top {
			return nil, fmt.Errorf("q has the negative eigenvalue %g", v)
		}
		e.curvature[i] = max(v, 0)
	}
	return e, nil
}

func (e *Ellipsoid) decompose(q mat.Symmetric) error {
	n := q.SymmetricDim()
	scaled := mat.NewSymDense(n, nil)
	for i := range n {
		for j := i; j < n; j++ {
			scaled.SetSym(i, j, q.At(i, j)/root(e.w, i)/root(e.w, j))
		}
	}
	var eigen mat.EigenSym
	if !eigen.Factorize(scaled, true) {
		return errors.New("the eigendecomposition of q failed")
	}
	eigen.Values(e.curvature)
	e.axes = vec.NewRows(n, n)
	for i := range n {
		mat.Col(e.axes.Row(i), i, eigen.RawQ())
	}
	return nil
}

// Project projects x. It overwrites scratch, which is as long as x.
func (e *Ellipsoid) Project(dst, x, scratch []float64) {
	for i, v := range x {
		dst[i] = (v - at(e.center, i)) * root(e.w, i)
	}
	u := dst
	if e.axes.Data != nil {
		u = scratch
		e.axes.Mul(u, dst, nil)
	}
	lambda := secular(len(x), func(i int) (v, b, s float64) {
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
		clear(dst)
		e.axes.Combine(dst, dst, u)
	}
	for i, v := range dst {
		dst[i] = at(e.center, i) + v/root(e.w, i)
	}
}
