package vi_test

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/vi/vi"
	"github.com/vi/vi/internal/dev/problems"
)

// randomSets runs test on every kind of set, at several sizes, in both norms.
func randomSets(t *testing.T, seeds uint64, dims []int, test func(t *testing.T, r problems.Rand, s problems.Set, norm known, n int, size float64)) {
	if testing.Short() {
		seeds /= 4
	}
	for seed := range seeds {
		r := problems.NewRand(seed)
		n, size := dims[r.IntN(len(dims))], math.Pow(1e4, float64(r.IntN(3)-1))
		var norm known
		if seed%2 == 1 {
			norm.w = r.Weights(n, 10)
		}
		for _, s := range append(problems.RandomSets(r, n, size), problems.RandomCones(r, n)...) {
			t.Run(s.Name, func(t *testing.T) { test(t, problems.NewRand(seed+1000), s, norm, n, size) })
		}
	}
}

func TestProjectionsHaveTheirProperties(t *testing.T) {
	randomSets(t, 40, []int{2, 3, 4, 9, 20, 36}, func(t *testing.T, r problems.Rand, s problems.Set, norm known, n int, size float64) {
		var xs, ys []vector
		for _, reach := range (vector{0.1, 1, 1, 3, 3, 100}) {
			x := r.Uniform(n, -reach*size, reach*size)
			y := projected(t, s.Set, x, norm.w)
			require.LessOrEqual(t, s.Violation(y), 1e-10*size*max(1, reach), "feasible")
			require.InDeltaSlice(t, y, projected(t, s.Set, y, norm.w), 1e-10*size*max(1, reach), "idempotent")
			xs, ys = append(xs, x), append(ys, y)
			inPlace := slices.Clone(x)
			require.NoError(t, s.Set.ProjectWeighted(inPlace, inPlace, norm.w))
			require.Equal(t, y, inPlace)
		}
		for i, x := range xs {
			for j, y := range ys {
				slack := 1e-10 * (norm.dot(x, x) + norm.dot(y, y) + size*size)
				require.LessOrEqual(t, norm.squared(ys[i], y), norm.squared(x, xs[j])+slack, "nonexpansive")
				require.LessOrEqual(t, norm.dot(minus(x, ys[i]), minus(y, ys[i])), slack, "optimal")
			}
		}
	})
}

// slowTwin projects x onto ever more half-spaces that hold the set, each time by
// trying every face. It works in units of size, and is good to about four digits.
func slowTwin(s problems.Set, norm known, x vector, size float64) vector {
	n, unit := len(x), make(vector, len(x))
	for i := range unit {
		unit[i] = size / math.Sqrt(norm.weight(i))
	}
	start := floats.DivTo(make(vector, n), x, unit)
	var cuts []vector // each a normal and then its right side
	for u := start; ; {
		y := floats.MulTo(make(vector, n), u, unit)
		cuts = slices.DeleteFunc(cuts, func(c vector) bool { return floats.Dot(c[:n], u) < c[n]-1e-10 })
		worst, newest := 1e-9, vector(nil)
		for _, c := range s.Outside {
			a := make(vector, n)
			value := c(a, y)
			length := floats.Norm(floats.MulTo(a, a, unit), 2)
			if floats.Scale(1/length, a); value/length > worst {
				worst, newest = value/length, append(a, floats.Dot(a, u)-value/length)
			}
		}
		if newest == nil {
			return y
		}
		cuts = append(cuts, newest)
		all := rows(cuts...)
		u = nearestFace(all.Slice(0, len(cuts), 0, n).(*mat.Dense), mat.Col(nil, n, all), start)
	}
}

func TestProjectionsAgreeWithASlowTwin(t *testing.T) {
	randomSets(t, 16, []int{2, 3, 4}, func(t *testing.T, r problems.Rand, s problems.Set, norm known, n int, size float64) {
		x := r.Uniform(n, -2*size, 2*size)
		require.InDeltaSlice(t, slowTwin(s, norm, x, size), projected(t, s.Set, x, norm.w), 1e-3*size)
	})
}

