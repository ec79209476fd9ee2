package vi_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/vi/vi"
	"github.com/vi/vi/internal/dev/problems"
)

// scales are the factors by which the tests change the units of x and of F.
var scales = vector{1e-12, 1e-6, 1, 1e6, 1e12}

func requireNoVerdict(t testing.TB, err error, about ...any) {
	t.Helper()
	require.NotErrorIs(t, err, vi.ErrEmptySet, about...)
	require.NotErrorIs(t, err, vi.ErrDiverged, about...)
}

// solveWithMultipliers solves a PrimalDual from x0.
func solveWithMultipliers(ctx context.Context, solve solver, f vi.Operator, c vi.ConvexSet, linear vi.Constraints, curved vi.Inequalities, x0 vector) (*vi.Result, error) {
	pd := problems.Must(vi.NewPrimalDual(f, c, len(x0), linear, curved))
	return solve(ctx, pd, pd, problems.Must(pd.Start(x0)), nil)
}

// spring is two bodies joined by a spring of limited force. The first is pushed, until it
// meets a wall that resists with the force of its depth.
func spring(k, push, wall float64, resist func(depth float64) float64) func(dst, x vector) {
	return func(dst, x vector) {
		s := k * math.Tanh(x[0]-x[1])
		dst[0], dst[1] = s-push+resist(max(x[0]-wall, 0)), -s
	}
}

func TestADistantWallIsSeen(t *testing.T) {
	hard := func(depth float64) float64 { return depth }
	for name, f := range map[string]func(dst, x vector){
		"spring":      spring(1e4, 0.01, 1e4, hard),
		"weak push":   spring(1e3, 1e-6, 1e3, hard),
		"remote wall": spring(1e4, 0.01, 1e15, hard),
		"soft wall":   spring(1e4, 0.01, 1e9, func(depth float64) float64 { return 0.02 * math.Tanh(depth) }),
		// Here the wall is a constraint, and x[1] is its multiplier.
		"multiplier": func(dst, x vector) {
			depth := max(x[0]-1e6, 0)
			dst[0], dst[1] = -1+x[1]*math.Tanh(depth), 1-(depth+math.Log1p(math.Exp(-2*depth))-math.Ln2)
		},
	} {
		for _, length := range scales {
			for _, force := range scales {
				about, reached := fmt.Sprintf("%s, length %g, force %g", name, length, force), 0.0
				_, err := vi.SubgradientExtragradient(t.Context(), inUnits(vi.OperatorFunc(f), force, length), vi.Orthant{}, fill(2, 0), &vi.Settings{
					MaxIterations: 1000,
					Observer: func(it vi.Iteration) error {
						reached = max(reached, floats.Max(it.Y)/length)
						return nil
					},
				})
				if errors.Is(err, vi.ErrDiverged) { // only the iterates' own long way to the wall can excuse that
					require.ErrorContains(t, err, "x ran away", about)
					require.Greater(t, reached, 0.1, about)
				}
			}
		}
	}
}

func TestWithoutAWallTheVerdictSaysWhatWasSeen(t *testing.T) {
	f := spring(1e4, 0.01, inf, func(float64) float64 { return 0 })
	eachSolver(t, func(t *testing.T, solve solver) {
		_, err := solve(t.Context(), vi.OperatorFunc(f), vi.Orthant{}, fill(2, 0), nil)
		requireKind(t, err, vi.ErrDiverged, "as far as it was followed")
		require.ErrorContains(t, err, "may not be monotone")
		require.NotContains(t, err.Error(), "ran away")
	})
}

func TestAnIntersectionThatIsOnlyAnApexIsNotEmpty(t *testing.T) {
	r := problems.NewRand(1)
	for _, size := range scales {
		for k := range 40 {
			normal, x := vector{4, 2}, vector{0, -4 * size}
			if k > 0 {
				n := 2 + k%3
				normal, x = r.Uniform(n, -1, 1), r.Uniform(n, -5*size, 5*size)
				normal[0] = floats.Norm(normal[1:], 2) * (1.1 + r.Float64())
			}
			c := vi.Intersection{vi.Ball{Radius: size}, vi.SecondOrderCone{}, vi.HalfSpace{Normal: normal}}
			require.InDeltaSlice(t, fill(len(x), 0), projected(t, c, x, nil), 1e-8*size, "case %d", k)
		}
	}
}

