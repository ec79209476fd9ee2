package newton

import (
	"slices"

	"github.com/vi/vi/internal/lcp"
	"github.com/vi/vi/internal/linalg"
)

// box solves on a polyhedral set, which is a box once its rows have multipliers.
// A point v is x, then the set's auxiliary variables, then those multipliers.
type box struct {
	*Jump
	system *lcp.System
	solver lcp.Solver
	n      int
	primal int // the variables that are not a PrimalDual's multipliers

	frame lcp.Problem // the lifted problem without F
	tried float64     // the tolerance of the last direct attempt at a linear problem
}

func newBox(j *Jump) *box {
	b := &box{Jump: j, system: j.C.Shape().System(), n: len(j.x0), primal: j.source.Primal(len(j.x0))}
	b.solver.Poll, b.frame = j.poll, b.system.KKTSystem(nil, nil)
	return b
}

// aim returns the residual to reach.
func (b *box) aim() float64 {
	if len(b.system.RHS) > 0 {
		return b.tolerance / 2e3 // a projection can magnify what is left in the rows
	}
	return b.tolerance / 2
}

// linearise returns the lifted linear problem at x, where F is fx.
func (b *box) linearise(j *linalg.CSR, x, fx []float64) lcp.Problem {
	q := make([]float64, b.n)
	if constant := b.source.Constant(); constant != nil {
		q = constant
	} else {
		for i, f := range fx { // with twice the digits, or stiff terms would round the last bits of F away
			q[i] = -j.PreciseRow(i, x, -f)
		}
	}
	return b.system.KKTSystem(j, q)
}

func (b *box) load(p lcp.Problem, v []float64) error {
	if err := b.solver.Load(p, v); err != nil {
		return err
	}
	return b.pace.check(b.solver.Cost())
}

func (b *box) run(x []float64) (outcome, error) {
	v := append(x, make([]float64, len(b.frame.Q)-b.n)...)
	if !b.source.Linear() || b.tried == b.tolerance {
		return b.josephy(v)
	}
	j, err := b.jacobian(x, nil)
	if err == nil && !b.solver.Loaded() {
		err = b.load(b.linearise(j, nil, nil), nil)
	}
	if err != nil {
		return outcome{}, err
	}
	b.tried = b.tolerance
	z := slices.Clone(v)
	q, err := b.solver.SolveWithRescaling(z, b.aim())
	if err == nil && !b.reached(q) && !b.solver.Monotone() {
		return b.josephy(v)
	}
	return b.outcome(z, q), err
}

// reached reports whether a point is as good as is wanted, or as can be had.
func (b *box) reached(q lcp.Quality) bool {
	const modestGrowth = 1e8
	return q.Residual <= b.tolerance || q.Beyond <= b.tolerance && (q.Growth <= modestGrowth || q.Residual <= closeEnough*b.tolerance)
}

func (b *box) outcome(v []float64, q lcp.Quality) outcome {
	switch {
	case q.Residual <= b.tolerance:
		return outcome{x: v[:b.n], residual: q.Residual, floor: q.Floor, solved: true}
	case b.reached(q):
		return outcome{x: v[:b.n], residual: q.Residual, floor: q.Floor, relative: q.Error, solved: true}
	}
	return outcome{x: v[:b.n], residual: max(q.Residual, q.Floor)}
}
