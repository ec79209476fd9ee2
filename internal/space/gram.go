package space

import (
	"context"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/vi/vi/internal/check"
	"github.com/vi/vi/internal/linalg"
	"github.com/vi/vi/internal/vec"
)

// A Gram is the positive definite matrix G of the inner product uᵀGv, with its factorisation.
// It has scratch vectors, so it serves one solve only.
type Gram struct {
	M        *linalg.CSR    // G
	product  linalg.Product // G in the storage that multiplies fastest
	analysis *linalg.Analysis
	factor   *linalg.Factor
	diagonal []float64

	zero    []float64 // never written
	a, d, r []float64 // the vectors of vec.Step, in measure
	image   []float64 // G times a vector
	scaled  []float64 // a vector scaled to unit Euclidean length, in normalise
}

// ReadGram checks and copies the user's matrix m, which must be symmetric, positive definite and
// of order n. If m is diagonal, it returns the diagonal as weights, and otherwise a Gram.
func ReadGram(ctx context.Context, name string, m mat.Matrix, n int) (g *Gram, weights []float64, err error) {
	order, err := check.SquareMatrix(name, m)
	if err != nil {
		return nil, nil, err
	}
	if err := check.Dim(name, order, n); err != nil {
		return nil, nil, err
	}
	given, err := linalg.Compress(m)
	if err != nil {
		return nil, nil, check.Invalid("in %s, %v", name, err)
	}
	diagonal := make([]float64, n)
	for i := range diagonal {
		v := given.At(i, i)
		if !(v > 0) || math.IsInf(1/v, 0) {
			return nil, nil, check.Invalid("%s is not positive definite: it has %v on its diagonal, in row %d", name, v, i)
		}
		diagonal[i] = v
	}
	if len(given.Value) == n { // There are no entries but the diagonal.
		return nil, diagonal, nil
	}
	symmetric, err := symmetrise(name, given, diagonal)
	if err != nil {
		return nil, nil, err
	}
	g, err = NewGram(ctx, name, symmetric, diagonal)
	return g, nil, err
}

// symmetrise returns (m + mᵀ)/2, or an error if m differs from that by more than rounding.
func symmetrise(name string, m *linalg.CSR, diagonal []float64) (mean *linalg.CSR, err error) {
	// Assembling mᵢⱼ and mⱼᵢ in different orders may leave this difference, relative to √(mᵢᵢmⱼⱼ).
	const asymmetry = 1e-10
	mean = m.Plus(m.Transpose())
	vec.Times(mean.Value, 0.5)
	m.DoNonZero(func(i, j int, v float64) {
		if err == nil && math.Abs(v-mean.At(i, j)) > asymmetry*math.Sqrt(diagonal[i])*math.Sqrt(diagonal[j]) {
			err = check.Invalid("%s is not symmetric, as a positive definite matrix must be: it has %v at %d, %d and %v at %[4]d, %[3]d", name, v, i, j, m.At(j, i))
		}
	})
	return mean, err
}

// NewGram factorises the symmetric matrix m, and checks that it is positive definite. diagonal
// is that of m. The Gram keeps both without copying them.
func NewGram(ctx context.Context, name string, m *linalg.CSR, diagonal []float64) (*Gram, error) {
	g := &Gram{M: m, product: m.Fastest(), diagonal: diagonal}
	vec.Make(m.Rows, &g.zero, &g.a, &g.d, &g.r, &g.image, &g.scaled)
	err := g.factorise(func(float64) error { return ctx.Err() })
	if err == linalg.ErrTooLarge {
		return nil, check.Invalid("for %s, %v", name, err)
	}
	if err != nil {
		return nil, err
	}
	pivotRounding := 64 * vec.Epsilon * math.Sqrt(float64(m.Rows)) // A singular matrix may leave a relative pivot this large.
	if !(g.factor.LeastPivotRatio() > pivotRounding) {
		return nil, check.Invalid("%s is not positive definite, to working precision; a stiffness matrix needs a fixed boundary, or a mass matrix added", name)
	}
	return g, nil
}

func (g *Gram) factorise(poll linalg.Poll) (err error) {
	g.analysis, err = linalg.Analyse(g.M, poll)
	if err != nil {
		return err
	}
	g.factor, err = g.Shifted(g.zero, poll)
	return err
}

// Shifted factorises G + diag(shift).
func (g *Gram) Shifted(shift []float64, poll linalg.Poll) (*linalg.Factor, error) {
	f := g.analysis.NewFactor()
	if err := f.LoadMetered(g.M, linalg.NewMeter(poll)); err != nil {
		return nil, err
	}
	return f, f.Factorise(shift, false, poll)
}

// Diagonal returns the diagonal of G, which is not to be changed.
func (g *Gram) Diagonal() []float64 { return g.diagonal }

// Mul sets dst = Gv.
func (g *Gram) Mul(dst, v []float64) { g.product.MulAdd(dst, v, g.zero) }

// Solve replaces v by G⁻¹v.
func (g *Gram) Solve(v []float64) { g.factor.Solve(v) }

// Cost estimates the nanoseconds that a Mul and a Solve take together.
func (g *Gram) Cost() float64 {
	_, solve := g.analysis.Cost()
	_, product := g.product.Size()
	return solve + product
}

// Norm returns √(vᵀGv), also where that square overflows or underflows.
func (g *Gram) Norm(v []float64) float64 {
	norm, _ := g.normalise(g.image, v)
	return norm
}

// normalise sets dst = Gv/‖v‖, so that the dot product of any u with dst is ⟨u, v⟩/‖v‖. It returns
// ‖v‖ and ‖Gv‖₂. It works on v/‖v‖₂, so that no square overflows. A v too small for that counts as 0.
func (g *Gram) normalise(dst, v []float64) (norm, imageNorm float64) {
	size := vec.Norm(v)
	if size < 1e-300 {
		clear(dst)
		return 0, 0
	}
	vec.Mix(g.scaled, 1/size, v, 0, v)
	g.Mul(dst, g.scaled)
	norm = math.Sqrt(math.Abs(vec.Dot(dst, g.scaled)))
	imageNorm = vec.Norm(dst)
	vec.Times(dst, 1/norm)
	return size * norm, size * imageNorm
}

// measure is vec.Step.Measure in this inner product. vec.Step defines a, d and r.
func (g *Gram) measure(s vec.Step) (t vec.Geometry, finite bool) {
	vec.Mix(g.a, 1, s.X, -s.Tau, s.FX)
	vec.Mix(g.a, 1, g.a, -1, s.Y)
	vec.Mix(g.d, s.Tau, s.FX, -s.Tau, s.FY) // g.d is free until the next lines.
	t.Change = g.Norm(g.d)
	vec.Mix(g.d, 1, s.X, -1, s.Y)
	vec.Mix(g.r, 1, g.a, s.Tau, s.FY)
	t.D = g.Norm(g.d)
	t.R, t.Euclidean = g.normalise(g.image, g.r)
	t.DAlongR = vec.Dot(g.d, g.image)
	t.A, _ = g.normalise(g.image, g.a)
	t.DAlongA, t.RAlongA = vec.Dot(g.d, g.image), vec.Dot(g.r, g.image)
	// The length of y serves to estimate its rounding error. That error is not smooth even
	// where y is, so the diagonal of G measures it better than G does.
	t.Length = vec.WeightedNorm(s.Y, g.diagonal)
	return t, vec.IsFinite(t.Change + t.D + t.R + t.A + t.Length + t.Euclidean)
}
