package sets

import (
	"context"
	"math"
	"slices"

	"github.com/vi/vi/internal/certify"
	"github.com/vi/vi/internal/check"
	"github.com/vi/vi/internal/vec"
)

// psdCone is the cone of symmetric positive semidefinite matrices. Its variables are all
// the entries of a matrix, by rows.
//
// It takes only weights of the form wᵢⱼ = dᵢdⱼ. For those the change to a Euclidean norm is
// a congruence, which maps the cone onto itself.
type psdCone struct {
	ctx   context.Context
	order int
	scale []float64 // The weight of entry i, j is (scale[i]·scale[j])².

	// The rest is scratch.
	matrix                  []float64
	eigenvectors            vec.Rows
	eigenvalues, off, spare []float64
}

// BindPSD binds the semidefinite cone in n variables.
func BindPSD(ctx context.Context, n int, w []float64) (Set, error) {
	order := int(math.Round(math.Sqrt(float64(n))))
	if order*order != n {
		return nil, check.Invalid("PSDCone needs all entries of a square matrix, but x has length %d", n)
	}
	if EqualWeights(w) {
		w = nil
	}
	memory := vec.NewRows(2*order+4, order)
	p := &psdCone{
		ctx: ctx, order: order,
		scale: memory.Row(0), eigenvalues: memory.Row(1), off: memory.Row(2), spare: memory.Row(3),
		matrix: memory.From(4).Data[:n], eigenvectors: memory.From(order + 4),
	}
	for i := range order {
		p.scale[i] = math.Sqrt(vec.Root(w, i*order+i))
	}
	for k := range w {
		root := p.scale[k/order] * p.scale[k%order]
		if math.Abs(root/vec.Root(w, k)-1) > 16*vec.Epsilon {
			return nil, check.Invalid("PSDCone cannot project in the norm of these Weights; they must have the form w[i*n+j] = d[i]·d[j]")
		}
	}
	return p, nil
}

// Apply sets the negative eigenvalues of the symmetric part of x to 0.
func (p *psdCone) Apply(dst, x, _ []float64) (float64, error) {
	n := p.order
	largest := 0.0
	for i := range n {
		for j := range n {
			dst[i*n+j] = x[i*n+j]/2 + x[j*n+i]/2
			p.matrix[i*n+j] = dst[i*n+j] * (p.scale[i] * p.scale[j])
			largest = max(largest, math.Abs(p.matrix[i*n+j]))
		}
	}
	if largest == 0 {
		return 0, nil
	}
	for k := range p.matrix {
		p.matrix[k] /= largest
	}
	matrix := vec.Rows{Data: p.matrix, Len: n, Stride: n}
	if err := tridiagonalize(p.ctx, matrix, p.eigenvectors, p.eigenvalues, p.off, p.spare); err != nil {
		return 0, err
	}
	if err := tridiagonalQR(p.ctx, p.eigenvalues, p.off[:n-1], p.eigenvectors); err != nil {
		return 0, err
	}
	if slices.Min(p.eigenvalues) >= 0 {
		return 0, nil
	}
	return 0, p.sumPositiveTerms(dst, largest)
}

// sumPositiveTerms sets dst = factor·Σ λvvᵀ over the eigenpairs with λ > 0, and undoes the
// scaling by the weights.
func (p *psdCone) sumPositiveTerms(dst []float64, factor float64) error {
	n, vectors := p.order, p.eigenvectors
	kept := 0
	for j, lambda := range p.eigenvalues {
		if lambda > 0 {
			copy(vectors.Row(kept), vectors.Row(j))
			p.eigenvalues[kept] = lambda
			kept++
		}
	}
	clear(dst)
	coefficients := p.spare[:kept]
	for i := range n {
		if err := p.ctx.Err(); err != nil {
			return err
		}
		for j := range coefficients {
			coefficients[j] = p.eigenvalues[j] * vectors.Data[j*vectors.Stride+i]
		}
		// Compute row i up to the diagonal, and mirror it.
		row := dst[i*n:][:i+1]
		vectors.Len = i + 1
		vectors.Combine(row, row, coefficients)
		for j := range row {
			row[j] *= factor / (p.scale[i] * p.scale[j])
			dst[j*n+i] = row[j]
		}
	}
	return nil
}

// AdjustWeights fits wᵢⱼ = dᵢdⱼ to w, by least squares on the logarithms.
func (p *psdCone) AdjustWeights(w []float64) {
	n := p.order
	// First replace each diagonal entry by the mean logarithm of its row and column.
	mean := 0.0
	for i := range n {
		sum := 0.0
		for j := range n {
			sum += math.Log(w[i*n+j]) + math.Log(w[j*n+i])
		}
		w[i*n+i] = sum / float64(2*n)
		mean += w[i*n+i] / float64(n)
	}
	for i := range n {
		w[i*n+i] = math.Exp(2*w[i*n+i] - mean)
		for j := range i {
			w[i*n+j] = math.Sqrt(w[i*n+i]) * math.Sqrt(w[j*n+j])
			w[j*n+i] = w[i*n+j]
		}
	}
}

func (p *psdCone) Traits(n int) Traits {
	return Traits{Curved: true, Cost: float64(n) * (40 + float64(p.order))}.withFiniteDifferences(n)
}

func (*psdCone) Describe(*Shape, int, int) {}

func (p *psdCone) Contains(x []float64, distanceTol float64) bool {
	return p.isSemidefinite(x, distanceTol, containsRelTol)
}

// isSemidefinite reports whether x is symmetric within the tolerances, and has a Cholesky
// factor once its diagonal has been raised by distanceTol and by relTol times itself.
func (p *psdCone) isSemidefinite(x []float64, distanceTol, relTol float64) bool {
	n, factor := p.order, p.matrix
	for i := range n {
		row := factor[i*n:][:i+1]
		for j := range row {
			if math.Abs(x[i*n+j]-x[j*n+i]) > 2*distanceTol+relTol*math.Abs(x[i*n+j]) {
				return false
			}
			v := x[i*n+j] - vec.ShortDot(row[:j], factor[j*n:])
			if j < i {
				row[j] = v / factor[j*n+j]
				continue
			}
			v += distanceTol + relTol*x[i*n+i] + math.SmallestNonzeroFloat64
			if !(v > 0) {
				return false
			}
			row[j] = math.Sqrt(v)
		}
	}
	return true
}

// least is 0 if the symmetric part of G is in the cone, which is its own dual. Otherwise
// the form falls without bound along the projection of −G.
func (p *psdCone) least(f certify.Form) (float64, bool) {
	n := p.order
	g := make([]float64, len(f.G))
	for i := range n {
		for j := range n {
			g[i*n+j] = f.G[i*n+j]/2 + f.G[j*n+i]/2
		}
		g[i*n+i] += f.Noise[i*n+i]
	}
	if p.isSemidefinite(g, 0, certify.DataError) {
		return -f.Error(f.X), true
	}
	vec.Times(g, -1)
	direction := make([]float64, len(g))
	if _, err := p.Apply(direction, g, nil); err != nil {
		return 0, false // The general method projects too, and will report the error.
	}
	return f.Falls(direction...), true
}
