package jacobian

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/vi/vi/internal/sets"
	"github.com/vi/vi/internal/vec"
)

// This file keeps differences in C, for an F that may be evaluated only there. Each moved point
// is projected. The differences then give J·P′, where P′ is the derivative of the projection, so
// they start from a point at which P′ leaves every move within the set's affine hull unchanged.

// A confinement says how the differences are kept where F may be evaluated.
type confinement int

const (
	// They respect the bounds of C, and need no projection.
	byBounds confinement = iota

	// They are projected, but from a point in the interior the projection seldom changes them.
	byProjection

	// They are projected onto a set with equations. That spreads the move of one variable over
	// the others, so the Jacobian is dense whatever the pattern of F.
	onEquations
)

// confinement returns what differences need, where inside says that they must stay in C.
func (e *Evaluator) confinement(inside bool) confinement {
	if !inside || e.C.Traits().Box {
		return byBounds
	}
	shape := e.C.Shape()
	switch {
	case slices.Contains(shape.Equal, true):
		return onEquations
	case e.C.Traits().Curved || len(shape.RHS) > 0:
		return byProjection
	}
	return byBounds
}

// Costs returns the costs of the Source for n variables. If inside is set, they include the
// projections that keep differences in C.
func (e *Evaluator) Costs(n int, inside bool) Costs {
	c := e.Source.Costs(n)
	if e.Source.exact() {
		return c
	}
	switch e.confinement(inside) {
	case byProjection:
		c.Jacobian *= 1 + e.projectionCost()/c.Evaluation
	case onEquations:
		columns := float64(e.Source.Primal(n))
		c.Entries += columns * columns
		c.Jacobian = columns*2*(c.Evaluation+e.projectionCost()) + 10*c.Entries
	}
	return c
}

// projectionCost returns the nanoseconds for projecting one moved point.
func (e *Evaluator) projectionCost() float64 {
	// A set with state starts from its last projection, which helps less here than from one
	// iterate to the next.
	const poorWarmStart = 4
	if e.C.Traits().Stateless {
		return e.C.Traits().Cost
	}
	return poorWarmStart * e.C.Traits().Cost
}

// prepareProjections sees to it that projecting does not cut the differences short, either by
// the choice of norm or by moving x off the boundary.
func (d *differencer) prepareProjections() error {
	switch {
	case d.confinement == byBounds:
		return nil
	case d.confinement == onEquations && d.isSimplexLike():
		d.weighByRoom()
		return nil
	case d.C.Traits().Conic:
		steps := make([]float64, len(d.x))
		copy(steps, d.step)
		sets.MoveInward(d.C.Set(), d.x, steps)
		return nil
	}
	return d.moveToRelativeInterior()
}

// isSimplexLike reports whether C has only bounds and equations, and projects in any diagonal norm.
func (d *differencer) isSimplexLike() bool {
	traits := d.C.Traits()
	hasInequalities := slices.Contains(d.C.Shape().Equal, false)
	return traits.Stateless && !traits.Curved && !hasInequalities
}

// weighByRoom chooses a norm in which the variables that are furthest from their bounds make up
// for each move. Then x can stay where it is, and a variable near a pole of F is not disturbed.
func (d *differencer) weighByRoom() {
	const leastRoom = 1e-20 // keeps the weights finite
	vec.Make(len(d.x), &d.weights, &d.unprojected)
	size := cmp.Or(floats.Norm(d.x, math.Inf(1)), 1)
	for j, v := range d.x {
		room := vec.Clamp(min(v-d.lower[j], d.upper[j]-v)/size, leastRoom, 1)
		d.weights[j] = 1 / (room * room)
	}
}

// moveToRelativeInterior replaces x by the mean of the projections of random points near it. The
// mean of points of a convex set lies on a face only if all of them do.
func (d *differencer) moveToRelativeInterior() error {
	const (
		samples = 16
		radius  = 1e-5 // relative to x; far more than a step, and yet too little to change J much
	)
	random := rand.New(rand.NewPCG(1, 2))
	mean := make([]float64, len(d.x))
	typical := cmp.Or(floats.Norm(d.x, 1)/float64(len(d.x)), 1)
	for range samples {
		for j, v := range d.x {
			d.moved[j] = v + radius*max(math.Abs(v), typical)*random.NormFloat64()
		}
		if err := d.projectMoved(); err != nil {
			return err
		}
		vec.Mix(mean, 1, mean, 1.0/samples, d.moved)
	}
	d.x = mean
	return d.C.ProjectInPlace(d.x) // rounding may have left the mean just outside
}

// projectMoved projects d.moved onto C, and counts the work.
func (d *differencer) projectMoved() error {
	var err error
	if d.weights == nil {
		err = d.C.ProjectInPlace(d.moved)
	} else {
		copy(d.unprojected, d.moved)
		err = d.C.ProjectWithWeights(d.weights, d.moved, d.unprojected)
	}
	if err != nil {
		return err
	}
	return d.Poll(d.projectionCost())
}
