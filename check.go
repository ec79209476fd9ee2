package vi

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"reflect"
	"slices"
	"unsafe"

	"gonum.org/v1/gonum/mat"

	"github.com/vi/vi/internal/vec"
)

// This file holds the checks that many arguments share. Each names the argument.

func invalid(format string, args ...any) error {
	return fmt.Errorf("%w: %s", ErrInvalidInput, fmt.Sprintf(format, args...))
}

// isNil also sees a nil pointer or function inside an interface.
func isNil[T comparable](v T) bool {
	r := reflect.ValueOf(v)
	return !r.IsValid() || (r.Kind() == reflect.Pointer || r.Kind() == reflect.Func) && r.IsNil()
}

func checkLength(name string, v []float64, n int) error {
	if len(v) != n {
		return invalid("%s has length %d, want %d", name, len(v), n)
	}
	return nil
}

// checkDim compares the dimension of a set or an operator with the point's.
func checkDim(name string, dim, n int) error {
	if dim != n {
		return invalid("%s has dimension %d, but the point has length %d", name, dim, n)
	}
	return nil
}

// checkSquare returns the order of m.
func checkSquare(name string, m mat.Matrix) (int, error) {
	if isNil(m) {
		return 0, invalid("%s is nil", name)
	}
	rows, cols := m.Dims()
	if rows != cols || rows <= 0 {
		return 0, invalid("%s is %d×%d, want it square and not empty", name, rows, cols)
	}
	return rows, nil
}

// checkVector wants n finite values.
func checkVector(name string, v []float64, n int) error {
	if err := checkLength(name, v, n); err != nil {
		return err
	}
	if i := vec.FirstNonFinite(v); i >= 0 {
		return invalid("%s[%d] is %v", name, i, v[i])
	}
	return nil
}

// checkOptional is checkVector for a vector that may be nil.
func checkOptional(name string, v []float64, n int) error {
	if v == nil {
		return nil
	}
	return checkVector(name, v, n)
}

func checkPoint(name string, x []float64) error {
	if len(x) == 0 {
		return invalid("%s is empty", name)
	}
	return checkVector(name, x, len(x))
}

func checkWeights(name string, w []float64, n int) error {
	if err := checkOptional(name, w, n); err != nil {
		return err
	}
	for i, v := range w {
		if v <= 0 || math.IsInf(1/v, 0) {
			return invalid("%s[%d] is %v, want a positive weight", name, i, v)
		}
	}
	return nil
}

// checkSize checks a radius or a sum.
func checkSize(name string, size float64) error {
	if !vec.IsFinite(size) {
		return invalid("%s is %v", name, size)
	}
	if size < 0 {
		return fmt.Errorf("%w: %s is negative, %v", ErrEmptySet, name, size)
	}
	return nil
}

// checkBounds checks the fields Lower and Upper of the type owner.
func checkBounds(owner string, b vec.Bounds, n int) error {
	if b.Lower != nil && len(b.Lower) != n {
		return checkLength(owner+".Lower", b.Lower, n)
	}
	if b.Upper != nil && len(b.Upper) != n {
		return checkLength(owner+".Upper", b.Upper, n)
	}
	for i := range n {
		switch lower, upper := b.At(i); {
		case upper-lower >= 0:
		case math.IsNaN(lower):
			return invalid("%s.Lower[%d] is NaN", owner, i)
		case math.IsNaN(upper):
			return invalid("%s.Upper[%d] is NaN", owner, i)
		default:
			return fmt.Errorf("%w: no number lies between %s.Lower[%d] = %v and %[2]s.Upper[%[3]d] = %[5]v", ErrEmptySet, owner, i, lower, upper)
		}
	}
	return nil
}

// checkCall checks the arguments of a direct call of Project or Map, and returns
// an x that dst does not overlap.
func checkCall(dst, x, w []float64) ([]float64, error) {
	if err := checkPoint("x", x); err != nil {
		return nil, err
	}
	if err := checkLength("dst", dst, len(x)); err != nil {
		return nil, err
	}
	return apart(x, dst), checkWeights("w", w, len(x))
}

// apart returns x, or a copy if it overlaps dst, which has the same length.
func apart(x, dst []float64) []float64 {
	from, to := uintptr(unsafe.Pointer(unsafe.SliceData(x))), uintptr(unsafe.Pointer(unsafe.SliceData(dst)))
	if max(from, to)-min(from, to) < 8*uintptr(len(x)) {
		return slices.Clone(x)
	}
	return x
}

// checkOutput checks what a projection or a map has returned.
func checkOutput(name string, dst []float64) error {
	if i := vec.FirstNonFinite(dst); i >= 0 {
		return fmt.Errorf("%w: %s gave %v in element %d for a finite point; check its formula, or rescale the variables", ErrNotFinite, name, dst[i], i)
	}
	return nil
}

// checkProblem checks what the solvers and the diagnostics have in common.
func checkProblem(ctx context.Context, f Operator, name string, x []float64) error {
	if ctx == nil {
		return invalid("ctx is nil; use context.Background()")
	}
	return cmp.Or(checkPoint(name, x), checkOperator(f, len(x)))
}
