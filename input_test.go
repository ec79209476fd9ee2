package vi_test

import (
	"context"
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/vi/vi"
	"github.com/vi/vi/internal/dev/problems"
)

// Bad input must give ErrInvalidInput with the argument's name, and no panic.

func failure[T any](_ T, err error) error { return err }

var (
	two  = vector{1, 2}
	eye  = rows(vector{1, 0}, vector{0, 1})
	line = elementwise(func(x float64) float64 { return x })
)

func TestBadSolverArguments(t *testing.T) {
	var noContext context.Context
	eachSolver(t, func(t *testing.T, solve solver) {
		ctx, c := t.Context(), vi.Orthant{}
		with := func(s vi.Settings) error { return failure(solve(ctx, line, c, two, &s)) }
		for _, c := range []struct {
			name string
			err  error
		}{
			{"ctx", failure(solve(noContext, line, c, two, nil))},
			{"operator f", failure(solve(ctx, nil, c, two, nil))},
			{"operator f", failure(solve(ctx, vi.OperatorFunc(nil), c, two, nil))},
			{"operator f", failure(solve(ctx, (*vi.Affine)(nil), c, two, nil))},
			{"operator f", failure(solve(ctx, &vi.Affine{}, c, two, nil))},
			{"operator f", failure(solve(ctx, &vi.PrimalDual{}, c, two, nil))},
			{"operator f", failure(solve(ctx, problems.Murty(3).F, c, two, nil))},
			{"set c", failure(solve(ctx, line, nil, two, nil))},
			{"set c", failure(solve(ctx, line, vi.ProjectFunc(nil), two, nil))},
			{"set c", failure(solve(ctx, line, (*vi.Box)(nil), two, nil))},
			{"x0", failure(solve(ctx, line, c, nil, nil))},
			{"x0[1]", failure(solve(ctx, line, c, vector{0, nan}, nil))},
			{"x0[0]", failure(solve(ctx, line, c, vector{-inf, 0}, nil))},
			{"Tolerance", with(vi.Settings{Tolerance: -1})},
			{"Tolerance", with(vi.Settings{Tolerance: inf})},
			{"MaxIterations", with(vi.Settings{MaxIterations: -1})},
			{"Settings.Step", with(vi.Settings{Step: nan})},
			{"InitialStep", with(vi.Settings{InitialStep: -2})},
			{"Weights", with(vi.Settings{Weights: vector{}})},
			{"Weights[1]", with(vi.Settings{Weights: vector{1, 0}})},
			{"Weights[0]", with(vi.Settings{Weights: vector{inf, 1}})},
			{"writer w", with(vi.Settings{Observer: vi.Progress(nil, 0)})},
			{"logger", with(vi.Settings{Observer: vi.LogProgress(nil, 0)})},
			{"History", with(vi.Settings{Observer: (*vi.History)(nil).Observe})},
		} {
			requireKind(t, c.err, vi.ErrInvalidInput, c.name)
		}
		require.NoError(t, with(vi.Settings{Memory: math.MaxInt, MaxIterations: math.MaxInt}))
	})
	for _, alpha := range (vector{0, 1, nan}) {
		_, err := modifiedWith(identity)(t.Context(), line, vi.Orthant{}, two, &vi.Settings{Alpha: func(int) float64 { return alpha }})
		requireKind(t, err, vi.ErrInvalidInput, "Alpha(0)")
	}
}

