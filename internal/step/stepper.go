package step

import (
	"errors"

	"github.com/vi/vi/internal/check"
	"github.com/vi/vi/internal/sets"
	"github.com/vi/vi/internal/space"
	"github.com/vi/vi/internal/vec"
)

// A Problem is what a Stepper works on.
type Problem struct {
	F     *check.Operator
	C     *sets.Projector
	S     sets.Map // or nil
	Space *space.Space

	// Inside says that F may be evaluated only in C. The stepper sets it on finding F
	// undefined outside.
	Inside bool

	// Target is the residual to aim for. It starts at the tolerance, and the judge
	// lowers it if a point that meets the tolerance has not yet settled.
	Target float64
}

// Options say how.
type Options struct {
	Fixed   float64 // the paper's τ, or 0 to adapt
	Initial float64 // the first τ when adapting, or 0 to guess
}

// A Stepper owns x, y and their values of F. They change roles in move.go:
// x⁺ is written over F(x), and a guess over the old x.
type Stepper struct {
	*Problem
	options Options
	it      Iteration
	rule    rule
	image   []float64 // S(y), then y − S(y)

	evaluated bool    // FX belongs to X
	moved     bool    // x has left the start
	along     bool    // x is a guess that carries on from x⁺
	before    float64 // τ before a far guess, or 0
	trouble   Failures
}

// Failures counts what went wrong on the way, for the text of an error.
type Failures struct {
	Undefined int   // attempts that met NaN or Inf
	Inexact   error // the last projection that failed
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
	return err == errTooLong || err == ErrUndefinedX || err == ErrUndefinedY || err == check.ErrOverflow ||
		errors.Is(err, check.ErrNotFinite) || errors.Is(err, sets.ErrInexact)
}

// New returns a stepper at x0.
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

// Tau returns the τ that it will try.
func (s *Stepper) Tau() float64 { return s.rule.tau }

// Adaptive reports whether τ may change.
func (s *Stepper) Adaptive() bool { return s.options.Fixed == 0 }

// Epoch changes whenever the map from x to x⁺ does.
func (s *Stepper) Epoch() int { return s.rule.changes }

// Failures returns what has gone wrong so far.
func (s *Stepper) Failures() Failures { return s.trouble }

const (
	maxShrinks = 100 // enough to cross the range of floats, as shrinking speeds up
	maxReturns = 4   // a refuge that fails this often is no refuge
	poleAfter  = 4   // shrinks that all meet NaN, after which a pole on the boundary is likely
)

// First finds a y for x. An adaptive solve may change τ for that, and if F is
// undefined at x, go back to refuge, a point of C where it is defined.
func (s *Stepper) First(refuge []float64) (*Iteration, error) {
	for shrinks, returns := 0, 0; ; {
		failure := s.attempt()
		switch {
		case failure == nil || !s.Adaptive() || !Recoverable(failure):
			return &s.it, failure
		case failure == ErrUndefinedX:
			if returns++; returns > maxReturns || !s.moved {
				return nil, failure
			}
			s.MoveTo(refuge)
			s.rule.set(s.rule.tau / 2)
		case s.rule.tau <= minStep || shrinks >= maxShrinks || errors.Is(failure, sets.ErrInexact) && shrinks >= maxInexact:
			if failure == errTooLong {
				failure = ErrNoStep
			}
			return nil, failure
		case failure == ErrUndefinedY && shrinks >= poleAfter && !s.Inside && s.moved:
			// Short steps from outside C all land on its boundary.
			s.keepInside()
			s.MoveTo(refuge)
		default:
			s.shorten(failure, shrinks)
			shrinks++
		}
	}
}

// maxInexact is how often a failed projection is tried again nearer x. By then
// the step is a millionth as long, and each failure is dear.
const maxInexact = 5

func (s *Stepper) shorten(failure error, earlier int) {
	if failure == errTooLong {
		s.rule.shrink(s.it.Theta(), earlier)
	} else {
		s.rule.shrink(0, earlier)
	}
	if errors.Is(failure, sets.ErrInexact) {
		s.rule.ceiling = s.rule.tau // or τ would grow straight back
	}
}

// Try takes a first step from a guess. It returns nil if that fails, and the
// caller must then Retreat. For a far guess it may shorten τ as often as needed.
func (s *Stepper) Try(far bool) (*Iteration, error) {
	failure := s.bringGuess(far)
	if s.before = 0; far {
		s.before = s.rule.tau
	}
	if failure == nil {
		failure = s.attempt()
	}
	for shrinks := 0; far && failure != ErrUndefinedX && Recoverable(failure) && shrinks < farShrinks; shrinks++ {
		s.shorten(failure, shrinks)
		failure = s.attempt()
	}
	switch {
	case failure == nil:
		return &s.it, nil
	case failure == errTooLong:
		// Plain steps soon hold only slow modes, so it takes a jump to show that τ
		// is too long for the fast ones.
		s.shorten(failure, 0)
	case !Recoverable(failure):
		return nil, failure
	}
	return nil, nil
}

