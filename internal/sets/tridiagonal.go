package sets

import (
	"context"
	"fmt"
	"math"

	"github.com/vi/vi/internal/vec"
)

// tridiagonalise finds d, e and orthonormal rows such that the symmetric a is
// Σ Tᵢⱼ·rowᵢ·rowⱼᵀ, for the matrix T with diagonal d and off-diagonal e. It is
// Householder's method, and overwrites a and scratch. Unlike gonum's Dsytrd and
// Dorgtr it can be cancelled, and allocates nothing.
func tridiagonalise(ctx context.Context, a, rows vec.Rows, d, e, scratch []float64) error {
	n := a.Len
	trailing := func(m vec.Rows, k int) vec.Rows {
		return vec.Rows{Data: m.Data[k*m.Stride+k:], Len: n - k, Stride: m.Stride}
	}
	for k := range n - 1 {
		if err := ctx.Err(); err != nil {
			return err
		}
		// The reflection is I − vvᵀ, with ‖v‖² = 2.
		v, p, rest := a.Row(k)[k+1:], scratch[:n-k-1], trailing(a, k+1)
		d[k], e[k] = a.Row(k)[k], v[0]
		if vec.Norm(v[1:]) <= vec.Epsilon*vec.Epsilon { // a has a norm near 1
			clear(v)
			continue
		}
		norm := math.Copysign(vec.Norm(v), v[0])
		e[k], v[0] = -norm, v[0]+norm
		vec.Mix(v, 1/math.Sqrt(norm*v[0]), v, 0, v)
		rest.Mul(p, v, nil)
		vec.AddScaled(p, -vec.ShortDot(p, v)/2, v)
		for i := range v {
			vec.AddScaled(rest.Row(i), -v[i], p)
			vec.AddScaled(rest.Row(i), -p[i], v)
		}
	}
	d[n-1] = a.Row(n - 1)[n-1]
	clear(rows.Data)
	rows.Row(0)[0] = 1
	for k := n - 2; k >= 0; k-- {
		if err := ctx.Err(); err != nil {
			return err
		}
		v, p, rest := a.Row(k)[k+1:], scratch[:n-k-1], trailing(rows, k+1)
		rest.Data[0] = 1
		rest.Mul(p, v, nil)
		for i := range v {
			vec.AddScaled(rest.Row(i), -p[i], v)
		}
	}
	return nil
}

// diagonalise is the implicit QR method with Wilkinson's shift, for the symmetric
// tridiagonal matrix with diagonal d, off-diagonal e and a norm near 1. Unlike
// gonum's Dsteqr it can be cancelled, and it rotates rows, which vectorises.
func diagonalise(ctx context.Context, d, e []float64, vectors vec.Rows) error {
	for hi, sweeps := len(d)-1, 0; hi > 0; {
		lo := hi
		for lo > 0 && math.Abs(e[lo-1]) > vec.Epsilon/2*(math.Abs(d[lo-1])+math.Abs(d[lo])+0.1) {
			lo--
		}
		if lo == hi {
			hi--
			continue
		}
		if err := ctx.Err(); err != nil {
			return err
		}
		if sweeps++; sweeps > 30*len(d) {
			return fmt.Errorf("%w: the eigendecomposition did not converge", ErrInexact)
		}
		half := (d[hi-1] - d[hi]) / 2
		shift := d[hi] - e[hi-1]*e[hi-1]/(half+math.Copysign(math.Hypot(half, e[hi-1]), half))
		// Each rotation clears the bulge below the off-diagonal, and makes the next.
		x, bulge := d[lo]-shift, e[lo]
		for k := lo; k < hi; k++ {
			c, s, r := 1.0, 0.0, math.Hypot(x, bulge)
			if r > 0 {
				c, s = x/r, bulge/r
			}
			if k > lo {
				e[k-1] = r
			}
			t := s*(d[k+1]-d[k]) + 2*c*e[k]
			d[k], d[k+1], e[k] = d[k]+s*t, d[k+1]-s*t, c*t-e[k]
			if k+1 < hi {
				x, bulge, e[k+1] = e[k], s*e[k+1], c*e[k+1]
			}
			vec.Rotate(vectors.Row(k), vectors.Row(k+1), vectors.Row(k), c, s)
		}
	}
	return nil
}