func TestBadSets(t *testing.T) {
	three := vector{1, 2, 3}
	for _, c := range []struct {
		name string
		set  vi.ConvexSet
	}{
		{"ProjectFunc", vi.Product{{Dim: 2, Set: vi.Intersection{struct{ vi.ProjectFunc }{}}}}},
		{"Box.Lower", vi.Box{Lower: three}},
		{"Box.Upper", vi.Box{Upper: vector{}}},
		{"Box.Upper[1]", vi.Box{Upper: vector{0, nan}}},
		{"Ball.Center", vi.Ball{Center: three, Radius: 1}},
		{"Ball.Radius", vi.Ball{Radius: nan}},
		{"L1Ball.Center[0]", vi.L1Ball{Center: vector{inf, 0}}},
		{"L1Ball.Radius", vi.L1Ball{Radius: inf}},
		{"HalfSpace.Normal", vi.HalfSpace{}},
		{"HalfSpace.Offset", vi.HalfSpace{Normal: two, Offset: nan}},
		{"Simplex.Sum", vi.Simplex{Sum: inf}},
		{"CutBox.Normal", vi.CutBox{}},
		{"CutBox.Offset", vi.CutBox{Normal: two, Offset: inf, Equal: true}},
		{"CutBox.Lower", vi.CutBox{Normal: two, Lower: three}},
		{"PSDCone", vi.PSDCone{}},
		{"Product", vi.Product{}},
		{"Product", vi.Product{{Dim: 3, Set: vi.Orthant{}}}},
		{"Product[1].Dim", vi.Product{{Dim: 3, Set: vi.Orthant{}}, {Dim: -1, Set: vi.Orthant{}}}},
		{"Product[0]", vi.Product{{Dim: 2}}},
		{"Intersection", vi.Intersection{}},
		{"Intersection[1]", vi.Intersection{vi.Orthant{}, nil}},
		{"Inequalities", vi.Inequalities{}},
		{"Inequalities[0]", vi.Inequalities{nil}},
		{"NewEllipsoid", &vi.Ellipsoid{}},
		{"NewAffineSet", &vi.AffineSet{}},
		{"NewPolyhedron", &vi.Polyhedron{}},
		{"NewPrimalDual", &vi.PrimalDual{}},
		{"Ellipsoid", problems.Must(vi.NewEllipsoid(rows(vector{1}), nil))},
		{"AffineSet", problems.Must(vi.NewAffineSet(rows(three), vector{1}))},
		{"Polyhedron", problems.Must(vi.NewPolyhedron(problems.RandomPolyhedron(3, 2, 1)))},
	} {
		requireKind(t, c.set.Project(fill(2, 0), two), vi.ErrInvalidInput, c.name)
		requireKind(t, failure(vi.Extragradient(t.Context(), line, c.set, two, nil)), vi.ErrInvalidInput, c.name)
	}
	for _, c := range []vi.ConvexSet{(*vi.Ellipsoid)(nil), (*vi.AffineSet)(nil), (*vi.Polyhedron)(nil), (*vi.PrimalDual)(nil)} {
		requireKind(t, c.Project(fill(2, 0), two), vi.ErrInvalidInput, "not made by")
	}
}

func TestBadArgumentsOfProject(t *testing.T) {
	for _, s := range problems.RandomSets(problems.NewRand(1), 4, 1) {
		dst, x := fill(4, 7), fill(4, 1)
		requireKind(t, s.Set.Project(nil, nil), vi.ErrInvalidInput, "x is empty")
		requireKind(t, s.Set.Project(dst[:3], x), vi.ErrInvalidInput, "dst")
		requireKind(t, s.Set.Project(dst, vector{0, 0, nan, 0}), vi.ErrInvalidInput, "x[2]")
		requireKind(t, s.Set.Project(dst, vector{inf, 0, 0, 0}), vi.ErrInvalidInput, "x[0]")
		requireKind(t, s.Set.ProjectWeighted(dst, x, vector{1, 1, 1, -1}), vi.ErrInvalidInput, "w[3]")
		require.Equal(t, fill(4, 7), dst)
	}
}

func TestBadMaps(t *testing.T) {
	one := []vi.NonexpansiveMap{identity}
	for name, m := range map[string]vi.NonexpansiveMap{
		"is nil":            vi.MapFunc(nil),
		"Projection.Set":    vi.Projection{},
		"Composition is":    vi.Composition{},
		"Composition[1]":    vi.Composition{identity, nil},
		"Average.Maps":      vi.Average{},
		"Average.Weights":   vi.Average{Maps: one, Weights: two},
		"Weights[0]":        vi.Average{Maps: one, Weights: vector{nan}},
		"Relaxation.Of":     vi.Relaxation{Lambda: 1},
		"Relaxation.Lambda": vi.Relaxation{Of: identity},
		"at most 1":         vi.Relaxation{Of: vi.Composition(one), Lambda: 1.5},
	} {
		requireKind(t, m.Map(fill(2, 0), two), vi.ErrInvalidInput, name)
		requireKind(t, failure(modifiedWith(m)(t.Context(), line, vi.Orthant{}, two, nil)), vi.ErrInvalidInput, name)
	}
	requireKind(t, failure(modifiedWith(nil)(t.Context(), line, vi.Orthant{}, two, nil)), vi.ErrInvalidInput, "map m")
}

