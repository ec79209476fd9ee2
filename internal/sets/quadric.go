package sets

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/vi/vi/internal/linalg"
	"github.com/vi/vi/internal/vec"
)

// A Quadric is {y : (y − c)ᵀQ(y − c) ≤ 1}. It is safe for concurrent use.
//
// An eigendecomposition of Q would lose the small eigenvalues where the variables
// differ in scale. Cholesky's factor keeps them, and so do Jacobi's rotations of
// it (J. Demmel and K. Veselić, 1992).
type Quadric struct {
	center, diagonal []float64
	q, factor        vec.Rows // Q = factorᵀ·factor; both are empty if Q is diagonal
	rank             int
}

// negligible is the share of Q's size below which a negative part is rounding.
const negligible = 1e-13

var errIndefinite = errors.New("q has a negative eigenvalue")

// maxQuadricDim limits a Q that is not diagonal. It is held dense three times
// over, which at the limit is 600 MB.
const maxQuadricDim = 5000

// ReadQuadric copies the square matrix m, and keeps center.
func ReadQuadric(m mat.Matrix, center []float64) (*Quadric, error) {
	n, _ := m.Dims()
	if err := linalg.CheckSize(m); err != nil {
		return nil, err
	}
	diagonal, isDiagonal := make([]float64, n), true
	linalg.Walk(m, func(i, j int, v float64) {
		if i == j {
			diagonal[i] += v
		} else if v != 0 {
			isDiagonal = false
		}
	})
	if i := vec.FirstNonFinite(diagonal); i >= 0 {
		return nil, fmt.Errorf("q must be finite, but has %v on the diagonal of q, at %d", diagonal[i], i)
	}
	if isDiagonal {
		return diagonalQuadric(diagonal, center)
	}
	if n > maxQuadricDim {
		return nil, fmt.Errorf("q is %d×%[1]d and not diagonal, above an Ellipsoid's limit of %d; state it as an Inequality", n, maxQuadricDim)
	}
	q := vec.NewRows(n, n)
	linalg.Walk(m, func(i, j int, v float64) { q.Row(i)[j] += v })
	const asymmetry = 1e-10 // what a computed inverse may have
	for i := range n {
		for j := range i {
			a, b := q.Row(i)[j], q.Row(j)[i]
			if !vec.IsFinite(a-b) || math.Abs(a-b) > asymmetry*(math.Abs(diagonal[i])+math.Abs(diagonal[j])) {
				return nil, fmt.Errorf("q must be finite and symmetric, but has %v at %d, %d and %v at %[3]d, %[2]d", a, i, j, b)
			}
			q.Row(i)[j], q.Row(j)[i] = a/2+b/2, a/2+b/2
		}
	}
	return denseQuadric(q, center)
}

func diagonalQuadric(diagonal, center []float64) (*Quadric, error) {
	q, top := &Quadric{center: center, diagonal: diagonal}, vec.Norm(diagonal)
	for i, v := range diagonal {
		if v < -negligible*top {
			return nil, errIndefinite
		}
		if diagonal[i] = max(v, 0); v > 0 {
			q.rank++
		}
	}
	return q, nil
}

func denseQuadric(m vec.Rows, center []float64) (*Quadric, error) {
	n := m.Len
	q := &Quadric{center: center, diagonal: make([]float64, n), q: m, factor: vec.NewRows(n, n)}
	for i := range n {
		q.diagonal[i] = max(m.Row(i)[i], 0)
	}
	left, done, coef := slices.Clone(q.diagonal), make([]bool, n), make([]float64, n)
	// remainder sets dst to row i of what the factor does not yet account for.
	remainder := func(dst []float64, i int) {
		for k := range q.rank {
			coef[k] = -q.factor.Row(k)[i]
		}
		q.factor.Combine(dst, m.Row(i), coef[:q.rank])
	}
	for p := q.pivot(left); p >= 0; p = q.pivot(left) {
		row, root := q.factor.Row(q.rank), math.Sqrt(left[p])
		remainder(row, p)
		for i := range row {
			if row[i] /= root; done[i] {
				row[i] = 0
			}
			left[i] -= row[i] * row[i]
		}
		row[p], left[p], done[p] = root, 0, true
		q.rank++
	}
	rest, top := make([]float64, n), floats.Sum(q.diagonal)
	for i := range n {
		if done[i] {
			continue
		}
		remainder(rest, i)
		for j, v := range rest {
			if !done[j] && !(math.Abs(v) <= float64(n)*negligible*top) {
				return nil, errIndefinite
			}
		}
	}
	return q, nil
}

// pivot returns the variable with the most left of its diagonal, among those of
// which a fair share is left. It returns −1 if only rounding is.
func (q *Quadric) pivot(left []float64) int {
	const fair = 1e-4
	share := 0.0
	for i, v := range left {
		if v > share*q.diagonal[i] {
			share = v / q.diagonal[i]
		}
	}
	best := -1
	if share <= 2*float64(len(left)+4)*vec.Epsilon {
		return best
	}
	for i, v := range left {
		if v > fair*share*q.diagonal[i] && (best < 0 || v > left[best]) {
			best = i
		}
	}
	return best
}

// Dim returns the number of variables.
func (q *Quadric) Dim() int { return len(q.diagonal) }

// Rank returns that of Q.
func (q *Quadric) Rank() int { return q.rank }

// Entries returns how many entries of Q are stored.
func (q *Quadric) Entries() int { return max(len(q.q.Data), q.Dim()) }

// Gauge returns (x − c)ᵀQ(x − c), and how much of it may be rounding. scratch is
// twice as long as x.
func (q *Quadric) Gauge(x, scratch []float64) (value, rounding float64) {
	v, qv := scratch[:len(x)], scratch[len(x):]
	var terms, lost float64
	for i, d := range q.diagonal {
		v[i] = x[i] - vec.At(q.center, i)
		qv[i] = d * v[i]
		terms, lost = terms+math.Sqrt(d)*math.Abs(v[i]), lost+math.Sqrt(d)*math.Abs(x[i])
	}
	if q.q.Data != nil {
		q.q.Mul(qv, v, nil)
	}
	lost *= 4 * vec.Epsilon
	return vec.Dot(v, qv), 8*float64(len(x)+4)*vec.Epsilon*terms*terms + lost*(2+lost)
}
