package sets

import (
	"context"
	"fmt"
	"math"

	"github.com/vi/vi/internal/vec"
)

// oneSidedJacobi is the one-sided form of Jacobi's method: it rotates pairs of rows until
// all are orthogonal. squares is scratch for their squared lengths, one for each row.
func oneSidedJacobi(ctx context.Context, rows vec.Rows, squares []float64) error {
	const (
		maxSweeps = 60   // Convergence is quadratic, and takes about ten.
		cosineTol = 1e-9 // A sweep that meets no larger cosine leaves only rounding error.
	)
	for range maxSweeps {
		for k := range squares {
			squares[k] = vec.ShortDot(rows.Row(k), rows.Row(k))
		}
		maxCosine := 0.0
		for i := range squares {
			if err := ctx.Err(); err != nil {
				return err
			}
			for j := i + 1; j < len(squares); j++ {
				a, b := rows.Row(i), rows.Row(j)
				dot := vec.ShortDot(a, b)
				if dot == 0 {
					continue
				}
				maxCosine = max(maxCosine, math.Abs(dot)/math.Sqrt(squares[i])/math.Sqrt(squares[j]))
				half := (squares[i] - squares[j]) / 2
				tan := dot / (half + math.Copysign(math.Hypot(half, dot), half))
				cos := 1 / math.Sqrt(1+tan*tan)
				vec.Rotate(a, b, a, cos, cos*tan)
				squares[i] += tan * dot
				squares[j] -= tan * dot
				if math.Abs(tan*dot) > min(squares[i], squares[j]) { // One update has cancelled digits.
					squares[i], squares[j] = vec.ShortDot(a, a), vec.ShortDot(b, b)
				}
			}
		}
		if maxCosine <= cosineTol {
			return nil
		}
	}
	return fmt.Errorf("%w: the axes of the ellipsoid could not be found; q is too large or small for floating point", ErrInexact)
}
