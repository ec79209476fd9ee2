package sets

import (
	"math"

	"github.com/vi/vi/internal/certify"
	"github.com/vi/vi/internal/check"
	"github.com/vi/vi/internal/vec"
)

// Box is {x : lower ≤ x ≤ upper}. Its projection clamps each variable, whatever the weights.
type Box struct {
	anyWeights
	Bounds vec.Bounds
}

// The whole space and the nonnegative orthant are shared, so that binding them allocates
// nothing.
var (
	Everything Set = Box{}
	Orthant    Set = Box{Bounds: vec.Bounds{NonNegative: true}}
)

func (b Box) Check(n int) error { return CheckBounds("Box", b.Bounds, n) }

// CheckBounds checks the bounds of n variables. Its errors call them the fields Lower and
// Upper of the type named owner.
func CheckBounds(owner string, b vec.Bounds, n int) error {
	if b.Lower != nil && len(b.Lower) != n {
		return check.Length(owner+".Lower", b.Lower, n)
	}
	if b.Upper != nil && len(b.Upper) != n {
		return check.Length(owner+".Upper", b.Upper, n)
	}
	for i := range n {
		lower, upper := b.At(i)
		switch {
		case upper-lower >= 0: // Unlike lower ≤ upper, this is false if both are the same infinity.
		case math.IsNaN(lower):
			return check.Invalid("%s.Lower[%d] is NaN", owner, i)
		case math.IsNaN(upper):
			return check.Invalid("%s.Upper[%d] is NaN", owner, i)
		default:
			return certify.CrossedBounds(owner, i, lower, upper)
		}
	}
	return nil
}

func (b Box) Apply(dst, x, _ []float64) (float64, error) {
	b.Bounds.Clamp(dst, x)
	return 0, nil
}

func (b Box) Traits(n int) Traits {
	return Traits{
		Stateless: true, Box: true, Bounds: b.Bounds, ExactBounds: true,
		Conic: true, NoUpperBounds: b.Bounds.Upper == nil,
		Cost: 0.2 * float64(n), DerivativeCost: 10 * float64(n),
	}
}

func (b Box) Describe(s *Shape, at, n int) { s.addBounds(b.Bounds, at, n) }

func (b Box) Contains(x []float64, distanceTol float64) bool {
	for i, v := range x {
		lower, upper := b.Bounds.At(i)
		tol := distanceTol + containsRelTol*math.Abs(v)
		if !(v >= lower-tol && v <= upper+tol) {
			return false
		}
	}
	return true
}

// derivative is diagonal: 1 for a variable strictly between its bounds, and 0 otherwise.
func (b Box) derivative(out Blocks, at int, z, _ []float64) bool {
	for i, v := range z {
		block := out.Room(1)
		lower, upper := b.Bounds.At(i)
		if lower < v && v < upper {
			block[0] = 1
		}
		out.Add(at+i, 1, block)
	}
	return true
}

func (Box) moveInward(_, _ []float64) {}

func (b Box) least(f certify.Form) (float64, bool) { return certify.LeastOnBox(f, b.Bounds), true }
