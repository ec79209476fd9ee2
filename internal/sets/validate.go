package sets

import (
	"math"

	"github.com/vi/vi/internal/certify"
	"github.com/vi/vi/internal/check"
	"github.com/vi/vi/internal/vec"
)

// checkSize checks a radius or a sum.
func checkSize(name string, size float64) error {
	if !vec.IsFinite(size) {
		return check.Invalid("%s is %v", name, size)
	}
	return certify.NegativeSize(name, size)
}

// CheckBounds checks the fields Lower and Upper of the type owner.
func CheckBounds(owner string, b vec.Bounds, n int) error {
	if b.Lower != nil && len(b.Lower) != n {
		return check.Length(owner+".Lower", b.Lower, n)
	}
	if b.Upper != nil && len(b.Upper) != n {
		return check.Length(owner+".Upper", b.Upper, n)
	}
	for i := range n {
		switch lower, upper := b.At(i); {
		case upper-lower >= 0:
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
