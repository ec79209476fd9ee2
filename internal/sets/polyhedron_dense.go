package sets

import (
	"context"
	"math"
	"slices"

	"github.com/vi/vi/internal/certify"
	"github.com/vi/vi/internal/lcp"
	"github.com/vi/vi/internal/vec"
)

// This file projects onto a Polyhedron by Goldfarb and Idnani's method (goldfarbidnani.go),
// always adding the most violated inequality. It works in the scaled coordinates
// uᵢ = √wᵢ·yᵢ, in which the norm is Euclidean.

// A denseSetup is the part of the method that depends only on the polyhedron and the norm.
// It never changes, so solves can share it.
type denseSetup struct {
	root          []float64  // √w
	gNorms        []float64  // the lengths of G's rows in the scaled coordinates
	independent   *activeSet // a maximal independent subset of A's rows, factorised
	dependent     []int      // the other nonzero rows of A
	unevenWeights bool       // The roots differ by more than maxScaleRatio.
}

func (p *Polyhedron) newDenseSetup(ctx context.Context, w []float64) (*denseSetup, error) {
	d := &denseSetup{root: make([]float64, p.n), independent: newActiveSet(p.n)}
	for i := range d.root {
		d.root[i] = vec.Root(w, i)
	}
	d.unevenWeights = slices.Max(d.root) > maxScaleRatio*slices.Min(d.root)
	d.gNorms = p.g.scaledNorms(d.root)
	if err := d.factorizeEquations(ctx, p.a); err != nil {
		return nil, err
	}
	return d, nil
}

// factorizeEquations is a QR factorisation with pivoting. It always takes next the row that
// is furthest from the span of those before, which keeps R as well conditioned as the rows
// allow.
func (d *denseSetup) factorizeEquations(ctx context.Context, rows Rows) error {
	s, m := d.independent, len(rows.rhs)
	norms := rows.scaledNorms(d.root)
	v, dots, zero := make([]float64, len(d.root)), make([]float64, m), make([]float64, m)
	outside := slices.Repeat([]float64{1}, m) // the squared distance of each unit row from the span
	for range m {
		if err := ctx.Err(); err != nil {
			return err
		}
		i := slices.Index(outside, slices.Max(outside))
		outside[i] = math.Inf(-1)
		if norms[i] == 0 {
			continue
		}
		b := rows.unitRow(v, i, d.root, norms[i])
		norm, noise := s.decompose(v)
		if norm <= noise {
			d.dependent = append(d.dependent, i)
			continue
		}
		s.add(-1, b, 0, norm)
		s.equalities++

		// Take from each row's distance its component along the new row of Q.
		for j, q := range s.q.Row(s.equalities - 1) {
			v[j] = q / d.root[j]
		}
		rows.product.MulAdd(dots, v, zero)
		for j, dot := range dots {
			if dot != 0 {
				outside[j] -= dot / norms[j] * dot / norms[j]
			}
		}
	}
	return nil
}

// scaledNorms returns the lengths of the rows in the scaled coordinates.
func (r Rows) scaledNorms(root []float64) []float64 {
	norms := make([]float64, len(r.rhs))
	for i := range norms {
		index, values := r.m.Row(i)
		norms[i] = vec.NormOf(len(index), func(k int) float64 { return values[k] / root[index[k]] })
	}
	return norms
}

// unitRow sets a to row i in the scaled coordinates, divided by its norm there, and returns
// the matching right side.
func (r Rows) unitRow(a []float64, i int, root []float64, norm float64) float64 {
	clear(a)
	index, values := r.m.Row(i)
	for k, j := range index {
		a[j] = values[k] / root[j] / norm
	}
	return r.rhs[i] / norm
}

