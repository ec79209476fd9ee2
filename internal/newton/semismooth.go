package newton

import (
	"slices"

	"github.com/vi/vi/internal/sets"
	"github.com/vi/vi/internal/vec"
)

// This file is the semismooth Newton method on the normal map, with a nonmonotone Armijo search
// on the norm of H. The proximal weight σ adapts to the success of each step, as the damping
// does in the Levenberg–Marquardt method.

const (
	maxSemismoothSteps = 60
	semismoothPatience = 10 // the steps in which the merit must halve
	semismoothMemory   = 4  // a step must improve on the largest of this many recent merits
	maxHalvings        = 5  // rather than halve a step more often, the method raises σ

	// After a full step, σ falls by sigmaDown, or as fast as the merit if that is faster. After a
	// step shorter than shortStep, it rises by sigmaUp.
	firstSigma, minSigma = 3e-2, 1e-12
	sigmaDown, sigmaUp   = 0.2, 10
	shortStep            = 0.2

	// These are shares of the merit that a step leaves. After a full step that leaves less than
	// fastRatio, the factorisation serves again. After any step that leaves more than poorRatio,
	// Broyden's update is not trusted.
	fastRatio, poorRatio = 0.2, 0.7
)

// A refresh says how much of the linear model is computed anew before a step.
type refresh int

const (
	reuseFactors refresh = iota // nothing: this is a chord step
	refactorise                 // H′, from the J at hand
	newJacobian                 // J, and then H′
)

// A stepResult describes one step of the method.
type stepResult struct {
	length float64 // the share of the Newton step taken, or 0 if the line search failed
	ratio  float64 // the new merit as a multiple of the old
	exact  bool    // J had been evaluated at the point where the step began
}

// runSemismooth takes Newton steps from the current point, at which J has just been evaluated.
// It improves best with each point that it visits.
func (m *normalMap) runSemismooth(best *outcome) error {
	var recentMerits [semismoothMemory]float64
	progress := halvingWatch{merit: m.now.merit}
	next, exact := refactorise, true
	m.sigma = firstSigma
	for k := range maxSemismoothSteps {
		if err := m.refreshModel(next); err != nil {
			return err
		}
		before := m.now.merit
		recentMerits[k%semismoothMemory] = before
		length, err := m.newtonStep(slices.Max(recentMerits[:]))
		if err != nil {
			return err
		}
		last := stepResult{length: length, ratio: m.now.merit / before, exact: exact}

		m.keepIfBest(best)
		if !best.solved {
			m.acceptIfAtFloor(best, last)
		}
		progress.note(m.now.merit)
		if best.solved || progress.idle == semismoothPatience {
			break
		}

		m.adaptSigma(last)
		next = m.planRefresh(last)
		exact = next == newJacobian || last.exact && last.length == 0
	}
	return nil
}

// refreshModel brings the factors of H′ as far up to date as r asks.
func (m *normalMap) refreshModel(r refresh) error {
	switch r {
	case reuseFactors:
		return nil
	case newJacobian:
		if err := m.model.evaluateJacobian(&m.now, m.move); err != nil {
			return err
		}
	}
	m.model.beginMatrix(m.rho, m.sigma)
	if err := sets.Differentiate(m.C.Set(), m.model, m.now.z, m.now.x, m.projectionWeights()); err != nil {
		return err
	}
	if err := m.spend(m.C.Traits().DerivativeCost); err != nil {
		return err
	}
	return m.model.factorise()
}

// newtonStep backtracks along the Newton step until the merit is sufficiently below reference,
// and moves there. The point that it leaves is then in m.trial. It returns the share of the
// step that it took, or 0 if it has not moved.
func (m *normalMap) newtonStep(reference float64) (length float64, err error) {
	copy(m.step, m.now.h)
	m.model.solve(m.step)
	length = 1
	for range maxHalvings + 1 {
		vec.Mix(m.trial.z, 1, m.now.z, -length, m.step)
		finite, err := m.evaluatePoint(&m.trial)
		if isFatal(err) {
			return 0, err
		}
		if finite && m.trial.merit <= reference-armijo*length*m.now.merit {
			vec.Mix(m.move, 1, m.trial.x, -1, m.now.x)
			m.now, m.trial = m.trial, m.now
			return length, nil
		}
		length /= 2
	}
	return 0, nil
}

// acceptIfAtFloor marks best as solved if rounding keeps it from the tolerance: a step with an
// exact Jacobian has failed to halve the merit, and the residual is near the rounding floor.
func (m *normalMap) acceptIfAtFloor(best *outcome, last stepResult) {
	const nearFloor = 4 // the floor is only an estimate, good to about this factor
	if last.exact && last.ratio > 0.5 {
		floor := m.roundingFloor()
		if best.residual <= min(nearFloor*floor, roundingAllowance*m.tolerance) {
			best.solved = true
			best.floor = floor
		}
	}
}

// adaptSigma lowers σ after a full step, and raises it after a short one.
func (m *normalMap) adaptSigma(last stepResult) {
	switch {
	case last.length == 1:
		m.sigma = max(m.sigma*min(sigmaDown, last.ratio), minSigma)
	case !last.exact: // the old Jacobian may be to blame, and not σ
	case last.length == 0:
		m.sigma *= sigmaUp * sigmaUp
	case last.length < shortStep:
		m.sigma *= sigmaUp
	}
}

// planRefresh gives J Broyden's update for the last step, and returns what the next step needs.
func (m *normalMap) planRefresh(last stepResult) refresh {
	if last.length == 0 {
		if last.exact {
			return refactorise // only σ has changed
		}
		return newJacobian
	}
	updated := m.model.broydenUpdate(&m.trial, &m.now)
	switch {
	case last.length == 1 && last.ratio < fastRatio:
		return reuseFactors
	case !updated || last.ratio > poorRatio:
		return newJacobian
	}
	return refactorise
}
