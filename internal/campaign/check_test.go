package campaign

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/vi/vi"
)

// check looks for a false success. z is x, and then any multipliers.
func (c *trial) check(z vector) error {
	x, tolerance := z[:len(c.u)], c.settings.Tolerance
	f := make(vector, len(x))
	c.f.Apply(f, x)
	if c.primalDual {
		return c.checkConditions(z, f)
	}
	if k := c.violated(x, 1e-9, min(tolerance, 1e-12*floats.Norm(x, 2)+1e-4*tolerance)); k >= 0 {
		excess, terms, _ := c.tests[k](x)
		return fmt.Errorf("X misses constraint %d by %g, of %g", k, excess, terms)
	}
	if p, ok := c.m.(vi.Projection); ok {
		if box, ok := p.Set.(vi.Box); ok && floats.Max(floats.SubTo(make(vector, len(x)), x, box.Upper)) > tolerance {
			return errors.New("S moves X")
		}
	}
	if c.lower != nil {
		return c.checkBox(x, f, c.lower, c.upper, 0)
	}
	// If the natural residual is r, no point v of the set has ⟨F, x − v⟩ above
	// r(‖F‖ + ‖x − v‖). Variables that are the same in both only blunt that.
	for _, v := range append(c.points, c.u) {
		if c.violated(v, 1e-14, 0) >= 0 {
			continue
		}
		var gain, force, rounding float64
		for i := range x {
			if x[i] != v[i] || c.name != "Simplex" {
				gain, force = gain+f[i]*(x[i]-v[i]), math.Hypot(force, f[i])
				rounding += 1e-13 * math.Abs(f[i]) * (math.Abs(x[i]) + math.Abs(v[i]))
			}
		}
		if !(gain <= 1.01*tolerance*(force+floats.Distance(x, v, 2))+rounding) {
			return fmt.Errorf("a point of the set gains %g on X", gain)
		}
	}
	return nil
}

// violated returns the first constraint that x misses by more than a share of its
// terms and a distance, or −1.
func (c *trial) violated(x vector, share, distance float64) int {
	return slices.IndexFunc(c.tests, func(t test) bool {
		excess, terms, slope := t(x)
		return !(excess <= share*terms+distance*slope)
	})
}

// checkBox recomputes the natural residual, without the rounding of x − F.
func (c *trial) checkBox(x, f, lower, upper vector, rounding float64) error {
	residual := 0.0
	for i, v := range x {
		if !(lower[i] <= v && v <= upper[i]) {
			return fmt.Errorf("X[%d] is out of bounds", i)
		}
		residual = math.Hypot(residual, min(max(f[i], v-upper[i]), v-lower[i]))
	}
	if !(residual <= 1.05*c.settings.Tolerance+rounding) {
		return fmt.Errorf("the residual is %g, for a tolerance of %g", residual, c.settings.Tolerance)
	}
	return nil
}

// checkConditions writes out a PrimalDual's optimality conditions, from F(x).
func (c *trial) checkConditions(z, f vector) error {
	n := len(f)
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
	return c.checkBox(z, f, lower, upper, 1e-15*math.Sqrt(float64(len(z)))*terms)
}

// judge returns how the solve ended, or an error if that broke the contract.
func (c *trial) judge(z vector, err error) (outcome string, fault error) {
	solvable := c.kind == monotone || c.kind == notMonotone
	switch {
	case err == nil && c.push > 1.01*c.settings.Tolerance:
		return "", errors.New("a success where no point is within the tolerance")
	case err == nil && c.kind == contradictory && floats.Norm(z, 2) > 1e12*(floats.Norm(c.unit, 2)+c.level/floats.Min(c.unit)):
		return "", errors.New("a success that only rounding explains")
	case err == nil: // even without a solution a point may be within the tolerance
		return "solved", c.check(z)
	case errors.Is(err, vi.ErrEmptySet) && c.kind != contradictory:
		return "", fmt.Errorf("falsely empty: %w", err)
	case errors.Is(err, vi.ErrEmptySet):
		return "empty", nil
	case errors.Is(err, vi.ErrDiverged):
		// An F that is not monotone can drive x away from its solutions, and the text
		// then allows for that.
		if c.kind == monotone || c.bounded && !c.primalDual || solvable && !strings.Contains(err.Error(), "may not be monotone") {
			return "", fmt.Errorf("falsely diverged: %w", err)
		}
	}
	for _, kind := range []error{vi.ErrDiverged, vi.ErrIterationLimit, vi.ErrStalled, vi.ErrNotFinite} {
		if errors.Is(err, kind) {
			return strings.TrimPrefix(kind.Error(), "vi: "), nil
		}
	}
	return "", err
}
