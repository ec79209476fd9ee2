package campaign

import (
	"cmp"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
)

const (
	// hugeFactor is how far multipliers may exceed what the data call for.
	hugeFactor = 1e3

	// errorBoundFactor allows for the constants in the bounds that lead from the
	// residual to a gap or a violation.
	errorBoundFactor = 10
)

// check looks for a false claim that the residual at z is within the tolerance.
func (c *structured) check(z vector, tolerance float64) error {
	x := z[:len(c.q)]
	f := evaluate(c, x)
	if err := cmp.Or(c.checkFeasible(x, tolerance), c.checkGap(x, f, tolerance), c.checkResidual(z, f, tolerance)); err != nil {
		return err
	}
	// A strongly monotone F bounds the error by (1 + L)/μ times the residual. The
	// factor covers the conditioning of F and of the rows.
	if distance := floats.Distance(x, c.solution, 2); c.unique && distance > 1e3*tolerance*(1+1/c.level) {
		return fmt.Errorf("X is %g from the only solution", distance)
	}
	if got, enough := largest(z[len(x):]), c.sufficientPrice(); !(got <= hugeFactor*enough) {
		return faultf(hugeMultipliers, "a multiplier is %.3g, where about %.3g would do", got, enough)
	}
	return nil
}

// checkRounded takes the size of the terms from the data, so that huge multipliers
// are no excuse.
func (c *structured) checkRounded(z vector) error {
	return c.check(z, max(defaultTolerance, nearRounding*c.sufficientPrice()))
}

// sufficientPrice is the size of multipliers that the data call for. It includes
// the distance to the solution, since the plain iteration can move any element of z
// by that much.
func (c *structured) sufficientPrice() float64 {
	return max(c.price, c.level, largest(evaluate(c, c.solution)), norm(c.solution), floats.Distance(c.given.x0, c.solution, 2))
}

func (c *structured) checkFeasible(x vector, tolerance float64) error {
	slack := errorBoundFactor * tolerance
	for i, v := range x {
		if !(c.lower[i]-slack <= v && v <= c.upper[i]+slack) {
			return fmt.Errorf("X[%d] = %g is out of bounds", i, v)
		}
	}
	for k, list := range []rowList{c.inequalities, c.allEqualities()} {
		for i, row := range list.rows {
			if excess, _, _ := rowTest(row, list.limits[i], k == 1)(x); !(excess <= slack) {
				return fmt.Errorf("X misses %s %d by %g", []string{"inequality", "equality"}[k], i, excess)
			}
		}
	}
	for _, ball := range c.balls {
		if excess := floats.Distance(x, ball.Center, 2) - ball.Radius; !(excess <= slack) {
			return fmt.Errorf("X is %g outside the ball", excess)
		}
	}
	return nil
}

// checkGap bounds ⟨F(x), x − v⟩, which a residual r keeps below r(‖F‖ + ‖x − v‖) for
// every v in the set. With v a solution of a convex program, that bounds the
// distance from the optimal value. With v the best response on simplices, it is the
// duality gap of a game or the excess cost of a traffic assignment.
func (c *structured) checkGap(x, f vector, tolerance float64) error {
	rivals := []vector{c.solution}
	if len(c.simplices) > 0 && !c.hasRows() {
		rivals = append(rivals, c.bestResponse(f))
	}
	for _, v := range rivals {
		size := norm(f) + floats.Distance(x, v, 2)
		if c.given.rows != nil {
			size += math.Sqrt(float64(len(x))) * c.sufficientPrice()
		}
		if gap := floats.Dot(f, minus(x, v)); !(gap <= errorBoundFactor*tolerance*size) {
			return fmt.Errorf("a point of the set gains %g on X", gap)
		}
	}
	return nil
}

// bestResponse minimises ⟨f, v⟩ over the simplices.
func (p *model) bestResponse(f vector) vector {
	v, at := make(vector, len(f)), 0
	for _, s := range p.simplices {
		v[at+floats.MinIdx(f[at:at+s.dim])] = s.sum
		at += s.dim
	}
	return v
}

// checkResidual recomputes the residual of the forms whose set is a box, and else
// checks that any multipliers are optimal on the simplices.
func (c *structured) checkResidual(z, f vector, tolerance float64) error {
	rows, rounding := c.given.rows, 1e-14*(norm(c.q)+c.m.Norm(2)*norm(z[:len(f)]))
	switch {
	case rows != nil && rows.linear.Lower != nil:
		return rows.checkKKT(z, f, tolerance+rounding)
	case rows != nil:
		x, prices := z[:len(f)], z[len(f):]
		gradient := times(1, f)
		for k, row := range append(append([]vector{}, c.inequalities.rows...), c.equalities.rows...) {
			floats.AddScaled(gradient, prices[k], row)
		}
		away := minus(x, c.bestResponse(gradient))
		if gap := floats.Dot(gradient, away); !(gap <= errorBoundFactor*(tolerance+1e-15*norm(prices))*(norm(gradient)+norm(away))) {
			return fmt.Errorf("at these multipliers a point of the simplices gains %g on X", gap)
		}
	case !c.hasRows() && len(c.simplices)+len(c.balls) == 0:
		// A Polyhedron meets its bounds only up to rounding.
		x := make(vector, len(z))
		for i, v := range z {
			x[i] = min(max(v, c.lower[i]), c.upper[i])
		}
		return checkBox(x, f, c.lower, c.upper, tolerance, rounding)
	}
	return nil
}
