// Fixedpoint uses the modified method to pick one equilibrium among many.
//
// Two cargo ships, of 30 and 70 tonnes, unload at two docks. A dock's wait grows
// with all that it takes, so at equilibrium the waits are equal. That settles
// what each dock takes, but not from which ship. The harbour adds a rule: both
// ships send the same share to the first dock.
package main

import (
	"context"
	"fmt"
	"log"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/vi/vi"
)

func main() {
	// x is what the small ship sends to each dock, and then the large one.
	waits := vi.OperatorFunc(func(dst, x []float64) {
		one, two := 10+(x[0]+x[2]), 2*(x[1]+x[3])+20
		dst[0], dst[1], dst[2], dst[3] = one, two, one, two
	})
	ships := vi.Product{{Dim: 2, Set: vi.Simplex{Sum: 30}}, {Dim: 2, Set: vi.Simplex{Sum: 70}}}
	sameShare, err := vi.NewAffineSet(mat.NewDense(1, 4, []float64{1.0 / 30, 0, -1.0 / 70, 0}), []float64{0})
	if err != nil {
		log.Fatal(err)
	}

	// 10 + t = 2(100 − t) + 20 gives t = 70 tonnes at the first dock, so 70% of each.
	want := []float64{21, 9, 49, 21}
	fmt.Println("tonnes from each ship to docks 1 and 2")
	for _, start := range [][]float64{{30, 0, 0, 70}, {0, 30, 70, 0}, {15, 15, 35, 35}} {
		free, err := vi.SubgradientExtragradient(context.Background(), waits, ships, start, nil)
		if err != nil {
			log.Fatal(err)
		}
		ruled, err := vi.ModifiedSubgradientExtragradient(context.Background(), waits, ships, vi.Projection{Set: sameShare}, start, nil)
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("from %2.0f  an equilibrium: %4.1f  the one that keeps the rule: %4.1f\n", start, free.X, ruled.X)
		if !(floats.Distance(ruled.X, want, math.Inf(1)) <= 1e-6) {
			log.Fatalf("it should be %v", want)
		}
	}
}
