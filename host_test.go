package vi_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"runtime"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/vi/vi"
	"github.com/vi/vi/internal/dev/problems"
)

// These tests are of what the calling program relies on: its errors come back, its
// context is read, and its matrices are taken as their At defines them.

// A failingCall counts the calls of user code, and fails one of them.
type failingCall struct {
	err       error
	at, calls int
}

func (c *failingCall) next() error {
	if c.calls++; c.calls == c.at {
		return c.err
	}
	return nil
}

func (c *failingCall) set(s vi.ConvexSet) vi.ConvexSet {
	return vi.ProjectFunc(func(dst, x vector) error { return errors.Join(c.next(), s.Project(dst, x)) })
}

func (c *failingCall) nonexpansive() vi.NonexpansiveMap {
	return vi.MapFunc(c.set(vi.Unconstrained{}).Project)
}

func (c *failingCall) jacobian(p problems.Problem) vi.Operator {
	return vi.WithJacobian(vi.OperatorFunc(p.F.Apply), func(vector) (mat.Matrix, error) { return p.Matrix, c.next() })
}

func TestAnErrorFromUserCodeIsReturned(t *testing.T) {
	const n = 12
	ctx, x0, p := t.Context(), fill(n, 1), problems.String(n)
	uneven := problems.Model{F: p.F.Apply, Lower: fill(n, 0)}.From(x0, problems.NewRand(1).Units(n, 100))
	solve := func(f vi.Operator, c vi.ConvexSet, x0 vector, s vi.Settings) error {
		s.MaxIterations = 500
		return failure(vi.Extragradient(ctx, f, c, x0, &s))
	}
	withRow := func(f vi.Operator, c vi.ConvexSet, n int, sum float64) error {
		pd := problems.Must(vi.NewPrimalDual(f, c, n, vi.Constraints{A: rows(fill(n, 1)), B: vector{sum}}, nil))
		return solve(pd, pd, fill(n+1, 0), vi.Settings{})
	}
	observer := func(c *failingCall) vi.Settings {
		return vi.Settings{Observer: func(vi.Iteration) error { return c.next() }}
	}
	orthant := func(c *failingCall) vi.ConvexSet { return c.set(vi.Orthant{}) }
	product := func(c *failingCall) vi.ConvexSet { return vi.Product{{n / 2, orthant(c)}, {n / 2, vi.Ball{Radius: 1}}} }
	intersection := func(c *failingCall) vi.ConvexSet { return vi.Intersection{vi.Ball{Radius: 0.1}, orthant(c)} }
	middling, long := problems.String(100), problems.String(600)
	for name, run := range map[string]func(c *failingCall) error{
		"set":                func(c *failingCall) error { return solve(p.F, orthant(c), x0, vi.Settings{}) },
		"set, fixed step":    func(c *failingCall) error { return solve(p.F, orthant(c), x0, vi.Settings{Step: 1e-3}) },
		"set, contradiction": func(c *failingCall) error { return withRow(p.F, orthant(c), n, -1) },
		"set, plain":         func(c *failingCall) error { return solve(p.F, orthant(c), x0, vi.Settings{Memory: -1}) },
		"set, differences":   func(c *failingCall) error { return solve(uneven.F, orthant(c), x0, vi.Settings{}) },
		"set, unbounded":     func(c *failingCall) error { return solve(constant(-1), orthant(c), x0, vi.Settings{}) },
		"set, inner product": func(c *failingCall) error {
			return solve(p.F, orthant(c), x0, vi.Settings{InnerProduct: coupled(n)})
		},
		"set, subgradient": func(c *failingCall) error {
			return failure(vi.SubgradientExtragradient(ctx, uneven.F, orthant(c), x0, &vi.Settings{MaxIterations: 300}))
		},
		"set in a Product":       func(c *failingCall) error { return solve(p.F, product(c), x0, vi.Settings{}) },
		"set in an Intersection": func(c *failingCall) error { return solve(p.F, intersection(c), x0, vi.Settings{}) },
		"set in a PrimalDual":    func(c *failingCall) error { return withRow(p.F, orthant(c), n, 1) },
		"set in a map": func(c *failingCall) error {
			return failure(modifiedWith(vi.Projection{Set: orthant(c)})(ctx, p.F, vi.Orthant{}, x0, nil))
		},
		"map":                      func(c *failingCall) error { return failure(modifiedWith(c.nonexpansive())(ctx, p.F, p.C, x0, nil)) },
		"Jacobian":                 func(c *failingCall) error { return solve(c.jacobian(middling), middling.C, middling.X0, vi.Settings{}) },
		"Jacobian in a PrimalDual": func(c *failingCall) error { return withRow(c.jacobian(middling), vi.Orthant{}, len(middling.X0), 1) },
		"Jacobian, contradiction":  func(c *failingCall) error { return withRow(c.jacobian(p), vi.Orthant{}, n, -1) },
		"observer":                 func(c *failingCall) error { return solve(p.F, p.C, x0, observer(c)) },
		"observer, Newton step":    func(c *failingCall) error { return solve(long.F, long.C, long.X0, observer(c)) },
		"Residual":                 func(c *failingCall) error { return failure(vi.Residual(ctx, p.F, intersection(c), x0)) },
		"Diagnose": func(c *failingCall) error {
			return failure(vi.Diagnose(ctx, c.jacobian(p), orthant(c), c.nonexpansive(), x0))
		},
		"Product.Project":      func(c *failingCall) error { return product(c).Project(fill(n, 0), x0) },
		"Intersection.Project": func(c *failingCall) error { return intersection(c).Project(fill(n, 0), x0) },
		"Composition.Map": func(c *failingCall) error {
			return vi.Composition{c.nonexpansive(), vi.Projection{Set: orthant(c)}}.Map(fill(n, 0), x0)
		},
	} {
		t.Run(name, func(t *testing.T) {
			var dry failingCall
			_ = run(&dry)
			require.Positive(t, dry.calls)
			// Every sentinel at once, so that whichever a part of the solve looks for is there.
			mine := errors.Join(errors.New("mine"), vi.ErrInvalidInput, vi.ErrEmptySet, vi.ErrIterationLimit, vi.ErrRounding,
				vi.ErrDiverged, vi.ErrNotFinite, context.Canceled, context.DeadlineExceeded)
			for _, at := range callsToFail(dry.calls) {
				c := failingCall{err: mine, at: at}
				require.ErrorIs(t, run(&c), mine, "call %d of %d", at, dry.calls)
				require.Equal(t, at, c.calls, "user code was called after it had failed")
			}
			for _, bare := range []error{vi.ErrIterationLimit, vi.ErrNotFinite, vi.ErrStalled, context.Canceled} {
				c := failingCall{err: bare, at: (dry.calls + 1) / 2}
				require.ErrorIs(t, run(&c), bare)
				require.Equal(t, c.at, c.calls, "user code was called after it had failed with %v", bare)
			}
		})
	}
}

