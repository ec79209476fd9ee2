package sets

import (
	"context"
	"fmt"
	"math"

	"github.com/vi/vi/internal/certify"
	"github.com/vi/vi/internal/vec"
)

// A Member is one set of an intersection. It returns a bound on its own error.
type Member func(dst, x []float64) (slack float64, err error)

// An dykstra projects onto the common points of two or more sets.
//
// Dykstra's method keeps z − y = Σ pᵢ, with pᵢ normal to set i at a point yᵢ of
// it. So y is the exact projection of z once each set is moved by y − yᵢ, and
// the largest such move is what must vanish; that y has stopped moving proves
// nothing. The method crawls when z is far or the sets meet at a sharp angle,
// and cannot tell that they do not meet. Then supporting half-spaces take over,
// and hand back better pᵢ or a proof of emptiness.
type dykstra struct {
	members []Member
	loop    fixpoint // its state is p₂, p₃, …: the first cycle has no use for p₁
	planes  *activeSet

	z, y, v, before, far []float64
	best, normals        []float64 // the point with the least error, and its state
	miss, slack          float64   // that error, relative and absolute
}

// newDykstra returns a projector for vectors of length n.
func newDykstra(n int, members []Member) *dykstra {
	room, state := vec.NewRows(5, n), (len(members)-1)*n
	return &dykstra{
		members: members, loop: newFixpoint(state), planes: newActiveSet(n),
		y: room.Row(0), v: room.Row(1), before: room.Row(2), far: room.Row(3), best: room.Row(4),
		normals: make([]float64, state),
	}
}

// Project sets dst to the projection of z, starting from the last one's normals.
// It returns an estimate of its error.
func (c *dykstra) Project(ctx context.Context, dst, z []float64) (float64, error) {
	err := c.solve(ctx, z)
	if copy(dst, c.best); err != nil {
		return 0, err
	}
	// A far z leaves errors that are large for the sets. Project them away.
	slack, size := c.slack, vec.Norm(z)
	for c.slack > good*vec.Norm(dst) && size > 1e3*vec.Norm(dst) && size > 1e-30*vec.Norm(z) {
		size = vec.Norm(dst)
		clear(c.normals)
		if err := c.solve(ctx, dst); err != nil {
			return 0, err
		}
		copy(dst, c.best)
		slack += c.slack
	}
	// Where the sets only touch, moving them by rounding moves the answer much further.
	if !(slack <= acceptable*(vec.Norm(z)+vec.Norm(dst))) {
		return 0, c.failure(slack)
	}
	return slack, nil
}

func (c *dykstra) solve(ctx context.Context, z []float64) error {
	c.z, c.miss = z, math.Inf(1)
	copy(c.loop.state, c.normals)
	if err := c.loop.run(ctx, c, 40); err != nil || c.miss <= good {
		return err
	}
	for _, rounds := range [...]int{200, 2000} {
		if err := c.cut(ctx, rounds); err != nil {
			return err
		}
		if err := c.loop.run(ctx, c, rounds); err != nil || c.miss <= good {
			return err
		}
	}
	if c.miss <= 100*good {
		return nil
	}
	return c.failure(c.slack)
}

func (c *dykstra) failure(slack float64) error {
	clear(c.normals) // they are no start for the next projection
	return fmt.Errorf("%w: the projection onto the intersection got no closer than %.3g; its sets barely meet, if at all, or the point is too far from them", ErrInexact, slack)
}

func (c *dykstra) normal(state []float64, i int) []float64 {
	return state[(i-1)*len(c.z):][:len(c.z)]
}

func (c *dykstra) sweep(_ context.Context, next, state []float64) (float64, error) {
	copy(c.v, c.z)
	for i := 1; i < len(c.members); i++ {
		vec.Mix(c.v, 1, c.v, -1, c.normal(state, i))
	}
	var apart, inexact, pull float64
	for i, member := range c.members {
		if i > 0 {
			c.y, c.before = c.before, c.y
			vec.Mix(c.v, 1, c.before, 1, c.normal(state, i))
		}
		slack, err := member(c.y, c.v)
		if err != nil {
			return 0, err
		}
		inexact += slack
		p := c.v
		if i > 0 {
			p = c.normal(next, i)
			vec.Mix(c.before, 1, c.before, -1, c.y)
			apart += vec.Norm(c.before)
		}
		vec.Mix(p, 1, c.v, -1, c.y)
		pull += vec.Norm(p)
	}
	// The pᵢ outweigh their sum by as much as moving the sets moves y.
	vec.Mix(c.v, 1, c.z, -1, c.y)
	distance, size := vec.Norm(c.v), vec.Norm(c.z)+vec.Norm(c.y)
	moved := apart + vec.Epsilon*pull
	miss := 0.0
	if moved > 0 {
		miss = moved / size
	}
	if !(miss >= c.miss) {
		c.miss, c.slack = miss, inexact
		if moved > 0 {
			c.slack += moved * max(1, pull/(distance+moved))
		}
		copy(c.best, c.y)
		copy(c.normals, next)
	}
	return miss, nil
}

// A supportingPlane is a half-space that holds one member.
type supportingPlane struct {
	member int
	certify.HalfSpace
}

// cut projects z onto ever more half-spaces that contain the sets, and makes
// their multipliers Dykstra's state.
func (c *dykstra) cut(ctx context.Context, rounds int) error {
	s, y, foot, a := c.planes, c.y, c.before, c.v
	s.reset()
	copy(y, c.z)
	made, id := map[int]supportingPlane{}, 0
	for progress := true; progress && rounds > 0 && len(s.id)*len(y) < 1<<22; rounds-- {
		progress = false
		for i, member := range c.members {
			if err := ctx.Err(); err != nil {
				return err
			}
			size := vec.Norm(y)
			plane, err := c.support(member, a, foot, y, size)
			if err != nil {
				return err
			}
			if plane.Normal == nil {
				continue
			}
			id++
			switch s.enforce(y, a, vec.Dot(a, foot), id, 1e-9*size) {
			case contradicted:
				planes, weights := []certify.HalfSpace{plane}, []float64{1}
				s.conflict(func(id int, w float64) { planes, weights = append(planes, made[id].HalfSpace), append(weights, w) })
				if err := certify.Disjoint(planes, weights, y); err != nil {
					return err
				}
			case added:
				made[id], progress = supportingPlane{i, plane}, true
				forget(made, s)
			}
		}
	}
	for i := 1; i < len(c.members); i++ {
		s.pull(c.normal(c.loop.state, i), func(id int) bool { return made[id].member == i })
	}
	return nil
}

// support finds a half-space that holds the set and not y, and sets a to its unit normal
// and foot to a point on it. The half-space has no Normal if y is about in the set.
func (c *dykstra) support(member Member, a, foot, y []float64, size float64) (certify.HalfSpace, error) {
	for from, first := y, true; ; from, first = c.far, false {
		slack, err := member(foot, from)
		if err != nil {
			return certify.HalfSpace{}, err
		}
		vec.Mix(a, 1, from, -1, foot)
		norm := vec.Norm(a)
		if norm <= 1e-10*size+100*slack {
			return certify.HalfSpace{}, nil
		}
		if vec.Mix(a, 1/norm, a, 0, a); norm >= size/16 || !first {
			return certify.Supporting(a, foot, from, slack), nil
		}
		// A short normal is mostly rounding. Get a long one from further out.
		vec.Mix(c.far, size, a, 1, foot)
	}
}
