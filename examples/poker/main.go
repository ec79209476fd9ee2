// Poker solves Kuhn's poker as a zero-sum matrix game.
//
// Each of two players puts in one chip and gets one of three cards. The first
// checks or bets one more. After a check the second may bet. Whoever faces a bet
// calls or folds. Unless someone folds, the higher card wins.
package main

import (
	"context"
	"fmt"
	"log"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/vi/vi"
)

// A pure strategy says what to do with each card. The first player has three
// plans, so 3³ strategies. The second has two choices of two, so 4³.
const first, second = 27, 64

const (
	checkThenFold = iota
	checkThenCall
	bet
)

func plan(strategy, card int) int      { return strategy / []int{1, 3, 9}[card] % 3 }
func betsBack(strategy, card int) bool { return strategy>>(2*card)&1 == 1 }
func calls(strategy, card int) bool    { return strategy>>(2*card)&2 == 2 }

// winnings returns what the first player wins from one deal.
func winnings(i, j, mine, yours int) float64 {
	showdown := math.Copysign(1, float64(mine-yours))
	switch p := plan(i, mine); {
	case p == bet && !calls(j, yours):
		return 1
	case p != bet && !betsBack(j, yours):
		return showdown
	case p == checkThenFold:
		return -1
	}
	return 2 * showdown
}

func main() {
	a := mat.NewDense(first, second, nil)
	a.Apply(func(i, j int, _ float64) (mean float64) {
		for _, deal := range [][2]int{{0, 1}, {0, 2}, {1, 0}, {1, 2}, {2, 0}, {2, 1}} {
			mean += winnings(i, j, deal[0], deal[1]) / 6
		}
		return mean
	}, a)
	split := func(z []float64) (x, y *mat.VecDense) {
		return mat.NewVecDense(first, z[:first]), mat.NewVecDense(second, z[first:])
	}

	// F(x, y) = (−Ay, Aᵀx) is what each pure strategy loses against the other's mix.
	f := vi.OperatorFunc(func(dst, z []float64) {
		x, y := split(z)
		fx, fy := split(dst)
		fx.MulVec(a, y)
		fx.ScaleVec(-1, fx)
		fy.MulVec(a.T(), x)
	})
	mixes := vi.Product{{Dim: first, Set: vi.Simplex{Sum: 1}}, {Dim: second, Set: vi.Simplex{Sum: 1}}}
	res, err := vi.SubgradientExtragradient(context.Background(), f, mixes, make([]float64, first+second), nil)
	if err != nil {
		log.Fatal(err)
	}

	x, y := split(res.X)
	for card, name := range []string{"jack", "queen", "king"} {
		fmt.Printf("With the %s:\n", name)
		fmt.Printf("  the first player bets %.0f%% of the time, checks and then calls %.0f%%, checks and then folds %.0f%%;\n",
			percent(x, func(i int) bool { return plan(i, card) == bet }),
			percent(x, func(i int) bool { return plan(i, card) == checkThenCall }),
			percent(x, func(i int) bool { return plan(i, card) == checkThenFold }))
		fmt.Printf("  the second bets after a check %.0f%% of the time, and calls a bet %.0f%%.\n",
			percent(y, func(j int) bool { return betsBack(j, card) }),
			percent(y, func(j int) bool { return calls(j, card) }))
	}
	value := mat.Inner(x, a, y)
	fmt.Printf("The first player wins %.8f a hand. Kuhn's value is -1/18 = %.8f.\n", value, -1.0/18)
	if !(math.Abs(value+1.0/18) <= 1e-7) {
		log.Fatal("the value is not Kuhn's")
	}
}

func percent(mix *mat.VecDense, does func(strategy int) bool) (sum float64) {
	for i := range mix.Len() {
		if does(i) {
			sum += 100 * mix.AtVec(i)
		}
	}
	return sum
}
