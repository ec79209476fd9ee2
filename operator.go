package vi

import (
	"cmp"
	"context"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/vi/vi/internal/check"
	"github.com/vi/vi/internal/jacobian"
	"github.com/vi/vi/internal/linalg"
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
// the norm of [Settings].Weights or InnerProduct, if given. Map is called under the same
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
		return check.Invalid("the MapFunc is nil")
	}
	return m(dst, x)
}

// WithJacobian returns f together with its Jacobian, whose row i and column j is
// ∂Fᵢ/∂xⱼ. The solvers and [NewPrimalDual] take it as they take f, and use the
// Jacobian for scaling and for Newton steps. An [Affine] needs none.
//
// jacobianAt is called under the same rules as Apply. The matrix may be dense or
// sparse, and may be reused from call to call. An error ends the solve. A wrong
// Jacobian costs time, never a wrong answer, and [Diagnose] finds it.
func WithJacobian(f Operator, jacobianAt func(x []float64) (mat.Matrix, error)) Operator {
	d := &derivable{source: jacobian.Source{F: f, Jacobian: jacobianAt}}
	if jacobianAt == nil {
		d.err = check.Invalid("the jacobian of WithJacobian is nil")
	}
	return d
}

// WithSparsity returns f together with the places where its Jacobian may not be 0:
// those where pattern is not. It copies the pattern. The solvers then find the
// Jacobian by a few differences, however many variables there are.
func WithSparsity(f Operator, pattern mat.Matrix) Operator {
	d := &derivable{source: jacobian.Source{F: f}}
	if _, d.err = check.SquareMatrix("the pattern of WithSparsity", pattern); d.err != nil {
		return d
	}
	if m, err := linalg.Compress(pattern); err != nil {
		d.err = check.Invalid("in the pattern of WithSparsity, %v", err)
	} else {
		d.source.Pattern = jacobian.NewPattern(m)
	}
	return d
}

// derivable is an operator with something known of its Jacobian. Its makers return
// no error, so it keeps theirs for the solver.
type derivable struct {
	source jacobian.Source
	err    error
}

func (d *derivable) Apply(dst, x []float64) {
	if check.IsNil(d.source.F) {
		undefined(dst)
		return
	}
	d.source.F.Apply(dst, x)
}

// sourceOf returns what a checked operator says of its Jacobian.
func sourceOf(f Operator) jacobian.Source {
	switch f := f.(type) {
	case *Affine:
		return jacobian.Source{F: f, Affine: &f.affine}
	case *PrimalDual:
		return jacobian.Source{F: f, Saddle: &f.saddle}
	case *derivable:
		return f.source
	}
	return jacobian.Source{F: f}
}

func checkOperator(f Operator, n int) error {
	if check.IsNil(f) {
		return check.Invalid("the operator f is nil")
	}
	switch f := f.(type) {
	case *Affine:
		return check.Dim("the operator f", f.size(), n)
	case *PrimalDual:
		return check.Dim("the operator f (see PrimalDual.Start)", f.size(), n)
	case *derivable:
		if p := f.source.Pattern; p != nil && p.Dim() != n {
			return check.Dim("the pattern of WithSparsity", p.Dim(), n)
		}
		return cmp.Or(f.err, checkOperator(f.source.F, n))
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

func newOperator(ctx context.Context, f Operator) check.Operator {
	_, builtIn := f.(*Affine)
	return check.NewOperator(ctx, f, builtIn)
}
