package sets

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/vi/vi/internal/certify"
	"github.com/vi/vi/internal/linalg"
	"github.com/vi/vi/internal/vec"
)

// This file holds the ellipsoid {x : (x − c)ᵀQ(x − c) ≤ 1}, in three stages of preparation:
// a Quadric is Q factorised, EllipsoidAxes are its principal axes in one norm, and an
// ellipsoid is the bound set, with the scratch of one solve.
//
// A QR eigendecomposition of Q would lose the small eigenvalues where the variables differ
// in scale. A pivoted Cholesky factorisation (cholesky.go) keeps them, and so does Jacobi's
// method on the factor (jacobi.go). See J. Demmel and K. Veselić, 1992.

// A Quadric is the checked data of an ellipsoid. It is safe for concurrent use.
type Quadric struct {
	center   []float64 // nil for the origin
	diagonal []float64
	matrix   vec.Rows // Q; empty if Q is diagonal
	factor   vec.Rows // rank rows with Q = factorᵀ·factor; empty if Q is diagonal
	rank     int
}

const (
	// indefiniteTol is the size, relative to Q, up to which a negative part is taken for
	// rounding error.
	indefiniteTol = 1e-13

	// maxQuadricDim limits the order of a Q that is not diagonal. It is held dense three
	// times over, which at the limit is 600 MB.
	maxQuadricDim = 5000
)

var errIndefinite = errors.New("q has a negative eigenvalue")

// ReadQuadric checks, copies and factorises the square matrix m. It keeps center.
func ReadQuadric(m mat.Matrix, center []float64) (*Quadric, error) {
	n, _ := m.Dims()
	if err := linalg.CheckSize(m); err != nil {
		return nil, err
	}
	q := &Quadric{center: center, diagonal: make([]float64, n)}
	isDiagonal := true
	linalg.Walk(m, func(i, j int, v float64) {
		if i == j {
			q.diagonal[i] += v
		} else if v != 0 {
			isDiagonal = false
		}
	})
	if i := vec.FirstNonFinite(q.diagonal); i >= 0 {
		return nil, fmt.Errorf("q must be finite, but has %v on the diagonal of q, at %d", q.diagonal[i], i)
	}
	var err error
	if isDiagonal {
		err = q.checkDiagonal()
	} else {
		err = q.readDense(m)
	}
	if err != nil {
		return nil, err
	}
	return q, nil
}

// checkDiagonal finds the rank of a diagonal Q, and sets slightly negative entries to 0.
func (q *Quadric) checkDiagonal() error {
	norm := vec.Norm(q.diagonal)
	for i, v := range q.diagonal {
		if v < -indefiniteTol*norm {
			return errIndefinite
		}
		q.diagonal[i] = max(v, 0)
		if v > 0 {
			q.rank++
		}
	}
	return nil
}

// readDense copies the symmetric part of m, and factorises it.
func (q *Quadric) readDense(m mat.Matrix) (err error) {
	n := q.Dim()
	if n > maxQuadricDim {
		return fmt.Errorf("q is %d×%[1]d and not diagonal, above an Ellipsoid's limit of %d; state it as an Inequality", n, maxQuadricDim)
	}
	dense := vec.NewRows(n, n)
	linalg.Walk(m, func(i, j int, v float64) { dense.Row(i)[j] += v })
	const asymmetryTol = 1e-10 // A computed inverse may be this asymmetric.
	for i := range n {
		for j := range i {
			a, b := dense.Row(i)[j], dense.Row(j)[i]
			if !vec.IsFinite(a-b) || math.Abs(a-b) > asymmetryTol*(math.Abs(q.diagonal[i])+math.Abs(q.diagonal[j])) {
				return fmt.Errorf("q must be finite and symmetric, but has %v at %d, %d and %v at %[3]d, %[2]d", a, i, j, b)
			}
			mean := a/2 + b/2
			dense.Row(i)[j], dense.Row(j)[i] = mean, mean
		}
	}
	for i, v := range q.diagonal {
		q.diagonal[i] = max(v, 0)
	}
	q.matrix = dense
	q.factor, q.rank, err = pivotedCholesky(dense, q.diagonal)
	return err
}

// Dim returns the number of variables.
func (q *Quadric) Dim() int { return len(q.diagonal) }

// EllipsoidAxes are the eigenpairs of Q in the scaled coordinates √wᵢ·xᵢ of one norm. They
// are safe for concurrent use.
type EllipsoidAxes struct {
	w            []float64
	eigenvectors vec.Rows // one for each positive eigenvalue; empty if Q is diagonal
	eigenvalues  []float64
}

// Axes returns the axes of q in the norm with weights w, which it copies.
func (q *Quadric) Axes(ctx context.Context, w []float64) (*EllipsoidAxes, error) {
	e := &EllipsoidAxes{w: slices.Clone(w)}
	if q.matrix.Data == nil {
		e.eigenvalues = make([]float64, q.Dim())
		for i, d := range q.diagonal {
			e.eigenvalues[i] = d / vec.Weight(w, i)
		}
		return e, nil
	}
	// Once the rows of the scaled factor are orthogonal, they are the eigenvectors, and
	// their squared lengths are the eigenvalues.
	e.eigenvectors = vec.NewRows(max(q.rank, 1), q.Dim())
	e.eigenvalues = make([]float64, q.rank)
	for k := range q.rank {
		for i, v := range q.factor.Row(k) {
			e.eigenvectors.Row(k)[i] = v / vec.Root(w, i)
		}
	}
	if err := oneSidedJacobi(ctx, e.eigenvectors, e.eigenvalues); err != nil {
		return nil, err
	}
	for k := range q.rank {
		row := e.eigenvectors.Row(k)
		norm := vec.Norm(row)
		vec.Mix(row, 1/norm, row, 0, row)
		e.eigenvalues[k] = norm * norm
	}
	return e, nil
}