func TestBadArgumentsOfTheOtherFunctions(t *testing.T) {
	ctx, c, holed := t.Context(), vi.Orthant{}, rows(vector{1, nan}, vector{0, 1})
	sparse := func(rows, cols int) mat.Matrix { return problems.Must(vi.NewSparse(rows, cols, nil, nil, nil)) }
	polyhedron := func(c vi.Constraints) error { return failure(vi.NewPolyhedron(c)) }
	pd := problems.Must(vi.NewPrimalDual(line, c, 2, vi.Constraints{G: eye, H: two}, nil))
	_, _, errSplit := pd.Split(two)
	for _, c := range []struct {
		name string
		err  error
	}{
		{"m is nil", failure(vi.NewAffine(nil, nil))},
		{"m is nil", failure(vi.NewAffine((*mat.Dense)(nil), nil))},
		{"m is 0×0", failure(vi.NewAffine(&mat.Dense{}, nil))},
		{"m is 1×2", failure(vi.NewAffine(rows(two), nil))},
		{"row 0, column 1", failure(vi.NewAffine(holed, nil))},
		{"row 1, column 1", failure(vi.NewAffine(mat.NewDiagDense(2, vector{1, inf}), nil))},
		{"q has length", failure(vi.NewAffine(eye, vector{1}))},
		{"q[1]", failure(vi.NewAffine(eye, vector{1, inf}))},
		{"rows and cols", failure(vi.NewSparse(-1, 2, nil, nil, nil))},
		{"i, j and v", failure(vi.NewSparse(2, 2, []int{0}, nil, nil))},
		{"j[0]", failure(vi.NewSparse(2, 2, []int{0}, []int{2}, vector{1}))},
		{"value v", failure(vi.NewSparse(2, 2, []int{0}, []int{1}, vector{nan}))},
		{"q is nil", failure(vi.NewEllipsoid(nil, nil))},
		{"q must be finite", failure(vi.NewEllipsoid(holed, nil))},
		{"symmetric", failure(vi.NewEllipsoid(rows(vector{1, 1}, vector{0, 1}), nil))},
		{"negative eigenvalue", failure(vi.NewEllipsoid(rows(vector{1, 2}, vector{2, 1}), nil))},
		{"center", failure(vi.NewEllipsoid(eye, vector{1}))},
		{"a is nil", failure(vi.NewAffineSet(nil, nil))},
		{"in a,", failure(vi.NewAffineSet(holed, two))},
		{"b has length", failure(vi.NewAffineSet(eye, nil))},
		{"NewPrimalDual", failure(vi.NewAffineSet(sparse(4000, 100_000), fill(4000, 0)))},
		{"Constraints.H", polyhedron(vi.Constraints{G: eye})},
		{"Constraints.H", polyhedron(vi.Constraints{H: two})},
		{"Constraints.B[0]", polyhedron(vi.Constraints{A: eye, B: vector{inf, 0}})},
		{"Constraints.G", polyhedron(vi.Constraints{G: holed, H: two})},
		{"Constraints.A", polyhedron(vi.Constraints{G: eye, H: two, A: rows(vector{1}), B: vector{1}})},
		{"Constraints.Lower", polyhedron(vi.Constraints{G: eye, H: two, Lower: vector{0}})},
		{"NewPrimalDual", polyhedron(vi.Constraints{G: sparse(1, 2001), H: vector{0}})},
		{"NewPrimalDual", polyhedron(vi.Constraints{G: sparse(10_001, 2), H: fill(10_001, 0)})},
		{"operator f", failure(vi.NewPrimalDual(nil, c, 2, vi.Constraints{}, nil))},
		{"set c", failure(vi.NewPrimalDual(line, nil, 2, vi.Constraints{}, nil))},
		{"dim", failure(vi.NewPrimalDual(line, c, 0, vi.Constraints{}, nil))},
		{"Constraints.G", failure(vi.NewPrimalDual(line, c, 3, vi.Constraints{G: eye, H: two}, nil))},
		{"Inequalities[0]", failure(vi.NewPrimalDual(line, c, 2, vi.Constraints{}, vi.Inequalities{nil}))},
		{"x0", failure(pd.Start(nil))},
		{"NewPrimalDual", failure((*vi.PrimalDual)(nil).Start(two))},
		{"z has length", errSplit},
		{"Start", failure(vi.Extragradient(ctx, pd, pd, two, nil))},
		{"x is empty", failure(vi.Residual(ctx, line, c, nil))},
		{"operator f", failure(vi.Residual(ctx, nil, c, two))},
		{"set c", failure(vi.Residual(ctx, line, nil, two))},
		{"x[0]", failure(vi.Diagnose(ctx, line, c, nil, vector{nan}))},
		{"set c", failure(vi.Diagnose(ctx, line, nil, nil, two))},
		{"map m", failure(vi.Diagnose(ctx, line, c, vi.MapFunc(nil), two))},
	} {
		requireKind(t, c.err, vi.ErrInvalidInput, c.name)
	}
}

