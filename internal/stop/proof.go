package stop

import (
	"errors"
	"math"

	"github.com/vi/vi/internal/sets"
	"github.com/vi/vi/internal/step"
	"github.com/vi/vi/internal/vec"
)

// This file proves the residual of a point: it finds a figure that will not be exceeded when
// the user recomputes the natural residual, in the Euclidean norm and with a fresh set.

// A candidate is a point to be verified, with what is already known about it.
type candidate struct {
	x         []float64
	direction []float64 // F(x) as the stepper holds it, a direction of the solve's space
	fx        []float64 // F(x) exactly as the user's operator gives it, or nil until valueAt finds it
	isGuess   bool      // x is an accelerator's guess, and not the result of a first step

	bound      float64 // a bound on the natural residual, or +Inf if no first step led to x
	tau        float64 // the step from which that bound comes
	errorBound float64 // the error of the projection that gave x
	gap        float64 // ‖x − S(x)‖₂, as far as it is known
}

// candidateY returns the result of a first step.
func candidateY(it *step.Iteration) candidate {
	return candidate{x: it.Y, direction: it.FY, bound: it.ResidualBound(), tau: it.Tau, errorBound: it.ErrorBound, gap: it.Gap}
}

// candidateX returns the guess that a first step began at. The gap of y stands in for its own.
func candidateX(it *step.Iteration) candidate {
	return candidate{x: it.X, direction: it.FX, isGuess: true, bound: math.Inf(1), tau: it.Tau, gap: it.Gap}
}

// candidateAt returns a point of which only fx = F(x) is known.
func candidateAt(x, fx []float64) candidate {
	return candidate{x: x, fx: fx, bound: math.Inf(1), tau: 1}
}

// A proofSchedule makes proofs rarer while they keep failing, as each costs a projection.
type proofSchedule struct {
	next        int     // the first step at which another proof may be made
	attempts    int     // the proofs of a y so far, counted up to 2·maxProofPause
	lastFailure int     // the step at which a point last failed the proof or the settling test
	refuted     float64 // the residual that the last proof of a y found, if above the tolerance, or else 0
}

// maxProofPause is the most steps that are skipped between two proofs, and so the most by
// which the pauses can prolong a solve.
const maxProofPause = 8

// postpone notes a proof at this step. Every second proof lengthens the pause by a step.
func (s *proofSchedule) postpone(now int) {
	s.next = now + 1 + s.attempts/2
	s.attempts = min(s.attempts+1, 2*maxProofPause)
}

// A prover proves the residuals of candidates.
type prover struct {
	*step.Problem
	user      User
	tolerance float64
	scratch   *scratch

	euclidean   sets.Set  // C in the Euclidean norm, once the solve's own set is bound to another
	value       []float64 // the result of evaluate
	projections int

	projectionError float64 // its share of the last residual, or +Inf if the projection failed
	outside         bool    // the last point that was tested failed the set's own definition
	timesOutside    int
}

// Projections returns how many projections the proofs have made.
func (j *Judge) Projections() int { return j.prover.projections }

// projectionNoise is how far, relative to their size, two projections of one point may
// differ if they start from different states.
const projectionNoise = 1e3 * vec.Epsilon

// prove returns the proved residual of c. It is above the tolerance, too, for a point that
// is outside C or whose projection does not converge.
func (p *prover) prove(c *candidate) (float64, error) {
	margin := 1 + float64(len(c.x)+4)*vec.Epsilon // the user may add the squares in another order
	norm := vec.Norm(c.x)
	if p.C.Traits().Box && p.S == nil {
		// The projection onto a box is exact, so the iteration's bound is itself a proof.
		if residual := c.bound*margin + 2*vec.Epsilon*norm; residual <= p.tolerance {
			return residual, nil
		}
	}
	fx, err := p.valueAt(c)
	if err != nil {
		return 0, err
	}
	r, err := p.recompute(c, fx, norm)
	if errors.Is(err, sets.ErrInexact) { // this point fails, but a later one may not
		p.projectionError = math.Inf(1)
		return max(c.bound, c.gap, p.failingResidual()), nil
	} else if err != nil {
		return 0, err
	}
	p.projectionError = r.errorBound

	// The plain figure overlooks an F that is lost in the rounding of x. Either the
	// compensated figure or the iteration's bound can rule that out.
	bound := c.bound + p.roundingOfBound(c)
	residual := max(r.plain, min(r.compensated, bound))*margin + r.errorBound
	if !(residual <= p.tolerance) {
		return max(residual, c.gap), nil
	}
	p.outside = !p.C.Set().Contains(c.x, p.allowedViolation(c, norm))
	if p.outside {
		p.timesOutside++
		return max(bound, p.failingResidual()), nil
	}
	if p.S == nil {
		return residual, nil
	}
	s, err := p.user.EuclideanMap()
	if err != nil {
		return 0, err
	}
	image, _ := p.scratch.borrow()
	errorBound, err := s.Apply(image, c.x, nil)
	return max(residual, vec.Distance(c.x, image)*margin+errorBound), err
}

