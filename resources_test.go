package vi_test

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"math"
	"os"
	"os/exec"
	"runtime"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/vi/vi"
	"github.com/vi/vi/internal/dev/problems"
)

// These tests are about memory and goroutines.

func TestIterationsDoNotAllocate(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	for _, p := range []problems.Problem{problems.SkewBand(20_000, 1), problems.RandomGame(30, 1), problems.Semidefinite(6, 1), problems.HarkerPang(40, 1)} {
		eachSolver(t, func(t *testing.T, solve solver) {
			least := uint64(math.MaxUint64) // of several solves, as the runtime allocates now and then
			for try := 0; try < 5 && least > 0; try++ {
				var early, late runtime.MemStats
				_, err := solve(t.Context(), p.F, p.C, p.X0, &vi.Settings{MaxIterations: 41, Tolerance: 1e-30, Observer: func(it vi.Iteration) error {
					if it.K == 1 {
						runtime.ReadMemStats(&early)
					} else if it.K == 40 {
						runtime.ReadMemStats(&late)
					}
					return nil
				}})
				require.ErrorIs(t, err, vi.ErrIterationLimit)
				least = min(least, late.Mallocs-early.Mallocs)
			}
			require.Zero(t, least, p.Name)
		})
	}
}

func TestSmallSolvesAllocateLittle(t *testing.T) {
	for _, p := range []problems.Problem{problems.FiveFirms(), problems.HarkerPang(10, 1), problems.RandomGame(4, 1), problems.Semidefinite(3, 1), problems.OnPolyhedron(4, 6, 1)} {
		eachSolver(t, func(t *testing.T, solve solver) {
			least := inf // of several solves, as a sync.Pool may drop what it holds
			for range 20 {
				var err error
				least = min(least, testing.AllocsPerRun(1, func() { _, err = solve(context.Background(), p.F, p.C, p.X0, nil) }))
				require.NoError(t, err)
			}
			require.LessOrEqual(t, least, 10.0, p.Name)
		})
	}
}

func TestAShortLargeSolveTakesNoHistory(t *testing.T) {
	const n = 200_000
	p := problems.Sun(n)
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	_, err := vi.SubgradientExtragradient(t.Context(), p.F, p.C, p.X0, &vi.Settings{Tolerance: 1e-6})
	runtime.ReadMemStats(&after)
	require.NoError(t, err)
	require.Less(t, after.TotalAlloc-before.TotalAlloc, uint64(6*8*n))
}

func TestTheCoresChangeNoBitAndLeaveNoGoroutine(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	blocks := problems.SkewBand(30_000, 1)
	set := make(vi.Product, 10_000)
	for i := range set {
		set[i] = vi.Block{Dim: 3, Set: vi.Simplex{Sum: 1}}
	}
	blocks.C = set
	for _, p := range []problems.Problem{problems.Obstacle(160, 10), problems.RandomGame(150, 1), blocks} {
		var want *vi.Result
		for _, cores := range []int{1, 2, 7} {
			runtime.GOMAXPROCS(cores)
			before := runtime.NumGoroutine()
			got, _ := vi.SubgradientExtragradient(t.Context(), p.F, p.C, p.X0, &vi.Settings{MaxIterations: 40})
			if want == nil {
				want = got
			}
			require.Equal(t, want, got, p.Name)
			// A goroutine is still counted for an instant after its last statement.
			for deadline := time.Now().Add(10 * time.Second); runtime.NumGoroutine() > before; runtime.Gosched() {
				require.True(t, time.Now().Before(deadline), "a goroutine was left behind")
			}
		}
	}
}

func TestSolvesCanShareSetsAndOperators(t *testing.T) {
	f, curved := problems.HS43()
	pd := problems.Must(vi.NewPrimalDual(f, vi.Unconstrained{}, 4, vi.Constraints{}, curved))
	shared := []problems.Problem{problem(pd, pd, fill(7, 0)...), problems.SkewBand(17_000, 1)}
	for _, c := range problems.RandomSets(problems.NewRand(1), 9, 1) {
		shared = append(shared, problem(problems.HarkerPang(9, 1).F, c.Set, fill(9, 0)...))
	}
	for _, p := range shared {
		solve := func(i int) *vi.Result {
			res, _ := vi.SubgradientExtragradient(t.Context(), p.F, p.C, fill(len(p.X0), float64(i)), &vi.Settings{MaxIterations: 15})
			return res
		}
		var got [8]*vi.Result
		var all sync.WaitGroup
		for i := range got {
			all.Add(1)
			go func() {
				defer all.Done()
				got[i] = solve(i)
			}()
		}
		all.Wait()
		for i, res := range got {
			assert.NotNil(t, res)
			assert.Equal(t, solve(i), res, "%T", p.C)
		}
	}
}

func TestUserCodeGetsSeparateSlices(t *testing.T) {
	p := problems.Cournot(20, 1)
	separate := func(call func(dst, x vector) error) func(dst, x vector) error {
		return func(dst, x vector) error {
			require.Len(t, dst, len(x))
			before := append(vector(nil), x...)
			copy(dst, fill(len(dst), nan))
			require.Equal(t, before, x)
			return call(dst, x)
		}
	}
	apply := separate(func(dst, x vector) error { p.F.Apply(dst, x); return nil })
	f := vi.OperatorFunc(func(dst, x vector) { require.NoError(t, apply(dst, x)) })
	c, m := vi.ProjectFunc(separate(p.C.Project)), vi.MapFunc(separate(identity.Map))
	for _, solve := range []solver{vi.Extragradient, vi.SubgradientExtragradient, modifiedWith(vi.Composition{m, m, m})} {
		solved(t, solve, problem(f, c, p.X0...), nil)
		solved(t, solve, problem(f, vi.Intersection{c, vi.Ball{Radius: 50}}, p.X0...), nil)
	}
}

