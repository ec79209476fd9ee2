package vi

import (
	"cmp"
	"fmt"

	"github.com/vi/vi/internal/vec"
)

// judge decides when a solve ends, and keeps the best point.
type judge struct {
	best     []float64 // the y with the least residual, once keep has been called
	hasBest  bool
	least    float64 // that residual
	improved bool    // it belongs to this iteration's y
	assessed int     // the iterations whose y has been judged

	bound, gap         float64 // y's residuals for the inequality and for S
	weightedGap        float64 // gap in the norm of the weights
	bestBound, bestGap float64

	prover                prover
	nextProof, proofPause int     // failed proofs make the next ones rarer
	unproved              float64 // the residual that the last one found
	doubt                 float64 // the projection's share of that

	firstSize, firstResidual float64
	progress
}

// progress describes the time since the least residual last fell noticeably.
type progress struct {
	since               int     // the iteration
	residual, size, tau float64 // as they were then
	resting             int     // iterations at which x hardly moved
	undefined           int     // attempts that met NaN or Inf
	tooLong             int     // iterations at which a fixed step failed the step test
	steepest            float64 // the largest ‖F(x) − F(y)‖/‖x − y‖ among those
}

// keep takes over *y if it is the best so far, leaving another vector there.
func (j *judge) keep(y *[]float64) {
	if j.improved {
		j.best, *y, j.improved = *y, j.best, false
	}
}

// measureGap finds ‖y − S(y)‖, if there is an S.
func (e *engine) measureGap() error {
	if e.s == nil {
		return nil
	}
	slack, err := e.s.apply(e.z, e.y, e.Weights)
	vec.Mix(e.z, 1, e.y, -1, e.z)
	e.judge.gap, e.judge.weightedGap = vec.Norm(e.z)+slack, vec.WeightedNorm(e.z, e.Weights)
	return err
}

// rounding returns the length below which a move of x or y means nothing.
func (e *engine) rounding() float64 {
	return 16*vec.Epsilon*(e.geometry.Y+e.geometry.A) + 2*e.slack
}

// assess finds the residual of y, tells the observer, and reports whether y
// solves the problem.
func (e *engine) assess() (solved bool, err error) {
	j, g := &e.judge, &e.geometry
	// r/τ lies in F(y) + N_C(y), so its norm bounds the natural residual, whatever
	// τ is. The tiny term covers a τF(y) that has underflowed.
	j.bound = (g.Euclidean + 1e-320) / e.tau
	residual := max(j.bound, j.gap)
	if e.k == 0 {
		j.firstSize, j.firstResidual = g.Y+g.D+j.weightedGap, residual
	}
	switch promising := j.gap <= e.Tolerance && (j.bound <= e.Tolerance || g.R <= e.rounding()); {
	case promising && e.k >= j.nextProof:
		if residual, err = e.prove(j.bound); err != nil {
			return false, err
		}
		solved, j.unproved = residual <= e.Tolerance, residual
		j.nextProof, j.proofPause = e.k+1+j.proofPause/2, min(j.proofPause+1, 16)
	case promising:
		residual = max(residual, j.unproved)
	}
	if solved {
		if swamped, err := e.swamped(); swamped || err != nil {
			return false, cmp.Or(err, ErrDiverged)
		}
	}
	if j.assessed++; solved || residual < j.least || !j.hasBest {
		j.least, j.bestBound, j.bestGap = residual, min(j.bound, residual), j.gap
		j.improved, j.hasBest = true, true
	}
	if e.Observer != nil {
		if err := e.Observer(Iteration{e.k, e.x, e.y, e.tau, residual}); err != nil {
			return false, fmt.Errorf("the observer ended the solve: %w", err)
		}
	}
	return solved, nil
}

// watch ends a solve that has run away or come to rest. A residual that merely
// stays put ends nothing: it does so while x crosses a face of a polyhedron.
func (e *engine) watch(next []float64) error {
	j, g := &e.judge, &e.geometry
	if e.k == 0 || j.least < 0.98*j.residual {
		j.progress = progress{since: e.k, residual: j.least, size: g.Y + g.D + j.weightedGap, tau: e.tau}
	}
	if !e.adaptive && e.theta() >= 1 && g.D > 1e3*e.rounding() {
		j.tooLong, j.steepest = j.tooLong+1, max(j.steepest, e.theta()/e.tau)
	}
	resting := g.D <= e.rounding()
	if e.s != nil { // S can hold x still far from y, or move it when y does not
		vec.Mix(e.spare, 1, next, -1, e.x)
		resting = vec.WeightedNorm(e.spare, e.Weights) <= 1e-9*(g.D+j.weightedGap)+e.rounding()
	}
	if resting {
		j.resting++
		if e.box == nil && g.A > 16*g.Y {
			e.rule.ceiling = e.tau / 16 // z is so far out that y has lost digits that it needs
		}
	}
	// Where F is flat τ grows, and a long way is soon gone. Elsewhere, 1e9 steps'
	// worth of it without progress is more than any solvable problem could need.
	drifted := g.Y > 1e9*j.size && e.tau < 1e3*j.tau
	switch {
	case g.Y > 1e100*max(j.firstSize, 1) || drifted || j.tooLong > 500:
		return ErrDiverged
	case j.resting > 200 && g.Y > 1e9*j.size:
		return ErrDiverged
	case j.resting > 200:
		return ErrStalled
	}
	return nil
}

// finish returns the best point, and puts why the solve ended into words.
func (e *engine) finish(err error) (*Result, error) {
	j := &e.judge
	j.keep(&e.y)
	if err != nil {
		if !j.hasBest && !e.adaptive && e.evaluations > 0 {
			j.hasBest = e.project(j.best, e.x) == nil
		}
		if err = e.explain(err); !j.hasBest {
			return nil, err
		}
	}
	return &Result{own(j.best), j.least, e.tau, j.assessed, e.evaluations, e.projections}, err
}
