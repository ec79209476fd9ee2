package main

/*
#cgo CFLAGS: -I/usr/include/suitesparse
#cgo LDFLAGS: -lumfpack -lamd
#include <amd.h>
#include <umfpack.h>
*/
import "C"

import (
	"fmt"
	"log"
	"path/filepath"
	"slices"
	"strings"
	"unsafe"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/vi/vi"
	"github.com/vi/vi/internal/dev/problems"
	"github.com/vi/vi/internal/lcp"
	"github.com/vi/vi/internal/linalg"
)

func never(float64) error { return nil }

// compareFactors takes membranes, and the optimality conditions of the larger
// programs. Each row's sum of magnitudes is added to the diagonal, so that UMFPACK
// need not leave it.
func compareFactors() {
	fmt.Println("\n| matrix | order | entries of L | over AMD's | analysis, ms | UMFPACK's | factorisation, ms | UMFPACK's | ours over theirs |\n|---|--:|--:|--:|--:|--:|--:|--:|--:|")
	var fills, times []float64
	compare := func(name string, m *linalg.CSR) {
		if !strings.Contains(name, *only) {
			return
		}
		shift := slices.Repeat([]float64{1}, m.Rows)
		for i := range shift {
			_, values := m.Row(i)
			shift[i] += floats.Norm(values, 1)
		}
		fill, time := compareFactor(name, m.PlusDiagonal(shift))
		fills, times = append(fills, fill), append(times, time)
	}
	compress := func(m mat.Matrix) *linalg.CSR { return problems.Must(linalg.Compress(m)) }
	compare("membrane 512²", compress(problems.Obstacle(512, 0).Matrix))
	compare("membrane 512², wind", compress(problems.Obstacle(512, 10).Matrix))
	compare("string", compress(problems.String(1e6).Matrix))
	compare("dense", compress(problems.HarkerPang(1500, *seed).Matrix))
	for _, path := range problems.Must(filepath.Glob(filepath.Join(*data, "[lq]p", "*.json"))) {
		p := problems.Must(problems.ReadProgram(path))
		if c := p.Constraints; len(p.Q)+len(c.H)+len(c.B) > 7000 {
			compare(p.Name, conditions(compress(p.P), linalg.Stack(compress(c.G), compress(c.A)), c))
		}
	}
	if len(fills) > 0 {
		fmt.Printf("\nFill over AMD's: geometric mean %.2f, most %.2f. Time over UMFPACK's: geometric mean %.2f, most %.2f.\n",
			stat.GeometricMean(fills, nil), slices.Max(fills), stat.GeometricMean(times, nil), slices.Max(times))
	}
}

func conditions(p, rows *linalg.CSR, c vi.Constraints) *linalg.CSR {
	system := lcp.System{Rows: rows, RHS: make([]float64, rows.Rows), Equal: make([]bool, rows.Rows), Lower: c.Lower, Upper: c.Upper}
	return system.KKTSystem(p, nil).M
}

func compareFactor(name string, m *linalg.CSR) (fill, time float64) {
	n, zero := m.Rows, make([]float64, m.Rows)
	var a *linalg.Analysis
	analysis := median(func() { a = problems.Must(linalg.Analyse(m, never)) })
	f := a.NewFactor()
	factorisation := median(func() {
		if err := f.Load(m); err != nil {
			log.Fatal(err)
		}
		_ = f.Factorise(zero, true, never) // only the poll can fail it
	})
	want, got := problems.NewRand(1).Uniform(n, -1, 1), make([]float64, n)
	m.MulAdd(got, want, zero)
	if f.Solve(got); !floats.EqualApprox(got, want, 1e-8) {
		log.Fatalf("%s: the factorisation is wrong", name)
	}

	// SuiteSparse reads by columns, so it gets the transpose, which is as much work.
	starts, order := make([]C.int, n+1), make([]int32, n)
	for i, v := range m.Start {
		starts[i] = C.int(v)
	}
	index, values := (*C.int)(&m.Index[0]), (*C.double)(&m.Value[0])
	check := func(status C.int) {
		if status != 0 {
			log.Fatalf("%s: SuiteSparse returned %d", name, status)
		}
	}
	check(C.amd_order(C.int(n), &starts[0], index, (*C.int)(&order[0]), nil, nil))
	var symbolic, numeric unsafe.Pointer
	theirAnalysis := median(func() {
		C.umfpack_di_free_symbolic(&symbolic)
		check(C.umfpack_di_symbolic(C.int(n), C.int(n), &starts[0], index, values, &symbolic, nil, nil))
	})
	theirs := median(func() {
		check(C.umfpack_di_numeric(&starts[0], index, values, symbolic, &numeric, nil, nil))
		C.umfpack_di_free_numeric(&numeric)
	})
	C.umfpack_di_free_symbolic(&symbolic)

	entries := countFill(m, a.Order())
	fill, time = float64(entries)/float64(countFill(m, order)), factorisation/theirs
	fmt.Printf("| %s | %d | %d | %.2f | %.1f | %.1f | %.1f | %.1f | %.2f |\n", name, n, entries, fill, 1e3*analysis, 1e3*theirAnalysis, 1e3*factorisation, 1e3*theirs, time)
	return fill, time
}

// countFill returns the entries of L, for a symmetric pattern, by walking up the
// elimination tree from each entry of each row.
func countFill(m *linalg.CSR, order []int32) (entries int) {
	position, parent, seen := make([]int, m.Rows), make([]int, m.Rows), make([]int, m.Rows)
	for k, i := range order {
		position[i] = k
	}
	for k, i := range order {
		seen[k], parent[k], entries = k, -1, entries+1
		index, _ := m.Row(int(i))
		for _, j := range index {
			for at := position[j]; at < k && seen[at] != k; at = parent[at] {
				if seen[at], entries = k, entries+1; parent[at] < 0 {
					parent[at] = k
				}
			}
		}
	}
	return entries
}
