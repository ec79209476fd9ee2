package linalg

// This file reads a user's mat.Matrix. Its Dims and At define the matrix. Its other methods
// are used only to read it faster, and only where they can be trusted to agree with At.

import (
	"fmt"
	"math"
	"reflect"

	"gonum.org/v1/gonum/mat"
)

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
	inner := untranspose(m)
	_, listsEntries := inner.(mat.NonZeroDoer)
	needsAt := !listsEntries || inheritsPattern(inner)
	if needsAt && rows > 0 && cols > 0 {
		m.At(0, 0)
		m.At(rows-1, cols-1)
	}
	return rows, cols, nil
}

// untranspose returns the matrix inside any number of gonum's transposes.
func untranspose(m mat.Matrix) mat.Matrix {
	for {
		switch m.(type) {
		case mat.Transpose, mat.TransposeBand, mat.TransposeTri, mat.TransposeTriBand, mat.TransposeVec, *mat.Transpose:
			m = m.(mat.Untransposer).Untranspose()
		default:
			return m
		}
	}
}

type visitor = func(i, j int, v float64)

// sparseEntries returns a function that visits m's non-zeros, if m has a trustworthy way to
// list them without reading every entry.
func sparseEntries(m mat.Matrix) (walk func(visitor), ok bool) {
	walk, ok = claimedEntries(m)
	if ok && inheritsPattern(m) {
		ok = agreesWithAt(m, walk)
	}
	return walk, ok
}

// claimedEntries is sparseEntries without the check against At.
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

// patternInterfaces are those that claimedEntries uses.
var patternInterfaces = [...]reflect.Type{reflect.TypeFor[mat.NonZeroDoer](), reflect.TypeFor[mat.Untransposer](), reflect.TypeFor[mat.Banded]()}

// inheritsPattern reports whether m embeds a type that can list its non-zeros. If m defines
// its own At, the promoted methods may then describe another matrix.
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
		onBorder := i == 0 || j == 0 || i == rows-1 || j == cols-1
		return complete || onBorder || max(i-j, j-i) <= 1
	}
	// Every listed entry must match, and the compared places must hold no other non-zeros.
	agrees, listed := true, 0
	walk(func(i, j int, v float64) {
		inRange := i >= 0 && i < rows && j >= 0 && j < cols
		agrees = agrees && inRange && m.At(i, j) == v
		if v != 0 && compared(i, j) {
			listed++
		}
	})
	if !agrees {
		return false
	}
	found := 0
	for i := range rows {
		for j := 0; j < cols; j++ {
			if !compared(i, j) { // skip to the middle diagonals, or from them to the last column
				if j < i {
					j = min(i-1, cols-1)
				} else {
					j = cols - 1
				}
			}
			if m.At(i, j) != 0 {
				found++
			}
		}
	}
	return found == listed
}

// walkBand visits the non-zeros of m within the given numbers of diagonals below and above.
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

// readRow returns row i of m, which it copies to scratch unless m stores it as a slice.
func readRow(scratch []float64, m mat.Matrix, i int) []float64 {
	if stored, ok := m.(*mat.Dense); ok {
		return stored.RawRowView(i)
	}
	for j := range scratch {
		scratch[j] = m.At(i, j)
	}
	return scratch
}

// maxDense limits the entries of a matrix that cannot list its non-zeros. A copy of that
// size takes 2 GB, or a quarter of that where addresses have 32 bits. A matrix that is
// dense in memory is exempt, since the user has already shown that so much memory exists.
const maxDense = min(250_000_000, math.MaxInt/32)

// denseInMemory reports whether an array with room for all of m's entries lies behind it.
func denseInMemory(m mat.Matrix) bool {
	stored := 0
	inner := untranspose(m)
	switch inner := inner.(type) {
	case mat.RawMatrixer:
		stored = len(inner.RawMatrix().Data)
	case mat.RawSymmetricer:
		stored = len(inner.RawSymmetric().Data)
	case mat.RawTriangular:
		stored = len(inner.RawTriangular().Data)
	}
	rows, cols := m.Dims()
	return rows <= stored/max(cols, 1)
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
	if rows <= maxDense/max(cols, 1) || denseInMemory(m) {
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
