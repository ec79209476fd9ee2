package lcp

import (
	"math"
	"slices"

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
		for i, f := range s.f {
			switch s.sides[i] = free; {
			case z[i] == s.Lower[i] && f >= 0:
				s.sides[i] = atLower
			case z[i] == s.Upper[i] && f <= 0:
				s.sides[i] = atUpper
			}
		}
	} else {
		copy(s.sides, s.factored)
	}
	b := newBest(z)
	err := s.pursue(&b, slices.Clone(z), tolerance, rounds)
	return b.Quality, err
}

// Forget makes the next ActiveSet take its guess from its point.
func (s *Solver) Forget() { s.factored = s.factored[:0] }

// pursue solves on the face that s.sides names, from z, and then on the faces that
// each result points to.
func (s *Solver) pursue(b *best, z []float64, tolerance float64, rounds int) error {
	inside, last := make([]float64, len(z)), len(z)+1
	for range rounds {
		if err := s.solveFace(z); err != nil {
			return err
		}
		changes := s.correct(z)
		copy(inside, z)
		s.clamp(inside)
		if b.offer(inside, s.quality(inside)); b.Good(tolerance) || changes == 0 || changes > 2*last+4 {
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
		}
		if now != was {
			s.sides[i] = now
			changes++
		}
	}
	return changes
}

// solveFace puts z on its sides and makes the other rows 0. It leaves s.f and
// s.terms at the result.
func (s *Solver) solveFace(z []float64) error {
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
			return err
		}
		s.factored = append(s.factored, s.sides...)
	}
	const maxRefinements = 12
	for k, last := 0, math.Inf(1); ; k++ {
		s.evaluate(z)
		worst, least := 0.0, emptyShare*s.typicalTerms()
		for i, f := range s.f {
			if s.step[i] = 0; s.sides[i] == free && f != 0 {
				s.step[i], worst = f, max(worst, math.Abs(f)/(s.terms[i]+least))
			}
		}
		if worst <= vec.Epsilon || k == maxRefinements || k > 2 && !(worst < last/2) {
			return nil
		}
		s.solve(s.step)
		vec.Mix(z, 1, z, -1, s.step)
		last = worst
	}
}
