package newton

import (
	"errors"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/vi/vi/internal/lcp"
	"github.com/vi/vi/internal/linalg"
	"github.com/vi/vi/internal/vec"
)

// A josephy is one run of N. Josephy's Newton method on the KKT system. Each step solves the
// linearised complementarity problem, whose solution is the Newton point. A nonmonotone Armijo
// search on the Fischer–Burmeister merit function then finds a point on the segment to it. If
// the search fails, a proximal term is added to the linear problem.
type josephy struct {
	*polyhedral
	now, trial kktPoint
	move       []float64 // the last step of x, which sizes the differences for the Jacobian
	damping    float64   // the weight of the proximal term, in the merit function's units

	// The merit function is scaled anew for each Jacobian, so the merits of the last few points
	// are kept as multiples of the current point's.
	merit        lcp.FischerBurmeister
	recentMerits []float64

	// The bounds are those of the KKT system until F is found undefined at a Newton point. From
	// then on they lie a little inside: see poles.go.
	lower, upper  []float64
	avoidingPoles bool
}

const (
	maxJosephySteps = 80 // a cubic takes 34 to come in from a million times too far
	josephyPatience = 10 // the steps in which the merit or the best residual must halve
	josephyMemory   = 5  // a step must improve on the largest of this many recent merits

	armijo        = 1e-4 // the share of the merit by which a full step must lower it
	minStepLength = 1e-3 // rather than take a shorter step, the method raises the damping

	// The damping starts at firstDamping. A failed search multiplies it by dampingFactor, and a
	// successful one divides it, until below minDamping it is dropped.
	firstDamping  = 1e-4
	minDamping    = firstDamping * 1e-6
	dampingFactor = 30.0
	maxDampings   = 6 // the linear problems that one step may solve
)

// errNoDescent says that no step lowers the merit, however the linear problem is damped.
var errNoDescent = errors.New("no step lowers the merit function")

// runJosephy runs the method from v, which it overwrites, and returns the best point that it finds.
func (p *polyhedral) runJosephy(v []float64) (best outcome, err error) {
	p.holdsLinear = false
	s := &josephy{
		polyhedral:   p,
		now:          p.newPoint(v),
		trial:        p.newPoint(make([]float64, len(v))),
		move:         make([]float64, p.n),
		recentMerits: []float64{1},
		lower:        p.kkt.Lower,
		upper:        p.kkt.Upper,
	}
	finite, err := s.evaluatePoint(s.now)
	if !finite {
		return best, err
	}
	idle := 0        // the steps since the merit or the best residual last halved
	reduction := 1.0 // the factor by which the merit has changed since it last halved
	for range maxJosephySteps {
		ratio, err := s.advance(best.solved)
		if err == errNoDescent {
			break
		}
		if err != nil {
			return best, err
		}

		q := s.solver.Assess(s.now.v, s.now.f)
		if o := s.outcomeAt(s.now.v, q); o.betterThan(best) {
			if o.residual < best.residual/2 {
				idle = 0
			}
			best = o
			best.x = slices.Clone(o.x)
		}
		if q.Residual <= s.kktTolerance() || best.solved && refinementIsOver(best, q, ratio) {
			break
		}

		idle++
		reduction *= ratio
		if reduction < 0.5 {
			idle, reduction = 0, 1
		}
		if idle == josephyPatience {
			break
		}
	}
	return best, nil
}

// refinementIsOver reports whether more steps are unlikely to improve on best, which is solved
// already. The last step multiplied the merit by ratio, and led to a point of quality q.
func refinementIsOver(best outcome, q lcp.Quality, ratio float64) bool {
	const (
		// Newton's method converges quadratically until rounding stops it, so a step that leaves
		// more than this share of the merit has met rounding.
		slowRatio = 0.25

		// The floor is only an estimate, so the residual has to be this share of it or less.
		shareOfFloor = 0.25
	)
	switch {
	case ratio >= 1:
		return true
	case best.relativeError <= roundingError:
		return ratio > slowRatio || q.Residual <= shareOfFloor*q.RoundingFloor
	}
	return false // a row with small terms is still inexact, so any progress is worth having
}

// advance moves to the next point, by a Newton step or else along a valley. It returns the new
// merit as a multiple of the old, or errNoDescent. With solved set it looks for no valley.
func (s *josephy) advance(solved bool) (ratio float64, err error) {
	jac, err := s.jacobianAt(s.now.v[:s.n], s.move)
	if err != nil {
		return 0, err
	}
	ratio, err = s.newtonStep(jac)
	if err == errPole {
		s.avoidPoles()
		ratio, err = s.newtonStep(jac)
	}
	if err != errNoDescent || solved || s.avoidingPoles {
		return ratio, err
	}
	crossed, err := s.crossValley(jac)
	if err == nil && !crossed {
		err = errNoDescent
	}
	return 1, err // the residual is level along a valley
}