// farShrinks lets τ fall by a factor of 1e25.
const farShrinks = 12

// bringGuess takes a guess into C, if x is kept there.
func (s *Stepper) bringGuess(far bool) error {
	switch it := &s.it; {
	case !s.Inside:
		return nil
	case s.along:
		return s.C.ProjectNearLast(it.X, it.FX)
	case far && !s.C.Traits().Curved && !s.C.Traits().Box:
		// A Newton point meets its bounds exactly. If it meets the rows to rounding too, the
		// rounding of a projection could only cost its small variables their digits.
		err := s.C.Project(it.Y, it.X)
		if err == nil && vec.Distance(it.X, it.Y) > 4*vec.Epsilon*vec.Norm(it.X) {
			copy(it.X, it.Y)
		}
		return err
	}
	return s.C.ProjectInPlace(s.it.X)
}

// Retreat goes back from a guess to x, and from a far one to the τ that it had.
func (s *Stepper) Retreat(x []float64) {
	if s.MoveTo(x); s.before > s.rule.tau {
		s.rule.set(s.before)
	}
}

// attempt sets y = P_C(x − τF(x)) and F(y), and measures and tests the step.
func (s *Stepper) attempt() error {
	err := s.take()
	if err == ErrUndefinedX && s.Adaptive() {
		s.trouble.Undefined++
		var entered bool
		if entered, err = s.comeInside(); entered {
			err = s.take()
		}
	}
	switch {
	case err == nil && s.Adaptive() && s.it.Theta() > mu:
		return errTooLong
	case err == nil:
		return s.measureGap()
	case err == ErrUndefinedY || errors.Is(err, check.ErrNotFinite):
		s.trouble.Undefined++
	case errors.Is(err, sets.ErrInexact):
		s.trouble.Inexact = err
	}
	return err
}

func (s *Stepper) take() error {
	it := &s.it
	if !s.evaluated {
		if err := s.evaluate(it.FX, it.X); err != nil {
			return err
		}
		s.evaluated = true
	}
	it.Tau = s.rule.tau
	if err := s.C.Step(it.Y, it.X, it.Tau, it.FX); err != nil {
		if err == check.ErrOverflow && vec.FirstNonFinite(it.FX) >= 0 {
			return ErrUndefinedX
		}
		return err
	}
	it.ErrorBound = s.C.ErrorBound()
	if err := s.evaluate(it.FY, it.Y); err != nil {
		return err
	}
	var finite bool
	if it.Geometry, finite = s.Space.Measure(it.Step()); finite {
		s.measureRounding()
		return nil
	}
	if vec.FirstNonFinite(it.FY) >= 0 {
		return ErrUndefinedY
	}
	return check.ErrOverflow
}

func (s *Stepper) evaluate(dst, x []float64) error {
	err := s.F.Apply(dst, x)
	if err == nil {
		s.Space.ToDirection(dst)
	}
	return err
}

const (
	roundings = 16 * vec.Epsilon // of a projection, relative to its point
	farOut    = 16               // a z this many times y's size costs y digits that it may need
)

// measureRounding finds the error of y, which goes with the size of z. A variable
// that is held on a bound has no share in that, however far out its z is.
func (s *Stepper) measureRounding() {
	it := &s.it
	size, normal := it.Length, it.A
	if normal > farOut*size && min(it.D, it.R) <= roundings*normal {
		shape, w := s.C.Shape(), s.Space.Weights()
		normal = vec.NormOf(len(it.Y), func(i int) float64 {
			if y := it.Y[i]; y == 0 || y == shape.Lower[i] || y == shape.Upper[i] || s.C.Traits().Curved && y == it.X[i] {
				return 0
			}
			return (it.X[i] - it.Tau*it.FX[i] - it.Y[i]) * vec.Root(w, i)
		})
	}
	it.Rounding = roundings*(size+normal) + 2*it.ErrorBound
	if s.Adaptive() && it.D <= it.Rounding && normal > farOut*size && !s.C.Traits().Box {
		s.rule.ceiling = it.Tau / farOut
	}
}

// measureGap finds ‖y − S(y)‖, if there is an S.
func (s *Stepper) measureGap() error {
	if s.S == nil {
		return nil
	}
	slack, err := s.S.Apply(s.image, s.it.Y, s.Space.Weights())
	vec.Mix(s.image, 1, s.it.Y, -1, s.image)
	s.it.Gap, s.it.GapInNorm = vec.Norm(s.image)+slack, s.Space.Norm(s.image)
	return err
}
