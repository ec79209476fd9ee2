// Cournot finds the Nash equilibrium of the five-firm market of Murphy, Sherali
// and Soyster: the outputs at which no firm gains by changing its own.
package main

import (
	"context"
	"fmt"
	"log"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/vi/vi"
)

func main() {
	c := []float64{10, 8, 6, 4, 2}
	b := []float64{1.2, 1.1, 1.0, 0.9, 0.8}
	published := []float64{36.932511, 41.818141, 43.706578, 42.659240, 39.178952} // in TOMLAB's test collection

	// F is marginal cost less marginal revenue. It is undefined for negative outputs.
	f := vi.OperatorFunc(func(dst, x []float64) {
		total := floats.Sum(x)
		price := math.Pow(5000/total, 1/1.1)
		for i, output := range x {
			dst[i] = c[i] + math.Pow(output/5, 1/b[i]) - price + output*price/(1.1*total)
		}
	})
	res, err := vi.SubgradientExtragradient(context.Background(), f, vi.Orthant{}, []float64{10, 10, 10, 10, 10}, nil)
	if err != nil {
		log.Fatal(err)
	}

	fmt.Println("firm     output  published")
	for i, output := range res.X {
		fmt.Printf("%4d  %9.6f  %9.6f\n", i+1, output, published[i])
	}
	fmt.Printf("residual %.1e after %d evaluations of F\n", res.Residual, res.Evaluations)
	if !(floats.Distance(res.X, published, math.Inf(1)) <= 2e-6) {
		log.Fatal("the outputs are not the published ones")
	}
}
