package lcp

// This file is S. Mehrotra's predictor-corrector interior-point method, from an infeasible
// start. Each finite bound has a slack t and a multiplier λ, both kept positive. The method
// takes Newton steps on
//
//	Mz + q − Σ sign·λ = 0,   sign·(z − bound) − t = 0,   tλ = σμ,
//
// where μ is the mean of the products tλ and σ < 1 is the centring parameter. Near the end
// it crosses over to the active-set method, which makes the solution exact.

import (
	"cmp"
	"math"

	"github.com/vi/vi/internal/linalg"
	"github.com/vi/vi/internal/vec"
)

// A bound is the constraint sign·(z[index] − value) ≥ 0, with its slack and multiplier.
type bound struct {
	index       int
	sign, value float64 // sign is 1 for a lower bound and −1 for an upper one
	t, lambda   float64
	residual    float64 // distance(z) − t

	productChange float64 // the change in tλ that the Newton direction aims for
	dt, dLambda   float64 // that direction
}

// distance returns how far z is inside the bound. It is negative outside.
func (b *bound) distance(z []float64) float64 { return b.sign * (z[b.index] - b.value) }

// interior is the state of one run of the method.
type interior struct {
	*Solver
	meter *linalg.Meter

	z        []float64
	bounds   []bound
	residual []float64 // Mz + q − Σ sign·λ
	mu       float64
	firstMu  float64

	dz             []float64 // the Newton direction in z; the bounds hold the rest of it
	regularisation []float64 // the part of shift that does not come from the bounds
	linearResidual []float64 // for directionErrors
}

// interiorPoint sets z to a solution, or to the best point that it finds. It does not
// start from z. Its convergence relies on a monotone M.
func (s *Solver) interiorPoint(z []float64, tolerance float64) (Quality, error) {
	defer s.toOriginal(z)
	best := newBestPoint(z)
	if reduced, ok := presolve(s.Problem); ok {
		whole := s.Problem
		s.Problem = reduced
		err := s.followCentralPath(&best, tolerance)
		s.Problem = whole
		s.clamp(z)
		best.Quality = s.quality(z)
		if err != nil || best.solves(tolerance) {
			return best.Quality, err
		}
	}
	err := s.followCentralPath(&best, tolerance)
	return best.Quality, err
}

// followCentralPath is the main loop. It tries a crossover once the relative gap is small,
// again each time that the gap has fallen a hundredfold, and before it gives up.
func (s *Solver) followCentralPath(best *bestPoint, tolerance float64) error {
	const (
		maxSteps          = 200
		firstCrossoverGap = 1e-8  // the active bounds are usually plain by then
		negligibleGap     = 1e-24 // further steps would show no more of them
	)
	p := s.newInterior()
	if err := p.start(); err != nil {
		return err
	}
	point := make([]float64, len(p.z))
	crossoverGap := firstCrossoverGap
	infeasibility := 1.0 // as a share of that at the start
	length := 0.0        // of the last step
	stall := stallTest{mu: math.Inf(1), infeasibility: 1}
	for step := 1; ; step++ {
		gap := p.updateResiduals()
		stall.record(p.mu, infeasibility, length)
		giveUp := stall.stalled() || !(gap > negligibleGap) || step == maxSteps
		if gap < crossoverGap || giveUp {
			crossoverGap = min(crossoverGap, gap) / 100
			if err := p.crossover(best, point, tolerance); err != nil {
				return err
			}
			if giveUp || best.solves(tolerance) {
				return nil
			}
		}
		var err error
		length, err = p.step()
		if err != nil {
			return err
		}
		infeasibility *= 1 - length // since the residuals are linear
	}
}

// A stallTest watches the steps since either μ or the infeasibility last halved.
type stallTest struct {
	mu, infeasibility float64 // the least values at any step that made such progress
	steps             int
	longest           float64 // the length of the longest of those steps
	lengthening       bool    // the last one was longer than all before it
}

// record is given μ and the infeasibility after a step, and the length of that step.
func (t *stallTest) record(mu, infeasibility, length float64) {
	t.steps++
	t.lengthening = length > t.longest
	t.longest = max(t.longest, length)
	moreFeasible := infeasibility < t.infeasibility/2 && infeasibility > vec.Epsilon
	if mu < t.mu/2 || moreFeasible {
		*t = stallTest{mu: min(t.mu, mu), infeasibility: min(t.infeasibility, infeasibility)}
	}
}

// stalled reports whether many steps have made no progress, unless they are getting longer.
// From a start that is much smaller than the solution, as in an obstacle problem on a fine
// grid, the steps are short at first and lengthen steadily while the iterate grows.
func (t *stallTest) stalled() bool {
	const patience = 15
	return t.steps > patience && !t.lengthening
}

