package campaign

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// checkBox recomputes the natural residual, without the rounding of x − F.
func checkBox(x, f, lower, upper vector, tolerance, rounding float64) error {
	residual := 0.0
	for i, v := range x {
		if !(lower[i] <= v && v <= upper[i]) {
			return fmt.Errorf("X[%d] is out of bounds", i)
		}
		residual = math.Hypot(residual, min(max(f[i], v-upper[i]), v-lower[i]))
	}
	if !(residual <= 1.05*tolerance+rounding) {
		return fmt.Errorf("the residual is %g, for a tolerance of %g", residual, tolerance)
	}
	return nil
}

// checkKKT writes out the optimality conditions of a PrimalDual over a box, from
// fx = F(x). Neither side of the box may be nil.
func (c constraints) checkKKT(z, fx vector, tolerance float64) error {
	n, f := len(fx), slices.Clone(fx)
	x, lower, upper := z[:n], slices.Clone(c.linear.Lower), slices.Clone(c.linear.Upper)
	terms := 0.0 // these sums are in another order than the library's
	add := func(grad vector, room, least float64) {
		terms += math.Abs(z[len(f)])*floats.Norm(grad, 2) + floats.Norm(floats.MulTo(make(vector, n), grad, x), 1)
		floats.AddScaled(f[:n], z[len(f)], grad)
		f, lower, upper = append(f, room), append(lower, least), append(upper, math.Inf(1))
	}
	for i, h := range c.linear.H {
		row := mat.Row(nil, i, c.linear.G)
		if math.IsInf(h, 1) { // it is switched off
			clear(row)
		}
		add(row, h-floats.Dot(row, x), 0)
	}
	for i, b := range c.linear.B {
		row := mat.Row(nil, i, c.linear.A)
		add(row, b-floats.Dot(row, x), math.Inf(-1))
	}
	for _, constraint := range c.curved {
		grad := make(vector, n)
		add(grad, -constraint(grad, x), 0)
	}
	return checkBox(z, f, lower, upper, tolerance, 1e-15*math.Sqrt(float64(len(z)))*terms)
}
