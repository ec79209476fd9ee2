package sets

import (
	"github.com/vi/vi/internal/certify"
	"github.com/vi/vi/internal/vec"
)

// This file finds the least value of a linear form ⟨G, v⟩ on a set, which is −σ(−G) for
// the set's support function σ. Package certify uses it to check certificates, so every
// result is lowered by an allowance for the rounding error in G.

// A supportedSet has its support function in closed form.
type supportedSet interface {
	// least returns a lower bound on f over the set, or −Inf. It reports false if the
	// closed form does not apply.
	least(f certify.Form) (float64, bool)
}

// leastOn returns a lower bound on f over any set, and the number of projections that it
// took to find it.
func leastOn(set Set, f certify.Form) (least float64, projections int, err error) {
	switch set := set.(type) {
	case *Product:
		return set.leastByBlocks(f)
	case supportedSet:
		if least, ok := set.least(f); ok {
			return least, 0, nil
		}
	}
	least, err = certify.LeastByProjection(f, func(dst, x []float64) (float64, error) {
		projections++
		return set.Apply(dst, x, nil)
	})
	return least, projections, err
}

// leastAt returns the value of f at a point, less its rounding error. A nil point is the
// origin.
func leastAt(f certify.Form, point []float64) float64 {
	if point == nil {
		return 0
	}
	return vec.Dot(f.G, point) - f.Error(point)
}
