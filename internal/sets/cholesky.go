package sets

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/vi/vi/internal/vec"
)

// pivotedCholesky is Cholesky's factorisation with diagonal pivoting, for a symmetric m that
// may be singular. diagonal is that of m, with any negative entry replaced by 0. The first
// rank rows of the factor satisfy m = factorᵀ·factor. It returns errIndefinite if what they
// leave of m is more than rounding error.
func pivotedCholesky(m vec.Rows, diagonal []float64) (factor vec.Rows, rank int, err error) {
	n := m.Len
	factor = vec.NewRows(n, n)
	schurDiagonal := slices.Clone(diagonal)
	eliminated := make([]bool, n)
	coefficients := make([]float64, n)
	// schurRow sets dst to row i of the Schur complement m − factorᵀ·factor.
	schurRow := func(dst []float64, i int) {
		for k := range rank {
			coefficients[k] = -factor.Row(k)[i]
		}
		factor.Combine(dst, m.Row(i), coefficients[:rank])
	}
	for {
		p := choosePivot(schurDiagonal, diagonal)
		if p < 0 {
			break
		}
		row, root := factor.Row(rank), math.Sqrt(schurDiagonal[p])
		schurRow(row, p)
		for i := range row {
			row[i] /= root
			if eliminated[i] {
				row[i] = 0
			}
			schurDiagonal[i] -= row[i] * row[i]
		}
		row[p] = root
		schurDiagonal[p] = 0
		eliminated[p] = true
		rank++
	}

	remainder := make([]float64, n)
	tol := float64(n) * indefiniteTol * floats.Sum(diagonal)
	for i := range n {
		if eliminated[i] {
			continue
		}
		schurRow(remainder, i)
		for j, v := range remainder {
			if !eliminated[j] && !(math.Abs(v) <= tol) {
				return vec.Rows{}, 0, errIndefinite
			}
		}
	}
	return factor, rank, nil
}

// choosePivot returns the index of the largest diagonal entry of the Schur complement, or −1
// if all are rounding error. Each entry is judged by the fraction that remains of its
// original value, so that the rank does not depend on the units of the variables.
func choosePivot(schurDiagonal, diagonal []float64) int {
	// An entry whose fraction is this far below the best has lost too many digits to be
	// the pivot, however large it is.
	const threshold = 1e-4
	bestFraction := 0.0
	for i, v := range schurDiagonal {
		if v > bestFraction*diagonal[i] {
			bestFraction = v / diagonal[i]
		}
	}
	if bestFraction <= 2*float64(len(diagonal)+4)*vec.Epsilon {
		return -1
	}
	pivot := -1
	for i, v := range schurDiagonal {
		eligible := v > threshold*bestFraction*diagonal[i]
		if eligible && (pivot < 0 || v > schurDiagonal[pivot]) {
			pivot = i
		}
	}
	return pivot
}