func TestOperatorsRefuseWithNaN(t *testing.T) {
	for _, f := range []vi.Operator{vi.OperatorFunc(nil), (*vi.Affine)(nil), problems.Murty(3).F, (*vi.PrimalDual)(nil)} {
		dst := fill(2, 0)
		f.Apply(dst, two)
		require.True(t, math.IsNaN(dst[0]) && math.IsNaN(dst[1]), "%T", f)
	}
}

func TestNaNFromAUsersSetOrMap(t *testing.T) {
	broken := func(dst, _ vector) error { dst[0] = nan; return nil }
	_, err := vi.Extragradient(t.Context(), line, vi.ProjectFunc(broken), two, nil)
	requireKind(t, err, vi.ErrNotFinite, "the set c gave NaN")
	_, err = modifiedWith(vi.MapFunc(broken))(t.Context(), line, vi.Orthant{}, two, nil)
	requireKind(t, err, vi.ErrNotFinite, "the map m gave NaN")
	_, err = vi.Extragradient(t.Context(), line, vi.Inequalities{func(_, _ vector) float64 { return nan }}, two, nil)
	requireKind(t, err, vi.ErrNotFinite, "inequality 0")
}

// opaque hides everything but the entries.
type opaque struct{ mat.Matrix }

func TestAffineAgreesWithTheEntries(t *testing.T) {
	r := problems.NewRand(1)
	for _, n := range []int{3, 17, 100, 301} {
		data := func(k int) vector { return r.Uniform(k*n, -1, 1) }
		var is, js, ringI, ringJ []int
		for i := range n {
			is, js = append(is, r.IntN(n), i/2), append(js, r.IntN(n), i/2)
			ringI, ringJ = append(ringI, i, i), append(ringJ, (i+1)%n, (i+n-1)%n)
		}
		scattered := problems.Must(vi.NewSparse(n, n, is, js, data(2)))
		band := mat.NewBandDense(n, n, 2, 1, data(4))
		for _, m := range []mat.Matrix{
			r.Dense(n, n, -1, 1), r.Dense(n, n, -1, 1).T(), r.Dense(n+2, n+3, -1, 1).Slice(1, n+1, 2, n+2), opaque{band},
			mat.NewSymDense(n, data(n)), mat.NewTriDense(n, mat.Lower, data(n)), mat.NewDiagDense(n, data(1)),
			band, band.T(), band.TBand(), mat.NewSymBandDense(n, 1, data(2)), mat.NewTriBandDense(n, 1, mat.Upper, data(2)),
			mat.NewTriBandDense(n, 1, mat.Lower, data(2)), mat.NewTridiag(n, data(1)[1:], data(1), data(1)[1:]),
			scattered, scattered.T(), problems.Must(vi.NewSparse(n, n, ringI, ringJ, data(2))), problems.Must(vi.NewSparse(n, n, nil, nil, nil)),
		} {
			t.Run(fmt.Sprintf("%T/%d", m, n), func(t *testing.T) {
				x, q := data(1), data(1)
				want, f := slices.Clone(q), problems.Must(vi.NewAffine(m, q))
				for i := range n {
					for j, v := range x {
						want[i] += m.At(i, j) * v
					}
				}
				f.Apply(x, x)
				require.InDeltaSlice(t, want, x, 1e-12)
			})
		}
	}
}

