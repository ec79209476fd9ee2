package lcp

// This file is the primal-dual active-set method, also known as block principal pivoting.
// It guesses which bounds are active, solves F = 0 in the other variables, and changes
// every part of the guess that the result contradicts. A guess is called a face, since it
// names a face of the box. The method is fast near a solution and may cycle elsewhere.
// The other methods finish with it, to make their points exact.

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/vi/vi/internal/linalg"
	"github.com/vi/vi/internal/vec"
)

// A status says where a face puts one variable.
type status int8

const (
	free status = iota
	atLower
	atUpper
)

// polishRounds is the most faces tried from another method's guess. If a guess needs more,
// that method does better to go on and guess again.
const polishRounds = 3

// activeSet improves z, which is near a solution, by solving on at most rounds faces. The
// first is the face that is already factorised, if there is one, so a sequence of problems
// with the same active bounds needs only one factorisation.
func (s *Solver) activeSet(z []float64, tolerance float64, rounds int) (Quality, error) {
	s.toScaled(z)
	defer s.toOriginal(z)
	s.clamp(z)
	if len(s.factoredFace) == 0 {
		s.setFaceAt(z)
	} else {
		copy(s.face, s.factoredFace)
	}
	best := newBestPoint(z)
	err := s.polish(&best, slices.Clone(z), tolerance, rounds)
	return best.Quality, err
}

// setFaceAt makes active the bounds that z is on and at which F has the right sign.
func (s *Solver) setFaceAt(z []float64) {
	s.evaluate(z)
	for i, f := range s.f {
		switch {
		case z[i] == s.Lower[i] && f >= 0:
			s.face[i] = atLower
		case z[i] == s.Upper[i] && f <= 0:
			s.face[i] = atUpper
		default:
			s.face[i] = free
		}
	}
}

// polish runs the method from s.face and the scaled point z, which it overwrites. It
// offers best the solution on each face, projected onto the bounds.
func (s *Solver) polish(best *bestPoint, z []float64, tolerance float64, rounds int) error {
	projected, previous := make([]float64, len(z)), slices.Clone(z)
	fewestChanges := len(z) + 1
	for range rounds {
		drifted, err := s.solveFace(z)
		if err != nil {
			return err
		}
		changes := s.updateFace(z)
		if drifted {
			// The direction of the drift has shown updateFace which bounds are wrong. Its
			// length comes from the regularisation alone, and no later face would undo it.
			copy(z, previous)
		} else {
			copy(previous, z)
			copy(projected, z)
			s.clamp(projected)
			best.offer(projected, s.quality(projected))
		}
		diverging := changes > 2*fewestChanges+4
		if best.solves(tolerance) || changes == 0 || diverging {
			break
		}
		fewestChanges = min(fewestChanges, changes)
	}
	return nil
}

// updateFace changes each status that z, the result of solveFace, shows to be wrong. It
// returns the number of changes.
func (s *Solver) updateFace(z []float64) (changes int) {
	floor := s.termsFloor()
	for i, old := range s.face {
		f, noise := s.f[i], rowRounding*(s.terms[i]+floor)
		wrongSign := old == atLower && f < -noise || old == atUpper && f > noise
		// If the terms of a free row have not even half cancelled, no point of this face
		// makes the row 0, and the variable must go to the bound that F pushes it towards.
		unsolvable := old == free && math.Abs(f) > s.terms[i]/2+noise
		switch {
		case s.isFixed(i):
			continue
		case z[i] < s.Lower[i]:
			s.face[i] = atLower
		case z[i] > s.Upper[i]:
			s.face[i] = atUpper
		case wrongSign:
			s.face[i] = free
		case unsolvable && f > 0 && vec.IsFinite(s.Lower[i]):
			s.face[i] = atLower
		case unsolvable && f < 0 && vec.IsFinite(s.Upper[i]):
			s.face[i] = atUpper
		}
		if s.face[i] != old {
			changes++
		}
	}
	return changes
}

