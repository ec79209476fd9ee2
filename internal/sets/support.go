package sets

import (
	"math"
	"slices"
	"sort"

	"github.com/vi/vi/internal/certify"
	"github.com/vi/vi/internal/vec"
)

// This file holds the support functions, and what else package certify asks of a set.

// A supported set has its support function in closed form.
type supported interface {
	// least is certify.Support's Least. It reports false if it cannot tell.
	least(f certify.Form) (float64, bool)
}

// Least is that of certify.Support. The set must be bound in the Euclidean norm.
func (p *Projector) Least(f certify.Form) (float64, error) {
	least, projections, err := leastOn(p.set, f)
	p.count += projections
	return least, err
}

// leastOn works block by block. It also returns the most projections that a block took.
func leastOn(set Set, f certify.Form) (least float64, projections int, err error) {
	switch set := set.(type) {
	case *Product:
		for _, b := range set.blocks {
			part, count, err := leastOn(b.set, f.Part(b.lo, b.hi))
			if least, projections = least+part, max(projections, count); err != nil {
				return math.Inf(-1), projections, err
			}
		}
		return least, projections, nil
	case supported:
		if least, ok := set.least(f); ok {
			return least, 0, nil
		}
	}
	least, err = certify.LeastByProjection(f, func(dst, x []float64) (float64, error) {
		projections++
		return set.Apply(dst, x, nil)
	})
	return least, projections, err
}

// Open is that of certify.Set.
func (p *Projector) Open(i int, sign float64) bool { return p.Shape().Open(i, sign) }

// Holds is that of certify.Set. Bounds must hold exactly, as F may be undefined past them.
func (p *Projector) Holds(x []float64) bool {
	shape := p.Shape()
	for i, v := range x {
		if !(shape.Lower[i] <= v && v <= shape.Upper[i]) {
			return false
		}
	}
	return !shape.opaque && p.set.Contains(x, 0)
}

func (b Box) least(f certify.Form) (float64, bool) { return certify.LeastOnBox(f, b.Bounds), true }

func (s Simplex) least(f certify.Form) (float64, bool) {
	least := math.Inf(1)
	for j, g := range f.G {
		least = min(least, g-f.Noise[j])
	}
	return s.Sum * least, true
}

// atCenter returns the least that the form may be at a point, where nil is the origin.
func atCenter(f certify.Form, center []float64) float64 {
	if center == nil {
		return 0
	}
	return vec.Dot(f.G, center) - f.Error(center)
}

func (b Ball) least(f certify.Form) (float64, bool) {
	return atCenter(f, b.Center) - b.Radius*(vec.Norm(f.G)+vec.Norm(f.Noise)), true
}

func (b L1Ball) least(f certify.Form) (float64, bool) {
	top := 0.0
	for j, g := range f.G {
		top = max(top, math.Abs(g)+f.Noise[j])
	}
	return atCenter(f, b.Center) - b.Radius*top, true
}

func (e *ellipsoid) least(f certify.Form) (float64, bool) {
	if e.quadric.Rank() < len(f.G) {
		return 0, false
	}
	radius := (1+certify.NormalError)*e.axes.DualNorm(f.G) + e.axes.DualNorm(f.Noise)
	return atCenter(f, e.axes.Center()) - radius, true
}

// least is 0 if G is in the dual cone, {g : g[0] ≥ Slope·‖g[1:]‖₂}.
func (c Cone) least(f certify.Form) (float64, bool) {
	tail := vec.NormOf(len(f.G)-1, func(i int) float64 { return max(math.Abs(f.G[i+1])-f.Noise[i+1], 0) })
	if f.G[0]+f.Noise[0] >= c.Slope*tail {
		return -f.Error(f.X), true
	}
	edge := make([]float64, len(f.G))
	if edge[0] = 1; tail > 0 {
		vec.AddScaled(edge[1:], -c.Slope/vec.Norm(f.G[1:]), f.G[1:])
	}
	return f.Falls(edge...), true
}

// least is 0 if the symmetric part of G is in the cone, which is its own dual.
func (p *psd) least(f certify.Form) (float64, bool) {
	n, g := p.order, make([]float64, len(f.G))
	for i := range n {
		for j := range n {
			g[i*n+j] = f.G[i*n+j]/2 + f.G[j*n+i]/2
		}
		g[i*n+i] += f.Noise[i*n+i]
	}
	if p.Holds(g, 0, certify.DataError) {
		return -f.Error(f.X), true
	}
	direction := make([]float64, len(g))
	if vec.Times(g, -1); p.Project(p.ctx, direction, g) != nil {
		return 0, false // the projection will report that itself
	}
	return f.Falls(direction...), true
}

func (h HalfSpace) least(f certify.Form) (float64, bool) {
	return leastOnCut(f, vec.Bounds{}, h.Normal, h.Offset, false)
}

func (c CutBox) least(f certify.Form) (float64, bool) {
	return leastOnCut(f, c.Cut.Bounds, c.Cut.A, c.Cut.B, c.Cut.Equal)
}

// leastOnCut gives the row ⟨a, v⟩ ≤ b a multiplier θ. By weak duality, the least of
// ⟨G + θa, v⟩ − θb on the box is a bound for any θ ≥ 0. It is concave and piecewise linear
// in θ, so it is greatest at 0 or where an element of G + θa changes sign.
func leastOnCut(f certify.Form, box vec.Bounds, a []float64, b float64, equal bool) (float64, bool) {
	if math.IsInf(b, 1) {
		return certify.LeastOnBox(f, box), true
	}
	breaks := []float64{0}
	for j, v := range a {
		if theta := -f.G[j] / v; vec.IsFinite(theta) && (equal || theta > 0) {
			breaks = append(breaks, theta)
		}
	}
	slices.Sort(breaks)
	theta := breaks[sort.Search(len(breaks)-1, func(k int) bool {
		slope := -b // just beyond breaks[k]
		for j, v := range a {
			if lower, upper := box.At(j); v != 0 && (v > 0) == (-f.G[j]/v <= breaks[k]) {
				slope += v * lower
			} else if v != 0 {
				slope += v * upper
			}
		}
		return !(slope > 0)
	})]
	shifted := certify.Form{G: make([]float64, len(a)), Noise: make([]float64, len(a)), X: f.X}
	for j, v := range a {
		shifted.G[j], shifted.Noise[j] = f.G[j]+theta*v, f.Noise[j]+certify.DataError*math.Abs(theta*v)
	}
	least := certify.LeastOnBox(shifted, box) - theta*b - certify.DataError*math.Abs(theta*b)
	// Where there is no bound, projections find the recession direction that is to blame.
	return least, vec.IsFinite(least) || f.Unbounded == nil
}
