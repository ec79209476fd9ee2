package project

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/lapack/gonum"

	"github.com/vi/vi/internal/vec"
)

// PSD projects n×n matrices onto the symmetric positive semidefinite ones.
type PSD struct {
	n                      int
	scale                  []float64 // the weight of entry i, j is (scale[i]·scale[j])²
	a                      []float64
	values, off, tau, work []float64
}

// NewPSD returns the projector for order n. It reports false unless the weights
// have the form wᵢⱼ = dᵢdⱼ: only then is the change of norm a congruence, which
// keeps the cone.
func NewPSD(n int, w []float64) (*PSD, bool) {
	room := make([]float64, n*n+36*n)
	p := &PSD{n: n, a: room[:n*n]}
	room = room[n*n:]
	p.scale, p.values, p.off, p.tau, p.work = room[:n], room[n:2*n], room[2*n:3*n], room[3*n:4*n], room[4*n:]
	for i := range n {
		p.scale[i] = math.Sqrt(root(w, i*n+i))
	}
	for k := range w {
		if s := p.scale[k/n] * p.scale[k%n]; math.Abs(s/root(w, k)-1) > 16*vec.Epsilon {
			return nil, false
		}
	}
	return p, true
}

// Project drops the negative eigenvalues of x's symmetric part.
func (p *PSD) Project(ctx context.Context, dst, x []float64) error {
	n, top := p.n, 0.0
	for i := range n {
		for j := range n {
			dst[i*n+j] = x[i*n+j]/2 + x[j*n+i]/2
			p.a[i*n+j] = dst[i*n+j] * (p.scale[i] * p.scale[j])
			top = max(top, math.Abs(p.a[i*n+j]))
		}
	}
	if top == 0 {
		return nil
	}
	for k := range p.a {
		p.a[k] /= top
	}
	if err := p.decompose(ctx); err != nil {
		return err
	}
	if slices.Min(p.values) >= 0 {
		return nil
	}
	// Row i of the result is Σ λ·vᵢ·v over the eigenvectors v that are kept.
	vectors, kept := vec.Rows{Data: p.a, Len: n, Stride: n}, 0
	for j, lambda := range p.values {
		if lambda > 0 {
			copy(vectors.Row(kept), vectors.Row(j))
			p.values[kept] = lambda
			kept++
		}
	}
	clear(dst)
	for i := range n {
		for j := range kept {
			p.off[j] = p.values[j] * p.a[j*n+i]
		}
		row := dst[i*n:][:i+1]
		vectors.Len = i + 1
		vectors.Combine(row, row, p.off[:kept])
		for j := range row {
			row[j] *= top / (p.scale[i] * p.scale[j])
			dst[j*n+i] = row[j]
		}
	}
	return nil
}

// decompose leaves the eigenvalues in p.values, and the eigenvectors in the rows
// of p.a. It is LAPACK's Dsyev with our own last stage, the longest by far.
func (p *PSD) decompose(ctx context.Context) error {
	var impl gonum.Implementation
	n := p.n
	impl.Dsytrd(blas.Upper, n, p.a, n, p.values, p.off, p.tau, p.work, len(p.work))
	if err := ctx.Err(); err != nil {
		return err
	}
	impl.Dorgtr(blas.Upper, n, p.a, n, p.tau, p.work, len(p.work))
	for i := range n {
		for j := range i {
			p.a[i*n+j], p.a[j*n+i] = p.a[j*n+i], p.a[i*n+j]
		}
	}
	return diagonalise(ctx, p.values, p.off[:n-1], vec.Rows{Data: p.a, Len: n, Stride: n})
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
			return fmt.Errorf("%w: the eigendecomposition did not converge", ErrStalled)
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
