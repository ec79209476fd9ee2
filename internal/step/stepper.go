// Package step takes the first step of an extragradient iteration, y = P_C(x − τF(x)), and
// chooses τ by a backtracking line search. The second step, from y to x⁺, belongs to the solvers.
//
// Begin with [Stepper.First] in search.go, which is the line search. rule.go says how τ shrinks
// and grows, attempt.go takes and measures one step, domain.go keeps x where F is defined, and
// move.go moves x on. An [Iteration] is the result that the rest of a solve reads.
package step

import (
	"errors"

	"github.com/vi/vi/internal/check"
	"github.com/vi/vi/internal/sets"
	"github.com/vi/vi/internal/space"
	"github.com/vi/vi/internal/vec"
)

// A Problem is the variational inequality of one solve. All parts of the solve share it.
type Problem struct {
	F     *check.Operator
	C     *sets.Projector
	S     sets.Map // the modified method's map, which must fix the solution, or nil
	Space *space.Space

	// Inside says that F may be evaluated only in C. The stepper sets it on finding F
	// undefined outside.
	Inside bool

	// Target is the residual to aim for. It starts at the tolerance, and the judge
	// lowers it if a point that meets the tolerance has not yet settled.
	Target float64
}

// Options say how τ is chosen.
type Options struct {
	Fixed   float64 // a τ that never changes, or 0 to adapt
	Initial float64 // the first τ when adapting, or 0 to choose it from F(x0)
}

// A Stepper owns τ, and the four vectors x, y, F(x) and F(y).
type Stepper struct {
	*Problem
	options  Options
	it       Iteration
	rule     rule
	image    []float64 // work space for S(y), if there is an S
	failures Failures

	hasFX          bool    // it.FX holds F at the current x
	hasAdvanced    bool    // x is no longer the start
	extrapolated   bool    // the latest guess is an extrapolation from x⁺
	tauBeforeGuess float64 // τ before the latest guess if that was a far one, or else 0
}

// Failures records what went wrong on the way, for the text of an error.
type Failures struct {
	Undefined int   // the attempts that met NaN or Inf
	Inexact   error // the error of the last projection that did not converge
}

// The ways in which a first step fails.
var (
	ErrUndefinedStart = errors.New("the start is outside F's domain")
	ErrUndefinedX     = errors.New("F(x) is not finite")
	ErrUndefinedY     = errors.New("F(y) is not finite")
	ErrNoStep         = errors.New("no step is short enough")
	errTooLong        = errors.New("the step failed its test")
)

// Recoverable reports whether a shorter step, or another x, may avoid err.
func Recoverable(err error) bool {
	switch err {
	case errTooLong, ErrUndefinedX, ErrUndefinedY, check.ErrOverflow:
		return true
	}
	return errors.Is(err, check.ErrNotFinite) || errors.Is(err, sets.ErrInexact)
}

// New returns a stepper at x0. If τ adapts, Start must be called next.
func New(p *Problem, x0 []float64, o Options, arena *vec.Arena) Stepper {
	s := Stepper{Problem: p, options: o, rule: rule{tau: o.Fixed, ceiling: maxStep}}
	arena.Make(len(x0), &s.it.X, &s.it.FX, &s.it.Y, &s.it.FY)
	if p.S != nil {
		s.image = arena.Take(len(x0))
	}
	copy(s.it.X, x0)
	return s
}

// X returns the point that the next first step starts from.
func (s *Stepper) X() []float64 { return s.it.X }

// Tau returns the τ that the next first step tries first.
func (s *Stepper) Tau() float64 { return s.rule.tau }

// Adaptive reports whether τ may change.
func (s *Stepper) Adaptive() bool { return s.options.Fixed == 0 }

// Epoch returns a number that changes whenever the map from x to x⁺ does.
func (s *Stepper) Epoch() int { return s.rule.epoch }

// Failures returns what has gone wrong so far.
func (s *Stepper) Failures() Failures { return s.failures }
