package lcp

import "slices"

// A method sets z to a solution of the loaded problem, or to the best point that it
// finds, and returns the quality of that point. z is in the units of the original problem.
type method func(s *Solver, z []float64, tolerance float64) (Quality, error)

// Solve sets z to a solution of the loaded problem, or to the best point that it finds.
// It stops once the natural residual is within the tolerance or is all rounding. Set warm
// if z comes in near a solution.
func (s *Solver) Solve(z []float64, tolerance float64, warm bool) (Quality, error) {
	methods := make([]method, 0, 3) // with the one that is likely to be quickest first
	if warm {
		methods = append(methods, (*Solver).warmStart)
	}
	if s.pivoting {
		methods = append(methods, (*Solver).lemke)
	}
	methods = append(methods, (*Solver).interiorPoint)

	start, point := slices.Clone(z), make([]float64, len(z))
	best := newBestPoint(z)
	for _, solve := range methods {
		copy(point, start)
		q, err := solve(s, point, tolerance)
		best.offer(point, q)
		if err != nil {
			return best.Quality, err
		}
		if best.solves(tolerance) {
			err = s.comeNearer(&best, start, tolerance)
			return best.Quality, err
		}
	}
	return best.Quality, nil
}

// warmStart is the active-set method with few rounds. More would seldom be quicker than
// solving from scratch.
func (s *Solver) warmStart(z []float64, tolerance float64) (Quality, error) {
	const rounds = 4
	return s.activeSet(z, tolerance, rounds)
}

// SolveWithRescaling is a cold Solve that, if it misses the tolerance, tries again with
// each of the other setups. The solver is left with the last setup tried.
func (s *Solver) SolveWithRescaling(z []float64, tolerance float64) (Quality, error) {
	target := tolerance / 10 // the methods aim lower, to leave a margin
	q, err := s.Solve(z, target, false)
	best := bestPoint{q, z}
	// A point that is exact to rounding can still miss the tolerance. Another solution may
	// then have smaller terms, and so less rounding. That is worth a search only if M is
	// not symmetric, as when z includes multipliers.
	finished := func() bool { return best.Residual <= tolerance || best.Exact && s.symmetric }
	if err != nil || finished() {
		return best.Quality, err
	}
	err = s.trySetups(s.original, []setup{ruizOnly, fullFit, exactLU}, target, func(z []float64, q Quality, _ setup) bool {
		best.offer(z, q)
		return finished()
	})
	return best.Quality, err
}

// trySetups loads p with each setup in turn and runs the interior-point method, until accept
// returns true. accept is given the result and the setup that gave it, and must copy z to keep
// it. It is also given the best point of a run that an error has cut short. A setup that
// needs a dense LU is skipped if p is too large for one.
func (s *Solver) trySetups(p Problem, setups []setup, tolerance float64, accept func(z []float64, q Quality, how setup) bool) error {
	z := make([]float64, len(p.Q))
	for _, how := range setups {
		if how.unregularised && len(z) > maxPivoting {
			continue
		}
		if err := s.load(p, nil, how); err != nil {
			return err
		}
		q, err := s.interiorPoint(z, tolerance)
		accepted := accept(z, q, how)
		if accepted || err != nil {
			return err
		}
	}
	return nil
}