// A denseProjector starts each projection from the active set and the factors of the one
// before. It gives each inequality an id: first come the rows of G, and then the lower and
// the upper bound of each variable in turn.
type denseProjector struct {
	*Polyhedron
	*denseSetup
	active *activeSet

	z, u, normal []float64 // the point, its projection so far, and a unit normal, all scaled
	residual     []float64 // Gy − h
	skip         []bool    // the inequalities that mostViolated ignores, by id
}

// newDenseProjector returns a projector for the norm with weights w. For the Euclidean
// norm it reuses a released projector if there is one, and otherwise shares the set-up.
func (p *Polyhedron) newDenseProjector(ctx context.Context, w []float64) (*denseProjector, error) {
	var setup *denseSetup
	if w == nil {
		released, ok := p.released.Get().(*denseProjector)
		if ok {
			released.active.reset()
			return released, nil
		}
		setup = p.euclidean.Load()
	}
	if setup == nil {
		var err error
		setup, err = p.newDenseSetup(ctx, w)
		if err != nil {
			return nil, err
		}
		if w == nil { // Concurrent solves may each make the same set-up, so that none waits.
			p.euclidean.CompareAndSwap(nil, setup)
		}
	}
	n, m := p.n, len(p.g.rhs)
	memory := make([]float64, 3*n+m)
	return &denseProjector{
		Polyhedron: p, denseSetup: setup, active: setup.independent.fork(),
		z: memory[:n], u: memory[n : 2*n], normal: memory[2*n : 3*n], residual: memory[3*n:],
		skip: make([]bool, m+2*n),
	}, nil
}

// project sets dst to the projection of x. The error bound is the largest violation beyond
// rounding that is left. It is 0 unless the constraints are consistent only to the
// precision of their data, or the method has cycled.
func (p *denseProjector) project(ctx context.Context, dst, x []float64) (errorBound float64, err error) {
	vec.Scale(p.z, x, p.root)
	if p.active.updates > 1000+20*p.n {
		p.active.reset() // Rounding errors have had time to build up in the factors.
	}
	// Rounding can make the method cycle at a degenerate vertex. So a warm attempt is
	// followed by a cold one, and that by a cold one that ignores larger violations.
	for _, tolFactor := range [...]float64{1, 1, 1e3} {
		errorBound, converged, err := p.attempt(ctx, dst, tolFactor)
		if err != nil {
			return 0, err
		}
		if converged {
			p.snapToBounds(dst)
			return errorBound, p.verify(dst)
		}
		p.active.reset()
	}
	return 0, errNoFeasiblePoint
}

// attempt runs the method from the current active set, and leaves its result in y.
// tolFactor multiplies the violation that counts as rounding error.
func (p *denseProjector) attempt(ctx context.Context, y []float64, tolFactor float64) (errorBound float64, converged bool, err error) {
	s := p.active
	s.restart(p.u, p.z)
	updatesAtRestart := s.updates
	clear(p.skip)
	skippedAny := false
	maxSteps := 100 + 4*len(p.skip) // More than a few steps for each inequality means a cycle.
	for range maxSteps {
		if err := ctx.Err(); err != nil {
			return 0, false, err
		}
		for i, v := range p.u {
			y[i] = v / p.root[i]
		}
		id, _ := p.mostViolated(y, tolFactor)
		switch {
		case id >= 0:
			b := p.setNormal(id)
			result := s.enforce(p.u, p.normal, b, id, 0)
			if result != added {
				p.skip[id] = true
				skippedAny = true
			} else if skippedAny { // The new active set may make room for those skipped.
				clear(p.skip)
			}
		case s.updates != updatesAtRestart:
			// y looks feasible, but carries the rounding errors of the steps. Confirm it
			// from the factors.
			s.restart(p.u, p.z)
			updatesAtRestart = s.updates
			clear(p.skip)
		default:
			if skippedAny || tolFactor > 1 {
				const reportedFactor = 16 // Smaller violations are still only rounding error.
				clear(p.skip)
				_, errorBound = p.mostViolated(y, reportedFactor)
			}
			return errorBound, errorBound <= maxError*vec.Norm(p.u)+1e-300, nil
		}
	}
	return 0, false, nil
}

