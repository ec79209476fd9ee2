package vi_test

import (
	"fmt"
	"math"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/vi/vi"
	"github.com/vi/vi/internal/dev/problems"
)

// Each problem names the public collection that holds its published answer. The
// figures with ten decimals come from independent solves, and agree with those.

func expect(t *testing.T, p problems.Problem, want vector, delta float64) {
	t.Helper()
	eachSolver(t, func(t *testing.T, solve solver) {
		require.InDeltaSlice(t, want, solved(t, solve, p, nil).X, delta)
	})
}

// expectPrices solves the multiplier form.
func expectPrices(t *testing.T, f vi.Operator, linear vi.Constraints, curved vi.Inequalities, x0, want, prices vector) {
	t.Helper()
	pd := problems.Must(vi.NewPrimalDual(f, vi.Unconstrained{}, len(x0), linear, curved))
	eachSolver(t, func(t *testing.T, solve solver) {
		x, m, err := pd.Split(solved(t, solve, problem(pd, pd, problems.Must(pd.Start(x0))...), nil).X)
		require.NoError(t, err)
		require.InDeltaSlice(t, want, x, 1e-6)
		require.Len(t, append(m.G, m.Curved...), len(linear.H)+len(curved))
		require.InDeltaSlice(t, prices, append(m.G, m.Curved...)[:len(prices)], 1e-6)
	})
}

// From TOMLAB's test collection.
func TestFiveFirms(t *testing.T) {
	expect(t, problems.FiveFirms(), vector{36.932511, 41.818141, 43.706578, 42.659240, 39.178952}, 2e-6)
}

// From andrespty/GNEProblems, problem A16.
func TestFiveFirmsWithACap(t *testing.T) {
	for limit, want := range map[float64]vector{
		75:  {10.4038480755, 13.0358833302, 15.4073905313, 17.3815496618, 18.7713284011, 27.9285649471},
		100: {14.0500856434, 17.7983852739, 20.9071898907, 23.1114335513, 24.1329056407, 18.1956716509},
		150: {23.5886913326, 28.6843231880, 32.0215045136, 33.2872652277, 32.4182157381, 7.1270684901},
		200: {35.7853323800, 40.7489579497, 42.8024816046, 41.9663830613, 38.6968450044, 0.4670995718},
	} {
		t.Run(fmt.Sprint(limit), func(t *testing.T) {
			p, ones := problems.FiveFirms(), fill(5, 1)
			linear := vi.Constraints{G: rows(ones), H: vector{limit}, Lower: fill(5, 0)}
			for _, p.C = range []vi.ConvexSet{
				vi.CutBox{Lower: linear.Lower, Normal: ones, Offset: limit},
				problems.Must(vi.NewPolyhedron(linear)),
				vi.Intersection{vi.Orthant{}, vi.HalfSpace{Normal: ones, Offset: limit}},
			} {
				expect(t, p, want[:5], 1e-6)
			}
			expectPrices(t, p.F, linear, nil, p.X0, want[:5], want[5:])
		})
	}
}

// From andrespty/GNEProblems, problem A13, and the R package GNE.
func TestRiverBasin(t *testing.T) {
	f, linear := problems.RiverBasin()
	want := vector{21.1447960154, 16.0278534470, 2.7259627009}
	expect(t, problem(f, problems.Must(vi.NewPolyhedron(linear)), 0, 0, 0), want, 1e-6)
	expectPrices(t, f, linear, nil, fill(3, 0), want, vector{0.5743599994, 0})
}

