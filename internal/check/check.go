// Package check holds the checks that many arguments share. Each error names the
// argument.
package check

import (
	"math"
	"reflect"
	"slices"
	"unsafe"

	"github.com/vi/vi/internal/vec"
)

// IsNil also sees a nil pointer or function inside an interface.
func IsNil[T comparable](v T) bool {
	r := reflect.ValueOf(v)
	return !r.IsValid() || (r.Kind() == reflect.Pointer || r.Kind() == reflect.Func) && r.IsNil()
}

// Length wants n values.
func Length(name string, v []float64, n int) error {
	if len(v) != n {
		return Invalid("%s has length %d, want %d", name, len(v), n)
	}
	return nil
}

// Dim compares the dimension of a set or an operator with the point's.
func Dim(name string, dim, n int) error {
	if dim != n {
		return Invalid("%s has dimension %d, but the point has length %d", name, dim, n)
	}
	return nil
}

// Vector wants n finite values.
func Vector(name string, v []float64, n int) error {
	if err := Length(name, v, n); err != nil {
		return err
	}
	if i := vec.FirstNonFinite(v); i >= 0 {
		return Invalid("%s[%d] is %v", name, i, v[i])
	}
	return nil
}

// Optional is Vector for a vector that may be nil.
func Optional(name string, v []float64, n int) error {
	if v == nil {
		return nil
	}
	return Vector(name, v, n)
}

// Point wants finite values, and at least one.
func Point(name string, x []float64) error {
	if len(x) == 0 {
		return Invalid("%s is empty", name)
	}
	return Vector(name, x, len(x))
}

// Weights wants nil, or n positive values.
func Weights(name string, w []float64, n int) error {
	if err := Optional(name, w, n); err != nil {
		return err
	}
	for i, v := range w {
		if v <= 0 || math.IsInf(1/v, 0) {
			return Invalid("%s[%d] is %v, want a positive weight", name, i, v)
		}
	}
	return nil
}

// Call checks the arguments of a direct call of Project or Map, and returns
// an x that dst does not overlap.
func Call(dst, x, w []float64) ([]float64, error) {
	if err := Point("x", x); err != nil {
		return nil, err
	}
	if err := Length("dst", dst, len(x)); err != nil {
		return nil, err
	}
	return Apart(x, dst), Weights("w", w, len(x))
}

// Apart returns x, or a copy if it overlaps dst, which has the same length.
func Apart(x, dst []float64) []float64 {
	from, to := uintptr(unsafe.Pointer(unsafe.SliceData(x))), uintptr(unsafe.Pointer(unsafe.SliceData(dst)))
	if max(from, to)-min(from, to) < 8*uintptr(len(x)) {
		return slices.Clone(x)
	}
	return x
}

// Limit checks the right side of an inequality. +Inf switches that off.
func Limit(name string, v float64) error {
	if math.IsNaN(v) || math.IsInf(v, -1) {
		return Invalid("%s is %v", name, v)
	}
	return nil
}
