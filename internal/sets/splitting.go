package sets

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/vi/vi/internal/linalg"
	"github.com/vi/vi/internal/space"
	"github.com/vi/vi/internal/vec"
)

// A douglasRachford projects in the norm of a matrix G, given only a projection in a
// diagonal norm. It is the method of J. Douglas and H. Rachford, with extrapolation.
//
// For a state u, v = P(u) lies in the set and ρW(u − v) is normal to it there. So v
// is exact for a z that is off by G⁻¹e, with e = G(v − z) + ρW(u − v), and the
// length of that bounds the error.
type douglasRachford struct {
	ctx     context.Context
	gram    *space.Gram
	member  Member
	pull    []float64      // ρW
	shifted *linalg.Factor // G + ρW
	loop    fixpoint

	z, v, e, other []float64
	best, normal   []float64 // the v with the least error, and its u − v
	miss, slack    float64
}

// newDouglasRachford takes a member that projects in the norm with weights w.
func newDouglasRachford(ctx context.Context, g *space.Gram, w []float64, member Member) (s *douglasRachford, err error) {
	s = &douglasRachford{ctx: ctx, gram: g, member: member, loop: newFixpoint(len(w))}
	vec.Make(len(w), &s.pull, &s.v, &s.e, &s.other, &s.best, &s.normal)
	// The best ρ is the geometric mean of the extreme eigenvalues of W⁻¹G. The largest
	// is about its largest diagonal entry, and inverse iteration finds the least.
	least, largest := 1.0, 0.0
	for i := range w {
		s.v[i] = vec.Quasirandom(i)
		largest = max(largest, g.Diagonal()[i]/w[i])
	}
	for range 6 {
		vec.Times(s.v, 1/vec.WeightedNorm(s.v, w))
		vec.Scale(s.v, s.v, w)
		g.Solve(s.v)
		least = 1 / vec.WeightedNorm(s.v, w)
	}
	vec.Mix(s.pull, math.Sqrt(least*largest), w, 0, w)
	s.shifted, err = g.Shifted(s.pull, func(float64) error { return ctx.Err() })
	return s, err
}

// Project sets dst to the projection of z, starting from the last one's normal. It
// returns a bound on its error.
func (s *douglasRachford) Project(dst, z []float64) (float64, error) {
	if slack, err := s.member(dst, z); err != nil || slices.Equal(dst, z) {
		return slack, err
	}
	s.z, s.miss = z, math.Inf(1)
	vec.Mix(s.loop.state, 1, z, 1, s.normal)
	if vec.Norm(s.best) > 0 {
		vec.Mix(s.loop.state, 1, s.best, 1, s.normal)
	}
	const patience = 300
	if err := s.loop.run(s.ctx, s, patience); err != nil {
		return 0, err
	}
	if !(s.miss <= acceptable) {
		return 0, fmt.Errorf("%w: the projection in the norm of InnerProduct got no closer than %.3g", ErrInexact, s.slack)
	}
	copy(dst, s.best)
	return s.slack, nil
}

func (s *douglasRachford) sweep(_ context.Context, next, u []float64) (float64, error) {
	inexact, err := s.member(s.v, u)
	if err != nil {
		return 0, err
	}
	vec.Mix(s.other, 1, s.v, -1, s.z)
	s.gram.Mul(s.e, s.other)
	for i, pull := range s.pull {
		s.e[i] += pull * (u[i] - s.v[i])
	}
	copy(s.other, s.e)
	s.gram.Solve(s.other)
	slack := s.gram.Norm(s.other)
	miss := slack / (vec.WeightedNorm(s.z, s.gram.Diagonal()) + vec.WeightedNorm(s.v, s.gram.Diagonal()))
	if miss < s.miss {
		s.miss, s.slack = miss, slack+2*inexact
		copy(s.best, s.v)
		vec.Mix(s.normal, 1, u, -1, s.v)
	}
	const relaxation = 1.6 // as is usual for this method
	s.shifted.Solve(s.e)
	vec.Mix(next, 1, u, -relaxation, s.e)
	return miss, nil
}