// newInterior lists the finite bounds of the variables that are not fixed.
func (s *Solver) newInterior() *interior {
	n := len(s.Q)
	p := &interior{Solver: s, meter: linalg.NewMeter(s.Poll), bounds: make([]bound, 0, n)}
	for i := range n {
		if s.isFixed(i) {
			continue
		}
		if vec.IsFinite(s.Lower[i]) {
			p.bounds = append(p.bounds, bound{index: i, sign: 1, value: s.Lower[i]})
		}
		if vec.IsFinite(s.Upper[i]) {
			p.bounds = append(p.bounds, bound{index: i, sign: -1, value: s.Upper[i]})
		}
	}
	vec.Make(n, &p.z, &p.residual, &p.regularisation, &p.dz, &p.linearResidual)
	return p
}

// start sets the first iterate. z is a damped Newton step from the point of the box
// nearest 0. Every product tλ is θ², so the iterate is perfectly centred, and
// θ is at least as large as any violation of a bound and as F in any bounded variable.
func (p *interior) start() error {
	// The damping keeps bounded variables near their bounds. For free ones it only has to
	// make the matrix nonsingular.
	const boundedDamping, freeDamping = 1, 1e-6
	for i := range p.shift {
		p.shift[i] = freeDamping
		if p.isFixed(i) {
			p.shift[i] = math.Inf(1)
		}
	}
	for _, b := range p.bounds {
		p.shift[b.index] = boundedDamping
	}
	p.skewWeight = initialSkewWeight
	if err := p.factorise(); err != nil {
		return err
	}
	p.clamp(p.z)
	p.M.MulAdd(p.dz, p.z, p.Q)
	p.solveLinear(p.dz)
	vec.Mix(p.z, 1, p.z, -1, p.dz)

	p.M.MulAdd(p.residual, p.z, p.Q)
	var theta, meanDistance float64
	for _, b := range p.bounds {
		distance := b.distance(p.z)
		theta = max(theta, -distance, math.Abs(p.residual[b.index]))
		meanDistance += math.Abs(distance) / float64(len(p.bounds))
	}
	theta = cmp.Or(max(theta, meanDistance), 1)
	for k := range p.bounds {
		b := &p.bounds[k]
		b.t = max(b.distance(p.z), theta)
		b.lambda = theta * (theta / b.t)
	}
	return nil
}

// updateResiduals computes the residuals and μ at the iterate. It returns the
// complementarity gap Σtλ, relative to the terms of zᵀF.
func (p *interior) updateResiduals() (relativeGap float64) {
	p.M.MulAdd(p.residual, p.z, p.Q)
	var gap, linearTerms, quadraticTerm float64
	for i, q := range p.Q {
		linearTerms += math.Abs(q * p.z[i])
		quadraticTerm += p.z[i] * (p.residual[i] - q)
	}
	for k := range p.bounds {
		b := &p.bounds[k]
		p.residual[b.index] -= b.sign * b.lambda
		b.residual = b.distance(p.z) - b.t
		gap += b.t * b.lambda
		linearTerms += math.Abs(b.value * b.lambda)
	}
	p.mu = gap / float64(max(len(p.bounds), 1))
	p.firstMu = cmp.Or(p.firstMu, p.mu)
	if gap == 0 {
		return 0
	}
	relativeGap = gap / (linearTerms + math.Abs(quadraticTerm))
	// If the solution is 0, the terms of zᵀF vanish with the gap and the ratio never falls.
	// So μ is also measured against the first μ with both of its factors at rounding level.
	if p.mu < relativeGap*vec.Epsilon*vec.Epsilon*p.firstMu {
		return p.mu / (vec.Epsilon * vec.Epsilon * p.firstMu)
	}
	return relativeGap
}

// crossover offers best the iterate, and then runs the active-set method from it. A bound
// is guessed to be active if its multiplier exceeds its slack. z is scratch.
func (p *interior) crossover(best *bestPoint, z []float64, tolerance float64) error {
	copy(z, p.z)
	p.clamp(z)
	best.offer(z, p.quality(z))
	clear(p.face)
	for _, b := range p.bounds {
		if !(b.lambda > b.t) {
			continue
		}
		// If both bounds of a variable look active, the sign of F decides. The lower one
		// comes first in the list.
		if b.sign > 0 {
			p.face[b.index] = atLower
		} else if p.face[b.index] == free || p.f[b.index] < 0 {
			p.face[b.index] = atUpper
		}
	}
	return p.polish(best, z, tolerance, polishRounds)
}