func TestInequalitiesWithASinglePointAreNotEmpty(t *testing.T) {
	r, verdicts := problems.NewRand(1), 0
	for k := range 30 {
		// 5a² + 8ab + 5b² − 24a − 24b + 32 is 0 at (4/3, 4/3), and positive elsewhere.
		length, unit, push := 1.0, 1.0, vector{-1, 0}
		if k > 0 {
			length, unit, push = math.Pow(10, 24*r.Float64()-12), math.Pow(10, 24*r.Float64()-12), r.Uniform(2, -1, 1)
		}
		raisedBy := func(gap float64) vi.Inequalities {
			return vi.Inequalities{func(grad, x vector) float64 {
				a, b := x[0]/length, x[1]/length
				grad[0], grad[1] = unit*(10*a+8*b-24)/length, unit*(8*a+10*b-24)/length
				return unit * (5*a*a + 8*a*b + 5*b*b - 24*a - 24*b + 32 + gap)
			}}
		}
		f := vi.OperatorFunc(func(dst, _ vector) { copy(dst, push) })
		_, err := vi.SubgradientExtragradient(t.Context(), f, raisedBy(0), fill(2, 0), &vi.Settings{MaxIterations: 20})
		requireNoVerdict(t, err, "case %d", k)
		err = raisedBy(1e-6).Project(fill(2, 0), fill(2, 0))
		if errors.Is(err, vi.ErrEmptySet) {
			verdicts++
		} else {
			require.ErrorIs(t, err, vi.ErrStalled, "case %d", k)
		}
	}
	require.GreaterOrEqual(t, verdicts, 22, "fused arithmetic hides so narrow a gap in a few cases")
}

func TestCappedMultipliersMakeContradictoryRowsSoft(t *testing.T) {
	// x ≤ 1 and x ≥ 2, each at a price of at most the cap.
	for _, f := range []vi.Operator{line, problems.Must(vi.NewAffine(rows(vector{1}), vector{-1}))} {
		pd := problems.Must(vi.NewPrimalDual(f, vi.Unconstrained{}, 1, vi.Constraints{G: rows(vector{1}, vector{-1}), H: vector{1, -2}}, nil))
		for _, most := range (vector{10, 1e4, 1e6}) {
			box := vi.Box{Lower: vector{-inf, 0, 0}, Upper: vector{inf, most, most}}
			for _, c := range []vi.ConvexSet{box, vi.ProjectFunc(box.Project)} {
				eachSolver(t, func(t *testing.T, solve solver) { solved(t, solve, problem(pd, c, 0, 0, 0), nil) })
			}
		}
	}
}

func TestRowsThatMissACone(t *testing.T) {
	// In the cone (x₀ + x₁)(x₀ − x₁) ≥ x₂², so the rows can be met just if gap ≤ 0.
	for _, gap := range (vector{0.1, 1e-3, 1e-5, -1e-5, -0.1}) {
		for _, length := range (vector{1, 1e3}) {
			linear := vi.Constraints{
				G: rows(vector{1, 1, 0}, vector{1, -1, 0}), H: vector{12 * length, (1.0/3 - gap) * length},
				A: rows(vector{0, 0, 1}), B: vector{2 * length},
			}
			for _, c := range []vi.ConvexSet{vi.SecondOrderCone{}, vi.ProjectFunc(vi.SecondOrderCone{}.Project)} {
				eachSolver(t, func(t *testing.T, solve solver) {
					_, err := solveWithMultipliers(t.Context(), solve, constant(0), c, linear, nil, fill(3, 0))
					if gap < 0 {
						requireNoVerdict(t, err, "%T, gap %g", c, gap)
					} else {
						require.ErrorIs(t, err, vi.ErrEmptySet, "%T, gap %g", c, gap)
						require.ErrorIs(t, err, vi.ErrDiverged)
					}
				})
			}
		}
	}
}

