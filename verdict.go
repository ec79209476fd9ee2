package vi

import (
	"context"
	"errors"
	"math"

	"github.com/vi/vi/internal/check"
	"github.com/vi/vi/internal/infeasible"
	"github.com/vi/vi/internal/sets"
	"github.com/vi/vi/internal/space"
)

// This file connects an accelerated solve to package infeasible, which searches for a
// certificate that the problem has no solution. A verdict is the error that reports one.

// verdicts is the state of that search.
type verdicts struct {
	schedule infeasible.Schedule
	search   *infeasible.Search // made when first needed
}

// seekVerdictIfDue is called once an iteration, and searches when progress has been poor.
func (e *engine) seekVerdictIfDue() error {
	why := e.verdicts.schedule.Next(e.f.Count(), e.newton.Failures(), e.leastResidual())
	if why == infeasible.NotNow {
		return nil
	}
	return e.seekVerdict(why)
}

// seekVerdict searches from the best point. It returns a verdict, an error that the search
// met, or nil if it found nothing.
func (e *engine) seekVerdict(why infeasible.Occasion) error {
	best, least := e.judge.Best()
	if best == nil {
		return nil
	}
	if least <= e.args.settings.Tolerance {
		return nil // a point that meets the tolerance counts as a solution
	}
	if _, nested := e.args.f.(*infeasible.Violation); nested {
		return nil // this solve is itself part of a search, which must not start another
	}
	v := &e.verdicts
	if v.search == nil {
		p, err := e.searchProblem()
		if err != nil {
			return err
		}
		v.search = infeasible.New(p, len(best))
	}
	before := v.search.Projections()
	err := v.search.Run(best, why)
	e.c.AddCount(v.search.Projections() - before)
	return err
}

// searchProblem describes the problem to a search. It binds the set afresh, so that the search
// sees it as the user defined it, and leaves the solve's own warm starts alone.
func (e *engine) searchProblem() (p infeasible.Problem, err error) {
	args := &e.args
	p = infeasible.Problem{
		Source:         &e.source,
		F:              &e.f,
		Inside:         e.problem.Inside,
		Tolerance:      args.settings.Tolerance,
		CountIteration: e.countIdleIteration,
	}
	p.C, err = euclideanProjector(args.ctx, args.c, len(args.x0))
	if err != nil {
		return p, err
	}
	// The constraints of a PrimalDual bind only if it is both the operator and the set.
	pd, ok := args.c.(*PrimalDual)
	if !ok || &pd.saddle != e.source.Saddle {
		return p, nil
	}
	primalSet := pd.set[0].Set
	primal, err := euclideanProjector(args.ctx, primalSet, pd.saddle.Dim)
	p.Primal = primal
	p.Minimise = violationMinimiser{args.ctx, primalSet, primal}.minimise
	return p, err
}

func euclideanProjector(ctx context.Context, c ConvexSet, n int) (*sets.Projector, error) {
	set, err := binding{ctx: ctx, n: n}.set("the set c", c)
	if err != nil {
		return nil, err
	}
	projector := sets.NewProjector(set, n, new(space.Space), nil)
	return &projector, nil
}

// A violationMinimiser minimises the violation of a PrimalDual's constraints over the set of
// its x, by a nested solve.
type violationMinimiser struct {
	ctx     context.Context
	set     ConvexSet
	counter *sets.Projector // the nested solve's projections are added to its count
}

// minimise is infeasible.Problem.Minimise. The nested solve is meant to run until it stalls or
// reaches its limit, so such a failure is not passed on.
func (m violationMinimiser) minimise(v *infeasible.Violation, x []float64, iterations int, observe func() error) (nearest []float64, err error) {
	var observeErr error
	res, err := Extragradient(m.ctx, v, m.set, x, &Settings{
		Tolerance:     math.SmallestNonzeroFloat64,
		MaxIterations: iterations,
		Observer: func(Iteration) error {
			observeErr = observe()
			return observeErr
		},
	})
	if res != nil {
		nearest = res.X
		m.counter.AddCount(res.Projections)
	}
	switch {
	case observeErr != nil:
		return nearest, observeErr
	case check.WasFromUser(err):
		return nil, check.FromUser(err)
	case errors.Is(err, ErrInvalidInput):
		return nil, err
	}
	return nearest, m.ctx.Err()
}
