// Bench times vi against Siconos Numerics, its dense product against OpenBLAS, and
// its sparse factorisation against SuiteSparse. It checks every answer itself. docs/performance.md says how to run it.
package main

import (
	"context"
	"flag"
	"fmt"
	"log"
	"math"
	"os"
	"runtime"
	"slices"
	"strings"
	"syscall"
	"time"

	"golang.org/x/sys/cpu"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/vi/vi"
	"github.com/vi/vi/internal/dev/problems"
)

const (
	tolerance      = 1e-6
	peerIterations = 30_000
)

var (
	seed    = flag.Uint64("seed", 1, "seed of the random problems")
	repeats = flag.Int("repeats", 5, "runs of each side, of which the median counts")
	data    = flag.String("data", os.Getenv("VI_DATA"), "the `folder` of the public test data")
	tables  = flag.String("tables", "solvers,products,friction,sparse", "the tables to print")
	only    = flag.String("only", "", "run only the rows whose name contains this")
)

func main() {
	log.SetFlags(0)
	flag.Parse()
	if *repeats < 1 {
		log.Fatal("-repeats must be at least 1")
	}
	useBestKernel()
	if *child != 0 {
		timeFrictionPeer()
		return
	}
	fmt.Printf("%s, %d cores, OpenBLAS kernel %s, seed %d\n\n", runtime.Version(), runtime.GOMAXPROCS(0), blasKernel(), *seed)
	for name := range strings.SplitSeq(*tables, ",") {
		table := map[string]func(){"solvers": compareSolvers, "products": compareProducts, "friction": compareFriction, "sparse": compareFactors}[name]
		if table == nil {
			log.Fatalf("there is no table %q; see -help", name)
		}
		table()
	}
}

// useBestKernel restarts the program if OpenBLAS has fallen back on its slowest
// code, as it does on processors newer than itself. It reads the variable on loading.
func useBestKernel() {
	if blasKernel() != "Prescott" || !cpu.X86.HasAVX2 || os.Getenv("OPENBLAS_CORETYPE") != "" {
		return
	}
	kernel := "Haswell"
	if cpu.X86.HasAVX512VL {
		kernel = "SkylakeX"
	}
	self, err := os.Executable()
	if err == nil {
		err = os.Setenv("OPENBLAS_CORETYPE", kernel)
	}
	if err == nil {
		err = syscall.Exec(self, os.Args, os.Environ())
	}
	log.Fatal(err)
}

// median returns the median time of f in seconds. It first lets the other
// side's threads go to sleep, since OpenBLAS's spin for a while after a call.
func median(f func()) float64 {
	time.Sleep(300 * time.Millisecond)
	times := make([]float64, *repeats)
	for i := range times {
		runtime.GC()
		start := time.Now()
		f()
		times[i] = time.Since(start).Seconds()
	}
	slices.Sort(times)
	return times[len(times)/2]
}

type run struct {
	solver      string
	seconds     float64
	evaluations int
}

func ours(p problems.Problem) run {
	var res *vi.Result
	var err error
	seconds := median(func() {
		res, err = vi.SubgradientExtragradient(context.Background(), p.F, p.C, p.X0, &vi.Settings{Tolerance: tolerance})
	})
	if err != nil {
		log.Fatalf("%s: %v", p.Name, err)
	}
	if r := p.Residual(res.X); !(r <= tolerance) {
		log.Fatalf("%s: vi claimed success at a residual of %g", p.Name, r)
	}
	return run{"vi", seconds, res.Evaluations}
}

// theirs returns the fastest run of Siconos that solved p, if one did.
func theirs(p problems.Problem) (best run, solved bool) {
	peer := newPeerProblem(p)
	defer peer.pinner.Unpin()
	for _, s := range siconosSolvers {
		x, evaluations := peer.solve(s.id, p.X0)
		// Its F differs from the checker's in the last bits.
		if !(p.Residual(x) <= 1.01*tolerance) {
			continue
		}
		if seconds := median(func() { peer.solve(s.id, p.X0) }); !solved || seconds < best.seconds {
			best, solved = run{s.name, seconds, evaluations}, true
		}
	}
	return best, solved
}

func compareSolvers() {
	fmt.Println("| problem | vi, ms | evaluations | Siconos, ms | evaluations | its solver | ratio |\n|---|--:|--:|--:|--:|---|--:|")
	var ratios []float64
	for _, build := range problems.Benchmarks(*seed) {
		p := build()
		if !strings.Contains(p.Name, *only) {
			continue
		}
		us := ours(p)
		peer := "not solved | | |"
		if them, solved := theirs(p); solved {
			ratios = append(ratios, them.seconds/us.seconds)
			peer = fmt.Sprintf("%.1f | %d | %s | %.1f", 1e3*them.seconds, them.evaluations, them.solver, them.seconds/us.seconds)
		}
		fmt.Printf("| %s | %.1f | %d | %s |\n", p.Name, 1e3*us.seconds, us.evaluations, peer)
	}
	if len(ratios) > 0 {
		fmt.Printf("\nOver the %d that both solve: geometric mean %.1f, least %.1f.\n", len(ratios), stat.GeometricMean(ratios, nil), slices.Min(ratios))
	}
}

func compareProducts() {
	fmt.Println("\n| dense Mx + q | vi, µs | OpenBLAS, µs | ratio |\n|---|--:|--:|--:|")
	for _, n := range []int{256, 1024, 4096} {
		r := problems.NewRand(*seed)
		m, x, q := r.Dense(n, n, -1, 1), r.Uniform(n, -1, 1), r.Uniform(n, -1, 1)
		f, got, want := problems.Must(vi.NewAffine(m, q)), make([]float64, n), make([]float64, n)
		count := 1 << 29 / (n * n)
		us := median(func() {
			for range count {
				f.Apply(got, x)
			}
		})
		them := median(func() { blasAffine(m.RawMatrix().Data, x, q, want, count) })
		if !floats.EqualApprox(got, want, 1e-12*math.Sqrt(float64(n))) {
			log.Fatalf("the products differ at n = %d", n)
		}
		fmt.Printf("| n = %d | %.1f | %.1f | %.2f |\n", n, 1e6*us/float64(count), 1e6*them/float64(count), them/us)
	}
}