// Each set is given random rows that pass through one of its boundary points. A last row
// is the normal there less the sum of the others, and is moved out of the set or into it.
func TestRowsThatMissEachKindOfSet(t *testing.T) {
	const n = 9
	for seed := range uint64(3) {
		r := problems.NewRand(seed)
		ball, square := vi.Ball{Center: r.Uniform(n, -1, 1), Radius: 2}, r.Dense(n, n, -1, 1)
		var q mat.Dense
		q.Mul(square, square.T())
		for _, c := range []vi.ConvexSet{
			vi.Orthant{}, vi.Simplex{Sum: 1}, ball, vi.L1Ball{Radius: 1}, vi.SecondOrderCone{}, vi.FrictionCone{Mu: 0.3}, vi.PSDCone{},
			vi.CutBox{Lower: fill(n, -1), Normal: fill(n, 1), Offset: 1}, problems.Must(vi.NewEllipsoid(&q, nil)),
			vi.Product{{Dim: 3, Set: vi.SecondOrderCone{}}, {Dim: 3, Set: vi.FrictionCone{Mu: 2}}, {Dim: 3, Set: vi.Unconstrained{}}},
			vi.Intersection{ball, vi.Orthant{}}, vi.ProjectFunc(ball.Project), vi.Inequalities{problems.Quadratic(fill(n, 1), nil, 1)},
		} {
			z := r.Uniform(n, -3, 3)
			point, g := projected(t, c, z, nil), r.Dense(4, n, -1, 1)
			last := floats.SubTo(g.RawRowView(3), point, z)
			for i := range 3 {
				floats.Sub(last, g.RawRowView(i))
			}
			for _, gap := range (vector{0.01, -0.01}) {
				h := make(vector, 4)
				for i := range h {
					h[i] = floats.Dot(g.RawRowView(i), point) - gap
				}
				_, err := solveWithMultipliers(t.Context(), vi.SubgradientExtragradient, elementwise(math.Sinh), c, vi.Constraints{G: g, H: h}, nil, fill(n, 0))
				if gap < 0 {
					require.NoError(t, err, "%T, seed %d", c, seed)
				} else {
					require.ErrorIs(t, err, vi.ErrEmptySet, "%T, seed %d", c, seed)
				}
			}
		}
	}
}

func TestAConstraintThatIsMetOnlyFarAwayIsNoContradiction(t *testing.T) {
	for _, slope := range (vector{1e-3, 1e-6}) {
		for _, length := range scales {
			valley := vi.Inequalities{func(grad, x vector) float64 {
				across, along := (x[0]-x[1])/length, (x[0]+x[1])/length
				grad[0], grad[1] = (2*across-slope)/length, (-2*across-slope)/length
				return 1 + across*across - slope*along
			}}
			pd := problems.Must(vi.NewPrimalDual(constant(0), vi.Unconstrained{}, 2, vi.Constraints{}, valley))
			_, err := vi.SubgradientExtragradient(t.Context(), pd, pd, fill(3, 0), &vi.Settings{MaxIterations: 500})
			require.NotErrorIs(t, err, vi.ErrEmptySet, "slope %g, length %g", slope, length)
		}
	}
}

// charging is vehicles that each need some energy within their own hours, at a price that
// rises with the total load. The hourly cap is this share of the mean load.
func charging(vehicles int, curved bool, share float64) (vi.Operator, vi.ConvexSet, vi.Constraints, vector) {
	const hours = 24
	r, n, total := problems.NewRand(1), vehicles*hours, 0.0
	var fleet vi.Product
	var is, js []int
	for v := range vehicles {
		upper, arrival, need := make(vector, hours), r.IntN(hours), 10+20*r.Float64()
		for k := range 10 + r.IntN(6) {
			upper[(arrival+k)%hours] = 7
		}
		var c vi.ConvexSet = vi.CutBox{Lower: fill(hours, 0), Upper: upper, Normal: fill(hours, 1), Offset: need, Equal: true}
		if curved {
			c = vi.Ball{Center: fill(hours, 1.2*need/hours), Radius: 0.2 * need / math.Sqrt(hours)}
		}
		fleet, total = append(fleet, vi.Block{Dim: hours, Set: c}), total+need
		for h := range hours {
			is, js = append(is, h), append(js, v*hours+h)
		}
	}
	f := vi.OperatorFunc(func(dst, x vector) {
		var price [hours]float64
		for i, v := range x {
			price[i%hours] += v / float64(vehicles)
		}
		for h, load := range price {
			demand := 2 + math.Sin(2*math.Pi*float64(h)/hours) + load
			price[h] = 0.1 * demand * math.Sqrt(math.Abs(demand))
		}
		for i, v := range x {
			dst[i] = price[i%hours] + 0.05*v
		}
	})
	return f, fleet, vi.Constraints{G: problems.Must(vi.NewSparse(hours, n, is, js, fill(n, 1))), H: fill(hours, share*total/hours)}, fill(n, 0)
}

