package sets

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/vi/vi/internal/certify"
	"github.com/vi/vi/internal/check"
	"github.com/vi/vi/internal/vec"
)

// An Oracle returns the convex function cᵢ(x) and sets grad to a subgradient ξ.
// The set {cᵢ ≤ 0} lies in the half-space {v : cᵢ(x) + ⟨ξ, v − x⟩ ≤ 0}.
type Oracle func(i int, grad, x []float64) float64

// A sublevelProjector projects onto {y : cᵢ(y) ≤ 0 for all i} by those half-spaces.
//
// First it iterates y ← P_H(y + t(z − y)), where H is the intersection of the
// half-spaces at y. A fixed point meets the optimality conditions, and for smooth
// functions is reached to rounding if 1/t matches the curvature. At a kink that
// never settles, and it falls back on cutting planes (planes.go).
type sublevelProjector struct {
	oracle Oracle
	loop   fixpoint
	planes *activeSet

	z             []float64
	t             float64
	normals, last vec.Rows  // the unit normals at this y and the one before
	offsets       []float64 // their right sides
	distances     []float64 // of y from each half-space
	previous, v   []float64
	seen          bool // previous and last are set
	gentle        int  // sweeps in a row that would have allowed a far larger t

	best        []float64 // the point with the least error
	reach       float64   // how far the last projection moved its point
	miss, slack float64   // that error, relative and absolute
}

// newSublevelProjector returns a projector for m functions of n variables.
func newSublevelProjector(n, m int, oracle Oracle) *sublevelProjector {
	return &sublevelProjector{
		oracle: oracle, loop: newFixpoint(n), planes: newActiveSet(n), t: 1,
		normals: vec.NewRows(m, n), last: vec.NewRows(m, n), offsets: make([]float64, m), distances: make([]float64, m),
		previous: make([]float64, n), v: make([]float64, n), best: make([]float64, n),
	}
}

// Project sets dst to the projection of z, starting from the last one.
// It returns an estimate of its error.
func (c *sublevelProjector) Project(ctx context.Context, dst, z []float64) (float64, error) {
	c.z, c.miss, c.slack = z, math.Inf(1), math.Inf(1)
	err := c.linearise(z)
	if err == nil && slices.Max(c.distances) <= 0 {
		copy(dst, z)
		return 0, nil
	}
	start := z
	if c.reach > 0 {
		// The curvature, 1/t − 1, goes with the distance from the set.
		start, c.t = c.best, 1/(1+(1/c.t-1)*min(1, vec.Distance(z, c.best)/c.reach))
	}
	if err := c.iterate(ctx, start, 60+min(2*len(z), 300)); err != nil {
		return 0, err
	}
	if c.miss > good {
		y, slack, err := c.cut(ctx)
		if err != nil {
			return 0, err
		}
		if slack > good*vec.Norm(y) {
			if err := c.iterate(ctx, y, 100+min(20*len(z), 2000)); err != nil {
				return 0, err
			}
		}
		if slack < c.slack {
			c.slack = slack
			copy(c.best, y)
		}
		if !(c.slack <= 1e-6*(vec.Norm(z)+vec.Norm(c.best))) {
			copy(dst, y)
			c.reach, c.t = 0, 1
			return 0, fmt.Errorf("%w: the projection onto the inequalities got no closer than %.3g; they may barely meet, or have too many kinks, or a gradient may be wrong", ErrInexact, c.slack)
		}
	}
	c.reach = vec.Distance(z, c.best)
	copy(dst, c.best)
	return c.slack, nil
}

func (c *sublevelProjector) iterate(ctx context.Context, start []float64, patience int) error {
	copy(c.loop.state, start)
	c.seen, c.gentle = false, 0
	return c.loop.run(ctx, c, patience)
}

// halfSpace sets a to the unit normal of function i's half-space at y, and
// returns how far y is outside it.
func (c *sublevelProjector) halfSpace(i int, a, y []float64) (float64, error) {
	clear(a)
	value := c.oracle(i, a, y)
	norm := vec.Norm(a)
	switch {
	case !vec.IsFinite(value) || !vec.IsFinite(norm):
		return 0, fmt.Errorf("%w: inequality %d has the value %g and a gradient of norm %g; it must be defined outside the set too", check.ErrNotFinite, i, value, norm)
	case norm == 0 && value > 0:
		// y is where the function is least. Unless that shows the set to be empty, the
		// value is rounding, and y counts as a point of the set.
		return math.Inf(-1), certify.EmptySublevel(certify.Oracle(c.oracle), []certify.Cut{{Function: i, At: y, Weight: 1}}, y)
	case norm == 0:
		return math.Inf(-1), nil
	}
	for j := range a {
		a[j] /= norm
	}
	return value / norm, nil
}