func TestSimplexAgreesWithSorting(t *testing.T) {
	r := problems.NewRand(1)
	for _, n := range []int{1, 2, 3, 17, 1000, 50_000} {
		for _, sum := range (vector{1e-3, 1, 1e6}) {
			x := r.Uniform(n, -1, 1)
			x[r.IntN(n)] = x[0]
			total, theta := -sum, -inf
			for k, v := range slices.Backward(slices.Sorted(slices.Values(x))) {
				total += v
				theta = max(theta, total/float64(n-k))
			}
			for i, v := range projected(t, vi.Simplex{Sum: sum}, x, nil) {
				if want := max(0, x[i]-theta); math.Abs(v-want) > 1e-13*max(1, sum) {
					require.Equal(t, want, v)
				}
			}
		}
	}
}

func TestPSDConeAgreesWithGonumsEigenvectors(t *testing.T) {
	r := problems.NewRand(1)
	for _, n := range []int{1, 2, 5, 33, 70} {
		var lowRank, graded mat.Dense
		thin := r.Dense(n, 2, -1, 1)
		lowRank.Product(thin, mat.NewDiagDense(2, vector{1, -1}), thin.T())
		graded.Apply(func(i, j int, v float64) float64 { return v * math.Pow(0.1, float64(i+j)) }, r.Dense(n, n, -1, 1))
		for _, m := range []*mat.Dense{r.Dense(n, n, -1e200, 1e200), r.Dense(n, n, -1, -1), &lowRank, &graded} {
			var sum, vectors, want mat.Dense
			sum.Add(m, m.T())
			var eigen mat.EigenSym
			require.True(t, eigen.Factorize(mat.NewSymDense(n, sum.RawMatrix().Data), true))
			eigen.VectorsTo(&vectors)
			values := eigen.Values(nil)
			for i, v := range values {
				values[i] = max(v/2, 0)
			}
			want.Product(&vectors, mat.NewDiagDense(n, values), vectors.T())
			got := projected(t, vi.PSDCone{}, m.RawMatrix().Data, nil)
			require.InDeltaSlice(t, want.RawMatrix().Data, got, 1e-14*m.Norm(2))
		}
	}
}

// nearestFace projects onto Gx ≤ h by trying every set of active rows.
func nearestFace(g *mat.Dense, h, x vector) (best vector) {
	least := inf
	for subset := range 1 << len(h) {
		y := mat.NewVecDense(len(x), slices.Clone(x))
		var active, excess vector
		for i := range h {
			if subset>>i&1 == 1 {
				active, excess = append(active, g.RawRowView(i)...), append(excess, floats.Dot(g.RawRowView(i), x)-h[i])
			}
		}
		var move mat.VecDense
		if k := len(excess); k > len(x) || k > 0 && move.SolveVec(mat.NewDense(k, len(x), active), mat.NewVecDense(k, excess)) != nil {
			continue
		} else if k > 0 {
			y.SubVec(y, &move)
		}
		var gy mat.VecDense
		gy.MulVec(g, y)
		if d := floats.Distance(x, y.RawVector().Data, 2); d < least && floats.Max(minus(gy.RawVector().Data, h)) < 1e-10 {
			least, best = d, y.RawVector().Data
		}
	}
	return best
}

func TestPolyhedronAgreesWithTryingEveryFace(t *testing.T) {
	empty := 0
	for seed := range uint64(300) {
		// Small whole numbers make degenerate vertices and exact contradictions.
		r := problems.NewRand(seed)
		n, m := 1+r.IntN(3), 1+r.IntN(7)
		g, h, x := r.Dense(m, n, -2, 2), r.Uniform(m, -1, 2), r.Uniform(n, -5, 5)
		g.Apply(func(_, _ int, v float64) float64 { return math.Round(v) }, g)
		for i := range h {
			h[i] = math.Round(h[i])
		}
		p, err := vi.NewPolyhedron(vi.Constraints{G: g, H: h})
		if want := nearestFace(g, h, x); want == nil {
			require.ErrorIs(t, err, vi.ErrEmptySet, "seed %d", seed)
			empty++
		} else {
			require.NoError(t, err, "seed %d", seed)
			require.InDeltaSlice(t, want, projected(t, p, x, nil), 1e-10, "seed %d", seed)
		}
	}
	require.Greater(t, empty, 20)
}

