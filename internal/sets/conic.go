package sets

import (
	"math"

	"github.com/vi/vi/internal/vec"
)

// This file holds what cones and boxes, and so their products, know in closed form.

type conic interface {
	// derive reports false if it does not know the derivative for these weights.
	derive(to Blocks, at int, z, w []float64) bool
	inward(x, steps []float64)
}

// MoveInward moves x so far into a set whose Traits are Conic that moving any variables
// by their steps stays in it, bounds aside.
func MoveInward(set Set, x, steps []float64) {
	if p, ok := set.(*Product); ok {
		for _, b := range p.blocks {
			MoveInward(b.set, x[b.lo:b.hi], steps[b.lo:b.hi])
		}
		return
	}
	set.(conic).inward(x, steps)
}

func (b Box) derive(to Blocks, at int, z, _ []float64) bool {
	for i, v := range z {
		block := to.Room(1)
		if lower, upper := b.Bounds.At(i); lower < v && v < upper {
			block[0] = 1
		}
		to.Add(at+i, 1, block)
	}
	return true
}

func (Box) inward(_, _ []float64) {}

// derive follows project.Cone.
func (c Cone) derive(to Blocks, at int, z, w []float64) bool {
	n, mu, pull := len(z), c.Slope, c.Slope
	if w != nil && n > 1 {
		if pull *= w[1] / w[0]; mu > 0 && !EqualWeights(w[1:]) {
			return false
		}
	}
	block, t, norm := to.Room(n), z[0], vec.Norm(z[1:])
	switch head := (t + pull*norm) / (1 + pull*mu); {
	case head <= 0:
	case mu == 0:
		block[0] = 1
	case norm <= mu*t:
		for i := range n {
			block[i*n+i] = 1
		}
	default:
		block[0] = 1 / (1 + pull*mu)
		turn, inverse := mu*head/norm, 1/norm
		for i := 1; i < n; i++ {
			along := z[i] * inverse
			block[i], block[i*n] = pull*along*block[0], mu*along*block[0]
			for j := 1; j < n; j++ {
				block[i*n+j] = (mu*pull*block[0] - turn) * along * z[j] * inverse
			}
			block[i*n+i] += turn
		}
	}
	to.Add(at, n, block)
	return true
}

func (c Cone) inward(x, steps []float64) {
	if c.Slope > 0 {
		x[0] = max(x[0], math.Abs(steps[0])+(vec.Norm(x[1:])+2*vec.Norm(steps[1:]))/c.Slope)
	}
}
