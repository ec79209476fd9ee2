package vi_test

import (
	"context"
	"fmt"
	"log"

	"github.com/vi/vi"
)

func Example() {
	// Two firms with unit costs 1 and 4 choose outputs x ≥ 0. F is each firm's
	// marginal cost less its marginal revenue.
	f := vi.OperatorFunc(func(dst, x []float64) {
		price := 10 - x[0] - x[1]
		dst[0] = 1 - (price - x[0])
		dst[1] = 4 - (price - x[1])
	})
	x0 := []float64{0, 0}
	res, err := vi.SubgradientExtragradient(context.Background(), f, vi.Orthant{}, x0, nil)
	if err != nil {
		log.Fatal(err) // The text says why the solve failed, and what to try.
	}
	fmt.Printf("%.4f\n", res.X)
	// Output: [4.0000 1.0000]
}
