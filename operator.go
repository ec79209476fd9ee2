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

// An Operator is the function F of a variational inequality.
//
// The solvers pass slices of equal length that do not overlap, and a solve never calls
// Apply from two goroutines at once. Apply must set every element of dst, must not
// change x, and must not keep either slice after it returns.
type Operator interface {
	// Apply sets dst = F(x). Where F is undefined it puts NaN or ±Inf in dst, as
	// math.Log and math.Pow do anyway, and the solver tries a shorter step.
	Apply(dst, x []float64)
}

// OperatorFunc lets an ordinary function serve as an [Operator].
type OperatorFunc func(dst, x []float64)

// Apply calls f. If f is nil, it fills dst with NaN.
func (f OperatorFunc) Apply(dst, x []float64) {
	if f == nil {
		fillNaN(dst)
		return
	}
	f(dst, x)
}

// A NonexpansiveMap is a map S with ‖S(u) − S(v)‖ ≤ ‖u − v‖ for all u and v. The norm is
// that of [Settings].Weights or InnerProduct if one is given, and otherwise Euclidean.
// [ModifiedSubgradientExtragradient] finds a solution x with S(x) = x.
//
// Map is called under the same rules as an [Operator]'s Apply. An error ends the solve.
type NonexpansiveMap interface {
	// Map sets dst = S(x).
	Map(dst, x []float64) error
}

// MapFunc lets an ordinary function serve as a [NonexpansiveMap].
type MapFunc func(dst, x []float64) error

// Map calls m.
func (m MapFunc) Map(dst, x []float64) error {
	if m == nil {
		return check.Invalid("the MapFunc is nil")
	}
	return m(dst, x)
}

// WithJacobian returns an operator that has the values of f and carries its Jacobian, the
// matrix with ∂Fᵢ/∂xⱼ in row i and column j. Pass it to a solver or to [NewPrimalDual] in
// place of f. Newton steps then need no finite differences. An [Affine] needs no such help.
//
// jacobianAt is called under the same rules as Apply. The matrix that it returns may be
// dense or sparse, and may be reused from call to call. An error ends the solve. A wrong
// Jacobian can slow a solve but cannot make its answer wrong, and [Diagnose] looks for one.
func WithJacobian(f Operator, jacobianAt func(x []float64) (mat.Matrix, error)) Operator {
	op := &operatorWithJacobian{source: jacobian.Source{F: f, Jacobian: jacobianAt}}
	if jacobianAt == nil {
		op.err = check.Invalid("the jacobian of WithJacobian is nil")
	}
	return op
}

// WithSparsity returns an operator that has the values of f and carries the sparsity
// pattern of its Jacobian: ∂Fᵢ/∂xⱼ must be 0 wherever pattern is 0. It copies the pattern.
// The solvers can then find a sparse Jacobian by finite differences from a few evaluations
// of f, however many variables there are.
func WithSparsity(f Operator, pattern mat.Matrix) Operator {
	copied, err := readPattern(pattern)
	return &operatorWithJacobian{source: jacobian.Source{F: f, Pattern: copied}, err: err}
}

func readPattern(pattern mat.Matrix) (*jacobian.Pattern, error) {
	if _, err := check.SquareMatrix("the pattern of WithSparsity", pattern); err != nil {
		return nil, err
	}
	m, err := linalg.Compress(pattern)
	if err != nil {
		return nil, check.Invalid("in the pattern of WithSparsity, %v", err)
	}
	return jacobian.NewPattern(m), nil
}

// operatorWithJacobian is the result of WithJacobian or WithSparsity.
type operatorWithJacobian struct {
	source jacobian.Source
	err    error // a bad argument, which those functions cannot return; checkOperator reports it
}

func (op *operatorWithJacobian) Apply(dst, x []float64) {
	if check.IsNil(op.source.F) {
		fillNaN(dst)
		return
	}
	op.source.F.Apply(dst, x)
}

// jacobianSource returns what is known of the Jacobian of f, which has passed checkOperator.
func jacobianSource(f Operator) jacobian.Source {
	switch f := f.(type) {
	case *Affine:
		return jacobian.Source{F: f, Affine: &f.affine}
	case *PrimalDual:
		return jacobian.Source{F: f, Saddle: &f.saddle}
	case *operatorWithJacobian:
		return f.source
	}
	return jacobian.Source{F: f}
}

// checkOperator returns an error if f is nil, or is known not to suit n variables.
func checkOperator(f Operator, n int) error {
	if check.IsNil(f) {
		return check.Invalid("the operator f is nil")
	}
	switch f := f.(type) {
	case *Affine:
		return check.Dim("the operator f", f.size(), n)
	case *PrimalDual:
		return check.Dim("the operator f (see PrimalDual.Start)", f.size(), n)
	case *operatorWithJacobian:
		if p := f.source.Pattern; p != nil && p.Dim() != n {
			return check.Dim("the pattern of WithSparsity", p.Dim(), n)
		}
		return cmp.Or(f.err, checkOperator(f.source.F, n))
	}
	return nil
}

// checkLengths reports whether dst and x suit a built-in operator in n variables, where
// n is 0 if no constructor made it. If not, it fills dst with NaN, since Apply cannot
// return an error.
func checkLengths(dst, x []float64, n int) bool {
	if n == 0 || len(dst) != n || len(x) != n {
		fillNaN(dst)
		return false
	}
	return true
}

func fillNaN(dst []float64) {
	for i := range dst {
		dst[i] = math.NaN()
	}
}

// newOperator wraps f for one solve, to count its evaluations and check the context
// before each. Unless f is an Affine, which runs no code of the user's, the wrapper also
// checks that f sets all of dst.
func newOperator(ctx context.Context, f Operator) check.Operator {
	_, builtIn := f.(*Affine)
	return check.NewOperator(ctx, f, builtIn)
}
