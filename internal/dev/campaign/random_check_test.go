package campaign

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/vi/vi"
)

func (c *trial) checkSolved(z vector) error {
	switch {
	case c.push > 1.01*c.settings.Tolerance:
		return errors.New("a success where no point is within the tolerance")
	case c.kind == contradictory && norm(z) > 1e12*(norm(c.unit)+c.level/floats.Min(c.unit)):
		return errors.New("a success that only rounding explains")
	}
	return c.check(z, c.settings.Tolerance) // even without a solution a point may be within the tolerance
}

// checkRounded allows for a solution far from u, where the terms are larger.
func (c *trial) checkRounded(z vector) error {
	growth := max(1, largest(floats.DivTo(make(vector, len(c.u)), z[:len(c.u)], c.unit)))
	return c.check(z, max(c.settings.Tolerance, nearRounding*c.magnitude*growth))
}

// check looks for a false claim that the residual at z is within the tolerance.
func (c *trial) check(z vector, tolerance float64) error {
	x := z[:len(c.u)]
	f := make(vector, len(x))
	c.f.Apply(f, x)
	if c.primalDual {
		return constraints{c.linear, c.curved}.checkKKT(z, f, tolerance)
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
		return checkBox(x, f, c.lower, c.upper, tolerance, 0)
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
func (r region) violated(x vector, share, distance float64) int {
	return slices.IndexFunc(r.tests, func(t test) bool {
		excess, terms, slope := t(x)
		return !(excess <= share*terms+distance*slope)
	})
}
