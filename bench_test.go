package vi_test

import (
	"context"
	"fmt"
	"math"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/vi/vi"
	"github.com/vi/vi/internal/dev/problems"
)

// timed solves p, checks the answer and returns the time of the solve alone.
func timed(b *testing.B, solve solver, p problems.Problem, s vi.Settings) (*vi.Result, time.Duration) {
	start := time.Now()
	res, err := solve(context.Background(), p.F, p.C, p.X0, &s)
	elapsed := time.Since(start)
	b.StopTimer()
	require.NoError(b, err)
	require.LessOrEqual(b, p.Residual(res.X), s.Tolerance)
	b.StartTimer()
	return res, elapsed
}

func BenchmarkSolve(b *testing.B) {
	for _, build := range problems.Benchmarks(1) {
		p := build()
		b.Run(p.Name, func(b *testing.B) {
			for b.Loop() {
				res, _ := timed(b, vi.SubgradientExtragradient, p, vi.Settings{Tolerance: 1e-6})
				b.ReportMetric(float64(res.Evaluations), "evaluations")
			}
		})
	}
}

// BenchmarkSeeds counts the evaluations for the two kinds that vary most.
func BenchmarkSeeds(b *testing.B) {
	for name, build := range map[string]func(uint64) problems.Problem{
		"game": func(seed uint64) problems.Problem { return problems.RandomGame(100, seed) },
		"lp":   func(seed uint64) problems.Problem { return problems.LinearProgram(40, 80, seed) },
	} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				counts := evaluationsBySeed(b, 25, build)
				b.ReportMetric(float64(counts[len(counts)/2]), "median")
				b.ReportMetric(float64(counts[len(counts)-1]), "most")
			}
		})
	}
}

func BenchmarkQP(b *testing.B) {
	for _, name := range problems.QPNames {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				solveQP(b, name)
			}
		})
	}
}

// BenchmarkEngine compares the engine's own cost with the same iteration written
// with gonum's floats. Both sides' time in F is measured and taken off.
func BenchmarkEngine(b *testing.B) {
	const n, iterations, tau = 10_000, 200, 0.25
	p := problems.SkewBand(n, 1)
	var inF time.Duration
	f := vi.OperatorFunc(func(dst, x []float64) {
		start := time.Now()
		p.F.Apply(dst, x)
		inF += time.Since(start)
	})
	own := func(run func()) time.Duration {
		inF = 0
		start := time.Now()
		run()
		return time.Since(start) - inF
	}
	var ours, theirs time.Duration
	for b.Loop() {
		var res *vi.Result
		var y []float64
		ours += own(func() {
			res, _ = vi.SubgradientExtragradient(b.Context(), f, vi.Orthant{}, p.X0, &vi.Settings{Step: tau, MaxIterations: iterations})
		})
		theirs += own(func() { y = withFloats(f, n, iterations, tau) })
		require.True(b, floats.EqualApprox(res.X, y, 1e-9))
	}
	b.ReportMetric(ours.Seconds()*1e6/iterations/float64(b.N), "µs/iteration")
	b.ReportMetric(theirs.Seconds()/ours.Seconds(), "floats/engine")
}

// withFloats is Algorithm 4.1 on the orthant with the step test and the residual
// bound. It returns the best y.
func withFloats(f vi.Operator, n, iterations int, tau float64) []float64 {
	v := func() []float64 { return make([]float64, n) }
	x, fx, z, y, fy, a, t, best := v(), v(), v(), v(), v(), v(), v(), v()
	least := math.Inf(1)
	for range iterations {
		f.Apply(fx, x)
		floats.AddScaledTo(z, x, -tau, fx)
		for i, v := range z {
			y[i] = max(v, 0)
		}
		f.Apply(fy, y)
		if tau*floats.Distance(fx, fy, 2) > floats.Distance(x, y, 2) {
			return nil
		}
		floats.SubTo(a, z, y)
		if r := floats.Norm(floats.AddScaledTo(t, fy, 1/tau, a), 2); r < least {
			least, best, y = r, y, best
			copy(y, best)
		}
		floats.AddScaled(x, -tau, fy)
		if excess := floats.Dot(a, floats.SubTo(t, x, y)); excess > 0 {
			floats.AddScaled(x, -excess/floats.Dot(a, a), a)
		}
	}
	return best
}