func TestAwkwardPolyhedraAreEmptyJustWhenTheyAre(t *testing.T) {
	for seed := range uint64(400) {
		r := problems.NewRand(seed)
		n, size := 2+r.IntN(20), math.Pow(10, float64(r.IntN(13)-6))
		p := r.Uniform(n, -size, size)
		if seed%4 == 0 {
			clear(p) // a cone, whose apex gives rounding no scale to go by
		}
		g, h := problems.AwkwardRows(r, 2+r.IntN(5*n), p, float64(r.IntN(3))/2, size)
		set, err := vi.NewPolyhedron(vi.Constraints{G: g, H: h})
		require.NoError(t, err, "seed %d", seed)
		for _, reach := range (vector{1, 1e6, 1e17}) {
			x := r.Uniform(n, -reach*size, reach*size)
			y := projected(t, set, x, nil)
			for i, limit := range h {
				row := g.RawRowView(i)
				require.LessOrEqual(t, floats.Dot(row, y)-limit, 1e-10*floats.Norm(row, 2)*(size+floats.Norm(y, 2)), "seed %d", seed)
			}
			require.LessOrEqual(t, floats.Dot(minus(x, y), minus(p, y)), 1e-9*floats.Norm(x, 2)*(size+floats.Norm(y, 2)), "seed %d", seed)
		}

		// A last row that denies a sum of the others, by a millionth.
		last, limit := make(vector, n), -1e-6*size*float64(len(h))
		for i := range h {
			if norm := floats.Norm(g.RawRowView(i), 2); norm > 0 && r.IntN(2) == 0 {
				floats.AddScaled(last, -1/norm, g.RawRowView(i))
				limit -= h[i] / norm
			}
		}
		var more mat.Dense
		more.Stack(g, rows(last))
		_, err = vi.NewPolyhedron(vi.Constraints{G: &more, H: append(h, limit)})
		require.ErrorIs(t, err, vi.ErrEmptySet, "seed %d", seed)
	}
}

