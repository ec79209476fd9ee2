package check

import (
	"math"
	"reflect"
	"slices"
	"unsafe"

	"github.com/vi/vi/internal/vec"
)

// IsNil reports whether v is nil, or is an interface that holds a nil pointer or function.
func IsNil[T comparable](v T) bool {
	r := reflect.ValueOf(v)
	switch r.Kind() {
	case reflect.Invalid:
		return true
	case reflect.Pointer, reflect.Func:
		return r.IsNil()
	}
	return false
}

// Length checks that v has n elements.
func Length(name string, v []float64, n int) error {
	if len(v) != n {
		return Invalid("%s has length %d, want %d", name, len(v), n)
	}
	return nil
}

// Dim checks that the dimension of a set or an operator is n, the length of the point.
func Dim(name string, dim, n int) error {
	if dim != n {
		return Invalid("%s has dimension %d, but the point has length %d", name, dim, n)
	}
	return nil
}

// Vector checks that v has n elements, all finite.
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

// Point checks that x has at least one element, and that all are finite.
func Point(name string, x []float64) error {
	if len(x) == 0 {
		return Invalid("%s is empty", name)
	}
	return Vector(name, x, len(x))
}

// Weights checks that w is nil, or has n positive elements that are finite and have finite reciprocals.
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

// Call checks the arguments with which a user calls a built-in Project or Map directly. w holds
// the weights, and may be nil. It returns x, or a copy of x if that overlaps dst.
func Call(dst, x, w []float64) ([]float64, error) {
	if err := Point("x", x); err != nil {
		return nil, err
	}
	if err := Length("dst", dst, len(x)); err != nil {
		return nil, err
	}
	return CopyIfOverlapping(x, dst), Weights("w", w, len(x))
}

// CopyIfOverlapping returns x, or a copy of x if it shares memory with dst. The two must have the same length.
func CopyIfOverlapping(x, dst []float64) []float64 {
	const elementSize = 8
	a := uintptr(unsafe.Pointer(unsafe.SliceData(x)))
	b := uintptr(unsafe.Pointer(unsafe.SliceData(dst)))
	if max(a, b)-min(a, b) < elementSize*uintptr(len(x)) {
		return slices.Clone(x)
	}
	return x
}

// Limit checks the right side of an inequality. It must be finite, or +Inf for an inequality that always holds.
func Limit(name string, v float64) error {
	if math.IsNaN(v) || math.IsInf(v, -1) {
		return Invalid("%s is %v", name, v)
	}
	return nil
}
