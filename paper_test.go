package vi_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/vi/vi"
	"github.com/vi/vi/internal/dev/problems"
)

// These tests hold the solvers to the paper: its equations and its inequalities.

// A known problem is affine, with a solution u that the map s fixes.
type known struct {
	problems.Problem
	u, w      vector
	s         vi.NonexpansiveMap
	g         *mat.SymDense // the inner product, in place of w
	lipschitz float64       // in the norm of w
}

func (k known) dot(a, b vector) (sum float64) {
	if k.g != nil {
		return mat.Inner(mat.NewVecDense(len(a), a), k.g, mat.NewVecDense(len(b), b))
	}
	for i := range a {
		sum += k.weight(i) * a[i] * b[i]
	}
	return sum
}

func (k known) weight(i int) float64 {
	if k.w == nil {
		return 1
	}
	return k.w[i]
}

func minus(a, b vector) vector { return floats.SubTo(make(vector, len(a)), a, b) }

func (k known) squared(a, b vector) float64 { return k.dot(minus(a, b), minus(a, b)) }

// knownProblems runs test on problems over several sets, sizes and norms.
func knownProblems(t *testing.T, test func(t *testing.T, k known)) {
	for seed := range uint64(24) {
		r := problems.NewRand(seed)
		n := []int{2, 7, 16, 37}[seed%4]
		c := []vi.ConvexSet{vi.Orthant{}, vi.Ball{Radius: 1}, vi.Simplex{Sum: 2}}[seed%3]
		var k known
		if seed >= 12 {
			k.w = r.Uniform(n, 0.2, 5)
		}
		a, m := r.Dense(n, 1+n/2, -1, 1), r.Skew(n, 1)
		var square mat.Dense
		square.Mul(a, a.T())
		m.Add(m, &square)
		// u solves the problem if F(u) = u − z, for a z that projects onto u.
		z := r.Uniform(n, -2, 2)
		k.u = projected(t, c, z, nil)
		var mu mat.VecDense
		mu.MulVec(m, mat.NewVecDense(n, k.u))
		k.Problem = problems.Affine("", m, minus(minus(k.u, z), mu.RawVector().Data), c, r.Uniform(n, -3, 3))
		k.s = vi.MapFunc(func(dst, x vector) error { // nonexpansive in every diagonal norm
			for i, v := range x {
				dst[i] = k.u[i] + math.Sin(v-k.u[i])
			}
			return nil
		})
		square.Apply(func(i, j int, v float64) float64 { return v / math.Sqrt(k.weight(i)*k.weight(j)) }, m)
		var svd mat.SVD
		require.True(t, svd.Factorize(&square, mat.SVDNone))
		k.lipschitz = svd.Values(nil)[0]
		t.Run(fmt.Sprint(seed), func(t *testing.T) { test(t, k) })
	}
}

func alpha(k int) float64 { return 0.3 + 0.2*float64(k%3) }

// nearest projects in k's norm. In that of g, it descends on the distance.
func (k known) nearest(t *testing.T, z vector) vector {
	y := projected(t, k.C, z, k.w)
	for i := 0; k.g != nil && i < 400; i++ {
		var slope mat.VecDense
		slope.MulVec(k.g, mat.NewVecDense(len(z), minus(y, z)))
		y = projected(t, k.C, floats.AddScaledTo(y, y, -1/mat.Norm(k.g, 1), slope.RawVector().Data), nil)
	}
	return y
}

// literal returns y and the three methods' next x, as the paper writes them.
func (k known) literal(t *testing.T, x vector, tau, alpha float64) (y vector, next [3]vector) {
	step := func(at vector) vector {
		v := make(vector, len(x))
		k.F.Apply(v, at)
		if k.g != nil {
			direction := mat.NewVecDense(len(v), v)
			require.NoError(t, direction.SolveVec(k.g, direction))
		}
		for i := range v {
			v[i] = x[i] - tau*v[i]/k.weight(i)
		}
		return v
	}
	z := step(x)
	y = k.nearest(t, z)
	w, a := step(y), minus(z, y)
	next[0], next[1], next[2] = k.nearest(t, w), w, make(vector, len(x))
	if aa := k.dot(a, a); aa > 0 {
		floats.AddScaled(w, -max(0, k.dot(a, minus(w, y)))/aa, a)
	}
	require.NoError(t, k.s.Map(next[2], w))
	floats.Scale(1-alpha, next[2])
	floats.AddScaled(next[2], alpha, x)
	return y, next
}

// record returns the first iterations of each method.
func (k known) record(t *testing.T, s vi.Settings) (runs [3][]vi.Iteration, results [3]*vi.Result) {
	for i, solve := range []solver{vi.Extragradient, vi.SubgradientExtragradient, modifiedWith(k.s)} {
		h := vi.History{KeepPoints: true}
		s.Weights, s.Alpha, s.Observer, s.MaxIterations = k.w, alpha, h.Observe, 25
		if k.g != nil {
			s.InnerProduct = k.g
		}
		res, err := solve(t.Context(), k.F, k.C, k.X0, &s)
		if err != nil {
			require.ErrorIs(t, err, vi.ErrIterationLimit)
		}
		require.Len(t, h.Iterations, res.Iterations)
		runs[i], results[i] = h.Iterations, res
	}
	return runs, results
}

