package newton

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/vi/vi/internal/lcp"
	"github.com/vi/vi/internal/linalg"
	"github.com/vi/vi/internal/vec"
)

// A polyhedral solves a problem on a polyhedron through its KKT system, which is a mixed
// complementarity problem: a problem on a box. That has the variables v, which are x, then the
// set's auxiliary variables, then the multipliers of the set's rows.
type polyhedral struct {
	*Jump
	n      int // the length of x
	primal int // how many of those variables are not the multipliers of a vi.PrimalDual

	constraints *lcp.System
	kkt         lcp.Problem // the KKT system for F = 0, whose bounds are those of v
	solver      lcp.Solver

	directTolerance float64 // the tolerance of the latest solveLinear
	holdsLinear     bool    // the solver still holds the problem that solveLinear loaded
}

func newPolyhedral(j *Jump) *polyhedral {
	n := len(j.x0)
	p := &polyhedral{Jump: j, n: n, primal: j.source.Primal(n), constraints: j.C.Shape().System()}
	p.kkt = p.constraints.KKTSystem(nil, nil)
	p.solver.Poll = j.poll
	return p
}

// run solves from x, which it may overwrite. The multipliers start at 0.
func (p *polyhedral) run(x []float64) (outcome, error) {
	v := append(x, make([]float64, len(p.kkt.Q)-p.n)...)
	// A second direct solve to the same tolerance would only repeat the first, whereas Josephy's
	// method refines the point that it is given.
	solvedDirectly := p.directTolerance == p.tolerance
	if !p.source.Linear() || solvedDirectly {
		return p.runJosephy(v)
	}
	o, err := p.solveLinear(slices.Clone(v))
	if err == nil && !o.solved && !p.solver.Monotone() {
		return p.runJosephy(v)
	}
	return o, err
}

// solveLinear hands a linear problem to package lcp. It overwrites v.
func (p *polyhedral) solveLinear(v []float64) (outcome, error) {
	jac, err := p.jacobianAt(v[:p.n], nil)
	if err != nil {
		return outcome{}, err
	}
	if !p.holdsLinear {
		err := p.load(p.linearise(jac, nil, nil), nil)
		p.holdsLinear = err == nil || err == errPostponed
		if err != nil {
			return outcome{}, err
		}
	}
	p.directTolerance = p.tolerance
	q, err := p.solver.SolveWithRescaling(v, p.kktTolerance())
	p.holdsLinear = err == nil // an error may have interrupted a rescaling
	return p.outcomeAt(v, q), err
}

// hasRows reports whether the set has constraints other than bounds.
func (p *polyhedral) hasRows() bool { return len(p.constraints.RHS) > 0 }

// kktTolerance returns the residual of the KKT system to aim for, so that the natural residual
// of x meets the tolerance.
func (p *polyhedral) kktTolerance() float64 {
	if p.hasRows() {
		return p.tolerance / 2e3 // the projection can magnify an error in the rows
	}
	return p.tolerance / 2
}

// linearise returns the KKT system of the linearisation of F at x, where F is fx and its
// Jacobian is jac. A linear F needs neither x nor fx.
func (p *polyhedral) linearise(jac *linalg.CSR, x, fx []float64) lcp.Problem {
	q := p.source.Constant()
	if q == nil {
		// q = F(x) − Jx is summed in twice the precision, or large terms of Jx would round
		// away the last digits of F(x).
		q = make([]float64, p.n)
		for i, f := range fx {
			q[i] = -jac.PreciseRow(i, x, -f)
		}
	}
	return p.constraints.KKTSystem(jac, q)
}

// load gives the solver a linear problem, whose variables are of about the size of v. It may
// return errPostponed.
func (p *polyhedral) load(linear lcp.Problem, v []float64) error {
	if err := p.solver.Load(linear, v); err != nil {
		return err
	}
	return p.schedule.reviseFactorisationCost(p.solver.Cost())
}

// isSolved reports whether a point meets the tolerance, or misses it only through rounding.
func (p *polyhedral) isSolved(q lcp.Quality) bool {
	if q.Residual <= p.tolerance {
		return true
	}
	// A point whose terms dwarf the data may have diverged to where rounding explains any
	// residual, so there the residual itself must be small.
	const maxGrowth = 1e8
	credible := q.Growth <= maxGrowth || q.Residual <= roundingAllowance*p.tolerance
	return credible && q.BeyondRounding <= p.tolerance
}

// outcomeAt returns the outcome for v, whose quality is q. Its x shares the memory of v.
func (p *polyhedral) outcomeAt(v []float64, q lcp.Quality) outcome {
	x := v[:p.n]
	switch {
	case q.Residual <= p.tolerance:
		return outcome{x: x, residual: q.Residual, floor: q.RoundingFloor, solved: true}
	case p.isSolved(q):
		return outcome{x: x, residual: q.Residual, floor: q.RoundingFloor, relativeError: q.BackwardError, solved: true}
	}
	return outcome{x: x, residual: max(q.Residual, q.RoundingFloor)}
}

// A kktPoint is a point v of the KKT system with the values there.
type kktPoint struct {
	v  []float64
	f  []float64 // the operator of the KKT system at v
	fx []float64 // F(x) alone
}

// newPoint returns a point that owns v and is yet to be evaluated.
func (p *polyhedral) newPoint(v []float64) kktPoint {
	values := make([]float64, len(v)+p.n)
	return kktPoint{v: v, f: values[:len(v):len(v)], fx: values[len(v):]}
}

// evaluatePoint clamps at.v to its bounds and fills in the values there. If F may be evaluated
// only in C, it first projects x onto C.
func (p *polyhedral) evaluatePoint(at kktPoint) (finite bool, err error) {
	vec.Bounds{Lower: p.kkt.Lower, Upper: p.kkt.Upper}.Clamp(at.v, at.v)
	x := at.v[:p.n:p.n]
	if p.Inside && p.mayViolateRows(x) {
		if err := p.C.ProjectInPlace(x); err != nil {
			return false, err
		}
		if err := p.spend(p.C.Traits().Cost); err != nil {
			return false, err
		}
	}
	finite, err = p.evaluate(at.fx, x)
	p.kkt.M.MulAdd(at.f, at.v, p.kkt.Q)
	floats.Add(at.f[:p.n], at.fx)
	return finite, err
}

// mayViolateRows reports whether x may miss a row of the set by more than rounding. Rows with
// auxiliary variables cannot be checked from x alone.
func (p *polyhedral) mayViolateRows(x []float64) bool {
	if !p.hasRows() {
		return false
	}
	hasAuxiliaries := len(p.constraints.Lower) != p.n
	return hasAuxiliaries || !p.constraints.Holds(x, 0, 4*vec.Epsilon)
}

// residual returns the natural residual of the KKT system.
func (p *polyhedral) residual(at kktPoint) float64 {
	return vec.NormOf(len(at.v), func(i int) float64 {
		return vec.Clamp(at.f[i], at.v[i]-p.kkt.Upper[i], at.v[i]-p.kkt.Lower[i])
	})
}