// mostViolated returns the inactive inequality that y is furthest outside, and that
// distance. It returns −1 and 0 if every violation is within tolFactor times the rounding
// error.
func (p *denseProjector) mostViolated(y []float64, tolFactor float64) (worst int, distance float64) {
	active := p.active.ids[p.active.equalities:]
	for _, id := range active {
		p.skip[id] = true
	}
	// The error in y is relative to its norm. But one huge variable must not hide a
	// violation among small ones, so the size of a constraint's own terms limits the
	// tolerance too.
	relTol := tolFactor * 4 * vec.Epsilon
	normTol := relTol * vec.Norm(p.u)
	significant := func(d, magnitude float64) bool { return d > min(normTol, tolFactor*1e-12+4*relTol*magnitude) }

	worst = -1
	p.g.product.MulAdd(p.residual, y, p.g.minusRHS)
	for i, r := range p.residual {
		if r <= distance*p.gNorms[i] || p.skip[i] {
			continue
		}
		d := r / p.gNorms[i]
		if d > normTol || significant(d, p.rowMagnitude(i, y)) { // The first test saves the sum.
			worst, distance = i, d
		}
	}
	for j, v := range y {
		lower, upper := p.bounds.At(j)
		id, d := len(p.residual)+2*j, (lower-v)*p.root[j]
		if v > upper {
			id, d = id+1, (v-upper)*p.root[j]
		}
		if d > distance && !p.skip[id] && significant(d, math.Abs(p.u[j])) {
			worst, distance = id, d
		}
	}
	for _, id := range active {
		p.skip[id] = false
	}
	return worst, distance
}

// rowMagnitude returns Σⱼ|Gᵢⱼyⱼ| for row i at unit length.
func (p *denseProjector) rowMagnitude(i int, y []float64) (sum float64) {
	index, values := p.g.m.Row(i)
	for k, j := range index {
		sum += math.Abs(values[k] * y[j])
	}
	return sum / p.gNorms[i]
}

func (p *denseProjector) isBound(id int) bool { return id >= len(p.residual) }

// boundOf returns the variable, the value and the outward direction of the bound with this id.
func (p *denseProjector) boundOf(id int) (j int, value, sign float64) {
	id -= len(p.residual)
	lower, upper := p.bounds.At(id / 2)
	if id%2 == 0 {
		return id / 2, lower, -1
	}
	return id / 2, upper, 1
}

// setNormal sets p.normal to the unit normal of inequality id, and returns its right side.
func (p *denseProjector) setNormal(id int) float64 {
	if !p.isBound(id) {
		return p.g.unitRow(p.normal, id, p.root, p.gNorms[id])
	}
	j, value, sign := p.boundOf(id)
	clear(p.normal)
	p.normal[j] = sign
	return sign * value * p.root[j]
}

// snapToBounds makes the bounds hold exactly, because F may be undefined beyond them.
func (p *denseProjector) snapToBounds(y []float64) {
	for _, id := range p.active.ids {
		if p.isBound(id) {
			j, value, _ := p.boundOf(id)
			y[j] = value
		}
	}
	p.bounds.Clamp(y, y)
}

// verify tests y against the equations that were left out as dependent, which may be
// inconsistent or only nearly dependent. Where the columns or the weights are badly scaled
// it tests every row, relative to the row's own terms.
func (p *denseProjector) verify(y []float64) error {
	if p.badlyScaled || p.unevenWeights {
		if !p.satisfiesRows(y, vec.Epsilon*vec.Norm(y), maxError/100) {
			return errNoFeasiblePoint
		}
	}
	for _, i := range p.dependent {
		if !lcp.RowHolds(p.a.m, i, y, p.a.rhs[i], true, certify.DataError*vec.Norm(y), certify.DataError) {
			return errNoFeasiblePoint
		}
	}
	return nil
}
