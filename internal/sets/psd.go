package sets

import (
	"context"
	"math"
	"slices"

	"github.com/vi/vi/internal/vec"
)

// psdProjector projects n×n matrices onto the symmetric positive semidefinite ones.
type psdProjector struct {
	n                 int
	scale             []float64 // the weight of entry i, j is (scale[i]·scale[j])²
	a                 []float64
	vectors           vec.Rows
	values, off, work []float64
}

// newPSDProjector returns the projector for order n. It reports false unless the weights
// have the form wᵢⱼ = dᵢdⱼ: only then is the change of norm a congruence, which
// keeps the cone.
func newPSDProjector(n int, w []float64) (*psdProjector, bool) {
	room := vec.NewRows(2*n+4, n)
	p := &psdProjector{n: n, scale: room.Row(0), values: room.Row(1), off: room.Row(2), work: room.Row(3), a: room.From(4).Data[:n*n], vectors: room.From(n + 4)}
	for i := range n {
		p.scale[i] = math.Sqrt(vec.Root(w, i*n+i))
	}
	for k := range w {
		if s := p.scale[k/n] * p.scale[k%n]; math.Abs(s/vec.Root(w, k)-1) > 16*vec.Epsilon {
			return nil, false
		}
	}
	return p, true
}

// Project drops the negative eigenvalues of x's symmetric part.
func (p *psdProjector) Project(ctx context.Context, dst, x []float64) error {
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
	vectors, kept := p.vectors, 0
	for j, lambda := range p.values {
		if lambda > 0 {
			copy(vectors.Row(kept), vectors.Row(j))
			p.values[kept] = lambda
			kept++
		}
	}
	clear(dst)
	for i := range n {
		if err := ctx.Err(); err != nil {
			return err
		}
		for j := range kept {
			p.off[j] = p.values[j] * vectors.Data[j*vectors.Stride+i]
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

// decompose leaves the eigenvalues in p.values, and the eigenvectors in p.vectors.
func (p *psdProjector) decompose(ctx context.Context) error {
	if err := tridiagonalise(ctx, vec.Rows{Data: p.a, Len: p.n, Stride: p.n}, p.vectors, p.values, p.off, p.work); err != nil {
		return err
	}
	return diagonalise(ctx, p.values, p.off[:p.n-1], p.vectors)
}

// Holds reports whether x is symmetric and has a Cholesky factor, once its
// diagonal has been raised by slack and by the share leeway of itself.
func (p *psdProjector) Holds(x []float64, slack, leeway float64) bool {
	n := p.n
	for i := range n {
		row := p.a[i*n:][:i+1]
		for j := range row {
			if math.Abs(x[i*n+j]-x[j*n+i]) > 2*slack+leeway*math.Abs(x[i*n+j]) {
				return false
			}
			v := x[i*n+j] - vec.ShortDot(row[:j], p.a[j*n:])
			if j < i {
				row[j] = v / p.a[j*n+j]
			} else if v += slack + leeway*x[i*n+i] + math.SmallestNonzeroFloat64; v > 0 {
				row[j] = math.Sqrt(v)
			} else {
				return false
			}
		}
	}
	return true
}