func TestFixedStepIsThePapersIteration(t *testing.T) {
	knownProblems(t, func(t *testing.T, k known) {
		tau := 0.8 / k.lipschitz
		runs, results := k.record(t, vi.Settings{Step: tau})
		for method, run := range runs {
			x := k.X0
			for i, it := range run {
				y, next := k.literal(t, x, tau, alpha(i))
				require.Equal(t, i, it.K)
				require.Equal(t, tau, it.Step)
				require.InDeltaSlice(t, x, it.X, 1e-12, "method %d, iteration %d", method, i)
				require.InDeltaSlice(t, y, it.Y, 1e-12, "method %d, iteration %d", method, i)
				require.GreaterOrEqual(t, it.Residual+1e-14, k.Residual(it.Y))
				x = next[method]
			}
			if res := results[method]; res.Residual > 1e-8 {
				require.Equal(t, 2*len(run), res.Evaluations)
				require.Equal(t, []int{2, 1, 1}[method]*len(run), res.Projections)
			}
		}
	})
}

// coupled returns a G with eigenvalues from 1 to 5.
func coupled(n int) *mat.SymDense {
	return mat.NewSymDense(n, mat.DenseCopyOf(problems.Stencil(n, 1, -1, 3, -1)).RawMatrix().Data)
}

func TestFixedStepIsThePapersIterationInAnyInnerProduct(t *testing.T) {
	if testing.Short() {
		t.Skip("too slow for -short")
	}
	knownProblems(t, func(t *testing.T, k known) {
		if k.w != nil || len(k.u) > 16 {
			return
		}
		k.g, k.s = coupled(len(k.u)), vi.MapFunc(func(dst, x vector) error { // nonexpansive in every norm
			floats.AddScaledTo(dst, k.u, -0.5, minus(x, k.u))
			return nil
		})
		runs, _ := k.record(t, vi.Settings{Step: 0.8 / k.lipschitz})
		for method, run := range runs {
			x := k.X0
			for i, it := range run {
				y, next := k.literal(t, x, it.Step, alpha(i))
				require.InDeltaSlice(t, x, it.X, 1e-9, "method %d, iteration %d", method, i)
				require.InDeltaSlice(t, y, it.Y, 1e-9, "method %d, iteration %d", method, i)
				x = next[method]
			}
		}
	})
}

func TestAnInnerProductChangesNoSolutionOnAnySet(t *testing.T) {
	const n = 9
	r := problems.NewRand(3)
	p := problems.Affine("", problems.Stencil(n, 1, -2, 4, 0.5), r.Uniform(n, -9, 9), nil, make(vector, n))
	sets := append(problems.RandomSets(r, n, 1), problems.RandomCones(r, n)...)
	sets = append(sets, problems.Set{Name: "a user's", Set: struct{ vi.WeightedSet }{vi.Ball{Radius: 1}}})
	eachSolver(t, func(t *testing.T, solve solver) {
		for _, s := range sets {
			p.Name, p.C = s.Name, s.Set
			want := solved(t, solve, p, &vi.Settings{Tolerance: 1e-7}).X
			for _, mode := range []vi.Settings{{}, {Memory: -1}, {Step: 0.2}} {
				mode.InnerProduct, mode.Tolerance = coupled(n), 1e-7
				require.InDeltaSlice(t, want, solved(t, solve, p, &mode).X, 1e-5, s.Name)
			}
		}
	})
}

// With F = 0 and no constraint, the modified method averages x with S(x).
func TestProjectionMapsUseTheInnerProduct(t *testing.T) {
	k := known{Problem: problem(constant(0), vi.Orthant{}, 3, -2, 1, -1), g: coupled(4)}
	res, err := vi.ModifiedSubgradientExtragradient(t.Context(), k.F, vi.Unconstrained{}, vi.Projection{Set: k.C}, k.X0, &vi.Settings{Step: 1, InnerProduct: k.g})
	require.NoError(t, err)
	require.InDeltaSlice(t, k.nearest(t, k.X0), res.X, 1e-7)
}

func TestIterationsInTheStiffnessNormDoNotDependOnTheMesh(t *testing.T) {
	for dimensions, sides := range map[int][]int{1: {200, 3000}, 2: {16, 64}} {
		var counts []int
		for _, side := range sides {
			p := problems.Drifting(dimensions, side)
			counts = append(counts, solved(t, vi.SubgradientExtragradient, p, &vi.Settings{Tolerance: 1e-6, Memory: -1, InnerProduct: p.Matrix}).Iterations)
		}
		require.LessOrEqual(t, counts[1], min(100, counts[0]*3/2))
	}
}

