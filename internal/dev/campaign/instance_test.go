package campaign

import (
	"context"
	"errors"
	"fmt"
	"math"
	"runtime/debug"
	"time"

	"github.com/vi/vi"
	"github.com/vi/vi/internal/dev/problems"
)

type vector = []float64

// The kinds of problem.
const (
	monotone      = "monotone"
	notMonotone   = "not monotone"
	unbounded     = "unbounded"
	contradictory = "contradictory"
)

// defaultTolerance is the residual that a nil error promises at nil settings.
const defaultTolerance = 1e-8

// An instance is one case of any family: a call of a solver, and what is known of
// its answer.
type instance struct {
	kind, about string

	operator vi.Operator // in x alone
	set      vi.ConvexSet
	rows     *constraints // if not nil, these get multipliers
	x0       vector
	prices0  vector // the multipliers to start from, or nil for 0
	method   int    // an index into methods
	m        vi.NonexpansiveMap
	settings *vi.Settings
	nanAt    int   // the evaluation that gives NaN in an extra solve, or 0
	refusal  error // of a constructor

	typical    vector // the size of each element of x
	bounded    bool   // the set is, and there are no multipliers
	mustSolve  bool   // a failure is a fault even if the plain iteration fails too
	mayRound   bool   // a true ErrRounding counts as a solution
	plainInAll bool   // the plain iteration always runs to its end

	// These check z, which is x and then any multipliers, after a nil error and
	// after ErrRounding. They return a fault to choose the tag.
	checkSolved, checkRounded func(z vector) error
}

// constraints are the arguments of NewPrimalDual that get multipliers.
type constraints struct {
	linear vi.Constraints
	curved vi.Inequalities
}

var methods = [...]string{"Extragradient", "Subgradient", "Modified"}

func (c *instance) solvable() bool { return c.kind == monotone || c.kind == notMonotone }

func (c *instance) tolerance() float64 {
	if c.settings == nil {
		return defaultTolerance
	}
	return c.settings.Tolerance
}

// A mode says how an instance is to be solved.
type mode struct {
	plain    bool // Memory is −1
	nan      bool // one evaluation gives NaN
	observer func(vi.Iteration) error
}

func (m mode) String() string {
	switch {
	case m.plain:
		return "plain"
	case m.nan:
		return "default with a NaN"
	}
	return "default"
}

// A run is the end of one solve.
type run struct {
	vi.Result
	err error
}

func (r run) work() int { return r.Evaluations + r.Projections }

var errPanic = errors.New("panic")

// solve turns a panic, and a solve that outlasts the limit, into errors.
func (c *instance) solve(m mode, limit time.Duration) run {
	ctx, cancel := context.WithTimeout(context.Background(), limit)
	defer cancel()
	done := make(chan run, 1)
	go func() {
		var r run
		defer func() {
			if p := recover(); p != nil {
				r.err = fmt.Errorf("%w: %v: %q", errPanic, p, debug.Stack())
			}
			done <- r
		}()
		var res *vi.Result
		if res, r.err = c.call(ctx, m); res != nil {
			r.Result = *res
		}
	}()
	select {
	case r := <-done:
		return r
	case <-time.After(2 * limit):
		return run{err: fmt.Errorf("%w, and the solve does not read its context", context.DeadlineExceeded)}
	}
}

func (c *instance) call(ctx context.Context, m mode) (*vi.Result, error) {
	if c.refusal != nil {
		return nil, c.refusal
	}
	f, set, z0 := c.operator, c.set, c.x0
	if m.nan {
		f = withNaN(f, c.nanAt)
	}
	if c.rows != nil {
		p, err := vi.NewPrimalDual(f, set, len(z0), c.rows.linear, c.rows.curved)
		if err != nil {
			return nil, err
		}
		f, set, z0 = p, p, problems.Must(p.Start(z0))
		copy(z0[len(c.x0):], c.prices0)
	}
	switch settings := c.settingsFor(m); c.method {
	case 0:
		return vi.Extragradient(ctx, f, set, z0, settings)
	case 1:
		return vi.SubgradientExtragradient(ctx, f, set, z0, settings)
	default:
		s := c.m
		if s == nil {
			s = vi.Projection{Set: vi.Unconstrained{}}
		}
		return vi.ModifiedSubgradientExtragradient(ctx, f, set, s, z0, settings)
	}
}

// settingsFor leaves nil settings nil where it can, since that is what users pass.
func (c *instance) settingsFor(m mode) *vi.Settings {
	if !m.plain && m.observer == nil {
		return c.settings
	}
	var s vi.Settings
	if c.settings != nil {
		s = *c.settings
	}
	if s.Observer = m.observer; m.plain {
		s.Memory = -1
	}
	return &s
}

func withNaN(f vi.Operator, at int) vi.Operator {
	calls := 0
	return vi.OperatorFunc(func(dst, x vector) {
		f.Apply(dst, x)
		if calls++; calls == at {
			dst[calls%len(dst)] = math.NaN()
		}
	})
}