func TestHardProjections(t *testing.T) {
	simplex, ball, l1 := vi.Simplex{Sum: 1}, vi.Ball{Radius: 1}, vi.L1Ball{Radius: 1}
	square := vi.Box{Lower: fill(2, -1), Upper: fill(2, 1)}
	line := problems.Must(vi.NewAffineSet(rows(vector{1, 1}, vector{2, 2}, vector{0, 0}), vector{1, 2, 0}))
	budget := vi.CutBox{Lower: fill(3, 0), Upper: fill(3, 1), Normal: fill(3, 1), Offset: 1, Equal: true}
	corner := problems.Must(vi.NewPolyhedron(vi.Constraints{A: rows(vector{1, 0}), B: vector{-1}, G: rows(vector{0, 1}, vector{0, 0}), H: fill(2, 0)}))
	wedge := vi.Intersection{vi.HalfSpace{Normal: vector{1e-3, 1}}, vi.HalfSpace{Normal: vector{1e-3, -1}}}
	diamond := vi.Inequalities{func(grad, x vector) float64 {
		for i, v := range x {
			grad[i] = math.Copysign(1, v)
		}
		return floats.Norm(x, 1) - 1
	}}
	for _, c := range []struct {
		set     vi.ConvexSet
		x, want vector
	}{
		{simplex, vector{1e17, 2e17}, vector{0, 1}},
		{simplex, vector{1e17, 1e17}, vector{0.5, 0.5}},
		{simplex, vector{1e17, 1e17, -1e308}, vector{0.5, 0.5, 0}},
		{simplex, vector{0.2, 0, 0}, vector{7.0 / 15, 4.0 / 15, 4.0 / 15}},
		{simplex, fill(3, 0), fill(3, 1.0/3)},
		{vi.Simplex{}, vector{1, 2, 3}, fill(3, 0)},
		{budget, vector{1e17, 1e17, 0}, vector{0.5, 0.5, 0}},
		{budget, vector{1e300, 2e300, 0}, vector{0, 1, 0}},
		{vi.CutBox{Lower: fill(3, 0.1), Normal: fill(3, 1), Offset: 0.3}, vector{1, 2, 3}, fill(3, 0.1)},
		{ball, vector{0.3, 0.4}, vector{0.3, 0.4}},
		{ball, fill(2, 0), fill(2, 0)},
		{ball, vector{3e200, 4e200}, vector{0.6, 0.8}},
		{vi.Ball{Center: vector{1, 2}}, vector{3, 4}, vector{1, 2}},
		{problems.Must(vi.NewEllipsoid(rows(vector{1, 0}, vector{0, 1}), nil)), vector{3e200, 4e200}, vector{0.6, 0.8}},
		{problems.Must(vi.NewEllipsoid(rows(vector{4, 0}, vector{0, 0}), nil)), vector{3, 7}, vector{0.5, 7}},
		{l1, vector{0.2, -0.3}, vector{0.2, -0.3}},
		{l1, vector{2, -1.5}, vector{0.75, -0.25}},
		{l1, vector{1e17, -1e17}, vector{0.5, -0.5}},
		{diamond, vector{2, -1.5, 0.1}, vector{0.75, -0.25, 0}},
		{vi.Inequalities{problems.Quadratic(fill(2, 1), nil, 1)}, vector{3e3, 4e3}, vector{0.6, 0.8}},
		{vi.HalfSpace{Normal: fill(2, 0)}, vector{3, 4}, vector{3, 4}},
		{vi.HalfSpace{Normal: fill(2, 1e-200), Offset: 1e-200}, vector{2, 0}, vector{1.5, -0.5}},
		{vi.HalfSpace{Normal: fill(2, 1e200), Offset: 1e200}, fill(2, 1e17), fill(2, 0.5)},
		{line, vector{2, 0}, vector{1.5, -0.5}},
		{corner, vector{2, 3}, vector{-1, 0}},
		{problems.Must(vi.NewPolyhedron(vi.Constraints{})), vector{2, 3}, vector{2, 3}},
		{problems.Must(vi.NewPolyhedron(vi.Constraints{G: rows(vector{0, 1}), H: vector{1}})), vector{1e15, 1.001}, vector{1e15, 1}},
		{vi.Intersection{square, line}, vector{-4, 1.5}, vector{0, 1}},
		{vi.Intersection{line, square}, vector{-4e4, 1.5}, vector{0, 1}},
		{vi.Intersection{vi.ProjectFunc(square.Project), vi.ProjectFunc(line.Project)}, vector{-4, 1.5}, vector{0, 1}},
		{vi.Intersection{square, vi.HalfSpace{Normal: fill(2, -1), Offset: -2}}, vector{-4, 1.5}, vector{1, 1}},
		{wedge, vector{1, 0.5}, fill(2, 0)},
		{vi.SecondOrderCone{}, vector{-3}, vector{0}},
		{vi.SecondOrderCone{}, vector{0, 3, 4}, vector{2.5, 1.5, 2}},
		{vi.SecondOrderCone{}, vector{-5, 3, 4}, fill(3, 0)},
		{vi.PSDCone{}, vector{0, 1, 1, 0}, fill(4, 0.5)},
		{vi.PSDCone{}, vector{0, 2, 0, 0}, fill(4, 0.5)},
		{vi.PSDCone{}, vector{-2}, vector{0}},
	} {
		// Equal weights take the weighted code to the same answer.
		for _, w := range []vector{nil, fill(len(c.x), 4)} {
			y := projected(t, c.set, c.x, w)
			require.InDeltaSlice(t, c.want, y, 1e-10, "%T of %v with %v", c.set, c.x, w)
			require.InDeltaSlice(t, y, projected(t, c.set, y, w), 1e-10, "%T of %v with %v", c.set, c.x, w)
		}
	}
}