// From chkwon/VariationalInequality.jl.
func TestFukushima(t *testing.T) {
	f, c := problems.Fukushima()
	first := problems.Must(vi.NewEllipsoid(mat.NewDiagDense(3, vector{1, 0.4, 0.6}), nil))
	second := problems.Must(vi.NewEllipsoid(mat.NewDiagDense(3, vector{0.6, 0.4, 1}), nil))
	expect(t, problem(f, first, 0, 0, 0), vector{1, 0, 0}, 1e-7)
	expect(t, problem(f, c[:1], 0, 0, 0), vector{1, 0, 0}, 1e-7)
	expectPrices(t, f, vi.Constraints{}, c[:1], fill(3, 0), vector{1, 0, 0}, vector{0.9})

	want := vector{0.9167639846, 0.4849802464, 0.3303065765}
	expect(t, problem(f, c, 0, 0, 0), want, 1e-7)
	expect(t, problem(f, vi.Intersection{first, second, vi.HalfSpace{Normal: fill(3, -1), Offset: -math.Sqrt(3)}}, 0, 0, 0), want, 1e-7)
	expectPrices(t, f, vi.Constraints{}, c, fill(3, 0), want, vector{1.9092031846, 0, 1.2787459374})
}

// From RobotLocomotion/drake.
func TestMurty(t *testing.T) {
	expect(t, problems.Murty(16), vector{15: 1}, 1e-7)
}

// From chkwon/Complementarity.jl. The shipments are not unique, but their cost is.
func TestDantzig(t *testing.T) {
	p := problems.Dantzig()
	eachSolver(t, func(t *testing.T, solve solver) {
		x := solved(t, solve, p, nil).X
		require.InDeltaSlice(t, vector{0, 0, 0.225, 0.153, 0.126}, x[6:], 1e-7)
		require.InDelta(t, 153.675, floats.Dot(x[:6], p.Vectors[0][:6]), 1e-5)
	})
}

func gameValue(a mat.Matrix, x vector) float64 {
	m, n := a.Dims()
	return mat.Inner(mat.NewVecDense(m, x[:m]), a, mat.NewVecDense(n, x[m:]))
}

// From google-deepmind/open_spiel.
func TestKuhnPoker(t *testing.T) {
	loss := problems.KuhnPoker()
	eachSolver(t, func(t *testing.T, solve solver) {
		require.InDelta(t, 1.0/18, gameValue(loss, solved(t, solve, problems.Game(loss), nil).X), 1e-7)
	})
}

// From ampl/global-optimization.
func TestHS43(t *testing.T) {
	f, c := problems.HS43()
	expect(t, problem(f, c, 0, 0, 0, 0), vector{0, 1, 2, -1}, 1e-7)
	expectPrices(t, f, vi.Constraints{}, c, fill(4, 0), vector{0, 1, 2, -1}, vector{1, 0, 2})
}

// From Pyomo/pyomo-model-libraries.
func TestHS113(t *testing.T) {
	f, c, x0 := problems.HS113()
	want := vector{2.1719963713, 2.3636829737, 8.7739257385, 5.0959844880, 0.9906547650,
		1.4305739789, 1.3216442082, 9.8287258079, 8.2800916701, 8.3759266639}
	expect(t, problem(f, c, x0...), want, 1e-6)
	expectPrices(t, f, vi.Constraints{}, c, x0, want, vector{})
}

// From Pyomo/pyomo-model-libraries. F is not monotone, so an error is fair, but
// not from every start.
func TestKojimaShindo(t *testing.T) {
	eachSolver(t, func(t *testing.T, solve solver) {
		successes := 0
		for _, x0 := range []vector{fill(4, 0), fill(4, 1), fill(4, 100), {1, 0, 1, 0}, {1, 0, 0, 0}, {0, 1, 1, 0}, {0, 1, 0, 1}, {1.25, 0, 0, 0.5}} {
			if res, err := solve(t.Context(), problems.KojimaShindo(), vi.Orthant{}, x0, nil); err == nil {
				successes++
				require.Less(t, min(floats.Distance(res.X, vector{1.2247448714, 0, 0, 0.5}, 2), floats.Distance(res.X, vector{1, 0, 3, 0}, 2)), 1e-6)
			}
		}
		require.GreaterOrEqual(t, successes, 4)
	})
}

func TestMarosMeszaros(t *testing.T) {
	for _, name := range problems.QPNames {
		t.Run(name, func(t *testing.T) { solveQP(t, name) })
	}
}

