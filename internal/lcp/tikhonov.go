package lcp

// This file chooses among many solutions by Tikhonov regularisation. Where the solutions
// are unbounded, as the multipliers of dependent constraints are, the interior-point
// method may end far out among them, where rounding errors are large.

import (
	"slices"

	"gonum.org/v1/gonum/floats"
)

// comeNearer replaces the solution in best by one nearer the start, if its terms are far
// larger than those at the start and a solution with smaller ones can be found.
//
// It solves the problem with F + ε(z − start) for F, whose solution tends to the nearest
// one as ε falls to 0. The active-set method then removes the error that ε has caused.
func (s *Solver) comeNearer(best *bestPoint, start []float64, tolerance float64) error {
	const (
		// The search doubles the work, and the large multipliers of a large program are
		// seldom avoidable. So it is made only up to this Cost, in nanoseconds.
		maxCost = 1e5
		rounds  = 8 // of the active-set method, which starts near a solution
	)
	if s.Cost() > maxCost {
		return nil
	}
	startTerms := slices.Clone(s.termsAt(start))
	inflated := s.inflatedRows(best.z, startTerms)
	if inflated == 0 {
		return nil
	}
	isNearer := func(z []float64) bool { return s.inflatedRows(z, startTerms) <= inflated/2 }

	regularised := Solver{Poll: s.Poll}
	if err := regularised.Load(s.tikhonovProblem(start), nil); err != nil {
		return err
	}
	z := make([]float64, len(start))
	if _, err := regularised.interiorPoint(z, 0); err != nil {
		return err
	}
	if !isNearer(z) {
		return nil
	}
	s.forgetFactoredFace() // so that activeSet takes its first face from z
	q, err := s.activeSet(z, tolerance, rounds)
	asAccurate := q.Residual <= tolerance || q.Exact && best.Residual > tolerance
	if isNearer(z) && asAccurate {
		best.Quality = q
		copy(best.z, z)
	}
	return err
}

// tikhonovProblem returns the original problem with ε(z − centre) added to F, where ε is
// the same for every variable in the scaled units.
func (s *Solver) tikhonovProblem(centre []float64) Problem {
	const epsilon = 1e-6 // beside the scaled entries of M, which are near 1
	p := s.original
	p.Q = slices.Clone(p.Q)
	weights := make([]float64, len(centre))
	for i, unit := range s.scale {
		weights[i] = epsilon / (unit * unit)
		p.Q[i] -= weights[i] * centre[i]
	}
	p.M = p.M.PlusDiagonal(weights)
	return p
}

// termsAt returns s.terms at z, a point of the original problem. The next evaluation
// overwrites them.
func (s *Solver) termsAt(z []float64) []float64 {
	s.evaluate(floats.DivTo(s.scratch, z, s.scale))
	return s.terms
}

// inflatedRows counts the rows whose terms at z are far larger than the reference. It
// returns 0 if fewer than a tenth are, since a few reference terms may be small by chance.
func (s *Solver) inflatedRows(z, reference []float64) int {
	const farLarger = 300
	inflated, compared := 0, 0
	for i, terms := range s.termsAt(z) {
		if reference[i] > 0 {
			compared++
			if terms > farLarger*reference[i] {
				inflated++
			}
		}
	}
	if 10*inflated < compared {
		return 0
	}
	return inflated
}
