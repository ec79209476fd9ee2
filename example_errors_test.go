package vi_test

import (
	"context"
	"errors"
	"fmt"
	"log"

	"github.com/vi/vi"
)

// F is so steep that its value at the float nearest to √2 is far above the tolerance.
// The solve ends with ErrRounding, and X is right all the same.
func Example_rounding() {
	ctx := context.Background()
	f := vi.OperatorFunc(func(dst, x []float64) { dst[0] = 1e12 * (x[0]*x[0] - 2) })
	c, x0 := vi.Orthant{}, []float64{1}

	res, err := vi.SubgradientExtragradient(ctx, f, c, x0, nil)
	if err != nil && !errors.Is(err, vi.ErrRounding) {
		log.Fatal(err)
	}
	fmt.Printf("%.8f %t\n", res.X, errors.Is(err, vi.ErrRounding))
	// Output: [1.41421356] true
}

// F has the wrong sign, so the iterates move away from the solution at 1.
func ExampleDiagnose() {
	ctx := context.Background()
	f := vi.OperatorFunc(func(dst, x []float64) { dst[0] = 1 - x[0] })
	c, x0 := vi.Orthant{}, []float64{2}

	res, err := vi.SubgradientExtragradient(ctx, f, c, x0, &vi.Settings{Step: 0.5})
	if err != nil && res != nil {
		findings, err := vi.Diagnose(ctx, f, c, nil, res.X) // The modified method's map goes in place of nil.
		if err != nil {
			log.Fatal(err)
		}
		for _, finding := range findings {
			fmt.Println(finding.Fault) // finding.U and finding.V are the points that show it.
		}
	}
	// Output: F is not monotone
}

// At x = 3, F is 2 and the projection of x − F(x) is 1.
func ExampleResidual() {
	f := vi.OperatorFunc(func(dst, x []float64) { dst[0] = x[0] - 1 })
	r, err := vi.Residual(context.Background(), f, vi.Orthant{}, []float64{3})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.4f\n", r)
	// Output: 2.0000
}
