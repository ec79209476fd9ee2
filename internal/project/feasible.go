package project

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/vi/vi/internal/matrix"
	"github.com/vi/vi/internal/vec"
)

// findPoint reports whether it can cheaply find a point of p, which spares a large
// and full polyhedron a projection. It descends on the squares of the misses, with
// Y. Nesterov's momentum, and aims inside by as much as it still misses.
func (p *Polyhedron) findPoint() bool {
	const (
		worthwhile = 100_000 // entries
		maxSteps   = 1500
		leeway     = 1e-13 // of a row's terms
	)
	var y, ahead, last, descent []float64
	vec.Make(p.n, &y, &ahead, &last, &descent)
	p.Bounds.Clamp(y, y)
	if p.Meets(y, 0, 0) {
		return true
	} else if p.sparseFirst || len(p.G.M.Value) < worthwhile {
		return false
	}
	g, a := make([]float64, len(p.G.RHS)), make([]float64, len(p.A.RHS))
	gather := func() {
		clear(descent)
		matrix.AddTransposed(descent, p.G.product, g)
		matrix.AddTransposed(descent, p.A.product, a)
	}
	// The step is 1 over the largest eigenvalue of GᵀG + AᵀA.
	vec.Fill(descent, 1)
	for range 12 {
		vec.Mix(ahead, 1/vec.Norm(descent), descent, 0, descent)
		p.G.product.MulAdd(g, ahead, make([]float64, len(g)))
		p.A.product.MulAdd(a, ahead, make([]float64, len(a)))
		gather()
	}
	step := 0.9 / vec.Norm(descent)
	copy(ahead, y)
	for k, run := 0, 0.0; k < maxSteps; k++ {
		p.G.product.MulAdd(g, ahead, p.G.minus)
		p.A.product.MulAdd(a, ahead, p.A.minus)
		worst := slices.Max(g)
		if max(worst, floats.Norm(a, math.Inf(1))) <= leeway*vec.Norm(y)/math.Sqrt(float64(p.n)) {
			if p.Bounds.Clamp(descent, ahead); p.Meets(descent, 0, 10*leeway) {
				return true
			}
		}
		for i, v := range g {
			g[i] = max(v+max(worst, 0)/4, 0)
		}
		gather()
		y, last = last, y
		p.Bounds.ClampStep(y, ahead, step, descent)
		vec.Mix(ahead, 1, y, -1, last)
		if run++; vec.Dot(ahead, descent) > 0 {
			run = 0 // the momentum has turned uphill
		}
		vec.Mix(ahead, run/(run+3), ahead, 1, y)
	}
	return false
}
