// Compare runs the three methods as the paper states them, with one fixed step,
// on a problem in the plane whose F swirls around a point outside a square. Then it
// runs the default, with its adaptive step and acceleration.
package main

import (
	"context"
	"flag"
	"fmt"
	"log"

	"gonum.org/v1/gonum/floats"

	"github.com/vi/vi"
)

var (
	start = []float64{-1.5, -1.2}
	// F is built so that here it points straight into the square [−1, 1]².
	solution = []float64{1, 0.5}
)

func swirl(dst, x []float64) {
	u, v := x[0]-solution[0], x[1]-solution[1]
	dst[0], dst[1] = 0.25*u+v-0.1, 0.25*v-u
}

// A run is one solve, with the projections onto the square used up to each iteration.
type run struct {
	name string
	vi.History
	projections []int
}

type solver func(context.Context, vi.Operator, vi.ConvexSet, []float64, *vi.Settings) (*vi.Result, error)

func newRun(name string, solve solver, step float64) *run {
	r, count := &run{name: name, History: vi.History{KeepPoints: true}}, 0
	square := vi.ProjectFunc(func(dst, x []float64) error {
		count++
		return vi.Box{Lower: []float64{-1, -1}, Upper: []float64{1, 1}}.Project(dst, x)
	})
	res, err := solve(context.Background(), vi.OperatorFunc(swirl), square, start, &vi.Settings{
		Step: step,
		Observer: func(it vi.Iteration) error {
			r.projections = append(r.projections, count)
			return r.Observe(it)
		},
	})
	if err != nil {
		log.Fatal(err)
	}
	miss := floats.Distance(res.X, solution, 2)
	fmt.Printf("%-22s %10d %12d %12d %8.1e\n", name, res.Iterations, res.Evaluations, res.Projections, miss)
	if !(miss <= 1e-6) {
		log.Fatal("that is not the solution")
	}
	return r
}

func main() {
	picture := flag.String("plot", "", "draw the paths and residuals in this .png, .svg or .pdf `file`")
	flag.Parse()
	modified := func(ctx context.Context, f vi.Operator, c vi.ConvexSet, x0 []float64, s *vi.Settings) (*vi.Result, error) {
		upperHalf := vi.Projection{Set: vi.HalfSpace{Normal: []float64{0, -1}}}
		return vi.ModifiedSubgradientExtragradient(ctx, f, c, upperHalf, x0, s)
	}
	const step = 0.8 // L is 1.03
	fmt.Println("method                 iterations  evaluations  projections    error")
	runs := []*run{
		newRun("Korpelevich", vi.Extragradient, step),
		newRun("subgradient", vi.SubgradientExtragradient, step),
		newRun("modified", modified, step),
		newRun("subgradient, default", vi.SubgradientExtragradient, 0),
	}
	if *picture != "" {
		if err := drawRuns(runs, *picture); err != nil {
			log.Fatal(err)
		}
	}
}