func TestEmptySets(t *testing.T) {
	far := vi.Ball{Center: vector{2, 1}, Radius: 1}
	for _, c := range []vi.ConvexSet{
		vi.Box{Lower: vector{0, 2}, Upper: vector{1, 1}},
		vi.Box{Lower: vector{0, inf}},
		vi.HalfSpace{Normal: fill(2, 0), Offset: -1},
		vi.Simplex{Sum: -1},
		vi.Ball{Radius: -1},
		vi.CutBox{Lower: fill(2, 1), Normal: fill(2, 1), Offset: 1.999},
		vi.CutBox{Upper: fill(2, 1), Normal: fill(2, 1), Offset: 2.001, Equal: true},
		vi.Product{{Dim: 1, Set: vi.Orthant{}}, {Dim: 1, Set: vi.Simplex{Sum: -1}}},
		vi.Intersection{vi.Ball{Radius: 1}, far},
		vi.Intersection{vi.Orthant{}, vi.HalfSpace{Normal: fill(2, 1), Offset: -1e-3}},
		vi.Intersection{vi.Simplex{Sum: 1}, vi.Simplex{Sum: 2}},
		vi.Inequalities{problems.Quadratic(fill(2, 1), nil, -1)},
		vi.Inequalities{problems.Quadratic(fill(2, 1), nil, 1), problems.Quadratic(nil, fill(2, -1), -2)},
	} {
		requireKind(t, c.Project(fill(2, 0), vector{3, -4}), vi.ErrEmptySet, "")
		_, err := vi.SubgradientExtragradient(t.Context(), constant(1), c, vector{3, -4}, nil)
		requireKind(t, err, vi.ErrEmptySet, "")
	}
	_, err := vi.NewAffineSet(rows(vector{1, 1}, vector{2, 2}), vector{1, 3})
	requireKind(t, err, vi.ErrEmptySet, "row 1")
	_, err = vi.NewAffineSet(rows(vector{0, 0}), vector{1})
	requireKind(t, err, vi.ErrEmptySet, "row 0")
	_, err = vi.NewPolyhedron(vi.Constraints{A: rows(vector{1, 1}), B: vector{-1e-9}, Lower: fill(2, 0)})
	requireKind(t, err, vi.ErrEmptySet, "bound")
}

func TestSetsThatBarelyTouchGiveTheAnswerOrAnError(t *testing.T) {
	c := vi.Intersection{vi.Ball{Center: vector{-1, 0}, Radius: 1}, vi.Ball{Center: vector{1, 0}, Radius: 1}}
	y := fill(2, 0)
	if err := c.Project(y, vector{0.3, 2}); err != nil {
		requireKind(t, err, vi.ErrStalled, "barely meet")
	} else {
		require.InDeltaSlice(t, fill(2, 0), y, 1e-8)
	}
}

func TestMaps(t *testing.T) {
	positive, ball := vi.Projection{Set: vi.Orthant{}}, vi.Projection{Set: vi.Ball{Radius: 1}}
	for _, c := range []struct {
		m    vi.NonexpansiveMap
		want vector
	}{
		{positive, vector{0, 4}},
		{vi.Composition{positive, ball}, vector{0, 0.8}},
		{vi.Composition{ball, positive}, vector{0, 1}},
		{vi.Average{Maps: []vi.NonexpansiveMap{positive, ball}}, vector{-0.3, 2.4}},
		{vi.Average{Maps: []vi.NonexpansiveMap{positive, ball}, Weights: vector{3, 1}}, vector{-0.15, 3.2}},
		{vi.Relaxation{Of: vi.Composition{ball}, Lambda: 0.5}, vector{-1.8, 2.4}},
		{vi.Relaxation{Of: positive, Lambda: 2}, vector{3, 4}},
	} {
		x := vector{-3, 4}
		require.NoError(t, c.m.Map(x, x))
		require.InDeltaSlice(t, c.want, x, 1e-15, "%#v", c.m)
	}
}

func TestAShortSimplexWithWeightsFarApart(t *testing.T) {
	require.InDeltaSlice(t, vector{0.5, 0.5, 1.5e-8}, projected(t, vi.Simplex{Sum: 1}, vector{0.5, 0.5, 1.5e-8}, vector{1, 1, 1e40}), 1e-8)
}
