package vi

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/vi/vi/internal/check"
	"github.com/vi/vi/internal/stop"
	"github.com/vi/vi/internal/vec"
)

// The ways in which a call fails. Test for them with [errors.Is]. A solve may also
// end with the context's error, or with one from your set, map or observer.
var (
	// ErrInvalidInput means that an argument, which the text names, is unusable.
	ErrInvalidInput = check.ErrInvalid

	// ErrEmptySet means that a set has no points, or that the constraints of a
	// PrimalDual contradict one another. The latter is an ErrDiverged too.
	ErrEmptySet = check.ErrEmpty

	// ErrIterationLimit means that Settings.MaxIterations was not enough.
	ErrIterationLimit = check.ErrLimit

	// ErrStalled means that more iterations would not help: the solve, or an
	// iterative projection, has stopped making progress.
	ErrStalled = check.ErrStalled

	// ErrRounding means that X is as near a solution as floating point allows, yet
	// the residual exceeds Tolerance. It is an ErrStalled too.
	ErrRounding = check.ErrRounding

	// ErrDiverged means that the iterates ran away, or would. The set is unbounded.
	ErrDiverged = check.ErrDiverged

	// ErrNotFinite means that your code gave NaN or ±Inf where the solver had no
	// way around it.
	ErrNotFinite = check.ErrNotFinite
)

// Residual returns the natural residual ‖x − P_C(x − F(x))‖₂, which is 0 just at
// the solutions. Unlike that formula in floating point, it does not overlook an
// F(x) too small to change x.
func Residual(ctx context.Context, f Operator, c ConvexSet, x []float64) (float64, error) {
	if err := checkProblem(ctx, f, "x", x); err != nil {
		return math.NaN(), err
	}
	set, err := binding{ctx: ctx, n: len(x)}.set("the set c", c)
	if err != nil {
		return math.NaN(), err
	}
	var fx, z, p []float64
	vec.Make(len(x), &fx, &z, &p)
	copy(z, x)
	op := newOperator(ctx, f)
	if err := op.Verify(fx, z); err != nil {
		return math.NaN(), err
	}
	if i := vec.FirstNonFinite(fx); i >= 0 {
		return math.NaN(), fmt.Errorf("%w: element %d of F(x) is %v, so x is outside F's domain", ErrNotFinite, i, fx[i])
	}
	r, err := stop.Residual(set, x, fx, z, p)
	if err != nil {
		return math.NaN(), check.Public(err)
	}
	return r, nil
}

// result returns the best point, and puts why the solve ended into words.
func (e *engine) result(end error) (*Result, error) {
	e.stepper.SwapY(e.judge.SwapBest)
	if best, _ := e.judge.Best(); best == nil && e.f.Count() > 0 && !check.IsFromUser(end) && e.c.ProjectInPlace(e.stepper.X()) == nil {
		e.judge.SetBest(e.stepper.X()) // a fixed step starts from x0 as it is
	}
	run, end := e.better(end)
	end = run.judge.Conclude(end)
	x, _ := run.judge.Best()
	residual := run.judge.Reported()
	if run != e && end == nil {
		end = e.judge.Announce(x, residual, run.stepper.Tau())
	}
	if end != nil {
		end = run.judge.Explain(end, e.judge.Count(), run.stepper.Failures(), e.newton.Note())
	}
	if x == nil {
		return nil, end
	}
	if len(x) < vec.Long { // it was allocated with other vectors
		x = slices.Clone(x)
	}
	res := &Result{x, residual, run.stepper.Tau(), e.judge.Count(), e.f.Count(), e.projections()}
	if plain := e.fallback.run; plain != nil {
		res.Evaluations, res.Projections = res.Evaluations+plain.f.Count(), res.Projections+plain.projections()
	}
	return res, end
}
