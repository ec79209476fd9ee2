// Riverbasin solves the pollution game of Krawczyk and Uryasev. Three firms
// compete along a river, and two stations cap the pollution from all of them.
// The caps' multipliers are the taxes that make the firms keep to the caps
// unprompted.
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
	ctx, start := context.Background(), make([]float64, 3)
	// The firms' marginal losses are Mx + q, and the pollution at the stations Gx.
	m := mat.NewDense(3, 3, []float64{0.04, 0.01, 0.01, 0.01, 0.12, 0.01, 0.01, 0.01, 0.04})
	q := []float64{-2.90, -2.88, -2.85}
	g := mat.NewDense(2, 3, []float64{3.25, 1.25, 4.125, 2.2915, 1.5625, 2.8125})
	caps := []float64{100, 100}

	game := must(vi.NewPrimalDual(must(vi.NewAffine(m, q)), vi.Orthant{}, 3, vi.Constraints{G: g, H: caps}, nil))
	res := must(vi.SubgradientExtragradient(ctx, game, game, must(game.Start(start)), nil))
	outputs, multipliers, err := game.Split(res.X)
	if err != nil {
		log.Fatal(err)
	}
	for s, tax := range multipliers.G {
		fmt.Printf("station %d: pollution %6.2f of %.0f, tax %.4f a unit\n", s+1, floats.Dot(g.RawRowView(s), outputs), caps[s], tax)
		floats.AddScaled(q, tax, g.RawRowView(s))
	}

	// With the taxes in their costs and no caps, the firms should choose the same.
	taxed := must(vi.SubgradientExtragradient(ctx, must(vi.NewAffine(m, q)), vi.Orthant{}, start, nil)).X
	published := []float64{21.144802, 16.027853, 2.725971} // in andrespty/GNEProblems, good to 2e-5
	fmt.Println("firm  under the caps  under the taxes  published")
	for i := range outputs {
		fmt.Printf("%4d  %14.4f  %15.4f  %9.4f\n", i+1, outputs[i], taxed[i], published[i])
		if !(max(math.Abs(outputs[i]-published[i]), math.Abs(taxed[i]-published[i])) <= 2e-5) {
			log.Fatal("the output is not the published one")
		}
	}
}

func must[T any](v T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return v
}