func TestSparseAddsRepeatsUp(t *testing.T) {
	s := problems.Must(vi.NewSparse(2, 3, []int{1, 0, 1, 0, 0}, []int{2, 1, 2, 0, 0}, vector{1, 2, 3, 5, -5}))
	require.True(t, mat.Equal(rows(vector{0, 2, 0}, vector{0, 0, 4}), s))
	var visited vector
	s.DoNonZero(func(_, _ int, v float64) { visited = append(visited, v) })
	require.Equal(t, vector{2, 4}, visited)
}

// reversal is another library's sparse matrix, far too large to make dense.
type reversal struct {
	mat.Matrix // nil: At must not be called
	n          int
}

func (r reversal) Dims() (int, int) { return r.n, r.n }

func (r reversal) DoNonZero(fn func(i, j int, v float64)) {
	for i := range r.n {
		fn(r.n-1-i, i, 2)
	}
}

func TestAffineKeepsASparseMatrixSparse(t *testing.T) {
	const n = 300_000
	x, dst := problems.NewRand(1).Uniform(n, -1, 1), make(vector, n)
	for _, m := range []mat.Matrix{reversal{n: n}, mat.Transpose{Matrix: reversal{n: n}}} {
		problems.Must(vi.NewAffine(m, nil)).Apply(dst, x)
		slices.Reverse(dst)
		require.True(t, slices.EqualFunc(dst, x, func(a, b float64) bool { return a == 2*b }))
	}
	problems.Must(vi.NewAffine(mat.NewDiagDense(n, x), nil)).Apply(dst, fill(n, 1))
	require.True(t, slices.Equal(x, dst))
}

func TestConstructorsKeepNoneOfTheCallersData(t *testing.T) {
	m, v := rows(vector{2, 0}, vector{0, 2}), vector{4, 4}
	f, set := problems.Must(vi.NewAffine(m, v)), problems.Must(vi.NewPolyhedron(vi.Constraints{G: m, H: v, Upper: v}))
	require.True(t, mat.Equal(rows(vector{2, 0}, vector{0, 2}), m))
	m.Zero()
	clear(v)
	f.Apply(v, two)
	require.Equal(t, vector{6, 8}, v)
	require.InDeltaSlice(t, vector{2, 1}, projected(t, set, vector{5, 1}, nil), 1e-15)
}

func TestBadInnerProducts(t *testing.T) {
	for text, s := range map[string]vi.Settings{
		"symmetric":         {InnerProduct: rows(vector{2, 1}, vector{0, 2})},
		"positive definite": {InnerProduct: rows(vector{1, 2}, vector{2, 1})},
		"definite":          {InnerProduct: rows(vector{1, 1}, vector{1, 1})},
		"dimension 3":       {InnerProduct: coupled(3)},
		"NaN":               {InnerProduct: rows(vector{1, 0}, vector{0, nan})},
		"Weights":           {InnerProduct: coupled(2), Weights: vector{1, 1}},
	} {
		_, err := vi.Extragradient(t.Context(), constant(1), vi.Orthant{}, vector{1, 1}, &s)
		require.ErrorIs(t, err, vi.ErrInvalidInput, text)
		require.ErrorContains(t, err, text)
	}
}

func TestBadJacobiansAndCones(t *testing.T) {
	p := problems.NonlinearString(300)
	f := vi.OperatorFunc(p.F.Apply)
	giving := func(m mat.Matrix) vi.Operator {
		return vi.WithJacobian(f, func(vector) (mat.Matrix, error) { return m, nil })
	}
	for i, bad := range []vi.Operator{vi.WithJacobian(f, nil), vi.WithJacobian(nil, nil), vi.WithSparsity(f, nil), vi.WithSparsity(nil, coupled(300)), vi.WithSparsity(f, coupled(3)), giving(nil), giving(coupled(3))} {
		_, err := vi.Extragradient(t.Context(), bad, p.C, p.X0, nil)
		require.ErrorIs(t, err, vi.ErrInvalidInput, i)
	}
	for _, mu := range (vector{-1, nan, inf}) {
		require.ErrorIs(t, vi.FrictionCone{Mu: mu}.Project(make(vector, 3), vector{1, 2, 3}), vi.ErrInvalidInput)
	}
}
