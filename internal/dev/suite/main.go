// Suite solves the standard sets of problems at default settings, and prints the
// shares that it solves. docs/performance.md says how to run it.
package main

import (
	"context"
	"flag"
	"fmt"
	"log"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"time"

	"github.com/vi/vi"
	"github.com/vi/vi/internal/dev/problems"
)

var (
	data    = flag.String("data", os.Getenv("VI_DATA"), "the `folder` of the public test data")
	which   = flag.String("sets", "models,lcp,programs,polyhedra,strings,contact", "the sets to run; lp is the linear programs alone")
	only    = flag.String("only", "", "run only the problems whose names match this `regexp`")
	method  = flag.String("solver", "subgradient", "subgradient, korpelevich or modified")
	draws   = flag.Int("draws", 10, "changes of units for each start of a model")
	verbose = flag.Bool("v", false, "list every problem, and not only the failures")
)

var sets = map[string]func(){
	"models": models, "lcp": complementarity, "strings": stringsOverHumps, "contact": contact,
	"programs":  func() { programs("through multipliers", false, "lp/*.json", "qp/*.json") },
	"polyhedra": func() { programs("on a Polyhedron", true, "lp/*.json", "qp/*.json") },
	"lp":        func() { programs("of Netlib", false, "lp/*.json") },
}

type solver = func(context.Context, vi.Operator, vi.ConvexSet, []float64, *vi.Settings) (*vi.Result, error)

var solvers = map[string]solver{
	"subgradient": vi.SubgradientExtragradient, "korpelevich": vi.Extragradient,
	"modified": func(ctx context.Context, f vi.Operator, c vi.ConvexSet, x0 []float64, s *vi.Settings) (*vi.Result, error) {
		return vi.ModifiedSubgradientExtragradient(ctx, f, c, vi.Projection{Set: vi.Unconstrained{}}, x0, s)
	},
}

func main() {
	log.SetFlags(0)
	flag.Parse()
	if _, err := regexp.Compile(*only); err != nil || solvers[*method] == nil {
		log.Fatal("-only or -solver is wrong; see -help")
	}
	for name := range strings.SplitSeq(*which, ",") {
		if sets[name] == nil {
			log.Fatalf("there is no set %q; see -help", name)
		}
		sets[name]()
	}
}

func wanted(name string) bool { return regexp.MustCompile(*only).MatchString(name) }

func files(patterns ...string) (paths []string) {
	for _, pattern := range patterns {
		paths = append(paths, problems.Must(filepath.Glob(filepath.Join(*data, pattern)))...)
	}
	if len(paths) == 0 {
		fmt.Printf("%s: skipped, as -data or VI_DATA does not name a folder with them\n", strings.Join(patterns, ", "))
	}
	return slices.DeleteFunc(paths, func(path string) bool { return !wanted(filepath.Base(path)) })
}

// A tally counts the runs of one set.
type tally struct {
	runs, solved      int
	logTimes, slowest float64
}

// run solves p, and checks a success itself. It returns the result, which may be nil.
func (t *tally) run(p problems.Problem, tolerance float64) *vi.Result {
	ctx, cancel := context.WithTimeout(context.Background(), time.Minute)
	defer cancel()
	start := time.Now()
	res, err := solvers[*method](ctx, p.F, p.C, p.X0, &vi.Settings{Tolerance: tolerance})
	seconds := time.Since(start).Seconds()
	t.runs, t.logTimes, t.slowest = t.runs+1, t.logTimes+math.Log(seconds), max(t.slowest, seconds)
	if err == nil {
		if r := p.Residual(res.X); !(r <= tolerance) {
			log.Fatalf("%s: a false success, at a residual of %g", p.Name, r)
		}
		t.solved++
	}
	if err != nil {
		fmt.Printf("  %-28s %8.4f s  %v\n", p.Name, seconds, err)
	} else if *verbose {
		fmt.Printf("  %-28s %8.4f s  %d iterations, %d evaluations\n", p.Name, seconds, res.Iterations, res.Evaluations)
	}
	return res
}

func (t *tally) print(name string) {
	if t.runs > 0 {
		fmt.Printf("%s: %d of %d solved (%.1f%%); %.3g s in the geometric mean, %.2g s at most\n",
			name, t.solved, t.runs, 100*float64(t.solved)/float64(t.runs), math.Exp(t.logTimes/float64(t.runs)), t.slowest)
	}
}

func models() {
	for _, spread := range []float64{1, 32, 1024} {
		var t tally
		for k, m := range problems.Models() {
			r := problems.NewRand(uint64(k))
			for i, start := range m.Starts {
				for draw := 0; wanted(m.Name) && draw < *draws && (draw == 0 || spread > 1); draw++ {
					p := m.From(start, r.Units(len(start), spread))
					p.Name = fmt.Sprintf("%s, start %d, draw %d", m.Name, i, draw)
					t.run(p, 1e-6)
				}
			}
		}
		t.print(fmt.Sprintf("models, units changed by up to %g×", spread))
	}
}

func complementarity() {
	var t tally
	for _, path := range files("lcp/*.dat") {
		t.run(problems.Must(problems.ReadLCP(path)), 1e-8)
	}
	t.print("linear complementarity")
}

func programs(how string, onPolyhedron bool, patterns ...string) {
	var t tally
	optimal := 0
	for _, path := range files(patterns...) {
		program := problems.Must(problems.ReadProgram(path))
		p := program.WithMultipliers()
		if onPolyhedron {
			if len(program.Q) >= 1000 {
				continue
			}
			var err error
			if p, err = program.OnPolyhedron(); err != nil {
				t.runs++
				fmt.Printf("  %-28s %v\n", program.Name, err)
				continue
			}
		}
		if res := t.run(p, 1e-8); res != nil && program.Optimal(res.X) {
			optimal++
		} else {
			fmt.Printf("  %-28s is not at its optimum\n", p.Name)
		}
	}
	if t.print("programs " + how); t.runs > 0 {
		fmt.Printf("programs %s: %d of %d at the optimum (%.1f%%)\n", how, optimal, t.runs, 100*float64(optimal)/float64(t.runs))
	}
}

// stringsOverHumps ends at the rounding floor, which is above the tolerance on the
// finest mesh.
func stringsOverHumps() {
	for _, build := range []func(int) problems.Problem{problems.String, problems.NonlinearString} {
		for _, n := range []int{1e4, 1e5, 1e6} {
			p := build(n)
			if p.Name = fmt.Sprintf("%s on %d nodes", p.Name, n); wanted(p.Name) {
				var t tally
				res := t.run(p, 1e-8)
				var memory runtime.MemStats
				runtime.ReadMemStats(&memory)
				fmt.Printf("%s: a residual of %.1e in %.2g s; the process has taken %d MiB\n", p.Name, p.Residual(res.X), t.slowest, memory.Sys>>20)
			}
		}
	}
}

func contact() {
	var t tally
	for _, path := range files("contact/*.dat") {
		p := problems.Must(problems.ReadFriction(path))
		t.run(p.Problem(), p.Tolerance())
	}
	t.print("friction")
}
