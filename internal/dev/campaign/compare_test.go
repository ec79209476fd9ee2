package campaign

import (
	"fmt"
	"io"
	"math"
	"time"

	"github.com/vi/vi"
)

const (
	// The default mode may take workFactor times the plain iteration's evaluations
	// and projections, and workAllowance more.
	workFactor    = 5
	workAllowance = 2200

	// An iteration takes at least two evaluations and one projection.
	leastIterationWork = 3

	// The plain iteration always gets this many iterations. They cost little, and a
	// false success or verdict of its own tends to come early.
	leastPlainIterations = 50
)

// A report is what the solves of one instance showed.
type report struct {
	outcome string // of the default mode
	run     run
	faults  []fault
}

// An examiner solves instances in both modes.
type examiner struct {
	limit time.Duration // for one solve
	trace io.Writer     // if not nil, it gets every iteration, and no solve is cut short
}

func (e examiner) examine(c *instance) report {
	var rep report
	rep.run, rep.outcome = e.attempt(c, mode{}, &rep)
	if c.nanAt > 0 {
		// The modes call F at different points, so a NaN is kept out of the comparison.
		e.attempt(c, mode{nan: true}, &rep)
	}
	if c.refusal != nil {
		return rep
	}
	plain := mode{plain: true, observer: cutShortAt(c.plainIterations(rep.run, rep.outcome))}
	plainRun, plainOutcome := e.attempt(c, plain, &rep)
	rep.faults = append(rep.faults, c.compare(rep.run, rep.outcome, plainRun, plainOutcome)...)
	return rep
}

// attempt solves in one mode, and adds the faults of that solve alone to rep.
func (e examiner) attempt(c *instance, m mode, rep *report) (run, string) {
	if e.trace != nil {
		fmt.Fprintf(e.trace, "== %v: %s\n", m, c.about)
		m.observer = vi.Progress(e.trace, 0)
	}
	r := c.solve(m, e.limit)
	outcome, faults := c.judge(r, func() bool { return c.wentFar(m, e.limit) })
	for _, f := range faults {
		if m.plain && f.tag == fewDigits && c.rows != nil {
			// Without scaling, multipliers in other units than x may never settle, and a solve
			// that has met the tolerance then succeeds by the contract.
			continue
		}
		if m.plain {
			f.tag = plainPrefix + f.tag
		} else if m.nan {
			f.text = fmt.Sprintf("with a NaN at evaluation %d: %s", c.nanAt, f.text)
		}
		rep.faults = append(rep.faults, f)
	}
	if e.trace != nil {
		fmt.Fprintf(e.trace, "== %v: %s, %d iterations, %d evaluations, %d projections, error %v\n== X = %.9g\n",
			m, outcome, r.Iterations, r.Evaluations, r.Projections, r.err, r.X)
	}
	return r, outcome
}

func (c *instance) answered(outcome string) bool {
	return outcome == solved || outcome == rounded && c.mayRound
}

// plainIterations returns the number of iterations beyond which the plain iteration
// can show no harm. An observer enforces it, since MaxIterations changes how a
// solve ends.
func (c *instance) plainIterations(r run, outcome string) int {
	switch {
	case c.plainInAll, c.solvable() && !c.answered(outcome):
		return math.MaxInt
	case !c.solvable():
		return leastPlainIterations
	}
	return max(leastPlainIterations, (r.work()-workAllowance)/workFactor/leastIterationWork+2)
}

func cutShortAt(iterations int) func(vi.Iteration) error {
	return func(it vi.Iteration) error {
		if it.K >= iterations {
			return errCutShort
		}
		return nil
	}
}

// compare looks for harm done by the default mode.
func (c *instance) compare(r run, outcome string, plain run, plainOutcome string) []fault {
	switch ok, plainOK := c.answered(outcome), c.answered(plainOutcome); {
	case !c.solvable():
	case ok && plain.err == nil && plainOK && r.work() > workFactor*plain.work()+workAllowance:
		return []fault{faultf(harmWork, "the work is %d in %d iterations, and the plain iteration's %d in %d", r.work(), r.Iterations, plain.work(), plain.Iterations)}
	case !ok && plainOK:
		return []fault{faultf(harmFails, "the plain iteration solves it with work %d, and the default mode ends %s with %d: %v", plain.work(), outcome, r.work(), r.err)}
	case !ok && c.mustSolve && outcome != wrong: // a wrong answer has its own fault
		return []fault{faultf(unsolved, "the plain iteration ends %s, and the default mode with %v", plainOutcome, r.err)}
	}
	return nil
}
