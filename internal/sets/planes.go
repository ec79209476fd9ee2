package sets

import (
	"cmp"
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
func (c *sublevelProjector) cut(ctx context.Context) (y []float64, slack float64, err error) {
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
			if err := c.verdict(y, id, func(id int) (int, []float64) { return made[id].function, made[id].origin }); err != nil {
				return nil, 0, err
			}
		}
		if outcome != added {
			break
		}
		forget(made, s)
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
	return y, min(slack, c.flatError(y, made, outside)), nil
}

// flatError is a far better bound where the functions are piecewise linear. The
// planes held pass through y, so each is a subgradient half-space there, up to how
// its function's gradient turns near y.
func (c *sublevelProjector) flatError(y []float64, made map[int]plane, outside float64) float64 {
	// Rounding grows by up to this much on its way through the planes' factors.
	const magnified = 100
	slack, hair := magnified*outside, 1e-7*(vec.Norm(y)+vec.Norm(c.z))
	near, further, way := make([]float64, len(y)), make([]float64, len(y)), make([]float64, len(y))
	for j, id := range c.planes.id {
		// Look towards where the plane was made, and a little aside, off any kink.
		p := made[id]
		vec.Mix(way, 1, p.origin, -1, y)
		vec.Times(way, 1/cmp.Or(vec.Norm(way), 1))
		for i := range way {
			uneven := vec.Quasirandom(i + j)
			way[i] += math.Copysign(0.01+0.01*uneven, uneven-0.5) / math.Sqrt(float64(len(y)))
		}
		for k, a := range [...][]float64{near, further} {
			vec.Mix(c.v, 1, y, float64(k+1)*hair, way)
			if _, err := c.halfSpace(p.function, a, c.v); err != nil {
				return math.Inf(1)
			}
		}
		if vec.Distance(near, further) <= exact {
			continue
		}
		if _, err := c.halfSpace(p.function, near, y); err != nil {
			return math.Inf(1)
		}
		slack += c.planes.lambda[j] * vec.Distance(near, p.normal)
	}
	return slack
}