// step takes one predictor-corrector step, and returns its length, of which 1 is a full
// Newton step.
func (p *interior) step() (length float64, err error) {
	maxLength, err := p.predictor()
	if err != nil {
		return 0, err
	}
	// Mehrotra's σ is the cube of the factor by which the predictor alone would reduce μ.
	predictedGap := 0.0
	for k := range p.bounds {
		b := &p.bounds[k]
		predictedGap += (b.t + maxLength*b.dt) * (b.lambda + maxLength*b.dLambda)
	}
	sigma := math.Pow(min(1, predictedGap/float64(len(p.bounds))/p.mu), 3)
	target := p.mu * sigma

	// The corrector aims at σμ, and cancels the predictor's second-order term.
	for k := range p.bounds {
		b := &p.bounds[k]
		b.productChange += target - b.dt*b.dLambda
	}
	maxLength = p.newtonDirection()

	const fractionToBoundary = 0.995
	length = min(1, fractionToBoundary*maxLength)
	vec.Mix(p.z, 1, p.z, length, p.dz)
	for k := range p.bounds {
		b := &p.bounds[k]
		b.t += length * b.dt
		b.lambda += length * b.dLambda
	}
	return length, p.meter.Err()
}

// predictor factorises the Newton system, and finds the affine-scaling direction,
// which aims at μ = 0. It returns the longest step along that, up to 1.
//
// It also adapts the regularisation. The bias that this causes in a direction grows with
// p.skewWeight and the rounding error falls with it, so the weight is moved towards where
// the two are alike.
func (p *interior) predictor() (maxLength float64, err error) {
	const (
		minWeight, maxWeight = 1e-13, 1e-7
		harmless             = 1e-4 // an error in the direction, relative to the gap
	)
	gap := p.mu * float64(len(p.bounds))
	for {
		floor := p.regularise(p.z)
		copy(p.regularisation, p.shift)
		for k := range p.bounds {
			b := &p.bounds[k]
			p.shift[b.index] += b.lambda / b.t
			b.productChange = -b.t * b.lambda
		}
		if err := p.factorise(); err != nil {
			return 0, err
		}
		maxLength = min(1, p.newtonDirection())
		if err := p.meter.Err(); err != nil {
			return 0, err
		}
		rounding, bias := p.directionErrors(floor)
		lostInRounding := !(rounding <= max(gap, 100*bias))
		switch {
		case lostInRounding && p.skewWeight < maxWeight:
			p.skewWeight *= 30
			continue // this direction is useless, so factorise again
		case rounding > max(harmless*gap, bias):
			p.skewWeight = min(3*p.skewWeight, maxWeight)
		case bias > max(harmless*gap, 10*rounding):
			p.skewWeight = max(p.skewWeight/5, minWeight)
		}
		return maxLength, nil
	}
}

// directionErrors splits the residual that a full step along the direction would leave into the
// part due to rounding and the part due to regularisation. Each row is weighted by the
// size of its variable, |zᵢ| + floor, which gives the sums the units of the gap.
func (p *interior) directionErrors(floor float64) (rounding, bias float64) {
	p.M.MulAdd(p.linearResidual, p.dz, p.residual)
	for k := range p.bounds {
		b := &p.bounds[k]
		p.linearResidual[b.index] -= b.sign * b.dLambda
	}
	for i, shift := range p.regularisation {
		if math.IsInf(shift, 1) {
			continue
		}
		size := math.Abs(p.z[i]) + floor
		rounding += size * math.Abs(p.linearResidual[i]+shift*p.dz[i])
		bias += size * math.Abs(shift*p.dz[i])
	}
	return rounding, bias
}

// newtonDirection finds the direction that removes the residuals and changes each
// product by its productChange, to first order. It returns the step length at which the
// first t or λ reaches 0, or 2 if that is further. The caller checks p.meter for an error.
func (p *interior) newtonDirection() (maxLength float64) {
	// The changes in t and λ are eliminated, which leaves a system in z alone.
	vec.Mix(p.dz, -1, p.residual, 0, p.residual)
	for k := range p.bounds {
		b := &p.bounds[k]
		p.dz[b.index] += b.sign * (b.productChange - b.lambda*b.residual) / b.t
	}
	p.solveLinear(p.dz)
	p.meter.Add(30*float64(len(p.dz)) + float64(len(p.M.Value)))

	maxLength = 2
	for k := range p.bounds {
		b := &p.bounds[k]
		b.dt = b.sign*p.dz[b.index] + b.residual
		b.dLambda = (b.productChange - b.lambda*b.dt) / b.t
		if b.t+maxLength*b.dt < 0 {
			maxLength = -b.t / b.dt
		}
		if b.lambda+maxLength*b.dLambda < 0 {
			maxLength = -b.lambda / b.dLambda
		}
	}
	return maxLength
}
