package sets

import (
	"context"
	"math"

	"github.com/vi/vi/internal/certify"
	"github.com/vi/vi/internal/lcp"
	"github.com/vi/vi/internal/vec"
)

// A denseProjector projects onto a Polyhedron, starting each time from the active
// set and the factors of the time before. It numbers the inequalities: first the
// rows of G, then the lower and the upper bound of each variable in turn.
type denseProjector struct {
	*Polyhedron
	*geometry
	active *activeSet

	z, u, normal []float64 // in the coordinates u
	excess       []float64 // Gy − h
	passed       []bool    // inequalities that the search for a violation passes over
	slack        float64
}

func (p *Polyhedron) projector(geo *geometry) *denseProjector {
	n, m := p.n, len(p.G.RHS)
	room := make([]float64, 3*n+m)
	return &denseProjector{
		Polyhedron: p, geometry: geo, active: geo.equalities.fork(),
		z: room[:n], u: room[n : 2*n], normal: room[2*n : 3*n], excess: room[3*n:],
		passed: make([]bool, m+2*n),
	}
}

// Project sets dst to the projection of x. It returns by how much, beyond
// rounding, dst misses a constraint that the data imply only to their own
// precision, which is usually 0.
func (p *denseProjector) Project(ctx context.Context, dst, x []float64) (slack float64, err error) {
	vec.Scale(p.z, x, p.root)
	if p.active.updates > 1000+20*p.n {
		p.active.reset() // rounding errors have had time to gather in the factors
	}
	// Rounding can make the method cycle at a degenerate vertex. Then it starts
	// afresh and overlooks larger violations, which it reports.
	for _, looseness := range [...]float64{1, 1, 1e3} {
		done, err := p.run(ctx, dst, looseness)
		if err != nil {
			return 0, err
		}
		if done {
			p.snap(dst)
			return p.slack, p.verify(dst)
		}
		p.active.reset()
	}
	return 0, errNoPoint
}

func (p *denseProjector) run(ctx context.Context, y []float64, looseness float64) (done bool, err error) {
	s := p.active
	s.settle(p.u, p.z)
	clear(p.passed)
	settled, excused := true, false
	for range 100 + 4*len(p.passed) {
		if err := ctx.Err(); err != nil {
			return false, err
		}
		for i, v := range p.u {
			y[i] = v / p.root[i]
		}
		id, _ := p.worst(y, looseness)
		if id < 0 && settled {
			if p.slack = 0; excused || looseness > 1 {
				clear(p.passed)
				_, p.slack = p.worst(y, 16)
			}
			return p.slack <= 1e-8*vec.Norm(p.u)+1e-300, nil
		}
		if id < 0 { // the steps have added up their errors; confirm from the factors
			s.settle(p.u, p.z)
			settled = true
			clear(p.passed)
			continue
		}
		before := s.updates
		switch s.enforce(p.u, p.normal, p.unit(id), id, 0) {
		case added:
			if excused {
				clear(p.passed)
			}
		case contradicted, implied:
			p.passed[id], excused = true, true
		}
		settled = settled && s.updates == before
	}
	return false, nil
}

// worst returns the inequality that y is furthest outside, and that distance,
// or −1 and 0 if y is within rounding of all.
func (p *denseProjector) worst(y []float64, looseness float64) (worst int, distance float64) {
	held := p.active.id[p.active.fixed:]
	for _, id := range held {
		p.passed[id] = true
	}
	// Errors in y are relative to its norm. But one huge variable must not hide a
	// violation among small ones, so a row's own terms limit the allowance too.
	rounding := looseness * 4 * vec.Epsilon
	broad := rounding * vec.Norm(p.u)
	matters := func(d, terms float64) bool { return d > min(broad, looseness*1e-12+4*rounding*terms) }
	worst = -1
	p.G.product.MulAdd(p.excess, y, p.G.minus)
	for i, e := range p.excess {
		if e <= distance*p.gNorm[i] || p.passed[i] {
			continue
		}
		if d := e / p.gNorm[i]; d > broad || matters(d, p.terms(i, y)) {
			worst, distance = i, d
		}
	}
	for j, v := range y {
		lower, upper := p.Bounds.At(j)
		id, d := len(p.excess)+2*j, (lower-v)*p.root[j]
		if v > upper {
			id, d = id+1, (v-upper)*p.root[j]
		}
		if d > distance && !p.passed[id] && matters(d, math.Abs(p.u[j])) {
			worst, distance = id, d
		}
	}
	for _, id := range held {
		p.passed[id] = false
	}
	return worst, distance
}

// terms returns Σ|Gᵢⱼyⱼ| for row i at unit length.
func (p *denseProjector) terms(i int, y []float64) (sum float64) {
	index, values := p.G.M.Row(i)
	for k, j := range index {
		sum += math.Abs(values[k] * y[j])
	}
	return sum / p.gNorm[i]
}

// bound returns the variable, the value and the outward direction of inequality
// id, which is a bound.
func (p *denseProjector) bound(id int) (j int, value, sign float64) {
	id -= len(p.excess)
	lower, upper := p.Bounds.At(id / 2)
	if id%2 == 0 {
		return id / 2, lower, -1
	}
	return id / 2, upper, 1
}

// unit sets p.normal to the unit normal of inequality id and returns its right side.
func (p *denseProjector) unit(id int) float64 {
	if id < len(p.excess) {
		return p.G.unit(p.normal, id, p.root, p.gNorm[id])
	}
	j, value, sign := p.bound(id)
	clear(p.normal)
	p.normal[j] = sign
	return sign * value * p.root[j]
}

// snap makes the bounds hold exactly, for operators that are undefined past them.
func (p *denseProjector) snap(y []float64) {
	for _, id := range p.active.id {
		if id >= len(p.excess) {
			j, value, _ := p.bound(id)
			y[j] = value
		}
	}
	p.Bounds.Clamp(y, y)
}

// verify tests the equality rows that were left out as dependent. They may have
// only looked it. Where the columns or the weights are uneven it tests all rows, by their own terms.
func (p *denseProjector) verify(y []float64) error {
	if (p.uneven || p.unevenNorm) && !p.Meets(y, vec.Epsilon*vec.Norm(y), acceptable/100) {
		return errNoPoint
	}
	for _, i := range p.dependent {
		if !lcp.RowHolds(p.A.M, i, y, p.A.RHS[i], true, certify.DataError*vec.Norm(y), certify.DataError) {
			return errNoPoint
		}
	}
	return nil
}
