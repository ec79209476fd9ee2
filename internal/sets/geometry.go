package sets

import (
	"context"
	"math"
	"slices"

	"github.com/vi/vi/internal/vec"
)

// geometry is a polyhedron in the coordinates uᵢ = √wᵢ·yᵢ, where the norm is
// Euclidean.
type geometry struct {
	root       []float64
	gNorm      []float64  // the lengths of G's rows
	equalities *activeSet // an independent subset of A's rows
	dependent  []int      // the others
	unevenNorm bool       // rounding in u can be a large error in a light variable
}

// norms returns the lengths of the rows in the coordinates u.
func (r Rows) norms(root []float64) []float64 {
	norms := make([]float64, len(r.RHS))
	for i := range norms {
		index, values := r.M.Row(i)
		norms[i] = vec.NormOf(len(index), func(k int) float64 { return values[k] / root[index[k]] })
	}
	return norms
}

// unit sets a to row i in the coordinates u, divided by norm, and returns its
// right side.
func (r Rows) unit(a []float64, i int, root []float64, norm float64) float64 {
	clear(a)
	index, values := r.M.Row(i)
	for k, j := range index {
		a[j] = values[k] / root[j] / norm
	}
	return r.RHS[i] / norm
}

// newGeometry factors the equalities. Taking next the row that sticks out
// furthest from those before it keeps R as well conditioned as the rows allow.
func (p *Polyhedron) newGeometry(ctx context.Context, w []float64) (*geometry, error) {
	geo := &geometry{root: make([]float64, p.n), equalities: newActiveSet(p.n)}
	for i := range geo.root {
		geo.root[i] = vec.Root(w, i)
	}
	const widest = 1e4
	geo.unevenNorm = slices.Max(geo.root) > widest*slices.Min(geo.root)
	geo.gNorm = p.G.norms(geo.root)
	s, m, norms := geo.equalities, len(p.A.RHS), p.A.norms(geo.root)
	a, dots, zero := make([]float64, p.n), make([]float64, m), make([]float64, m)
	outside := slices.Repeat([]float64{1}, m) // the squared length of each row's part outside the span
	for range m {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		i := slices.Index(outside, slices.Max(outside))
		outside[i] = math.Inf(-1)
		if norms[i] == 0 {
			continue
		}
		b := p.A.unit(a, i, geo.root, norms[i])
		norm, noise := s.split(a)
		if norm <= noise {
			geo.dependent = append(geo.dependent, i)
			continue
		}
		s.push(-1, b, 0, norm)
		for j, v := range s.q.Row(s.fixed) {
			a[j] = v / geo.root[j]
		}
		s.fixed++
		p.A.product.MulAdd(dots, a, zero)
		for j, d := range dots {
			if d != 0 {
				outside[j] -= d / norms[j] * d / norms[j]
			}
		}
	}
	return geo, nil
}

// denseProjector returns one for the norm with weights w.
func (p *Polyhedron) denseProjector(ctx context.Context, w []float64) (d *denseProjector, err error) {
	var geo *geometry
	if w != nil {
		geo, err = p.newGeometry(ctx, w)
	} else if used, ok := p.idle.Get().(*denseProjector); ok {
		used.active.reset()
		return used, nil
	} else if geo = p.euclidean.Load(); geo == nil {
		// Solves that meet here each make it, with the same result, and none waits.
		geo, err = p.newGeometry(ctx, nil)
		p.euclidean.CompareAndSwap(nil, geo)
	}
	if err != nil {
		return nil, err
	}
	return p.projector(geo), nil
}