// newtonStep moves towards the Newton point for the Jacobian jac, with as much damping as it
// takes, and returns the new merit as a multiple of the old. If it returns errPole or
// errNoDescent, it has not moved.
func (s *josephy) newtonStep(jac *linalg.CSR) (ratio float64, err error) {
	linear := s.linearise(jac, s.now.v[:s.n], s.now.fx)
	if s.avoidingPoles {
		linear.Lower, linear.Upper = s.boundsForStep()
	}
	if err := s.load(linear, s.now.v); err != nil {
		return 0, err
	}
	s.merit = s.solver.MeritFunction(s.lower, s.upper)
	before := s.merit.Merit(s.now.v, s.now.f)
	newtonPoint := make([]float64, len(s.now.v))
	for range maxDampings {
		if err := s.solveLinearised(newtonPoint, linear); err != nil {
			return 0, err
		}
		after, found, err := s.lineSearch(newtonPoint, before)
		switch {
		case err != nil:
			return 0, err
		case found:
			ratio = after / before
			s.acceptTrial(ratio)
			return ratio, nil
		case s.isSolved(s.solver.Assess(s.now.v, s.now.f)):
			// The search failed because there is nothing to gain, so the step is 0.
			clear(s.move)
			s.recentMerits = append(s.recentMerits, 1)
			return 1, nil
		}
		s.damping = max(dampingFactor*s.damping, firstDamping)
	}
	return 0, errNoDescent
}

// solveLinearised sets dst to the solution of linear, which is loaded, with the current damping.
// A damped matrix stays loaded afterwards.
func (s *josephy) solveLinearised(dst []float64, linear lcp.Problem) error {
	const forcing = 1e-3 // the share of the current residual that an inexact solution may leave
	if s.damping > 0 {
		if err := s.load(s.withProximalTerm(linear, s.damping), s.now.v); err != nil {
			return err
		}
	}
	copy(dst, s.now.v)
	tolerance := min(s.kktTolerance()/2, forcing*s.residual(s.now))
	const warm = true
	if _, err := s.solver.Solve(dst, tolerance, warm); err != nil {
		return err
	}
	// Assess must judge points by the true bounds, and not by those of this step.
	s.solver.SetVectors(linear.Q, s.kkt.Lower, s.kkt.Upper)
	return nil
}

// withProximalTerm returns p plus damping·(v − s.now.v), in the merit function's units.
func (s *josephy) withProximalTerm(p lcp.Problem, damping float64) lcp.Problem {
	diagonal := make([]float64, len(p.Q))
	p.Q = slices.Clone(p.Q)
	for i := range diagonal {
		diagonal[i] = damping / (s.merit.Unit[i] * s.merit.Weight[i])
		p.Q[i] -= diagonal[i] * s.now.v[i]
	}
	p.M = p.M.PlusDiagonal(diagonal)
	return p
}

// lineSearch backtracks from newtonPoint towards the current point, whose merit is before. If
// it finds a point that passes Armijo's test, it leaves that in s.trial and returns its merit.
func (s *josephy) lineSearch(newtonPoint []float64, before float64) (after float64, found bool, err error) {
	if slices.Equal(newtonPoint, s.now.v) || !vec.AllFinite(newtonPoint) {
		return 0, false, nil
	}
	reference := before * slices.Max(s.recentMerits)
	for length := 1.0; length >= minStepLength; length /= 2 {
		vec.Mix(s.trial.v, 1-length, s.now.v, length, newtonPoint)
		finite, err := s.evaluatePoint(s.trial)
		switch {
		case isFatal(err):
			return 0, false, err
		case finite:
			after = s.merit.Merit(s.trial.v, s.trial.f)
			if after <= reference-armijo*length*before {
				return after, true, nil
			}
		case length == 1 && !s.avoidingPoles:
			return 0, false, errPole
		}
	}
	return 0, false, nil
}

// acceptTrial moves to the trial point, whose merit is ratio times the current point's.
func (s *josephy) acceptTrial(ratio float64) {
	vec.Mix(s.move, 1, s.trial.v[:s.n], -1, s.now.v[:s.n])
	s.now, s.trial = s.trial, s.now

	s.damping /= dampingFactor
	if s.damping < minDamping {
		s.damping = 0
	}

	floats.Scale(1/max(ratio, vec.Epsilon), s.recentMerits)
	forgotten := max(0, len(s.recentMerits)+1-josephyMemory)
	s.recentMerits = append(s.recentMerits[forgotten:], 1)
}