func TestTheModifiedMethodStaysInsideOnceFHasProvedUndefined(t *testing.T) {
	outside := 0
	f := elementwise(func(v float64) float64 {
		if v < 0 {
			outside++
		}
		return math.Sqrt(v) - 1
	})
	turn := vi.MapFunc(func(dst, x vector) error { // about (1, 1), and so out of the orthant
		dst[0], dst[1] = 2-x[1], x[0]
		return nil
	})
	solved(t, modifiedWith(turn), problem(f, vi.Orthant{}, 50, 50), &vi.Settings{Memory: -1, InitialStep: 1e-3, Alpha: func(int) float64 { return 0.1 }})
	require.Equal(t, 1, outside)
}

func TestNegativeMemoryIsThePapersIterationAtItsOwnSteps(t *testing.T) {
	knownProblems(t, func(t *testing.T, k known) {
		runs, _ := k.record(t, vi.Settings{Memory: -1})
		for method, run := range runs {
			for i, it := range run[:len(run)-1] {
				y, next := k.literal(t, it.X, it.Step, alpha(i))
				require.InDeltaSlice(t, y, it.Y, 1e-12)
				require.InDeltaSlice(t, next[method], run[i+1].X, 1e-12)
			}
		}
	})
}

// These are the paper's inequalities [25], [44] and [96].
func TestEveryStepComesCloserToTheSolution(t *testing.T) {
	knownProblems(t, func(t *testing.T, k known) {
		for ratio, s := range map[float64]vi.Settings{0.5: {Step: 0.5 / k.lipschitz}, 0.99: {Step: 0.99 / k.lipschitz}, 0.9: {Memory: -1}} {
			runs, _ := k.record(t, s)
			for method, run := range runs {
				for i, it := range run[:len(run)-1] {
					gain := (1 - ratio*ratio) * k.squared(it.X, it.Y)
					if method == 2 {
						gain *= 1 - alpha(i)
					}
					require.LessOrEqual(t, k.squared(run[i+1].X, k.u), k.squared(it.X, k.u)-gain+1e-12)
				}
			}
		}
	})
}

// This is Lemma 5.1.
func TestASolutionEndsTheSolveAtOnce(t *testing.T) {
	knownProblems(t, func(t *testing.T, k known) {
		k.X0 = k.u
		_, results := k.record(t, vi.Settings{Step: 0.5 / k.lipschitz})
		for _, res := range results {
			require.Equal(t, 1, res.Iterations)
			require.InDeltaSlice(t, k.u, res.X, 1e-12)
		}
	})
}

// This is [26], [61] and [85], where the solutions are the line x₁ = x₂.
func TestTheLimitIsThatOfTheProjectionsOntoTheSolutions(t *testing.T) {
	p := problems.Affine("", rows(vector{1, -1}, vector{-1, 1}), nil, vi.Unconstrained{}, vector{3, -1})
	eachSolver(t, func(t *testing.T, solve solver) {
		require.InDeltaSlice(t, vector{1, 1}, solved(t, solve, p, &vi.Settings{Step: 0.3}).X, 1e-8)
	})
}

func TestModifiedGoesOnUntilTheMapIsSatisfiedToo(t *testing.T) {
	p := problems.Affine("", rows(vector{1, -1}, vector{-1, 1}), nil, vi.Orthant{}, vector{5, 5})
	below := vi.Projection{Set: vi.HalfSpace{Normal: vector{1, 0}, Offset: 2}}
	for _, s := range []*vi.Settings{nil, {Step: 0.3}, {Memory: -1}, {Alpha: alpha}, {Weights: vector{1, 30}}} {
		x := solved(t, modifiedWith(below), p, s).X
		require.LessOrEqual(t, x[0], 2+1e-8)
	}
}

// This is Remark 7.1.
func TestAMapDefinedOnlyOnTheSet(t *testing.T) {
	c := vi.Box{Lower: vector{0, 0}, Upper: vector{1, 1}}
	onlyOnC := vi.MapFunc(func(dst, x vector) error {
		if slices.Min(x) < 0 || slices.Max(x) > 1 {
			return fmt.Errorf("%v is outside the box", x)
		}
		dst[0], dst[1] = x[0], 0.25+x[1]/2
		return nil
	})
	p, s := problems.Affine("", rows(vector{1, 0}, vector{0, 0}), vector{1, 0}, c, vector{-4, 9}), &vi.Settings{Step: 0.5}
	_, err := modifiedWith(onlyOnC)(t.Context(), p.F, c, p.X0, s)
	require.ErrorContains(t, err, "outside the box")
	res := solved(t, modifiedWith(vi.Composition{onlyOnC, vi.Projection{Set: c}}), p, s)
	require.InDeltaSlice(t, vector{0, 0.5}, res.X, 1e-7)
}
