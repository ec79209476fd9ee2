package lcp

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/vi/vi/internal/linalg"
	"github.com/vi/vi/internal/vec"
)

// A side is where a guess puts a variable.
type side int8

const (
	free side = iota
	atLower
	atUpper
)

// ActiveSet improves z, which is near a solution, by guessing which bounds hold and
// solving for the rest. It corrects the guess up to rounds times. A guess that is
// the last call's needs no factorisation.
func (s *Solver) ActiveSet(z []float64, tolerance float64, rounds int) (Quality, error) {
	s.in(z)
	defer s.out(z)
	s.clamp(z)
	if len(s.factored) == 0 {
		s.evaluate(z)
		s.readSides(z)
	} else {
		copy(s.sides, s.factored)
	}
	b := newBest(z)
	err := s.pursue(&b, slices.Clone(z), tolerance, rounds)
	return b.Quality, err
}

// readSides sets s.sides to the bounds that s.f presses z against.
func (s *Solver) readSides(z []float64) {
	for i, f := range s.f {
		switch s.sides[i] = free; {
		case z[i] == s.Lower[i] && f >= 0:
			s.sides[i] = atLower
		case z[i] == s.Upper[i] && f <= 0:
			s.sides[i] = atUpper
		}
	}
}

// pursue solves on the face that s.sides names, from z, and then on the faces that
// each result points to.
func (s *Solver) pursue(b *best, z []float64, tolerance float64, rounds int) error {
	inside, start, last := make([]float64, len(z)), slices.Clone(z), len(z)+1
	for range rounds {
		drifted, err := s.solveFace(z)
		if err != nil {
			return err
		}
		changes := s.correct(z)
		if drifted {
			// The direction of the drift has shown which bounds are wrong. Its length comes
			// from the regularisation alone, and no later face would take it back.
			copy(z, start)
		} else {
			copy(start, z)
			copy(inside, z)
			s.clamp(inside)
			b.offer(inside, s.quality(inside))
		}
		if b.Good(tolerance) || changes == 0 || changes > 2*last+4 {
			break
		}
		last = min(last, changes)
	}
	return nil
}

// correct changes the sides that z shows to be wrong, and returns how many.
func (s *Solver) correct(z []float64) (changes int) {
	least := emptyShare * s.typicalTerms()
	for i, was := range s.sides {
		now, noise := was, rowRounding*(s.terms[i]+least)
		switch {
		case s.Lower[i] == s.Upper[i]:
		case z[i] < s.Lower[i]:
			now = atLower
		case z[i] > s.Upper[i]:
			now = atUpper
		case was == atLower && s.f[i] < -noise, was == atUpper && s.f[i] > noise:
			now = free
		case was != free || math.Abs(s.f[i]) <= s.terms[i]/2+noise:
		// Nothing on this face balances the row, so only a bound can.
		case s.f[i] > 0 && vec.IsFinite(s.Lower[i]):
			now = atLower
		case s.f[i] < 0 && vec.IsFinite(s.Upper[i]):
			now = atUpper
		}
		if now != was {
			s.sides[i] = now
			changes++
		}
	}
	return changes
}

// solveFace puts z on its sides and makes the other rows 0. It leaves s.f and
// s.terms at the result. It reports whether z has drifted far along a null direction,
// as it does on a face that holds no solution.
func (s *Solver) solveFace(z []float64) (drifted bool, err error) {
	for i, at := range s.sides {
		if s.Lower[i] == s.Upper[i] {
			at, s.sides[i] = atLower, atLower
		}
		if at == atLower {
			z[i] = s.Lower[i]
		} else if at == atUpper {
			z[i] = s.Upper[i]
		}
	}
	if !slices.Equal(s.sides, s.factored) {
		s.regularise(z)
		for i, at := range s.sides {
			if at != free {
				s.shift[i] = math.Inf(1)
			}
		}
		if err := s.factorise(); err != nil {
			return false, err
		}
		s.factored = append(s.factored, s.sides...)
	}
	// The rows are summed with twice the digits, so z comes out right to its last
	// ones even where M is ill-conditioned.
	const maxRefinements, leastRefinements = 16, 3
	// z has drifted if it has grown far beyond its start and the data, and was still moving.
	const far, steady = 10, 1e-3
	before := max(floats.Norm(z, math.Inf(1)), floats.Norm(s.data, math.Inf(1)))
	meter := linalg.NewMeter(s.Poll)
	for k, last := 0, math.Inf(1); k < maxRefinements; k++ {
		for i, at := range s.sides {
			if s.step[i] = 0; at == free {
				if !meter.Row(s.M, i, 4) {
					return false, meter.Err()
				}
				s.step[i] = s.M.PreciseRow(i, z, s.Q[i])
			}
		}
		s.solve(s.step)
		vec.Mix(z, 1, z, -1, s.step)
		change, least := 0.0, sizeFloor*floats.Norm(z, 1)/float64(len(z))
		for i, v := range s.step {
			if size := math.Abs(z[i]) + least; math.Abs(v) > change*size {
				change = math.Abs(v) / size
			}
		}
		// The next change would be smaller by as much again.
		if change*min(change/last, 1) <= vec.Epsilon && k > 0 || change <= vec.Epsilon || k >= leastRefinements && !(change < last/2) {
			break
		}
		last = change
	}
	s.evaluate(z)
	after := floats.Norm(z, math.Inf(1))
	return after > far*before && floats.Norm(s.step, math.Inf(1)) > steady*after, s.Poll(s.Cost() / 4)
}
