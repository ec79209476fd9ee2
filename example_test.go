package vi_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/vi/vi"
)

// Two firms choose outputs x ≥ 0 at a price of 10 − x₁ − x₂, with unit costs 1 and 4.
func ExampleSubgradientExtragradient() {
	marginalLoss := vi.OperatorFunc(func(dst, x []float64) {
		price := 10 - x[0] - x[1]
		dst[0], dst[1] = 1-price+x[0], 4-price+x[1]
	})
	res, err := vi.SubgradientExtragradient(context.Background(), marginalLoss, vi.Orthant{}, []float64{0, 0}, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.4f\n", res.X)
	// Output: [4.0000 1.0000]
}

// F = 1 is nowhere 0, so there is no solution. The error says so, and the best point
// that the solve found comes with it.
func ExampleSubgradientExtragradient_failure() {
	one := vi.OperatorFunc(func(dst, _ []float64) { dst[0] = 1 })
	res, err := vi.SubgradientExtragradient(context.Background(), one, vi.Unconstrained{}, []float64{0}, nil)
	fmt.Printf("%t, residual %.0f\n", errors.Is(err, vi.ErrDiverged), res.Residual)
	// Output: true, residual 1
}

// Korpelevich's method evaluates F only in the set, so the square root never sees a
// negative number.
func ExampleExtragradient() {
	f := vi.OperatorFunc(func(dst, x []float64) { dst[0] = math.Sqrt(x[0]) - 3 })
	res, err := vi.Extragradient(context.Background(), f, vi.Orthant{}, []float64{100}, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.4f\n", res.X)
	// Output: [9.0000]
}

// Every point with x₁ + x₂ = 6 solves the variational inequality. Only one of them is
// also a fixed point of the map that swaps the two variables.
func ExampleModifiedSubgradientExtragradient() {
	f := vi.OperatorFunc(func(dst, x []float64) { dst[0], dst[1] = x[0]+x[1]-6, x[0]+x[1]-6 })
	swap := vi.MapFunc(func(dst, x []float64) error {
		dst[0], dst[1] = x[1], x[0]
		return nil
	})
	res, err := vi.ModifiedSubgradientExtragradient(context.Background(), f, vi.Orthant{}, swap, []float64{5, 0}, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.4f\n", res.X)
	// Output: [3.0000 3.0000]
}

// A linear complementarity problem with a sparse matrix.
func ExampleNewSparse() {
	m, err := vi.NewSparse(2, 2, []int{0, 0, 1, 1}, []int{0, 1, 0, 1}, []float64{3, -1, -1, 3})
	if err != nil {
		log.Fatal(err)
	}
	f, err := vi.NewAffine(m, []float64{-3, 2})
	if err != nil {
		log.Fatal(err)
	}
	res, err := vi.SubgradientExtragradient(context.Background(), f, vi.Orthant{}, []float64{0, 0}, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.4f\n", res.X)
	// Output: [1.0000 0.0000]
}

// printProjection prints the projection of x onto c.
func printProjection(c vi.ConvexSet, x ...float64) {
	if err := c.Project(x, x); err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.2f\n", x)
}

func ExampleBox() {
	printProjection(vi.Box{Lower: []float64{0, math.Inf(-1)}, Upper: []float64{1, 1}}, -2, -2)
	// Output: [0.00 -2.00]
}

func ExampleSimplex() {
	printProjection(vi.Simplex{Sum: 1}, 1, 0.5, -1)
	// Output: [0.75 0.25 0.00]
}

// The set is the bundles of two goods, at the prices 1 and 2, that a budget of 4 can buy.
func ExampleCutBox() {
	printProjection(vi.CutBox{Lower: []float64{0, 0}, Normal: []float64{1, 2}, Offset: 4}, 3, 3)
	// Output: [2.00 1.00]
}

// The matrix [0 1; 1 0] has the eigenvalues 1 and −1. The projection drops the negative one.
func ExamplePSDCone() {
	printProjection(vi.PSDCone{}, 0, 1, 1, 0)
	// Output: [0.50 0.50 0.50 0.50]
}

func ExampleProduct() {
	printProjection(vi.Product{{Dim: 2, Set: vi.Ball{Radius: 1}}, {Dim: 1, Set: vi.Orthant{}}}, 3, 4, -5)
	// Output: [0.60 0.80 0.00]
}

func ExampleIntersection() {
	printProjection(vi.Intersection{vi.Ball{Radius: 1}, vi.HalfSpace{Normal: []float64{1, 0}, Offset: 0.6}}, 3, 1)
	// Output: [0.60 0.80]
}

func ExampleInequalities() {
	aboveParabola := func(grad, x []float64) float64 {
		grad[0], grad[1] = 2*x[0], -1
		return x[0]*x[0] - x[1]
	}
	printProjection(vi.Inequalities{aboveParabola}, 3, 0)
	// Output: [1.00 1.00]
}

func ExampleNewPolyhedron() {
	p, err := vi.NewPolyhedron(vi.Constraints{G: mat.NewDense(2, 2, []float64{1, 2, 2, 1}), H: []float64{3, 3}, Lower: []float64{0, 0}})
	if err != nil {
		log.Fatal(err)
	}
	printProjection(p, 5, 4)
	// Output: [1.00 1.00]
}

// Two firms share a cap of 3 on their output. Its multiplier is the price of a
// permit.
func ExampleNewPrimalDual() {
	f := vi.OperatorFunc(func(dst, x []float64) { dst[0], dst[1] = 2*x[0]+x[1]-9, x[0]+2*x[1]-7 })
	shared := vi.Constraints{G: mat.NewDense(1, 2, []float64{1, 1}), H: []float64{3}}
	p, err := vi.NewPrimalDual(f, vi.Orthant{}, 2, shared, nil)
	if err != nil {
		log.Fatal(err)
	}
	z0, err := p.Start([]float64{0, 0})
	if err != nil {
		log.Fatal(err)
	}
	res, err := vi.SubgradientExtragradient(context.Background(), p, p, z0, nil)
	if err != nil {
		log.Fatal(err)
	}
	x, prices, err := p.Split(res.X)
	fmt.Printf("%.4f %.4f %v\n", x, prices.G, err)
	// Output: [2.5000 0.5000] [3.5000] <nil>
}