type ellipsoid struct {
	anyWeights
	*Quadric
	*EllipsoidAxes
	scratch []float64 // two vectors
}

// BindEllipsoid binds q, given its axes in the norm of the solve.
func BindEllipsoid(q *Quadric, axes *EllipsoidAxes) Set {
	return &ellipsoid{Quadric: q, EllipsoidAxes: axes, scratch: make([]float64, 2*q.Dim())}
}

// Apply finds the coordinates u of x − c along the axes, and divides each by 1 + λs, where s
// is its eigenvalue and the multiplier λ solves a secular equation.
func (e *ellipsoid) Apply(dst, x, _ []float64) (float64, error) {
	center, w, eigenvalues := e.center, e.w, e.eigenvalues
	for i, v := range x {
		dst[i] = (v - vec.At(center, i)) * vec.Root(w, i)
	}
	u := dst
	rotated := e.eigenvectors.Data != nil
	if rotated {
		u = e.scratch[:len(eigenvalues)]
		e.eigenvectors.Mul(u, dst, nil)
	}
	term := func(i int) (v, b, s float64) { return math.Sqrt(eigenvalues[i]) * u[i], 1, eigenvalues[i] }
	lambda := solveSecular(len(u), term, 1)
	if lambda == 0 {
		copy(dst, x)
		return 0, nil
	}
	for i, s := range eigenvalues {
		u[i] /= 1 + lambda*s
	}
	if rotated {
		e.setCoordinates(dst, u, e.scratch[len(x):][:len(u)])
	}
	for i, v := range dst {
		dst[i] = vec.At(center, i) + v/vec.Root(w, i)
	}
	return 0, nil
}

// setCoordinates gives v the coordinates u along the axes, and keeps its part in the null
// space of Q. The rounding error of one pass can be many times the length of a short axis,
// so it refines the result. residual is scratch.
func (e *EllipsoidAxes) setCoordinates(v, u, residual []float64) {
	if len(u) == len(v) {
		clear(v)
		e.eigenvectors.Combine(v, v, u)
	}
	lastNorm := math.Inf(1)
	for range maxRefinements {
		e.eigenvectors.Mul(residual, v, nil)
		vec.Mix(residual, 1, u, -1, residual)
		norm := vec.NormOf(len(u), func(k int) float64 { return math.Sqrt(e.eigenvalues[k]) * residual[k] })
		if norm <= roundingError || norm > lastNorm/2 {
			return
		}
		e.eigenvectors.Combine(v, v, residual)
		lastNorm = norm
	}
}

func (e *ellipsoid) Traits(n int) Traits {
	entries := max(len(e.matrix.Data), e.Dim())
	return Traits{Curved: true, Cost: 30*float64(n) + 0.4*float64(entries)}.withFiniteDifferences(n)
}

func (e *ellipsoid) Describe(s *Shape, at, n int) {
	if e.rank == n {
		s.markBounded(at, n)
	}
}

// Contains evaluates the quadratic form, and allows for its rounding error. It ignores the
// distance tolerance, because any fixed distance can be many times the width of a thin
// ellipsoid.
func (e *ellipsoid) Contains(x []float64, _ float64) bool {
	v, qv := e.scratch[:len(x)], e.scratch[len(x):]
	var sizeOfV, sizeOfX float64 // upper bounds on their norms √(vᵀQv)
	for i, d := range e.diagonal {
		v[i] = x[i] - vec.At(e.center, i)
		qv[i] = d * v[i]
		sizeOfV += math.Sqrt(d) * math.Abs(v[i])
		sizeOfX += math.Sqrt(d) * math.Abs(x[i])
	}
	if e.matrix.Data != nil {
		e.matrix.Mul(qv, v, nil)
	}
	errorInX := sizeOfX * (4 * vec.Epsilon)
	rounding := 8*float64(len(x)+4)*vec.Epsilon*sizeOfV*sizeOfV + errorInX*(2+errorInX)
	return vec.Dot(v, qv) <= 1+containsRelTol+rounding
}

// least is ⟨G, c⟩ − √(GᵀQ⁻¹G), if Q has full rank.
func (e *ellipsoid) least(f certify.Form) (float64, bool) {
	if e.rank < len(f.G) {
		return 0, false
	}
	radius := (1+certify.NormalError)*e.dualNorm(f.G) + e.dualNorm(f.Noise)
	return leastAt(f, e.center) - radius, true
}

// dualNorm returns √(gᵀQ⁻¹g).
func (e *EllipsoidAxes) dualNorm(g []float64) float64 {
	u := make([]float64, len(g))
	for i, v := range g {
		u[i] = v / vec.Root(e.w, i)
	}
	if e.eigenvectors.Data != nil {
		e.eigenvectors.Mul(u, slices.Clone(u), nil)
	}
	return vec.NormOf(len(u), func(k int) float64 { return u[k] / math.Sqrt(e.eigenvalues[k]) })
}
