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

// These are the ways in which a call can fail. Test for them with [errors.Is]. A solve may
// also end with the context's error, or with one from your set, map, Jacobian or observer.
var (
	// ErrInvalidInput means that an argument is unusable. The error's text names it.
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

	// ErrDiverged means that the iterates grew without bound, or would do so. The problem
	// has no solution, F is not monotone, or Settings.Step is too long. It occurs only where
	// x or a multiplier is unbounded.
	ErrDiverged = check.ErrDiverged

	// ErrNotFinite means that your operator, set or map gave NaN or ±Inf at a point that
	// the solver could not avoid.
	ErrNotFinite = check.ErrNotFinite
)

// Residual returns the natural residual ‖x − P_C(x − F(x))‖₂, where P_C is the projection
// onto c. It is 0 exactly at the solutions. Evaluated naively, that formula also gives 0
// where F(x) is too small to change x in floating point; Residual does not.
func Residual(ctx context.Context, f Operator, c ConvexSet, x []float64) (float64, error) {
	if err := checkProblem(ctx, f, "x", x); err != nil {
		return math.NaN(), err
	}
	set, err := binding{ctx: ctx, n: len(x)}.set("the set c", c)
	if err != nil {
		return math.NaN(), err
	}
	var fx, shifted, projected []float64
	vec.Make(len(x), &fx, &shifted, &projected)
	copy(shifted, x) // F gets a copy, so that even a faulty F cannot change the caller's x.
	op := newOperator(ctx, f)
	if err := op.Verify(fx, shifted); err != nil {
		return math.NaN(), err
	}
	if i := vec.FirstNonFinite(fx); i >= 0 {
		return math.NaN(), fmt.Errorf("%w: element %d of F(x) is %v, so x is outside F's domain", ErrNotFinite, i, fx[i])
	}
	r, err := stop.Residual(set, x, fx, shifted, projected)
	if err != nil {
		return math.NaN(), check.Public(err)
	}
	return r, nil
}

// result turns the way in which the iteration ended into what the solver returns: the best
// point of the accelerated run or of the plain iteration beside it, and an error that
// explains a failure. The Result is nil if the solve never had a point of C.
func (e *engine) result(end error) (*Result, error) {
	e.stepper.SwapY(e.judge.SwapBest)
	e.ensureBestPoint(end)

	run, end := e.betterRun(end)
	end = run.judge.Conclude(end)
	x, _ := run.judge.Best()
	residual := run.judge.Reported()
	if run != e && end == nil {
		// The plain iteration has no observer, so the user has not yet seen its answer.
		end = e.judge.Announce(x, residual, run.stepper.Tau())
	}
	if end != nil {
		end = run.judge.Explain(end, e.judge.Count(), run.stepper.Failures(), e.newton.Note())
	}
	if x == nil {
		return nil, end
	}

	if len(x) < vec.Long {
		x = slices.Clone(x) // A short vector lies in the engine's arena, which the next solve reuses.
	}
	res := &Result{
		X:           x,
		Residual:    residual,
		Step:        run.stepper.Tau(),
		Iterations:  e.judge.Count(),
		Evaluations: e.f.Count(),
		Projections: e.projections(),
	}
	if plain := e.fallback.run; plain != nil {
		res.Evaluations += plain.f.Count()
		res.Projections += plain.projections()
	}
	return res, end
}

// ensureBestPoint makes the projection of x the best point if the solve has evaluated F but
// has no point of C to return. That happens when a fixed step fails in its first iteration,
// since it starts from x0 without projecting. After an error from the user's code, that
// code is not called again.
func (e *engine) ensureBestPoint(end error) {
	best, _ := e.judge.Best()
	if best != nil || e.f.Count() == 0 || check.IsFromUser(end) {
		return
	}
	x := e.stepper.X()
	if err := e.c.ProjectInPlace(x); err == nil {
		e.judge.SetBest(x)
	}
}
