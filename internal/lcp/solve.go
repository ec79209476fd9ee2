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
	point := make([]float64, len(z))
	for _, how := range []setup{ruizOnly, fullFit, exactLU} {
		if err != nil || finished() || how.unregularised && len(z) > maxPivoting {
			break
		}
		if err = s.load(s.original, nil, how); err == nil {
			q, err = s.interiorPoint(point, target)
			best.offer(point, q)
		}
	}
	return best.Quality, err
}
