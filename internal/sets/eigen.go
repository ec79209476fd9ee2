package sets

import (
	"context"
	"fmt"
	"math"

	"github.com/vi/vi/internal/vec"
)

// This file holds the eigendecomposition of a symmetric matrix whose norm is near 1:
// Householder's reduction to tridiagonal form, and then the implicit QR method with
// Wilkinson's shift. Unlike gonum's Dsytrd, Dorgtr and Dsteqr, these functions can be
// cancelled, allocate nothing, and keep the eigenvectors in rows, which vectorises.

// tridiagonalize finds an orthogonal Q and a tridiagonal T with a = QᵀTQ. It sets q to Q,
// d to the diagonal of T and e to its off-diagonal. It overwrites a and scratch.
func tridiagonalize(ctx context.Context, a, q vec.Rows, d, e, scratch []float64) error {
	n := a.Len
	for k := range n - 1 {
		if err := ctx.Err(); err != nil {
			return err
		}
		// The reflection is I − vvᵀ with ‖v‖² = 2, and v replaces the part of row k that
		// it eliminates.
		v := a.Row(k)[k+1:]
		d[k], e[k] = a.Row(k)[k], v[0]
		if vec.Norm(v[1:]) <= vec.Epsilon*vec.Epsilon { // This is negligible beside a norm near 1.
			clear(v)
			continue
		}
		norm := math.Copysign(vec.Norm(v), v[0])
		e[k] = -norm
		v[0] += norm
		vec.Mix(v, 1/math.Sqrt(norm*v[0]), v, 0, v)

		// Reflecting the trailing block from both sides subtracts vpᵀ + pvᵀ from it.
		block, p := trailingBlock(a, k+1), scratch[:len(v)]
		block.Mul(p, v, nil)
		vec.AddScaled(p, -vec.ShortDot(p, v)/2, v)
		for i := range v {
			vec.AddScaled(block.Row(i), -v[i], p)
			vec.AddScaled(block.Row(i), -p[i], v)
		}
	}
	d[n-1] = a.Row(n - 1)[n-1]
	return multiplyReflections(ctx, a, q, scratch)
}

// multiplyReflections sets q to the product of the reflections that tridiagonalize has left
// above the diagonal of a.
func multiplyReflections(ctx context.Context, a, q vec.Rows, scratch []float64) error {
	clear(q.Data)
	q.Row(0)[0] = 1
	for k := a.Len - 2; k >= 0; k-- {
		if err := ctx.Err(); err != nil {
			return err
		}
		v := a.Row(k)[k+1:]
		block, p := trailingBlock(q, k+1), scratch[:len(v)]
		block.Data[0] = 1
		block.Mul(p, v, nil)
		for i := range v {
			vec.AddScaled(block.Row(i), -p[i], v)
		}
	}
	return nil
}

// trailingBlock returns a view of the square matrix m without its first k rows and columns.
func trailingBlock(m vec.Rows, k int) vec.Rows {
	return vec.Rows{Data: m.Data[k*m.Stride+k:], Len: m.Len - k, Stride: m.Stride}
}

// tridiagonalQR takes the d, e and q of tridiagonalize. It turns d into the eigenvalues, and
// the rows of q into the eigenvectors.
func tridiagonalQR(ctx context.Context, d, e []float64, q vec.Rows) error {
	const maxStepsPerEigenvalue = 30 // Two or three are usual.
	// The 0.1 stands for the matrix's norm, so that a block of tiny entries deflates too.
	negligible := func(k int) bool {
		return !(math.Abs(e[k]) > vec.Epsilon/2*(math.Abs(d[k])+math.Abs(d[k+1])+0.1))
	}
	steps := 0
	for hi := len(d) - 1; hi > 0; {
		lo := hi
		for lo > 0 && !negligible(lo-1) {
			lo--
		}
		if lo == hi { // d[hi] is an eigenvalue.
			hi--
			continue
		}
		if err := ctx.Err(); err != nil {
			return err
		}
		steps++
		if steps > maxStepsPerEigenvalue*len(d) {
			return fmt.Errorf("%w: the eigendecomposition did not converge", ErrInexact)
		}
		implicitQRStep(d, e, q, lo, hi)
	}
	return nil
}

// implicitQRStep takes one shifted step on the unreduced block from lo to hi, inclusive.
func implicitQRStep(d, e []float64, q vec.Rows, lo, hi int) {
	half := (d[hi-1] - d[hi]) / 2
	shift := d[hi] - e[hi-1]*e[hi-1]/(half+math.Copysign(math.Hypot(half, e[hi-1]), half))
	// Each Givens rotation clears the bulge below the off-diagonal, and makes the next one.
	x, bulge := d[lo]-shift, e[lo]
	for k := lo; k < hi; k++ {
		r := math.Hypot(x, bulge)
		c, s := 1.0, 0.0
		if r > 0 {
			c, s = x/r, bulge/r
		}
		if k > lo {
			e[k-1] = r
		}
		t := s*(d[k+1]-d[k]) + 2*c*e[k]
		d[k] += s * t
		d[k+1] -= s * t
		e[k] = c*t - e[k]
		if k+1 < hi {
			x, bulge = e[k], s*e[k+1]
			e[k+1] *= c
		}
		vec.Rotate(q.Row(k), q.Row(k+1), q.Row(k), c, s)
	}
}