func (c *sublevelProjector) linearise(y []float64) (err error) {
	for i := range c.offsets {
		if c.distances[i], err = c.halfSpace(i, c.normals.Row(i), y); err != nil {
			return err
		}
		c.offsets[i] = vec.Dot(c.normals.Row(i), y) - c.distances[i]
	}
	return nil
}

// verdict has the planes checked, after the one with this id seemed to contradict those
// held. source gives the function that a plane belongs to, and where it was made.
func (c *sublevelProjector) verdict(y []float64, id int, source func(id int) (function int, at []float64)) error {
	var cuts []certify.Cut
	add := func(id int, weight float64) {
		function, at := source(id)
		cuts = append(cuts, certify.Cut{Function: function, At: at, Weight: weight})
	}
	add(id, 1)
	c.planes.conflict(add)
	return certify.EmptySublevel(certify.Oracle(c.oracle), cuts, y)
}

// projectLinear projects y in place onto the half-spaces, which were made at origin.
func (c *sublevelProjector) projectLinear(y, origin []float64) error {
	s := c.planes
	s.reset()
	for range 10 + 10*len(c.offsets) {
		size := vec.Norm(y)
		worst, distance := -1, vec.Epsilon*size
		for i, b := range c.offsets {
			if d := vec.Dot(c.normals.Row(i), y) - b; d > distance && !slices.Contains(s.id, i) {
				worst, distance = i, d
			}
		}
		if worst < 0 {
			break
		}
		switch s.enforce(y, c.normals.Row(worst), c.offsets[worst], worst, 0) {
		case contradicted:
			if err := c.verdict(y, worst, func(i int) (int, []float64) { return i, origin }); err != nil {
				return err
			}
			fallthrough
		case implied:
			c.offsets[worst] = math.Inf(1)
		}
	}
	return nil
}

func (c *sublevelProjector) sweep(_ context.Context, next, y []float64) (float64, error) {
	c.normals, c.last = c.last, c.normals
	if err := c.linearise(y); err != nil {
		c.seen = false
		return 0, err
	}
	for fitted := !c.seen; ; fitted = true {
		vec.Mix(next, 1-c.t, y, c.t, c.z)
		if err := c.projectLinear(next, y); err != nil {
			return 0, err
		}
		if fitted || !c.fitStep(y) {
			break
		}
	}
	copy(c.previous, y)
	c.seen = true

	// y is optimal for a z that differs by (next − y)/t.
	size, pull := vec.Norm(y)+c.t*vec.Distance(y, c.z), 0.0
	for _, lambda := range c.planes.lambda {
		pull += lambda
	}
	moved := max(vec.Distance(next, y), slices.Max(c.distances)) + vec.Epsilon*size
	slack := moved / c.t * max(1, pull/(c.t*vec.Distance(y, c.z)+moved))
	miss := max(moved/size, slack/(vec.Norm(y)+vec.Norm(c.z))/100)
	if miss < c.miss {
		c.miss, c.slack = miss, slack
		copy(c.best, next)
	}
	return miss, nil
}

// fitStep compares t with the curvature of the Lagrangian between the last two
// points, and reports whether it has changed t.
func (c *sublevelProjector) fitStep(y []float64) bool {
	move := vec.Distance(y, c.previous)
	if move <= 1e-12*vec.Norm(y) {
		return false
	}
	clear(c.v)
	for j, i := range c.planes.id {
		vec.AddScaled(c.v, c.planes.lambda[j], c.normals.Row(i))
		vec.AddScaled(c.v, -c.planes.lambda[j], c.last.Row(i))
	}
	// Part of the multipliers only brings y back into the set, whatever t is.
	toward := c.t * vec.Distance(y, c.z)
	stiffness := c.t + vec.Norm(c.v)/move*toward/(toward+max(slices.Max(c.distances), math.SmallestNonzeroFloat64))
	if c.gentle++; stiffness > 0.1 {
		c.gentle = 0
	}
	if stiffness <= 1.5 && c.gentle < 2+c.loop.history.Depth() {
		return false
	}
	c.t, c.gentle = min(1, c.t*min(max(1/stiffness, 0.1), 1e3)), 0
	c.loop.history.Reset()
	return true
}
