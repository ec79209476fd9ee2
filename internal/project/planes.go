package project

import (
	"context"
	"math"
	"slices"

	"github.com/vi/vi/internal/vec"
)

// A plane is a subgradient half-space, with the point where it was made.
type plane struct {
	function       int
	origin, normal []float64
}

// cut projects z onto ever more subgradient half-spaces, each made at the last
// projection. It returns that projection and a bound on its error.
func (c *Sublevel) cut(ctx context.Context) (y []float64, slack float64, err error) {
	s, made := c.planes, map[int]plane{}
	s.reset()
	y = slices.Clone(c.z)
	outside := 0.0
	for id := range 2000 + 100*min(len(y), 200) {
		if err := ctx.Err(); err != nil {
			return nil, 0, err
		}
		if err := c.linearise(y); err != nil {
			return nil, 0, err
		}
		size := vec.Norm(y)
		outside = slices.Max(c.distances)
		if outside <= 4*vec.Epsilon*size || len(s.id)*len(y) > 1<<22 {
			break
		}
		i := slices.Index(c.distances, outside)
		made[id] = plane{i, slices.Clone(y), slices.Clone(c.normals.Row(i))}
		outcome := s.enforce(y, c.normals.Row(i), c.offsets[i], id, 1e-9*size)
		if outcome == contradicted {
			return nil, 0, errContradiction
		}
		if outcome == implied {
			break
		}
		if len(made) > 2*len(s.id) {
			for old := range made {
				if !slices.Contains(s.id, old) {
					delete(made, old)
				}
			}
		}
	}
	s.settle(y, c.z)
	if err := c.linearise(y); err != nil {
		return nil, 0, err
	}
	// y is nearest to z in a set that holds ours, so being δ outside ours leaves
	// it within about √(2δ‖z − y‖) of the answer.
	outside = max(slices.Max(c.distances), 0) + vec.Epsilon*vec.Norm(y)
	pull := 0.0
	for _, lambda := range s.lambda {
		pull += lambda
	}
	slack = outside + math.Sqrt(2*outside)*math.Sqrt(pull)
	return y, min(slack, outside+c.flatError(y, made)), nil
}

// flatError is a far better bound where the functions are piecewise linear. If
// each plane held is still the subgradient half-space a hair from y, then y
// meets the optimality conditions up to that hair.
func (c *Sublevel) flatError(y []float64, made map[int]plane) float64 {
	hair := 1e-12 * (vec.Norm(y) + vec.Norm(c.z))
	slack, a := hair, c.previous
	for j, id := range c.planes.id {
		p := made[id]
		share := min(1, hair/vec.Distance(p.origin, y))
		vec.Mix(c.v, 1-share, y, share, p.origin)
		distance, err := c.halfSpace(p.function, a, c.v)
		if err != nil {
			return math.Inf(1)
		}
		slack += c.planes.lambda[j]*vec.Distance(a, p.normal) + max(0, -distance)
	}
	return slack
}