// BenchmarkMethods compares the two methods where projection dominates.
func BenchmarkMethods(b *testing.B) {
	for _, p := range []problems.Problem{problems.Semidefinite(100, 1), problems.OnPolyhedron(200, 400, 1)} {
		b.Run(p.Name, func(b *testing.B) {
			var one, two time.Duration
			for b.Loop() {
				res, t := timed(b, vi.SubgradientExtragradient, p, vi.Settings{Tolerance: 1e-6})
				b.ReportMetric(float64(res.Projections), "projections-subgradient")
				one += t
				res, t = timed(b, vi.Extragradient, p, vi.Settings{Tolerance: 1e-6})
				b.ReportMetric(float64(res.Projections), "projections-korpelevich")
				two += t
			}
			b.ReportMetric(two.Seconds()/one.Seconds(), "korpelevich/subgradient")
		})
	}
}

// BenchmarkWarmProjection compares a cold projection with a whole iteration, F
// and all, in the last quarter of a solve.
func BenchmarkWarmProjection(b *testing.B) {
	p := problems.OnPolyhedron(200, 400, 1)
	var cold, warm time.Duration
	for b.Loop() {
		var times []time.Time
		res, _ := timed(b, vi.SubgradientExtragradient, p, vi.Settings{Tolerance: 1e-6, Observer: func(vi.Iteration) error {
			times = append(times, time.Now())
			return nil
		}})
		late := times[3*len(times)/4:]
		warm += late[len(late)-1].Sub(late[0]) / time.Duration(len(late)-1)
		z := make([]float64, len(res.X))
		p.F.Apply(z, res.X)
		floats.AddScaledTo(z, res.X, -res.Step, z)
		start := time.Now()
		require.NoError(b, p.C.Project(res.X, z))
		cold += time.Since(start)
	}
	b.ReportMetric(cold.Seconds()/warm.Seconds(), "cold/warm")
}

func BenchmarkScaling(b *testing.B) {
	small, large := problems.Sun(1e6), problems.Sun(1e7)
	var one, ten time.Duration
	for b.Loop() {
		_, t := timed(b, vi.SubgradientExtragradient, small, vi.Settings{Tolerance: 1e-6})
		one += t
		_, t = timed(b, vi.SubgradientExtragradient, large, vi.Settings{Tolerance: 1e-6})
		ten += t
	}
	b.ReportMetric(ten.Seconds()/one.Seconds(), "1e7/1e6")
}

func BenchmarkSmallSolve(b *testing.B) {
	p := problems.FiveFirms()
	b.ReportAllocs()
	for b.Loop() {
		if _, err := vi.SubgradientExtragradient(context.Background(), p.F, p.C, p.X0, nil); err != nil {
			b.Fatal(err)
		}
	}
}

func BenchmarkProject(b *testing.B) {
	blocks := make(vi.Product, 100_000)
	for i := range blocks {
		blocks[i] = vi.Block{Dim: 4, Set: vi.Simplex{Sum: 1}}
	}
	run := func(c vi.ConvexSet, n int) {
		x, y := problems.NewRand(1).Uniform(n, -1, 1), make([]float64, n)
		b.Run(fmt.Sprintf("%T/%d", c, n), func(b *testing.B) {
			for b.Loop() {
				require.NoError(b, c.Project(y, x))
			}
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*n), "ns/variable")
		})
	}
	run(blocks, 400_000)
	b.Run("cones", func(b *testing.B) {
		cones, r := make(vi.Product, 100_000), problems.NewRand(1)
		for i := range cones {
			cones[i] = vi.Block{Dim: 3, Set: vi.FrictionCone{Mu: r.Float64()}}
		}
		x, y := r.Uniform(3*len(cones), -1, 1), make([]float64, 3*len(cones))
		for b.Loop() {
			require.NoError(b, cones.Project(y, x))
		}
	})
	for _, n := range []int{1000, 1_000_000} {
		ones := problems.Fill(n, 1)
		run(vi.Box{Upper: ones}, n)
		run(vi.Simplex{Sum: float64(n) / 10}, n)
		run(vi.CutBox{Lower: make([]float64, n), Upper: ones, Normal: ones, Offset: float64(n) / 10}, n)
	}
}