// allowedViolation returns the distance by which c, of that norm, may miss a constraint of C.
// A distance means little where the variables differ in scale. So the first few candidates
// are allowed only their own rounding, and later ones the errors of the projections too.
func (p *prover) allowedViolation(c *candidate, norm float64) float64 {
	const (
		strictTries    = 4
		toleranceShare = 1e-5 // at the apex of a cone, nothing else gives rounding a scale
	)
	if p.timesOutside < strictTries {
		return min(p.tolerance, 4*vec.Epsilon*norm)
	}
	return min(p.tolerance, projectionNoise*norm+c.errorBound+p.projectionError+toleranceShare*p.tolerance)
}

// roundingOfBound returns the error of c.bound, which is the rounding of the projection
// divided by τ. The projection onto a box has none.
func (p *prover) roundingOfBound(c *candidate) float64 {
	if p.C.Traits().Box {
		return 0
	}
	return vec.Epsilon * vec.Norm(c.x) / c.tau * p.Space.LargestWeight()
}

// recompute returns the natural residual of c, whose norm and F are given.
func (p *prover) recompute(c *candidate, fx []float64, norm float64) (natural, error) {
	set, fresh, err := p.euclideanSet()
	if err != nil {
		return natural{}, err
	}
	r, err := p.residualOn(set, c.x, fx)
	if err != nil || fresh || r.plain > p.tolerance {
		return r, err
	}
	// A set with a warm start gives other last bits when it starts afresh, as it will for the
	// user. Its figure is enough only if those bits cannot matter and the iteration agrees.
	worstCase := r.plain + 2*r.errorBound + projectionNoise*(norm+vec.Norm(fx))
	if worstCase <= p.tolerance && c.bound <= p.tolerance {
		return r, nil
	}
	set, err = p.user.EuclideanSet()
	if err != nil {
		return r, err
	}
	return p.residualOn(set, c.x, fx)
}

// euclideanSet returns C in the Euclidean norm. fresh says that it has no warm start.
func (p *prover) euclideanSet() (set sets.Set, fresh bool, err error) {
	switch {
	case p.C.Traits().Stateless:
		return p.C.Set(), true, nil
	case p.Space.Euclidean():
		return p.C.Set(), false, nil
	case p.euclidean != nil:
		return p.euclidean, false, nil
	}
	p.euclidean, err = p.user.EuclideanSet()
	return p.euclidean, true, err
}

func (p *prover) residualOn(set sets.Set, x, fx []float64) (natural, error) {
	p.projections++
	shifted, projected := p.scratch.borrow()
	return naturalResidual(set, x, fx, shifted, projected)
}

// valueAt returns c.fx, which it finds if that is not yet known. The stepper's value serves
// unless it has been scaled for another norm, or was not checked for unset elements.
func (p *prover) valueAt(c *candidate) (fx []float64, err error) {
	switch {
	case c.fx != nil:
	case p.Space.Euclidean() && p.F.Checked(len(c.x)):
		c.fx = c.direction
	default:
		c.fx, err = p.evaluate(c.x)
	}
	return c.fx, err
}

// evaluate returns F(x), checked for unset elements. The next call overwrites the result.
func (p *prover) evaluate(x []float64) ([]float64, error) {
	if p.value == nil {
		p.value = p.scratch.arena.Take(len(x))
	}
	return p.value, p.F.Verify(p.value, x)
}

// checkAllSet makes sure that F sets every element at c, unless that has been checked. It
// takes work space from the caller, so that a large solve on a box needs none of its own.
func (p *prover) checkAllSet(c *candidate, work []float64) error {
	if p.F.Checked(len(c.x)) || c.fx != nil {
		return nil
	}
	return p.F.Verify(work, c.x)
}

// failingResidual is the least residual to report for a point that must not pass as solved.
func (p *prover) failingResidual() float64 { return 2 * p.tolerance }
