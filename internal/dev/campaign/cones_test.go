package campaign

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/vi/vi"
	"github.com/vi/vi/internal/dev/problems"
)

// A conic case is a PrimalDual over a curved set. A weighted sum of its rows says
// ⟨d, x − u⟩ ≥ gap, where d is a unit outward normal of the set at u. With a positive
// gap the rows miss the set. With a negative one they barely meet it, and u is the
// solution, which is there to provoke a false verdict.
type conic struct {
	region
	rowTests   []test
	gap, level float64
	given      instance
}

func newConic(seed uint64) *conic {
	r := problems.NewRand(seed)
	c := &conic{region: curvedRegion(r), gap: math.Pow(10, -4*r.Float64()), level: pick(r, 1, 1, 0.01, 100)}
	n, g := len(c.u), &c.given
	if g.kind = contradictory; r.IntN(5) == 0 {
		g.kind, c.gap = monotone, -c.gap
	}
	var inequalities, equalities rowList
	last, atSolution := times(-1/norm(c.normal), c.normal), times(-c.level, c.normal)
	for range r.IntN(min(n, 5)) {
		row, weight, equal := r.Uniform(n, -1, 1), r.Float64(), r.IntN(3) == 0
		if equal {
			equalities.add(row, floats.Dot(row, c.u))
			weight = pick(r, weight, -weight)
		} else {
			inequalities.add(row, floats.Dot(row, c.u))
		}
		floats.AddScaled(last, -weight, row)
		floats.AddScaled(atSolution, -c.level*r.Float64(), row)
		c.rowTests = append(c.rowTests, rowTest(row, floats.Dot(row, c.u), equal))
	}
	limit := floats.Dot(last, c.u) - c.gap
	inequalities.add(last, limit)
	c.rowTests = append(c.rowTests, rowTest(last, limit, false))

	form := pick(r, "Affine", "linear", "arctangent", "cubic")
	g.operator = stronglyMonotone(r, form, c.u, atSolution, c.level, 1)
	if g.kind == contradictory && r.IntN(4) == 0 {
		form, g.operator = "zero", vi.OperatorFunc(func(dst, _ vector) { clear(dst) })
	}
	g.set, g.rows = c.set, &constraints{linear: linearConstraints(inequalities, equalities, nil, nil)}
	g.x0, g.typical, g.method = times(float64(r.IntN(2)), r.Uniform(n, -1, 1)), problems.Fill(n, 1), r.IntN(len(methods))
	g.about = fmt.Sprintf("%s, n %d, %d rows, %s, level %g, gap %.0e", c.name, n, len(inequalities.rows)+len(equalities.rows), form, c.level, c.gap)
	return c
}

// curvedRegion returns a cone, a ball or a product of two, with u on its boundary.
func curvedRegion(r problems.Rand) region {
	const secondOrderKind, frictionKind, ballKind = 7, 8, 11
	block := func() region {
		kind, n := pick(r, secondOrderKind, frictionKind, ballKind, semidefiniteKind), pick(r, 2, 3, 3, 4, 6)
		if kind == semidefiniteKind {
			n = pick(r, 4, 9)
		}
		for {
			if p := wellConditioned(r, n, 1).region(kind); slices.ContainsFunc(p.normal, func(v float64) bool { return v != 0 }) {
				return p
			}
		}
	}
	if r.IntN(4) == 0 {
		return join(block(), block())
	}
	return block()
}

func (c *conic) instance() *instance {
	given := c.given
	given.checkSolved, given.checkRounded = c.check, c.check
	return &given
}

func (c *conic) check(z vector) error {
	if c.gap > 0 {
		return errors.New("a success where the rows miss the set by far more than the tolerance")
	}
	x := z[:len(c.u)]
	for k, t := range slices.Concat(c.tests, c.rowTests) {
		if excess, _, _ := t(x); !(excess <= errorBoundFactor*defaultTolerance) {
			return fmt.Errorf("X misses constraint %d by %g", k, excess)
		}
	}
	// Active rows may be tangent to the set, and the error is then of the order of
	// the square root of the residual.
	if distance := floats.Distance(x, c.u, 2); !(distance <= errorBoundFactor*math.Sqrt(defaultTolerance*(1+1/c.level))) {
		return fmt.Errorf("X is %g from the only solution", distance)
	}
	return nil
}