// solveFace puts z on the active bounds of s.face, and solves F = 0 in the free variables,
// whatever their bounds. It leaves s.f and s.terms at the result.
//
// If those equations are singular and have no solution, each step of refinement moves z
// the same long way along a null direction. solveFace then reports that z has drifted.
func (s *Solver) solveFace(z []float64) (drifted bool, err error) {
	s.moveToFace(z)
	if err := s.factoriseFace(z); err != nil {
		return false, err
	}
	sizeBefore := max(maxNorm(z), maxNorm(s.dataTerms))
	lastStep, err := s.refine(z)
	if err != nil {
		return false, err
	}
	s.evaluate(z)

	size := maxNorm(z)
	grewLarge := size > 10*sizeBefore
	stillMoving := lastStep > 1e-3*size
	return grewLarge && stillMoving, s.Poll(s.Cost() / 4)
}

func maxNorm(v []float64) float64 { return floats.Norm(v, math.Inf(1)) }

// moveToFace puts z on the active bounds, which always include those of fixed variables.
func (s *Solver) moveToFace(z []float64) {
	for i := range s.face {
		if s.isFixed(i) {
			s.face[i] = atLower
		}
		switch s.face[i] {
		case atLower:
			z[i] = s.Lower[i]
		case atUpper:
			z[i] = s.Upper[i]
		}
	}
}

// factoriseFace factorises the free rows and columns of M, unless that is already done.
func (s *Solver) factoriseFace(z []float64) error {
	if slices.Equal(s.face, s.factoredFace) {
		return nil
	}
	s.regularise(z)
	for i, at := range s.face {
		if at != free {
			s.shift[i] = math.Inf(1)
		}
	}
	if err := s.factorise(); err != nil {
		return err
	}
	s.factoredFace = append(s.factoredFace, s.face...)
	return nil
}

// refine solves F = 0 in the free variables by iterative refinement from z, and returns
// the largest entry of its last step. The residuals are summed in twice the working
// precision, so z comes out accurate even if M is ill-conditioned.
func (s *Solver) refine(z []float64) (lastStep float64, err error) {
	const maxSteps = 16
	meter := linalg.NewMeter(s.Poll)
	step := s.scratch
	previous := math.Inf(1)
	for k := range maxSteps {
		clear(step)
		for i, at := range s.face {
			if at != free {
				continue
			}
			if !meter.Row(s.M, i, 4) {
				return 0, meter.Err()
			}
			step[i] = s.M.PreciseRow(i, z, s.Q[i])
		}
		s.solveLinear(step)
		vec.Mix(z, 1, z, -1, step)
		change := relativeChange(step, z)
		if refinementEnds(k, change, previous) {
			break
		}
		previous = change
	}
	return maxNorm(step), nil
}

// refinementEnds reports whether to stop after step k, counted from 0, given the relative
// changes that this step and the one before have made in z.
func refinementEnds(k int, change, previous float64) bool {
	// This step was already below the rounding of z.
	if change <= vec.Epsilon {
		return true
	}
	// Refinement converges linearly, so two steps give its rate and predict the next step.
	// If that would be below the rounding of z, it need not be taken.
	rate := min(change/previous, 1)
	if k > 0 && rate*change <= vec.Epsilon {
		return true
	}
	// The steps no longer halve, so more of them would gain little. The first few are
	// exempt, since they still alter the sizes in z against which changes are measured.
	const exemptSteps = 3
	return k >= exemptSteps && !(change < previous/2)
}

// relativeChange returns the largest ratio of an entry of step to the size of its variable.
func relativeChange(step, z []float64) (change float64) {
	floor := sizeFloor(z)
	for i, v := range step {
		size := math.Abs(z[i]) + floor
		if math.Abs(v) > change*size {
			change = math.Abs(v) / size
		}
	}
	return change
}