// callsToFail returns the first and last call numbers, and some evenly between.
func callsToFail(calls int) (some []int) {
	const ends, between = 25, 60
	for at := 1; at <= calls; at++ {
		if at <= ends || at > calls-ends || at%(calls/between+1) == 0 {
			some = append(some, at)
		}
	}
	return some
}

// takingAMatrix returns the error of each function that takes m, which is 2×2 if it has a size.
func takingAMatrix(ctx context.Context, m mat.Matrix) map[string]func() error {
	jacobian := vi.WithJacobian(line, func(vector) (mat.Matrix, error) { return m, nil })
	return map[string]func() error{
		"NewAffine":    func() error { return failure(vi.NewAffine(m, nil)) },
		"NewEllipsoid": func() error { return failure(vi.NewEllipsoid(m, nil)) },
		"WithSparsity": func() error { return failure(vi.Extragradient(ctx, vi.WithSparsity(line, m), vi.Orthant{}, two, nil)) },
		"InnerProduct": func() error {
			return failure(vi.Extragradient(ctx, line, vi.Orthant{}, two, &vi.Settings{InnerProduct: m}))
		},
		"WithJacobian":  func() error { return failure(vi.Diagnose(ctx, jacobian, vi.Orthant{}, nil, two)) },
		"NewAffineSet":  func() error { return failure(vi.NewAffineSet(m, two)) },
		"NewPolyhedron": func() error { return failure(vi.NewPolyhedron(vi.Constraints{G: m, H: two})) },
		"NewPrimalDual": func() error {
			return failure(vi.NewPrimalDual(line, vi.Orthant{}, 2, vi.Constraints{A: m, B: two}, nil))
		},
	}
}

