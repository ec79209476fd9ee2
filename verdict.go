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

// verdicts is the state of a solve's search for evidence that there is no solution.
type verdicts struct {
	schedule infeasible.Schedule
	search   *infeasible.Search // made when first needed
}

// seekVerdict returns an error if it can show that the problem has no solution. It
// is called once an iteration, and with last set before a solve fails without one.
// The paper's iteration and the plain one do not search.
func (e *engine) seekVerdict(last bool) error {
	if !e.args.accelerated() {
		return nil
	}
	v := &e.verdicts
	best, least := e.judge.Best()
	why := infeasible.LastChance
	if !last {
		why = v.schedule.Next(e.f.Count(), e.newton.Failures(), least)
	}
	// A solve that has met the tolerance has a solution, and so has a search's own problem.
	if _, searching := e.args.f.(*infeasible.Violation); why == infeasible.NotNow || best == nil || least <= e.args.settings.Tolerance || searching {
		return nil
	}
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

// searchProblem binds the set afresh, so that a search sees it as the user defined it, and
// leaves the solve's own projections and their warm starts alone.
func (e *engine) searchProblem() (p infeasible.Problem, err error) {
	g := &e.args
	euclidean := func(c ConvexSet, n int) (*sets.Projector, error) {
		set, err := binding{ctx: g.ctx, n: n}.set("the set c", c)
		if err != nil {
			return nil, err
		}
		projector := sets.NewProjector(set, n, new(space.Space), nil)
		return &projector, nil
	}
	p = infeasible.Problem{Source: &e.source, F: &e.f, Inside: g.inside || e.problem.Inside, Tolerance: g.settings.Tolerance, Wait: e.Wait}
	if p.C, err = euclidean(g.c, len(g.x0)); err != nil {
		return p, err
	}
	if pd, ok := g.c.(*PrimalDual); ok && &pd.saddle == e.source.Saddle {
		c := pd.set[0].Set
		p.Primal, err = euclidean(c, pd.saddle.Dim)
		p.Minimise = func(v *infeasible.Violation, x []float64, iterations int, observe func() error) ([]float64, error) {
			return minimise(g.ctx, v, c, x, iterations, observe, p.Primal)
		}
	}
	return p, err
}

// minimise is a search's Minimise on the set c. It adds its projections to those of counter.
func minimise(ctx context.Context, v *infeasible.Violation, c ConvexSet, x []float64, iterations int, observe func() error, counter *sets.Projector) (nearest []float64, err error) {
	var stop error
	res, err := Extragradient(ctx, v, c, x, &Settings{
		Tolerance: math.SmallestNonzeroFloat64, MaxIterations: iterations,
		Observer: func(Iteration) error {
			stop = observe()
			return stop
		},
	})
	if res != nil {
		nearest = res.X
		counter.AddCount(res.Projections)
	}
	switch {
	case stop != nil:
		return nearest, stop
	case check.WasFromUser(err):
		return nil, check.FromUser(err)
	case errors.Is(err, ErrInvalidInput):
		return nil, err
	}
	return nearest, ctx.Err()
}
