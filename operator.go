package vi

import (
	"context"
	"math"

	"github.com/vi/vi/internal/check"
	"github.com/vi/vi/internal/fault"
	"github.com/vi/vi/internal/field"
)

// An Operator is the F of the problem.
//
// The solvers pass slices of one length that do not overlap, and never call from
// two goroutines at once. Apply must set all of dst, leave x as it is and keep
// neither.
type Operator interface {
	// Apply sets dst = F(x). Where F is undefined it puts NaN or ±Inf in dst, as
	// math.Log and math.Pow do anyway, and the solver steps back.
	Apply(dst, x []float64)
}

// OperatorFunc makes a function an [Operator].
type OperatorFunc func(dst, x []float64)

// Apply calls f. A nil f is undefined everywhere.
func (f OperatorFunc) Apply(dst, x []float64) {
	if f == nil {
		undefined(dst)
		return
	}
	f(dst, x)
}

// A NonexpansiveMap is a map S with ‖S(u) − S(v)‖ ≤ ‖u − v‖ for all u and v, in
// the norm of [Settings].Weights if there are any. Map is called under the same
// rules as an [Operator]'s Apply. An error ends the solve.
type NonexpansiveMap interface {
	// Map sets dst = S(x).
	Map(dst, x []float64) error
}

// MapFunc makes a function a [NonexpansiveMap].
type MapFunc func(dst, x []float64) error

// Map calls m.
func (m MapFunc) Map(dst, x []float64) error {
	if m == nil {
		return fault.Invalid("the MapFunc is nil")
	}
	return m(dst, x)
}

func checkOperator(f Operator, n int) error {
	if check.IsNil(f) {
		return fault.Invalid("the operator f is nil")
	}
	switch f := f.(type) {
	case *Affine:
		return check.Dim("the operator f", f.size(), n)
	case *PrimalDual:
		return check.Dim("the operator f (see PrimalDual.Start)", f.size(), n)
	}
	return nil
}

// fits reports whether dst and x suit a built-in operator of dimension n. If
// not, it sets dst to NaN, which is an Operator's only way to refuse.
func fits(dst, x []float64, n int) bool {
	if n == 0 || len(dst) != n || len(x) != n {
		undefined(dst)
		return false
	}
	return true
}

func undefined(dst []float64) {
	for i := range dst {
		dst[i] = math.NaN()
	}
}

func newField(ctx context.Context, f Operator) field.Field {
	_, builtIn := f.(*Affine)
	return field.New(ctx, f, builtIn)
}