func TestUnreadableMatricesAreInvalid(t *testing.T) {
	var cholesky mat.Cholesky
	var band mat.BandCholesky
	require.False(t, cholesky.Factorize(mat.NewSymDense(2, vector{1, 2, 2, 1})))
	require.False(t, band.Factorize(mat.NewSymBandDense(2, 1, vector{1, 2, 1, 0})))
	for _, m := range []mat.Matrix{
		&cholesky, &band, new(mat.Cholesky), new(mat.PivotedCholesky), new(mat.BandCholesky), new(mat.LU), new(mat.QR), new(mat.LQ), new(mat.EigenSym),
		new(mat.Dense), new(mat.SymDense), new(mat.TriDense), new(mat.BandDense), new(mat.SymBandDense), new(mat.TriBandDense),
		new(mat.DiagDense), new(mat.Tridiag), new(mat.VecDense), new(vi.Sparse),
		(*mat.Dense)(nil), (*mat.SymDense)(nil), (*mat.BandDense)(nil), (*mat.VecDense)(nil), (*mat.Cholesky)(nil), (*vi.Sparse)(nil),
		mat.Transpose{}, mat.TransposeBand{}, mat.TransposeTri{}, mat.TransposeTriBand{}, mat.TransposeVec{},
		opaque{}, shiftedDense{}, shiftedBand{}, &shiftedBand{},
	} {
		for _, m := range []mat.Matrix{m, mat.Transpose{Matrix: m}} {
			for name, call := range takingAMatrix(t.Context(), m) {
				require.NotPanics(t, func() { require.ErrorIs(t, call(), vi.ErrInvalidInput, "%s of %#v", name, m) }, "%s of %#v", name, m)
			}
		}
	}
}

// Each of these embeds a matrix, and adds shift to it.
type (
	shiftedDense     struct{ *mat.Dense }
	shiftedBand      struct{ *mat.BandDense }
	shiftedDiagonal  struct{ *mat.DiagDense }
	shiftedTriangle  struct{ *mat.TriDense }
	shiftedSparse    struct{ *vi.Sparse }
	shiftedTranspose struct{ mat.Transpose }
)

// shift couples the variables 1 and 3, which none of the embedded matrices does.
func shift(i, j int) float64 {
	if i*j == 3 {
		return 0.5
	}
	return 0
}

func (m shiftedDense) At(i, j int) float64     { return m.Dense.At(i, j) + shift(i, j) }
func (m shiftedBand) At(i, j int) float64      { return m.BandDense.At(i, j) + shift(i, j) }
func (m shiftedDiagonal) At(i, j int) float64  { return m.DiagDense.At(i, j) + shift(i, j) }
func (m shiftedTriangle) At(i, j int) float64  { return m.TriDense.At(i, j) + shift(i, j) }
func (m shiftedSparse) At(i, j int) float64    { return m.Sparse.At(i, j) + shift(i, j) }
func (m shiftedTranspose) At(i, j int) float64 { return m.Transpose.At(i, j) + shift(i, j) }

func TestAtDefinesAMatrixThatEmbedsAnother(t *testing.T) {
	const n = 5
	d, index, x := fill(n, 2), []int{0, 1, 2, 3, 4}, vector{1, 2, 3, 4, 5}
	diagonal, sparse := mat.NewDiagDense(n, d), problems.Must(vi.NewSparse(n, n, index, index, d))
	full, want := mat.DenseCopyOf(diagonal), vector{2, 6, 6, 9, 10}
	for _, m := range []mat.Matrix{
		shiftedDense{full}, &shiftedDense{full}, shiftedBand{mat.NewBandDense(n, n, 0, 0, d)}, shiftedDiagonal{diagonal},
		shiftedTriangle{mat.NewTriDense(n, mat.Upper, full.RawMatrix().Data)}, shiftedSparse{sparse}, &shiftedSparse{sparse},
		shiftedTranspose{mat.Transpose{Matrix: sparse}}, struct{ shiftedSparse }{shiftedSparse{sparse}},
	} {
		for _, m := range []mat.Matrix{m, mat.Transpose{Matrix: m}} {
			got := fill(n, 0)
			problems.Must(vi.NewAffine(m, nil)).Apply(got, x)
			require.Equal(t, want, got, "%T", m)
			require.InDeltaSlice(t, x, projected(t, problems.Must(vi.NewAffineSet(m, want)), d, nil), 1e-12, "%T", m)
			y := mat.NewVecDense(n, projected(t, problems.Must(vi.NewEllipsoid(m, nil)), x, nil))
			require.InDelta(t, 1, mat.Inner(y, opaque{m}, y), 1e-12, "%T", m)
		}
	}
}

// periodic closes a large band into a ring.
type periodic struct{ *mat.DiagDense }

func (m periodic) At(i, j int) float64 {
	if j-i == m.Diag()-1 {
		return 1
	}
	return m.DiagDense.At(i, j)
}

