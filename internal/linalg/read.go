package linalg

import (
	"fmt"
	"math"
	"reflect"

	"gonum.org/v1/gonum/mat"

	"github.com/vi/vi/internal/vec"
)

// This file reads a user's mat.Matrix. Dims and At define it, and its other methods
// serve only to read it faster.

// Dims returns the size of m, or an error if m cannot be read. Gonum offers no way
// to ask whether a factorisation has succeeded, or a transpose holds a nil pointer,
// other than to call it and see whether it panics.
func Dims(m mat.Matrix) (rows, cols int, err error) {
	defer func() {
		if cause := recover(); cause != nil {
			rows, cols, err = 0, 0, fmt.Errorf("the %T cannot be read, as happens with a nil pointer inside it or a failed factorisation: %v", m, cause)
		}
	}()
	rows, cols = m.Dims()
	// A matrix that lists its own entries need not have a working At.
	inner, _ := untranspose(m)
	if _, lists := inner.(mat.NonZeroDoer); rows > 0 && cols > 0 && (!lists || inheritsPattern(inner)) {
		m.At(0, 0)
		m.At(rows-1, cols-1)
	}
	return rows, cols, nil
}

// untranspose returns the matrix within any transposes, and whether their number is odd.
func untranspose(m mat.Matrix) (inner mat.Matrix, odd bool) {
	for {
		switch m.(type) {
		case mat.Transpose, mat.TransposeBand, mat.TransposeTri, mat.TransposeTriBand, mat.TransposeVec, *mat.Transpose:
			m, odd = m.(mat.Untransposer).Untranspose(), !odd
		default:
			return m, odd
		}
	}
}

type visitor = func(i, j int, v float64)

// sparseEntries returns a walk over m's entries, if m can skip its zeros.
func sparseEntries(m mat.Matrix) (walk func(visitor), ok bool) {
	if walk, ok = claimedEntries(m); ok && inheritsPattern(m) {
		ok = agreesWithAt(m, walk)
	}
	return walk, ok
}

func claimedEntries(m mat.Matrix) (walk func(visitor), ok bool) {
	switch m := m.(type) {
	case mat.NonZeroDoer:
		return m.DoNonZero, true
	case mat.Untransposer:
		inner, ok := sparseEntries(m.Untranspose())
		return func(fn visitor) { inner(func(i, j int, v float64) { fn(j, i, v) }) }, ok
	case mat.Banded:
		below, above := m.Bandwidth()
		return func(fn visitor) { walkBand(m, below, above, fn) }, true
	}
	return nil, false
}

var patternInterfaces = [...]reflect.Type{reflect.TypeFor[mat.NonZeroDoer](), reflect.TypeFor[mat.Untransposer](), reflect.TypeFor[mat.Banded]()}

// inheritsPattern reports whether m embeds a type that can skip its zeros. The
// promoted methods then know nothing of an At that m may define for itself.
func inheritsPattern(m mat.Matrix) bool {
	t := reflect.TypeOf(m)
	if t.Kind() == reflect.Pointer {
		t = t.Elem()
	}
	if t.Kind() != reflect.Struct {
		return false
	}
	for k := range t.NumField() {
		if field := t.Field(k); field.Anonymous {
			for _, methods := range patternInterfaces {
				if field.Type.Implements(methods) || reflect.PointerTo(field.Type).Implements(methods) {
					return true
				}
			}
		}
	}
	return false
}

// maxCompared is the most entries of a matrix that agreesWithAt compares in full.
const maxCompared = 25_000_000

// agreesWithAt reports whether walk gives the entries that m.At does. Of a larger
// matrix than maxCompared it compares the listed entries, the three middle
// diagonals and the border, so that the work stays in proportion to the entries.
func agreesWithAt(m mat.Matrix, walk func(visitor)) bool {
	rows, cols := m.Dims()
	complete := rows <= maxCompared/max(cols, 1)
	compared := func(i, j int) bool {
		return complete || i == 0 || j == 0 || i == rows-1 || j == cols-1 || max(i-j, j-i) <= 1
	}
	agrees, unlisted := true, 0
	walk(func(i, j int, v float64) {
		if agrees = agrees && i >= 0 && i < rows && j >= 0 && j < cols && m.At(i, j) == v; agrees && v != 0 && compared(i, j) {
			unlisted--
		}
	})
	for i := 0; i < rows && agrees; i++ {
		for j := 0; j < cols; j++ {
			if !compared(i, j) { // go on at the diagonals, or past them at the border
				if j < i {
					j = min(i-1, cols-1)
				} else {
					j = cols - 1
				}
			}
			if m.At(i, j) != 0 {
				unlisted++
			}
		}
	}
	return agrees && unlisted == 0
}

func walkBand(m mat.Matrix, below, above int, fn visitor) {
	rows, cols := m.Dims()
	for i := range rows {
		for j := max(0, i-below); j < min(cols, i+min(above, cols)+1); j++ {
			if v := m.At(i, j); v != 0 {
				fn(i, j, v)
			}
		}
	}
}