// BenchmarkGrowth builds each set and projects onto it, at a usual size and at ten
// times that. The points are plain, spread over nine decades, and all tied.
func BenchmarkGrowth(b *testing.B) {
	band := func(n int) mat.Matrix { return problems.Stencil(n, 1, -1, 3, -1) }
	rowsOf := func(n int) mat.Matrix { return mat.DenseCopyOf(band(n)).Slice(0, n/2, 0, n) }
	for _, c := range []struct {
		n     int
		build func(n int, ones vector) vi.ConvexSet
	}{
		{1e5, func(_ int, ones vector) vi.ConvexSet { return vi.Box{Upper: ones} }},
		{1e5, func(_ int, ones vector) vi.ConvexSet { return vi.HalfSpace{Normal: ones, Offset: -1} }},
		{1e5, func(int, vector) vi.ConvexSet { return vi.Simplex{Sum: 100} }},
		{1e5, func(int, vector) vi.ConvexSet { return vi.L1Ball{Radius: 100} }},
		{1e5, func(int, vector) vi.ConvexSet { return vi.Ball{Radius: 1} }},
		{1e5, func(int, vector) vi.ConvexSet { return vi.SecondOrderCone{} }},
		{1e5, func(int, vector) vi.ConvexSet { return vi.FrictionCone{Mu: 0.3} }},
		{1e5, func(n int, ones vector) vi.ConvexSet { // half of it is fixed
			return vi.CutBox{Lower: make(vector, n), Upper: slices.Repeat(vector{0, 1}, n/2), Normal: ones, Offset: float64(n) / 20, Equal: true}
		}},
		{1e4, func(n int, _ vector) vi.ConvexSet {
			return vi.Product(slices.Repeat([]vi.Block{{Dim: 4, Set: vi.Simplex{Sum: 1}}}, n/4))
		}},
		{1e4, func(int, vector) vi.ConvexSet { return vi.Intersection{vi.Ball{Radius: 1}, vi.Orthant{}} }},
		{1e3, func(_ int, ones vector) vi.ConvexSet { return vi.Inequalities{problems.Quadratic(ones, nil, 1)} }},
		{100, func(n int, _ vector) vi.ConvexSet { return problems.Must(vi.NewEllipsoid(band(n), nil)) }},
		{200, func(n int, ones vector) vi.ConvexSet { return problems.Must(vi.NewAffineSet(rowsOf(n), ones[:n/2])) }},
		{200, func(n int, ones vector) vi.ConvexSet {
			return problems.Must(vi.NewPolyhedron(vi.Constraints{G: rowsOf(n), H: ones[:n/2], Lower: make(vector, n)}))
		}},
		{10_000, func(int, vector) vi.ConvexSet { return vi.PSDCone{} }},
	} {
		b.Run(fmt.Sprintf("%T", c.build(4, fill(4, 1))), func(b *testing.B) {
			var times [2]time.Duration
			for b.Loop() {
				for k, n := range []int{c.n, 10 * c.n} {
					if _, square := c.build(4, fill(4, 1)).(vi.PSDCone); square {
						n = int(math.Pow(math.Round(math.Sqrt(float64(n))), 2))
					}
					r, ones, y := problems.NewRand(1), fill(n, 1), make(vector, n)
					spread := r.Units(n, 3e4)
					floats.Mul(spread, r.Uniform(n, -1, 1))
					points, start := []vector{r.Uniform(n, -1, 1), spread, fill(n, 7)}, time.Now()
					set := c.build(n, ones)
					for _, x := range points {
						require.NoError(b, set.Project(y, x))
					}
					times[k] += time.Since(start)
				}
			}
			b.ReportMetric(times[1].Seconds()/times[0].Seconds(), "growth")
		})
	}
}

// BenchmarkInnerProduct runs the paper's iteration in the norm of a stiffness matrix.
func BenchmarkInnerProduct(b *testing.B) {
	for _, mesh := range [][2]int{{1, 200}, {1, 2000}, {1, 20_000}, {2, 32}, {2, 128}, {2, 256}} {
		b.Run(fmt.Sprintf("%d^%d", mesh[1], mesh[0]), func(b *testing.B) {
			p := problems.Drifting(mesh[0], mesh[1])
			s := vi.Settings{Tolerance: 1e-6, Memory: -1, InnerProduct: p.Matrix}
			var one, two time.Duration
			for b.Loop() {
				res, t := timed(b, vi.SubgradientExtragradient, p, s)
				_, other := timed(b, vi.Extragradient, p, s)
				one, two = one+t, two+other
				b.ReportMetric(float64(res.Iterations), "iterations")
			}
			b.ReportMetric(one.Seconds()/two.Seconds(), "subgradient/korpelevich")
		})
	}
}
