package vi

import (
	"cmp"
	"context"

	"github.com/vi/vi/internal/check"
	"github.com/vi/vi/internal/linalg"
	"github.com/vi/vi/internal/sets"
	"github.com/vi/vi/internal/space"
	"github.com/vi/vi/internal/step"
	"github.com/vi/vi/internal/vec"
)

// arguments holds what the user passed to a solver.
type arguments struct {
	ctx      context.Context
	f        Operator
	c        ConvexSet
	m        NonexpansiveMap
	x0       []float64
	settings Settings // a copy, in which check fills in the defaults

	modified        bool // The solver is the modified method, which needs m.
	mustSettle      bool // The Tolerance is the default, so X must also have about six correct digits.
	evaluateOnlyInC bool // The solver has promised to evaluate F only in C.
}

func newArguments(ctx context.Context, f Operator, c ConvexSet, x0 []float64, s *Settings) arguments {
	args := arguments{ctx: ctx, f: f, c: c, x0: x0}
	if s != nil {
		args.settings = *s
	}
	return args
}

// check checks the arguments and fills in the default settings. The set and the map
// are checked later, when they are bound.
func (a *arguments) check() error {
	if err := checkProblem(a.ctx, a.f, "x0", a.x0); err != nil {
		return err
	}
	s := &a.settings
	a.mustSettle = s.Tolerance == 0
	s.Tolerance = cmp.Or(s.Tolerance, defaultTolerance)
	s.MaxIterations = cmp.Or(s.MaxIterations, defaultIterations)
	return s.check(len(a.x0))
}

// checkProblem checks the arguments that the solvers, Diagnose and Residual have in
// common. name is what an error calls the point x.
func checkProblem(ctx context.Context, f Operator, name string, x []float64) error {
	if ctx == nil {
		return check.Invalid("ctx is nil; use context.Background()")
	}
	return cmp.Or(check.Point(name, x), checkOperator(f, len(x)))
}

// accelerated reports whether the solve may add scaling, extrapolation, restarts and
// Newton steps to the paper's method.
func (a *arguments) accelerated() bool { return a.settings.Step == 0 && a.settings.Memory >= 0 }

// learnsWeights reports whether the solve may choose its own norm, which it does unless
// the user has given one or has turned acceleration off.
func (a *arguments) learnsWeights() bool {
	return a.accelerated() && a.settings.Weights == nil && a.settings.InnerProduct == nil
}

// bind returns the bound forms, in the norm of b, of the set and of the map if there is one.
func (a *arguments) bind(b binding) (set sets.Set, m sets.Map, err error) {
	b.ctx = a.ctx
	b.n = len(a.x0)
	set, err = b.wholeSet("the set c", a.c)
	if err == nil && a.modified {
		m, err = b.nonexpansiveMap("the map m", a.m)
	}
	return set, m, err
}

// bindProblem binds the set and the map in the norm that the settings ask for, and gives
// that norm to the solve's space.
func (a *arguments) bindProblem(in *space.Space, arena *vec.Arena) (set sets.Set, m sets.Map, err error) {
	const name = "Settings.InnerProduct"
	b := binding{weights: a.settings.Weights}
	if a.settings.InnerProduct != nil {
		b.gram, b.weights, err = space.ReadGram(a.ctx, name, a.settings.InnerProduct, len(a.x0))
		if err != nil {
			return nil, nil, err
		}
	}
	set, m, err = a.bind(b)

	// A diagonal InnerProduct has been read as weights, which are faster. Some sets refuse
	// weights, but every set can be projected in the norm of a matrix, so try that next.
	isDiagonal := a.settings.InnerProduct != nil && b.gram == nil
	if err != nil && isDiagonal {
		b.gram, err = space.NewGram(a.ctx, name, linalg.Diagonal(b.weights), b.weights)
		if err == nil {
			b.weights = nil
			set, m, err = a.bind(b)
		}
	}

	if b.gram != nil {
		in.SetGram(b.gram)
	} else if b.weights != nil {
		in.SetWeights(b.weights, arena)
	}
	return set, m, err
}

// EuclideanSet binds the set anew in the Euclidean norm. The convergence test in package
// stop needs that to compute the residual as a user would, whatever the norm of the solve.
func (a *arguments) EuclideanSet() (sets.Set, error) {
	return binding{ctx: a.ctx, n: len(a.x0)}.set("the set c", a.c)
}

// EuclideanMap does for the map what EuclideanSet does for the set.
func (a *arguments) EuclideanMap() (sets.Map, error) {
	return binding{ctx: a.ctx, n: len(a.x0)}.nonexpansiveMap("the map m", a.m)
}

// Observe passes iteration k to the user's observer, if there is one.
func (a *arguments) Observe(k int, it *step.Iteration, residual float64) error {
	if a.settings.Observer == nil {
		return nil
	}
	return a.settings.Observer(Iteration{K: k, X: it.X, Y: it.Y, Step: it.Tau, Residual: residual})
}