// readRow returns row i of m, in scratch unless m stores it so.
func readRow(scratch []float64, m mat.Matrix, i int) []float64 {
	if stored, ok := m.(*mat.Dense); ok {
		return stored.RawRowView(i)
	}
	for j := range scratch {
		scratch[j] = m.At(i, j)
	}
	return scratch
}

// maxDense limits the entries of a matrix that cannot skip its zeros. A copy takes
// 2 GB there, or a quarter of that where addresses have 32 bits. A matrix that is
// dense in memory is exempt, as its owner has found the memory once.
const maxDense = min(250_000_000, math.MaxInt/32)

// storedEntries returns the length of the array behind a dense matrix, and else 0.
func storedEntries(m mat.Matrix) int {
	switch m, _ := untranspose(m); m := m.(type) {
	case mat.RawMatrixer:
		return len(m.RawMatrix().Data)
	case mat.RawSymmetricer:
		return len(m.RawSymmetric().Data)
	case mat.RawTriangular:
		return len(m.RawTriangular().Data)
	}
	return 0
}

// CheckSize refuses a matrix that cannot be read, or is too large to read.
func CheckSize(m mat.Matrix) error {
	rows, cols, err := Dims(m)
	if err != nil {
		return err
	}
	if rows < 0 || cols < 0 || rows > MaxDim || cols > MaxDim {
		return fmt.Errorf("the matrix is %d×%d, above the limit of %d each way", rows, cols, MaxDim)
	}
	if rows <= maxDense/max(cols, 1) || rows <= storedEntries(m)/max(cols, 1) {
		return nil
	}
	if _, sparse := sparseEntries(m); !sparse {
		return fmt.Errorf("the matrix is %d×%d, above the limit of %d entries for one that cannot list its non-zeros; use NewSparse", rows, cols, maxDense)
	}
	return nil
}

// Walk calls fn for each of m's non-zero entries.
func Walk(m mat.Matrix, fn func(i, j int, v float64)) {
	if walk, ok := sparseEntries(m); ok {
		walk(fn)
		return
	}
	rows, cols := m.Dims()
	scratch := make([]float64, cols)
	for i := range rows {
		for j, v := range readRow(scratch, m, i) {
			if v != 0 {
				fn(i, j, v)
			}
		}
	}
}

// Compress copies m into compressed rows.
func Compress(m mat.Matrix) (*CSR, error) { return CompressMetered(m, nil) }

// CompressMetered is Compress that counts its work. If the meter has an error, it
// returns that.
func CompressMetered(m mat.Matrix, meter *Meter) (*CSR, error) {
	if err := CheckSize(m); err != nil {
		return nil, err
	}
	rows, cols := m.Dims()
	// A triangle is half full, so its zeros cost less than sorting its transpose would.
	inner, _ := untranspose(m)
	_, triangle := inner.(*mat.TriDense)
	if walk, ok := sparseEntries(m); ok && !triangle {
		return compressEntries(rows, cols, walk, meter)
	}
	scratch := make([]float64, cols)
	return compressRows(rows, cols, func(i int) []float64 { return readRow(scratch, m, i) }, meter)
}

// compressRows reads each row twice, so that it allocates just what the non-zeros need.
func compressRows(rows, cols int, row func(i int) []float64, meter *Meter) (*CSR, error) {
	entries := 0
	for i := 0; i < rows && meter.Add(2*float64(cols)); i++ {
		for j, v := range row(i) {
			if !vec.IsFinite(v) {
				return nil, notFinite(i, j, v)
			} else if v != 0 {
				entries++
			}
		}
	}
	var b Builder
	b.Grow(rows, entries)
	for i := 0; i < rows && meter.Add(5*float64(cols)); i++ {
		b.AddDense(0, row(i))
		b.EndRow()
	}
	if err := meter.Err(); err != nil {
		return nil, err
	}
	return b.Matrix(cols), nil
}

func compressEntries(rows, cols int, walk func(visitor), meter *Meter) (*CSR, error) {
	// Most matrices give their entries in order, and need no sorting.
	var b Builder
	entries := 0
	walk(func(_, _ int, _ float64) { entries++ })
	b.Grow(rows, entries)
	last, inOrder := -1, true
	walk(func(i, j int, v float64) {
		if !meter.Add(10) {
			return
		}
		for ; inOrder && b.m.Rows < min(i, rows); last = -1 {
			b.EndRow()
		}
		if inOrder = inOrder && i == b.m.Rows && i < rows && j > last && j < cols && vec.IsFinite(v); inOrder && v != 0 {
			b.Add(j, v)
		}
		last = j
	})
	if err := meter.Err(); err != nil {
		return nil, err
	}
	if inOrder {
		for b.m.Rows < rows {
			b.EndRow()
		}
		return b.Matrix(cols), nil
	}
	is, js, vs := make([]int, 0, entries), make([]int, 0, entries), make([]float64, 0, entries)
	walk(func(i, j int, v float64) { is, js, vs = append(is, i), append(js, j), append(vs, v) })
	return NewCSR(rows, cols, is, js, vs)
}
