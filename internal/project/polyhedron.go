package project

import (
	"context"
	"fmt"
	"math"
	"slices"
	"sync"

	"github.com/vi/vi/internal/fault"
	"github.com/vi/vi/internal/matrix"
	"github.com/vi/vi/internal/vec"
)

// Rows are linear constraints with the left sides Mx and the right sides RHS.
type Rows struct {
	M       *matrix.CSR
	product matrix.Product
	RHS     []float64
	minus   []float64 // −rhs
}

// NewRows scales each row by a power of two to about unit length, which is exact
// and keeps products clear of overflow.
func NewRows(m *matrix.CSR, rhs []float64) Rows {
	r := Rows{M: m, RHS: make([]float64, len(rhs)), minus: make([]float64, len(rhs))}
	for i := range rhs {
		_, values := m.Row(i)
		_, exponent := math.Frexp(vec.Norm(values))
		for k, v := range values {
			values[k] = math.Ldexp(v, -exponent)
		}
		r.RHS[i] = math.Ldexp(rhs[i], -exponent)
		r.minus[i] = -r.RHS[i]
	}
	r.product = m.Fastest()
	return r
}

// A Polyhedron is {y : Gy ≤ h, Ay = b, y within Bounds}. It is safe for
// concurrent use; a Projector holds the state of one user.
type Polyhedron struct {
	n         int
	G, A      Rows
	Bounds    vec.Bounds
	euclidean *geometry
	idle      sync.Pool // of Euclidean Projectors, for their memory
}

// geometry is a polyhedron in the coordinates uᵢ = √wᵢ·yᵢ, where the norm is
// Euclidean.
type geometry struct {
	root       []float64
	gNorm      []float64  // the lengths of G's rows
	equalities *activeSet // an independent subset of A's rows
}

// NewPolyhedron fails with ErrEmpty if the constraints contradict one another.
// That is settled here, at the point nearest the origin, where rounding is
// least; no later projection, however far its point, can think otherwise.
func NewPolyhedron(g, a Rows, bounds vec.Bounds) (*Polyhedron, error) {
	p := &Polyhedron{n: g.M.Cols, G: g, A: a, Bounds: bounds}
	for i, h := range g.RHS {
		if index, _ := g.M.Row(i); len(index) == 0 && h < 0 || math.IsInf(h, -1) {
			return nil, fmt.Errorf("%w: inequality row %d is zero and its right side negative", fault.ErrEmpty, i)
		}
	}
	var err error
	if p.euclidean, err = p.newGeometry(context.Background(), nil); err != nil {
		return nil, err
	}
	first := p.projector(p.euclidean)
	first.proving = true
	_, err = first.Project(context.Background(), make([]float64, p.n), make([]float64, p.n))
	return p, err
}

// Dim returns the number of variables.
func (p *Polyhedron) Dim() int { return p.n }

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
	geo.gNorm = p.G.norms(geo.root)
	s, m, norms := geo.equalities, len(p.A.RHS), p.A.norms(geo.root)
	a, dots, zero := make([]float64, p.n), make([]float64, m), make([]float64, m)
	outside := slices.Repeat([]float64{1}, m) // the squared length of each row's part outside the span
	var dependent []int
	for range m {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		i := slices.Index(outside, slices.Max(outside))
		outside[i] = math.Inf(-1)
		if norms[i] == 0 && p.A.RHS[i] != 0 || math.IsInf(p.A.RHS[i], 0) {
			return nil, fmt.Errorf("%w: equality row %d is zero and its right side is not", fault.ErrEmpty, i)
		} else if norms[i] == 0 {
			continue
		}
		b := p.A.unit(a, i, geo.root, norms[i])
		norm, noise := s.split(a)
		if norm <= noise {
			dependent = append(dependent, i)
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
	if w != nil {
		return geo, nil // the Euclidean geometry has checked the dependent rows
	}
	y := make([]float64, p.n)
	s.settle(y, make([]float64, p.n))
	for _, i := range dependent {
		b := p.A.unit(a, i, geo.root, norms[i])
		_, noise := s.split(a)
		if gap, doubt := s.miss(y, a, b, noise); math.Abs(gap) > doubt {
			return nil, fmt.Errorf("%w: equality row %d contradicts the others", fault.ErrEmpty, i)
		}
	}
	return geo, nil
}

// Projector returns a fresh projector for the norm with weights w.
func (p *Polyhedron) Projector(ctx context.Context, w []float64) (*Projector, error) {
	if w == nil {
		if used, ok := p.idle.Get().(*Projector); ok {
			used.active.reset()
			return used, nil
		}
		return p.projector(p.euclidean), nil
	}
	geo, err := p.newGeometry(ctx, w)
	if err != nil {
		return nil, err
	}
	return p.projector(geo), nil
}

// Meets reports whether y meets every row, to the share leeway of the row's terms
// or to a distance of slack.
func (p *Polyhedron) Meets(y []float64, slack, leeway float64) bool {
	for k, rows := range [...]Rows{p.G, p.A} {
		for i, b := range rows.RHS {
			excess, terms := -b, 0.0
			index, values := rows.M.Row(i)
			for e, j := range index {
				excess, terms = excess+values[e]*y[j], terms+math.Abs(values[e]*y[j])
			}
			if k == 1 {
				excess = math.Abs(excess)
			}
			if !(excess <= slack+leeway*terms) { // the rows have about unit length
				return false
			}
		}
	}
	return true
}
