package main

/*
#include <FrictionContactProblem.h>
#include <NonSmoothDrivers.h>
#include <SolverOptions.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

// friction_solve solves count times from 0, and returns the mean seconds. Reading
// the problem is not timed, and is done anew each time, as a solver may keep
// factors in it.
static double friction_solve(const char *path, int id, double tolerance, int iterations, int count, double *r, int n) {
	double *u = malloc(n * sizeof *u), seconds = 0;
	for (int k = 0; k < count; k++) {
		FrictionContactProblem *problem = frictionContact_new_from_filename(path);
		memset(r, 0, n * sizeof *r);
		memset(u, 0, n * sizeof *u);
		struct timespec from, to;
		clock_gettime(CLOCK_MONOTONIC, &from);
		SolverOptions *options = solver_options_create(id);
		options->iparam[0] = iterations;
		options->dparam[0] = tolerance;
		fc3d_driver(problem, r, u, options);
		solver_options_delete(options);
		clock_gettime(CLOCK_MONOTONIC, &to);
		seconds += (to.tv_sec - from.tv_sec) + 1e-9 * (to.tv_nsec - from.tv_nsec);
		frictionContactProblem_free(problem);
	}
	free(u);
	return seconds / count;
}
*/
import "C"

import (
	"context"
	"flag"
	"fmt"
	"log"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"time"
	"unsafe"

	"gonum.org/v1/gonum/stat"

	"github.com/vi/vi"
	"github.com/vi/vi/internal/dev/problems"
)

var (
	child   = flag.Int("child", 0, "used within: time this solver of Siconos on the file -only")
	timeout = flag.Duration("timeout", 10*time.Second, "the time allowed to each solver on a friction problem")
)

var frictionSolvers = []struct {
	name string
	id   int
}{{"Gauss–Seidel", 500}, {"Newton", 504}, {"extragradient", 507}, {"ADMM", 523}}

// runs returns how many solves of this length to take the mean of.
func runs(seconds float64) int { return int(min(max(0.02/seconds, 1), 200)) }

// timeFrictionPeer runs in a process of its own, since some solvers crash or hang.
// Siconos stops by another test than ours, so that is tightened until ours holds.
func timeFrictionPeer() {
	p, path := problems.Must(problems.ReadFriction(*only)), C.CString(*only)
	defer C.free(unsafe.Pointer(path))
	problem, r := p.Problem(), make([]float64, len(p.Q))
	for tolerance := 1e-7; tolerance > 1e-15; tolerance /= math.Sqrt(10) {
		solve := func(count int) float64 {
			return float64(C.friction_solve(path, C.int(*child), C.double(tolerance), 100_000, C.int(count), (*C.double)(&r[0]), C.int(len(r))))
		}
		if seconds := solve(1); problem.Residual(r) <= p.Tolerance() {
			fmt.Printf("\nseconds %g\n", seconds)
			for range *repeats {
				fmt.Printf("\nseconds %g\n", solve(runs(seconds)))
			}
			return
		}
	}
}

// bestFrictionPeer returns the least time that any solver took.
func bestFrictionPeer(path string) (best run) {
	best.seconds = math.Inf(1)
	for _, s := range frictionSolvers {
		ctx, cancel := context.WithTimeout(context.Background(), *timeout)
		out, _ := exec.CommandContext(ctx, problems.Must(os.Executable()), "-child", fmt.Sprint(s.id), "-only", path, "-repeats", fmt.Sprint(*repeats)).Output()
		cancel()
		for line := range strings.Lines(string(out)) {
			var seconds float64
			if _, err := fmt.Sscanf(line, "seconds %g", &seconds); err == nil && seconds < best.seconds {
				best = run{solver: s.name, seconds: seconds}
			}
		}
	}
	return best
}

// ourFriction returns the least time too.
func ourFriction(p problems.Friction) float64 {
	problem, least, count := p.Problem(), math.Inf(1), 1
	for range 1 + *repeats {
		ctx, cancel := context.WithTimeout(context.Background(), *timeout)
		var res *vi.Result
		var err error
		start := time.Now()
		for range count {
			res, err = vi.Extragradient(ctx, problem.F, problem.C, problem.X0, &vi.Settings{Tolerance: p.Tolerance()})
		}
		least = min(least, time.Since(start).Seconds()/float64(count))
		if cancel(); err != nil {
			return math.Inf(1)
		}
		if r := problem.Residual(res.X); !(r <= p.Tolerance()) {
			log.Fatalf("%s: vi claimed success at a residual of %g", p.Name, r)
		}
		count = runs(least)
	}
	return least
}

func compareFriction() {
	paths := problems.Must(filepath.Glob(filepath.Join(*data, "contact", "*"+*only+"*.dat")))
	if len(paths) == 0 {
		fmt.Println("\nFriction is skipped: -data or VI_DATA names no folder with such problems.")
		return
	}
	fmt.Println("\n| friction | variables | vi, ms | Siconos, ms | its solver | ratio |\n|---|--:|--:|--:|---|--:|")
	ratios := map[bool][]float64{}
	for _, path := range paths {
		p := problems.Must(problems.ReadFriction(path))
		us, them := ourFriction(p), bestFrictionPeer(path)
		row := fmt.Sprintf("| %s | %d | %.3g | %.3g | %s | %.2f |", p.Name, len(p.Q), 1e3*us, 1e3*them.seconds, them.solver, them.seconds/us)
		fmt.Println(strings.NewReplacer("+Inf", "–", "NaN", "–").Replace(row))
		if large := len(p.Q) > 60; !math.IsInf(us+them.seconds, 0) {
			ratios[large] = append(ratios[large], them.seconds/us)
		}
	}
	fmt.Printf("\nGeometric means where both solve: %.2f above 60 variables, %.2f below.\n", stat.GeometricMean(ratios[true], nil), stat.GeometricMean(ratios[false], nil))
}
