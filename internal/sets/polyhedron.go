package sets

import (
	"context"
)

type polyhedron struct {
	anyWeights
	of        *Polyhedron
	projector polyhedronProjector
	calm      calm
}

// BindPolyhedron binds p.
func BindPolyhedron(ctx context.Context, p *Polyhedron, w []float64) Set {
	return &polyhedron{of: p, projector: p.Projector(ctx, w), calm: calm{bounds: p.Bounds}}
}

func (p *polyhedron) Apply(dst, x, w []float64) (float64, error) { return p.calm.project(p, dst, x, w) }

func (p *polyhedron) nearest(dst, x []float64) (float64, error) {
	return p.projector.Project(dst, x)
}

func (p *polyhedron) Release() { p.projector.Release() }

func (p *polyhedron) Traits(n int) Traits { return Traits{Cost: p.projector.Cost()}.differenced(n) }

func (p *polyhedron) Describe(s *Shape, at, n int) {
	s.bound(p.of.Bounds, at, n)
	for k, rows := range []Rows{p.of.G, p.of.A} {
		for i, b := range rows.RHS {
			s.rows.AddRow(rows.M, i, at, 1)
			s.endRow(b, k == 1)
		}
	}
}

func (p *polyhedron) Contains(x []float64, slack float64) bool {
	return Box{Bounds: p.of.Bounds}.Contains(x, slack) && p.of.Meets(x, slack, leeway)
}
