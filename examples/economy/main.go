// Economy finds the general equilibrium of Shoven and Whalley (1984): two goods
// made from capital and labour, and two households that own those. No market has
// excess demand, and no producer makes a profit.
package main

import (
	"context"
	"fmt"
	"log"
	"math"

	"github.com/vi/vi"
)

const capital, labour, wage = 25, 60, 1 // the wage sets the level of all prices

var (
	sectors    = [2]struct{ scale, share, elasticity float64 }{{1.5, 0.6, 2}, {2, 0.7, 0.5}}
	households = [2]struct{ capital, labour, taste, elasticity float64 }{{capital, 0, 0.5, 1.5}, {0, labour, 0.3, 0.75}}
)

// f pairs each price with its market's excess supply, and each output with its
// loss on a unit. The labour market then clears too, by Walras's law.
func f(dst, x []float64) {
	prices, rent, outputs := x[:2], x[2], x[3:]
	dst[2] = capital
	for j, s := range sectors {
		l, k := math.Pow(s.share/wage, s.elasticity), math.Pow((1-s.share)/rent, s.elasticity)
		cost := math.Pow(wage*l+rent*k, 1/(1-s.elasticity)) / s.scale
		dst[j], dst[3+j] = outputs[j], cost-prices[j]
		dst[2] -= outputs[j] * cost * k / (wage*l + rent*k)
	}
	for _, h := range households {
		a, b := h.taste*math.Pow(prices[0], -h.elasticity), (1-h.taste)*math.Pow(prices[1], -h.elasticity)
		bundles := (h.capital*rent + h.labour*wage) / (a*prices[0] + b*prices[1])
		dst[0], dst[1] = dst[0]-bundles*a, dst[1]-bundles*b
	}
}

func main() {
	set := vi.Box{Lower: []float64{1e-4, 1e-4, 1e-4, 0, 0}}
	res, err := vi.SubgradientExtragradient(context.Background(), vi.OperatorFunc(f), set, []float64{1, 1, 1, 1, 1}, nil)
	if err != nil {
		log.Fatal(err)
	}
	known := []float64{1.399, 1.093, 1.373, 24.942, 54.378}
	fmt.Println("                   found    known")
	for i, name := range []string{"price of good 1", "price of good 2", "rent of capital", "output of good 1", "output of good 2"} {
		fmt.Printf("%-16s %7.3f  %7.3f\n", name, res.X[i], known[i])
		if !(math.Abs(res.X[i]-known[i]) <= 1e-3) {
			log.Fatal("this is not the known equilibrium")
		}
	}
	fmt.Printf("residual %.1e after %d evaluations of F\n", res.Residual, res.Evaluations)
}
