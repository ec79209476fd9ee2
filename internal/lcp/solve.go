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
		methods = slices.Insert(methods, 0, s.Lemke)
	}
	if warm {
		const rounds = 4 // more would seldom beat starting afresh
		methods = slices.Insert(methods, 0, func(z []float64, tolerance float64) (Quality, error) { return s.ActiveSet(z, tolerance, rounds) })
	}
	for _, method := range methods {
		copy(point, start)
		q, err := method(point, tolerance)
		if b.offer(point, q); err != nil {
			return b.Quality, err
		} else if b.Good(tolerance) {
			err = s.comeNearer(&b, start, tolerance)
			return b.Quality, err
		}
	}
	return b.Quality, nil
}

// comeNearer looks for a solution nearer the start, if b's terms are far larger than those there.
// Where the solutions are unbounded, as the multipliers of dependent rows are, the interior method
// may end anywhere among them. A weak pull towards the start picks out one of the nearest
// (Tikhonov's regularisation), and an active set then takes the pull's error away.
func (s *Solver) comeNearer(b *best, start []float64, tolerance float64) error {
	const pull, rounds = 1e-6, 8
	if s.Cost() > maxNearerCost {
		return nil
	}
	usual := slices.Clone(s.termsAt(start))
	found := s.swollenRows(b.z, usual)
	if found == 0 {
		return nil
	}
	p, weights := s.given, make([]float64, len(start))
	p.Q = slices.Clone(p.Q)
	for i, unit := range s.scale {
		weights[i] = pull / (unit * unit)
		p.Q[i] -= weights[i] * start[i]
	}
	p.M = p.M.PlusDiagonal(weights)
	pulled, z := Solver{Poll: s.Poll}, make([]float64, len(start))
	if err := pulled.Load(p, nil); err != nil {
		return err
	}
	if _, err := pulled.Interior(z, 0); err != nil || s.swollenRows(z, usual) > found/2 {
		return err
	}
	s.factored = s.factored[:0]
	q, err := s.ActiveSet(z, tolerance, rounds)
	if s.swollenRows(z, usual) <= found/2 && (q.Residual <= tolerance || q.Exact && b.Residual > tolerance) {
		b.Quality = q
		copy(b.z, z)
	}
	return err
}

// termsAt returns the size of each row's terms at z, until the next evaluation.
func (s *Solver) termsAt(z []float64) []float64 {
	s.evaluate(floats.DivTo(s.step, z, s.scale))
	return s.terms
}

// swollenRows returns the number of rows whose terms at z are far larger than usual, or 0 if
// those are too few to be more than chance.
func (s *Solver) swollenRows(z, usual []float64) int {
	const needless, few = 300, 10
	swollen, counted := 0, 0
	for i, terms := range s.termsAt(z) {
		if usual[i] > 0 {
			if counted++; terms > needless*usual[i] {
				swollen++
			}
		}
	}
	if few*swollen < counted {
		return 0
	}
	return swollen
}

// maxNearerCost is the most nanoseconds for a step at which comeNearer is tried. It doubles the
// work, and large programs mostly have large multipliers by right.
const maxNearerCost = 1e5

// SolveWithRescaling is Solve for a problem that has no other way out. It tries the other
// approaches too, even at the rounding floor: another solution may have a lower one.
func (s *Solver) SolveWithRescaling(z []float64, tolerance float64) (Quality, error) {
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
