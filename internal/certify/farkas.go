package certify

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/vi/vi/internal/check"
	"github.com/vi/vi/internal/linalg"
	"github.com/vi/vi/internal/vec"
)

// A System is the constraints Rows·v ≤ RHS, with equality where Equal says so, for v in a set.
type System struct {
	Rows  *linalg.CSR
	RHS   []float64
	Equal []bool

	Box vec.Bounds // the set, unless Set is given
	Set Support

	RelativeError float64 // of the entries and the right sides

	// WithTangents appends tangents to Rows, and gives variation a row for each. That holds the
	// size of the terms of the gradient, which cancel near the minimum of its function.
	variation *linalg.CSR
}

// A Certificate shows that a System has no point (Farkas's lemma): its rows, times
// the weights and added up, cannot be met in the set. Only Farkas makes one.
type Certificate struct {
	weights       []float64
	gap           float64
	relativeError float64 // of the system
}

// Weights returns the weights, which are not to be changed. The largest is ±1, and
// none is negative on an inequality.
func (c *Certificate) Weights() []float64 { return c.weights }

// Gap returns a lower bound on the violation of the weighted sum of the rows, over the set.
func (c *Certificate) Gap() float64 { return c.gap }

// Farkas returns a certificate made from these weights, or nil if it does not hold.
// x is a point of the set that nearly meets the rows, and gives rounding a scale.
func (s *System) Farkas(weights, x []float64) (*Certificate, error) {
	// Rows that play no part come with weights that are rounding. A certificate with fewer
	// rows also tells the user more, so the strongest cleaning is tried first.
	var last []float64
	for _, share := range [...]float64{1e-4, 1e-7, 1e-10, 1e-13, 0} {
		clean := s.Clean(weights, share)
		if clean == nil || slices.Equal(clean, last) {
			continue
		}
		last = clean
		gap, err := s.Gap(clean, x, nil)
		if err != nil {
			return nil, err
		}
		if gap > 0 && vec.IsFinite(gap) {
			return &Certificate{clean, gap, s.RelativeError}, nil
		}
	}
	return nil, nil
}

// Clean returns the weights scaled to a largest of ±1, or nil if none is left. It drops
// the negative ones of inequalities, and those of rows that add no more than this share
// of what the largest row adds.
func (s *System) Clean(weights []float64, share float64) []float64 {
	sizes := make([]float64, len(weights)) // of the weighted rows
	for i, w := range weights {
		if s.Equal[i] || w > 0 {
			_, values := s.Rows.Row(i)
			sizes[i] = math.Abs(w) * cmp.Or(vec.Norm(values), 1)
		}
	}
	least := share * floats.Norm(sizes, math.Inf(1))
	clean := sizes // Each size is read before its weight replaces it.
	for i, size := range sizes {
		if size > least {
			clean[i] = weights[i]
		} else {
			clean[i] = 0
		}
	}
	top := floats.Norm(clean, math.Inf(1))
	if top == 0 {
		return nil
	}
	for i := range clean {
		clean[i] /= top
	}
	return clean
}

// Gap returns a lower bound on the violation of the weighted sum of the rows over the set, less
// what rounding could explain. The weights must come from Clean, and are a certificate if the
// gap is positive. unbounded is passed on as Form.Unbounded.
func (s *System) Gap(weights, x []float64, unbounded func(at int, direction []float64)) (gap float64, err error) {
	f := Form{G: make([]float64, len(x)), Noise: make([]float64, len(x)), X: x, Unbounded: unbounded}
	for i, w := range weights {
		if w == 0 {
			continue
		}
		index, values := s.Rows.Row(i)
		for k, j := range index {
			f.G[j] += w * values[k]
			f.Noise[j] += s.RelativeError * math.Abs(w*values[k])
		}
		gap -= w*s.RHS[i] + s.RelativeError*math.Abs(w*s.RHS[i])
	}
	if s.variation != nil {
		tangentWeights := weights[len(weights)-s.variation.Rows:]
		s.variation.DoNonZero(func(i, j int, size float64) { f.Noise[j] += s.RelativeError * size * tangentWeights[i] })
	}
	if s.Set == nil {
		return gap + LeastOnBox(f, s.Box), nil
	}
	f.Level = math.Abs(gap)
	least, err := s.Set.Least(f)
	return gap + least, err
}

// EmptyPolyhedron returns the ErrEmpty of a polyhedron whose rows have these names.
// It is nil for a nil c, as are the other verdicts of a certificate.
func (c *Certificate) EmptyPolyhedron(name func(i int) string, hasBounds bool) error {
	if c == nil {
		return nil
	}
	rows := check.Largest(c.weights, name)
	if hasBounds {
		rows += " and the bounds"
	}
	return empty("these contradict one another: %s; with the rows at about unit length, they are missed by %.3g at the least", rows, c.gap)
}

// EmptyIntersection returns the ErrEmpty of an intersection that lies within the system.
func (c *Certificate) EmptyIntersection() error {
	if c == nil {
		return nil
	}
	return empty("the sets of the intersection have no point in common")
}

// Contradiction returns the verdict on constraints that have multipliers, which are the
// rows from first on. Any rows before them describe the set. Constraints that can be
// met to within the tolerance count as met, since a solve would accept such a point.
func (c *Certificate) Contradiction(first int, name func(i int) string, tolerance float64) error {
	if c == nil {
		return nil
	}
	weights := c.weights[first:]
	top := floats.Norm(weights, math.Inf(1))
	if top == 0 || c.gap <= tolerance*vec.Norm(weights) {
		return nil
	}
	return contradiction{empty("no point of the set meets the constraints: %s would be missed by %.3g in all, at the least; check the signs and right sides",
		check.Largest(weights, name), c.gap/top)}
}

// A contradiction is an ErrDiverged too, as the multipliers have no finite value.
type contradiction struct{ error }

func (c contradiction) Unwrap() []error { return []error{c.error, check.ErrDiverged} }