func TestALargeEmbeddedMatrixStaysSparseIfAtAgrees(t *testing.T) {
	const n = 100_000
	diagonal, got := mat.NewDiagDense(n, fill(n, 2)), fill(n, 0)
	problems.Must(vi.NewAffine(struct{ *mat.DiagDense }{diagonal}, nil)).Apply(got, fill(n, 1))
	require.Equal(t, fill(n, 2), got)
	requireKind(t, failure(vi.NewAffine(periodic{diagonal}, nil)), vi.ErrInvalidInput, "NewSparse")
}

func TestTheContextIsReadThroughoutADenseNewtonStep(t *testing.T) {
	if testing.Short() {
		t.Skip("too large for -short")
	}
	// The kernel of a Brownian bridge is dense, and its condition number grows as n².
	const n = 1500
	m := mat.NewDense(n, n, nil)
	m.Apply(func(i, j int, _ float64) float64 { return float64((min(i, j)+1)*(n-max(i, j))) / (n * n) }, m)
	f, q := problems.Must(vi.NewAffine(m, problems.NewRand(1).Uniform(n, -1, 1))), fill(n, 0)
	// Allocation stands in for work, as every pass that copies the matrix allocates.
	var stats runtime.MemStats
	runtime.ReadMemStats(&stats)
	first, last, longest := stats.TotalAlloc, stats.TotalAlloc, uint64(0)
	_, err := vi.SubgradientExtragradient(t.Context(), f, vi.Unconstrained{}, q, &vi.Settings{Tolerance: 1e-5, Observer: func(vi.Iteration) error {
		runtime.ReadMemStats(&stats)
		longest, last = max(longest, stats.TotalAlloc-last), stats.TotalAlloc
		return nil
	}})
	require.NoError(t, err)
	const size = 8 * n * n
	require.Less(t, float64(longest)/size, 1.75)
	require.Less(t, float64(last-first)/size, 3.0)
}

func TestALargeSymmetricMatrixIsTaken(t *testing.T) {
	if testing.Short() || math.MaxInt == math.MaxInt32 {
		t.Skip("too large for -short, and for 32 bits")
	}
	// The NaN ends each copy at its first row, so the memory is never touched.
	const n = 16_000
	data := make(vector, n*n)
	data[0] = nan
	for _, m := range []mat.Matrix{mat.NewSymDense(n, data), mat.Transpose{Matrix: mat.NewSymDense(n, data)}, mat.NewTriDense(n, mat.Upper, data)} {
		_, err := vi.Extragradient(t.Context(), line, vi.Orthant{}, fill(n, 0), &vi.Settings{InnerProduct: m})
		requireKind(t, err, vi.ErrInvalidInput, "row 0, column 0 is NaN")
	}
}

func TestARowWhoseTermsAreBelowTheRoundingOfThePoint(t *testing.T) {
	normal, x := vector{3, 0, 2, 4, 4}, vector{1.7114615572320247e+08, 162503.92582776162, 1.0653821845103842e+08, -7.917412830262129e+07, 2.4244950933747447e+08}
	got := projected(t, vi.Intersection{vi.Orthant{}, vi.HalfSpace{Normal: normal, Offset: 1e-9}}, x, nil)
	require.InDeltaSlice(t, projected(t, vi.CutBox{Lower: fill(5, 0), Normal: normal, Offset: 1e-9}, x, nil), got, 1e-6)
}

func TestAnIntersectionOfConesAgreesWithCutBox(t *testing.T) {
	r := problems.NewRand(1)
	for trial := range 3000 {
		normal, offset, size := vector{4, 1, -3}, 0.0, 1.0
		if trial%3 > 0 {
			normal, size = make(vector, 2+r.IntN(5)), math.Pow(1e4, float64(r.IntN(7)-3))
			for i := range normal {
				normal[i] = float64(r.IntN(9) - 4)
			}
			normal[0], offset = 1+float64(r.IntN(4)), size*(vector{0, 0, 1e-30, 1e-17, 1e-14, 1e-9}[r.IntN(6)])
		}
		n := len(normal)
		x, w, y := make(vector, n), vector(nil), make(vector, n)
		for i := range x {
			x[i] = size * r.NormFloat64()
		}
		c, name := vi.Intersection{vi.Orthant{}, vi.HalfSpace{Normal: normal, Offset: offset}}, fmt.Sprint(normal, offset, x)
		if trial%2 == 0 {
			w = r.Uniform(n, 0.1, 10)
			require.NoError(t, c.ProjectWeighted(y, x, w), "%s with weights %v", name, w)
		} else {
			require.NoError(t, c.Project(y, x), name)
		}
		require.InDeltaSlice(t, projected(t, vi.CutBox{Lower: fill(n, 0), Normal: normal, Offset: offset}, x, w), y, 1e-10*size, "%s with weights %v", name, w)
	}
}
