package vi

import (
	"gonum.org/v1/gonum/mat"

	"github.com/vi/vi/internal/check"
	"github.com/vi/vi/internal/jacobian"
	"github.com/vi/vi/internal/linalg"
)

// Affine is the [Operator] F(x) = Mx + q. It is monotone if M + Mᵀ is positive
// semidefinite. Make one with [NewAffine]. It is safe for concurrent use.
type Affine struct{ affine jacobian.Affine }

// NewAffine returns the operator x → mx + q. It copies the square matrix m and the
// vector q, which is zero if nil. A banded matrix, a [Sparse] or any other
// [mat.NonZeroDoer] takes memory and time in proportion to its non-zero entries.
// Products with a large matrix use all cores.
func NewAffine(m mat.Matrix, q []float64) (*Affine, error) {
	n, err := check.SquareMatrix("m", m)
	if err != nil {
		return nil, err
	}
	if err := check.Optional("q", q, n); err != nil {
		return nil, err
	}
	product, err := linalg.NewProduct(m)
	if err != nil {
		return nil, check.Invalid("in m, %v", err)
	}
	offset := make([]float64, n)
	copy(offset, q)
	return &Affine{jacobian.Affine{M: product, Q: offset}}, nil
}

// size returns the number of variables, or 0 if a was not made by NewAffine.
func (a *Affine) size() int {
	if a == nil {
		return 0
	}
	return len(a.affine.Q)
}

// Apply sets dst = Mx + q. It fills dst with NaN if dst or x has the wrong length.
func (a *Affine) Apply(dst, x []float64) {
	if checkLengths(dst, x, a.size()) {
		a.affine.M.MulAdd(dst, check.CopyIfOverlapping(x, dst), a.affine.Q)
	}
}

// Sparse is a [mat.Matrix] that stores only its non-zero entries. Make one with
// [NewSparse]. It never changes, so it is safe for concurrent use.
type Sparse struct{ m linalg.CSR }

// NewSparse returns the rows×cols matrix with v[k] in row i[k] and column j[k],
// counted from 0. Values that are given for the same position are added. The number
// of rows may be 0.
func NewSparse(rows, cols int, i, j []int, v []float64) (*Sparse, error) {
	if len(i) != len(v) || len(j) != len(v) {
		return nil, check.Invalid("i, j and v have the lengths %d, %d and %d, want them equal", len(i), len(j), len(v))
	}
	m, err := linalg.NewCSR(rows, cols, i, j, v)
	if err != nil {
		return nil, check.Invalid("%v", err)
	}
	return &Sparse{*m}, nil
}

// Dims returns the number of rows and columns.
func (s *Sparse) Dims() (rows, cols int) {
	if s == nil {
		return 0, 0
	}
	return s.m.Rows, s.m.Cols
}

// At returns the entry in row i and column j. As [mat.Matrix] requires, it panics
// if that position is outside the matrix.
func (s *Sparse) At(i, j int) float64 {
	rows, cols := s.Dims()
	if i < 0 || i >= rows || j < 0 || j >= cols {
		panic(mat.ErrIndexOutOfRange)
	}
	return s.m.At(i, j)
}

// T returns the transpose, without copying.
func (s *Sparse) T() mat.Matrix { return mat.Transpose{Matrix: s} }

// DoNonZero calls fn for each non-zero entry, row by row.
func (s *Sparse) DoNonZero(fn func(i, j int, v float64)) {
	if s != nil && fn != nil {
		s.m.DoNonZero(fn)
	}
}