// TestHugeInputsUnderAMemoryCap runs itself again, in a process that cannot have
// more than 3 GB.
func TestHugeInputsUnderAMemoryCap(t *testing.T) {
	if os.Getenv("VI_CAPPED") == "" {
		if testing.Short() || runtime.GOOS != "linux" {
			t.Skip("needs Linux's ulimit, and no race detector or emulator")
		}
		cmd := exec.Command("sh", "-c", `ulimit -d 3000000 && exec "$0" -test.run "^$1$"`, os.Args[0], t.Name())
		cmd.Env = append(os.Environ(), "VI_CAPPED=1")
		out, err := cmd.CombinedOutput()
		require.NoError(t, err, "%s", out)
		return
	}
	identity := func(rows, cols int) *vi.Sparse {
		at := make([]int, rows)
		for i := range at {
			at[i] = i
		}
		return problems.Must(vi.NewSparse(rows, cols, at, at, fill(rows, 1)))
	}
	many := slices.Repeat(vi.Inequalities{problems.Quadratic(nil, nil, 1)}, 30_000)
	requireKind(t, many.Project(fill(30_000, 0), fill(30_000, 0)), vi.ErrInvalidInput, "limit")
	requireKind(t, slices.Repeat(vi.Intersection{vi.Orthant{}}, 30_000).Project(fill(30_000, 0), fill(30_000, 0)), vi.ErrInvalidInput, "limit")
	requireKind(t, failure(vi.NewSparse(math.MaxInt32, math.MaxInt32, nil, nil, nil)), vi.ErrInvalidInput, "rows and cols")
	requireKind(t, failure(vi.NewPrimalDual(line, vi.Orthant{}, math.MaxInt32, vi.Constraints{}, nil)), vi.ErrInvalidInput, "dim")
	requireKind(t, failure(vi.NewAffine(opaque{identity(50_000, 50_000)}, nil)), vi.ErrInvalidInput, "limit")
	requireKind(t, failure(vi.NewEllipsoid(problems.Stencil(50_000, 1, -1, 3, -1), nil)), vi.ErrInvalidInput, "limit")
	require.InDelta(t, 1, floats.Norm(projected(t, problems.Must(vi.NewEllipsoid(identity(50_000, 50_000), nil)), fill(50_000, 1), nil), 2), 1e-12)
	require.Equal(t, slices.Concat(fill(2000, 7), fill(3000, 1)), projected(t, problems.Must(vi.NewAffineSet(identity(2000, 5000), fill(2000, 7))), fill(5000, 1), nil))
	p := problems.SkewBand(1_000_000, 1)
	_, err := vi.Extragradient(t.Context(), p.F, p.C, p.X0, &vi.Settings{Memory: 500, MaxIterations: 600, Observer: func(it vi.Iteration) error {
		return map[bool]error{true: io.EOF}[it.K == 36]
	}})
	require.ErrorIs(t, err, io.EOF)
}

func TestValuesThatContainThemselves(t *testing.T) {
	if testing.Short() {
		t.Skip("too slow for -short")
	}
	product, both, chain := make(vi.Product, 1), make(vi.Intersection, 2), make(vi.Composition, 2)
	product[0], both[0], both[1], chain[0], chain[1] = vi.Block{Dim: 2, Set: product}, both, both, chain, chain
	for _, err := range []error{product.Project(fill(2, 0), two), both.Project(fill(2, 0), two), chain.Map(fill(2, 0), two)} {
		requireKind(t, err, vi.ErrInvalidInput, "contain itself")
	}
	// This has no cycle, but 2⁶⁰ parts.
	var wide vi.NonexpansiveMap = identity
	for range 60 {
		wide = vi.Composition{wide, wide}
	}
	requireKind(t, wide.Map(fill(2, 0), two), vi.ErrInvalidInput, "limit")
}

func TestHugePagesCanBeTurnedOff(t *testing.T) {
	if os.Getenv("VI_PAGES") != "" {
		p := problems.Sun(600_000)
		res := solved(t, vi.Extragradient, p, &vi.Settings{Tolerance: 1})
		maps, err := os.ReadFile("/proc/self/smaps")
		require.NoError(t, err)
		fmt.Println("marked:", strings.Contains(string(maps), " hg"), len(res.X))
		return
	}
	if _, err := os.Stat("/sys/kernel/mm/transparent_hugepage"); err != nil || testing.Short() {
		t.Skip("needs Linux's huge pages, and no emulator")
	}
	for setting, want := range map[string]string{"disablethp=0": "marked: true", "disablethp=1": "marked: false"} {
		cmd := exec.Command(os.Args[0], "-test.run", t.Name())
		cmd.Env = append(os.Environ(), "VI_PAGES=1", "GODEBUG="+setting)
		out, err := cmd.CombinedOutput()
		require.NoError(t, err, "%s", out)
		require.Contains(t, string(out), want)
	}
}

func TestFinishedSolvesLeaveTheCoresToTheNext(t *testing.T) {
	if runtime.NumCPU() < 2 {
		t.Skip("helpers need a second core")
	}
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(2))
	solved(t, vi.Extragradient, problems.FiveFirms(), nil)
	p, helped, stacks := problems.Sun(200_000), false, make([]byte, 1<<16)
	solved(t, vi.Extragradient, p, &vi.Settings{Observer: func(vi.Iteration) error {
		helped = helped || bytes.Contains(stacks[:runtime.Stack(stacks, true)], []byte("vec.runHelper"))
		return nil
	}})
	require.True(t, helped)
}
