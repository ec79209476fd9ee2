package lcp

import (
	"slices"

	"gonum.org/v1/gonum/floats"
)

// Solve sets z to a solution of the loaded problem, or to the best point that it
// finds. With warm set, z comes in near one. It tries the methods in the order
// that is likely to be quickest.
func (s *Solver) Solve(z []float64, tolerance float64, warm bool) (Quality, error) {
	start, point := slices.Clone(z), make([]float64, len(z))
	b := newBest(z)
	methods := []func([]float64, float64) (Quality, error){s.Interior}
	if s.pivoting {
		methods = slices.Insert(methods, 0, s.Pivot)
	}
	if warm {
		const rounds = 4 // more would seldom beat starting afresh
		methods = slices.Insert(methods, 0, func(z []float64, tolerance float64) (Quality, error) { return s.ActiveSet(z, tolerance, rounds) })
	}
	for _, method := range methods {
		copy(point, start)
		q, err := method(point, tolerance)
		if b.offer(point, q); err != nil || b.Good(tolerance) {
			return b.Quality, err
		}
	}
	return b.Quality, nil
}

// Insist is Solve for a problem that has no other way out. It tries the other
// approaches too, even at the rounding floor: another solution may have a lower one.
func (s *Solver) Insist(z []float64, tolerance float64) (Quality, error) {
	q, err := s.Solve(z, tolerance/10, false)
	b, point := best{q, z}, make([]float64, len(z))
	for _, how := range s.fallbacks() {
		if err != nil || b.Residual <= tolerance || b.Exact && floats.Max(s.skew) == 0 {
			break
		}
		if err = s.load(s.given, nil, how); err == nil {
			q, err = s.Interior(point, tolerance/10)
			b.offer(point, q)
		}
	}
	return b.Quality, err
}
