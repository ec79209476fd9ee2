package project

import (
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/lapack"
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
	first := 0 // the eigenvalues ascend
	for first < n && p.values[first] < 0 {
		first++
	}
	if first == 0 {
		return nil
	}
	// The result is BBᵀ, where B holds the kept eigenvectors times √λ.
	for j := first; j < n; j++ {
		p.values[j] = math.Sqrt(p.values[j])
	}
	b := func(i int) []float64 { return p.a[i*n+first : (i+1)*n] }
	for i := range n {
		vec.Scale(b(i), b(i), p.values[first:])
		for j := range i + 1 {
			v := vec.ShortDot(b(i), b(j)) * top / (p.scale[i] * p.scale[j])
			dst[i*n+j], dst[j*n+i] = v, v
		}
	}
	return nil
}

// decompose is LAPACK's Dsyev in its three stages, to heed ctx between them.
func (p *PSD) decompose(ctx context.Context) error {
	var impl gonum.Implementation
	n := p.n
	impl.Dsytrd(blas.Upper, n, p.a, n, p.values, p.off, p.tau, p.work, len(p.work))
	if err := ctx.Err(); err != nil {
		return err
	}
	impl.Dorgtr(blas.Upper, n, p.a, n, p.tau, p.work, len(p.work))
	if err := ctx.Err(); err != nil {
		return err
	}
	if !impl.Dsteqr(lapack.EVOrig, n, p.values, p.off, p.a, n, p.work) {
		return fmt.Errorf("%w: the eigendecomposition did not converge", ErrStalled)
	}
	return nil
}