func TestALargeContradictionCostsLittleMoreThanASolution(t *testing.T) {
	vehicles := 300
	if testing.Short() {
		t.Skip("too large for -short")
	}
	for _, curved := range []bool{false, true} {
		cost := func(share float64) (int, error) {
			f, c, linear, x0 := charging(vehicles, curved, share)
			res, err := solveWithMultipliers(t.Context(), vi.SubgradientExtragradient, f, c, linear, nil, x0)
			return res.Evaluations + res.Projections, err
		}
		feasible, err := cost(1.15)
		require.NoError(t, err)
		for _, share := range (vector{0.5, 0.99, 0.9999}) {
			work, err := cost(share)
			require.ErrorIs(t, err, vi.ErrEmptySet)
			require.Less(t, work, 5*feasible, "a cap of %g", share)
		}
	}
}

// Whichever call of the user's set fails, in the solve or in a search, that error ends the solve.
func TestASearchReturnsTheErrorsOfUserCode(t *testing.T) {
	broken := fmt.Errorf("the user's own: %w", vi.ErrStalled)
	calls, failAt := 0, 0
	failing := func(c vi.ConvexSet) vi.ConvexSet {
		return vi.ProjectFunc(func(dst, x vector) error {
			if calls++; calls == failAt {
				return broken
			}
			return c.Project(dst, x)
		})
	}
	for verdict, solve := range map[error]func() error{
		vi.ErrEmptySet: func() error {
			sum := vi.Constraints{A: rows(vector{1, 1}), B: vector{1}}
			return failure(solveWithMultipliers(t.Context(), vi.Extragradient, line, failing(vi.Ball{Radius: 0.5}), sum, nil, fill(2, 0)))
		},
		vi.ErrDiverged: func() error {
			f := spring(1e4, 0.01, inf, func(float64) float64 { return 0 })
			return failure(vi.Extragradient(t.Context(), vi.OperatorFunc(f), failing(vi.Orthant{}), fill(2, 0), nil))
		},
	} {
		calls, failAt = 0, 0
		require.ErrorIs(t, solve(), verdict)
		for total, back := calls, 0; back < total; back += 1 + back/10 {
			calls, failAt = 0, total-back
			require.ErrorIs(t, solve(), broken, "call %d of %d", failAt, total)
		}
	}
}

// The set is unbounded here, so the weights of a certificate have to be exact.
func TestALargeContradictionOnCones(t *testing.T) {
	cones := 1000
	if testing.Short() {
		t.Skip("too large for -short")
	}
	// Each cone's x₁ is fixed, and the sum of x₀ over each ten cones has a cap.
	r, n := problems.NewRand(1), 3*cones
	var set vi.Product
	var rowsA, colsA, rowsG, colsG []int
	b, need := r.Uniform(cones, 1, 2), make(vector, cones/10)
	for k := range cones {
		set = append(set, vi.Block{Dim: 3, Set: vi.SecondOrderCone{}})
		rowsA, colsA, rowsG, colsG = append(rowsA, k), append(colsA, 3*k+1), append(rowsG, k/10), append(colsG, 3*k)
		need[k/10] += b[k]
	}
	cost := func(share float64) (int, error) {
		h := floats.ScaleTo(make(vector, len(need)), 1.1, need)
		h[2] = share * need[2]
		linear := vi.Constraints{
			A: problems.Must(vi.NewSparse(cones, n, rowsA, colsA, fill(cones, 1))), B: b,
			G: problems.Must(vi.NewSparse(len(h), n, rowsG, colsG, fill(cones, 1))), H: h,
		}
		res, err := solveWithMultipliers(t.Context(), vi.SubgradientExtragradient, elementwise(func(x float64) float64 { return math.Asinh(x - 2) }), set, linear, nil, fill(n, 0))
		return res.Evaluations + res.Projections, err
	}
	feasible, err := cost(1.01)
	require.NoError(t, err)
	// A gap of a thousandth takes so long to show that the solve tries a Jacobian by differences first.
	for share, times := range map[float64]int{0.5: 5, 0.999: 15} {
		work, err := cost(share)
		require.ErrorIs(t, err, vi.ErrEmptySet)
		require.Less(t, work, times*feasible, "a cap of %g", share)
	}
}