func TestEqualityMultipliersArePrices(t *testing.T) {
	// The least ½‖x‖² with x₁ + x₂ = b is b²/4, so a unit more of b = 2 costs 1.
	linear := vi.Constraints{A: rows(vector{1, 1}), B: vector{2}, G: rows(vector{1, 0}), H: vector{9}, Upper: vector{5, 5}}
	pd := problems.Must(vi.NewPrimalDual(elementwise(func(x float64) float64 { return x }), vi.Orthant{}, 2, linear, nil))
	x, m, err := pd.Split(solved(t, vi.SubgradientExtragradient, problem(pd, pd, 0, 0, 0, 0), nil).X)
	require.NoError(t, err)
	require.InDeltaSlice(t, vector{1, 1}, x, 1e-7)
	require.InDeltaSlice(t, vector{-1}, m.A, 1e-7)
	require.InDeltaSlice(t, vector{0}, m.G, 1e-7)
}

func TestComplementarityModels(t *testing.T) {
	r, solvedInUnits, draws := problems.NewRand(1), 0, 0
	for _, m := range problems.Models() {
		if testing.Short() && len(m.Starts[0]) > 50 {
			continue
		}
		for _, start := range m.Starts {
			p := m.From(start, fill(len(start), 1))
			x := solved(t, vi.SubgradientExtragradient, p, &vi.Settings{Tolerance: 1e-6}).X
			for i, want := range m.Answer {
				require.InDelta(t, want, x[i], m.Accuracy, "%s, x[%d]", m.Name, i)
			}
			p, draws = m.From(start, r.Units(len(start), 1024)), draws+1
			if res, err := vi.SubgradientExtragradient(t.Context(), p.F, p.C, p.X0, &vi.Settings{Tolerance: 1e-6}); err == nil {
				require.LessOrEqual(t, p.Residual(res.X), 1e-6)
				solvedInUnits++
			}
		}
	}
	require.GreaterOrEqual(t, solvedInUnits, draws*95/100)
}

// files returns those that match a pattern, of which there must be some.
func files(t *testing.T, pattern ...string) []string {
	paths, err := filepath.Glob(filepath.Join(pattern...))
	require.NoError(t, err)
	require.NotEmpty(t, paths)
	return paths
}

func solveProgram(t *testing.T, path string) {
	program, err := problems.ReadProgram(path)
	require.NoError(t, err)
	onPolyhedron, err := program.OnPolyhedron()
	require.NoError(t, err)
	for _, p := range []problems.Problem{program.WithMultipliers(), onPolyhedron} {
		require.InEpsilon(t, program.Optimum, program.Objective(solved(t, vi.SubgradientExtragradient, p, nil).X), 1e-6, path)
	}
}

func TestOurProgramsAgreeWithSciPy(t *testing.T) {
	for _, path := range files(t, "testdata", "*.json") {
		solveProgram(t, path)
	}
}

func TestNetlib(t *testing.T) {
	for _, name := range []string{"afiro", "adlittle", "boeing2", "israel", "share1b"} {
		solveProgram(t, filepath.Join(publicData(t), "lp", name+".json"))
	}
}

func TestSiconosComplementarity(t *testing.T) {
	for _, path := range files(t, publicData(t), "lcp", "*") {
		p, err := problems.ReadLCP(path)
		require.NoError(t, err)
		if strings.Contains(path, "perturbed") { // has no solution
			_, err := vi.SubgradientExtragradient(t.Context(), p.F, p.C, p.X0, nil)
			require.ErrorIs(t, err, vi.ErrDiverged)
		} else {
			solved(t, vi.SubgradientExtragradient, p, nil)
		}
	}
}

func TestSiconosFriction(t *testing.T) {
	for _, path := range files(t, publicData(t), "contact", "*") {
		c, err := problems.ReadFriction(path)
		require.NoError(t, err)
		if strings.Contains(path, "RockPile") || testing.Short() && len(c.Q) > 60 { // nobody is known to solve that one
			continue
		}
		for _, solve := range []solver{vi.Extragradient, vi.SubgradientExtragradient} {
			solved(t, solve, c.Problem(), &vi.Settings{Tolerance: c.Tolerance()})
		}
	}
}
