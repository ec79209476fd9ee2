package space

import (
	"cmp"
	"context"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/vi/vi/internal/check"
	"github.com/vi/vi/internal/linalg"
	"github.com/vi/vi/internal/vec"
)

// A Gram is the matrix G of the inner product uᵀGv, factorised. It belongs to one
// solve.
type Gram struct {
	M        *linalg.CSR
	product  linalg.Product
	analysis *linalg.Analysis
	factor   *linalg.Factor

	diagonal, zero        []float64
	a, d, r, image, other []float64 // scratch
}

// ReadGram checks and copies a symmetric matrix of order n. It factorises it too,
// unless it is diagonal: then it returns the weights instead.
func ReadGram(ctx context.Context, name string, m mat.Matrix, n int) (g *Gram, w []float64, err error) {
	order, err := check.SquareMatrix(name, m)
	if err = cmp.Or(err, check.Dim(name, order, n)); err != nil {
		return nil, nil, err
	}
	given, err := linalg.Compress(m)
	if err != nil {
		return nil, nil, check.Invalid("in %s, %v", name, err)
	}
	w = make([]float64, n)
	for i := range w {
		if w[i] = given.At(i, i); !(w[i] > 0) || math.IsInf(1/w[i], 0) {
			return nil, nil, check.Invalid("%s is not positive definite: it has %v on its diagonal, in row %d", name, w[i], i)
		}
	}
	if len(given.Value) == n {
		return nil, w, nil
	}
	const asymmetry = 1e-10 // what assembling in another order may leave
	mean := given.Plus(given.Transpose())
	vec.Times(mean.Value, 0.5)
	given.DoNonZero(func(i, j int, v float64) {
		if err == nil && math.Abs(v-mean.At(i, j)) > asymmetry*math.Sqrt(w[i])*math.Sqrt(w[j]) {
			err = check.Invalid("%s is not symmetric, as a positive definite matrix must be: it has %v at %d, %d and %v at %[4]d, %[3]d", name, v, i, j, given.At(j, i))
		}
	})
	if err != nil {
		return nil, nil, err
	}
	g, err = NewGram(ctx, name, mean, w)
	return g, nil, err
}

// NewGram factorises the symmetric m, whose diagonal is given. It keeps both.
func NewGram(ctx context.Context, name string, m *linalg.CSR, diagonal []float64) (g *Gram, err error) {
	poll := func(float64) error { return ctx.Err() }
	g = &Gram{M: m, product: m.Fastest(), diagonal: diagonal}
	vec.Make(m.Rows, &g.zero, &g.a, &g.d, &g.r, &g.image, &g.other)
	if g.analysis, err = linalg.Analyse(m, poll); err == nil {
		g.factor, err = g.Shifted(g.zero, poll)
	}
	if err == linalg.ErrTooLarge {
		return nil, check.Invalid("for %s, %v", name, err)
	} else if err != nil {
		return nil, err
	}
	if singular := 64 * vec.Epsilon * math.Sqrt(float64(m.Rows)); !(g.factor.Weakest() > singular) {
		return nil, check.Invalid("%s is not positive definite, to working precision; a stiffness matrix needs a fixed boundary, or a mass matrix added", name)
	}
	return g, nil
}

// Shifted factorises G + diag(shift).
func (g *Gram) Shifted(shift []float64, poll linalg.Poll) (*linalg.Factor, error) {
	f := g.analysis.NewFactor()
	if err := f.LoadMetered(g.M, linalg.NewMeter(poll)); err != nil {
		return nil, err
	}
	return f, f.Factorise(shift, false, poll)
}

// Diagonal returns G's, which is not to be changed.
func (g *Gram) Diagonal() []float64 { return g.diagonal }

// Mul sets dst = Gv.
func (g *Gram) Mul(dst, v []float64) { g.product.MulAdd(dst, v, g.zero) }

// Solve replaces v by G⁻¹v.
func (g *Gram) Solve(v []float64) { g.factor.Solve(v) }

// Cost returns the nanoseconds that a typical core takes for a Mul and a Solve.
func (g *Gram) Cost() float64 {
	_, solve := g.analysis.Cost()
	_, product := g.product.Size()
	return solve + product
}

// Norm returns √(vᵀGv), also where that square overflows or underflows.
func (g *Gram) Norm(v []float64) float64 {
	norm, _ := g.unit(g.image, v)
	return norm
}

// unit returns ‖v‖ and ‖Gv‖₂, and sets dst = Gv/‖v‖, or 0 if v is.
func (g *Gram) unit(dst, v []float64) (norm, force float64) {
	size := vec.Norm(v)
	if size < 1e-300 {
		clear(dst)
		return 0, 0
	}
	vec.Mix(g.other, 1/size, v, 0, v)
	g.Mul(dst, g.other)
	norm, force = math.Sqrt(math.Abs(vec.Dot(dst, g.other))), vec.Norm(dst)
	vec.Times(dst, 1/norm)
	return size * norm, size * force
}

// measure is vec.Step.Measure in this inner product.
func (g *Gram) measure(s vec.Step) (t vec.Geometry, finite bool) {
	vec.Mix(g.a, 1, s.X, -s.Tau, s.FX)
	vec.Mix(g.a, 1, g.a, -1, s.Y)
	vec.Mix(g.d, s.Tau, s.FX, -s.Tau, s.FY)
	t.Change = g.Norm(g.d)
	vec.Mix(g.d, 1, s.X, -1, s.Y)
	vec.Mix(g.r, 1, g.a, s.Tau, s.FY)
	t.D = g.Norm(g.d)
	t.R, t.Euclidean = g.unit(g.image, g.r)
	t.DAlongR = vec.Dot(g.d, g.image)
	t.A, _ = g.unit(g.image, g.a)
	t.DAlongA, t.RAlongA = vec.Dot(g.d, g.image), vec.Dot(g.r, g.image)
	// The length of y stands for its rounding, which is rough even where y is smooth.
	t.Length = vec.WeightedNorm(s.Y, g.diagonal)
	return t, vec.IsFinite(t.Change + t.D + t.R + t.A + t.Length + t.Euclidean)
}
