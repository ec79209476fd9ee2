package check

import (
	"gonum.org/v1/gonum/mat"

	"github.com/vi/vi/internal/linalg"
)

// Matrix returns the size of m, or an error if linalg.Dims finds m malformed. A nil m is 0×0.
func Matrix(name string, m mat.Matrix) (rows, cols int, err error) {
	if IsNil(m) {
		return 0, 0, nil
	}
	rows, cols, err = linalg.Dims(m)
	if err != nil {
		return 0, 0, Invalid("in %s, %v", name, err)
	}
	return rows, cols, nil
}

// SquareMatrix is Matrix for an m that must be square and not empty. It returns the order of m.
func SquareMatrix(name string, m mat.Matrix) (int, error) {
	rows, cols, err := Matrix(name, m)
	switch {
	case err != nil:
		return 0, err
	case IsNil(m):
		return 0, Invalid("%s is nil", name)
	case rows != cols || rows <= 0:
		return 0, Invalid("%s is %d×%d, want it square and not empty", name, rows, cols)
	}
	return rows, nil
}
