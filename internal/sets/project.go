// Package project holds the projection algorithms. Callers have checked the
// arguments: lengths agree, values are finite and dst does not overlap x.
// A w holds the weights of the norm √Σ wᵢvᵢ², and is nil for ones.
package sets

import (
	"fmt"

	"github.com/vi/vi/internal/check"
)

// ErrInexact is the ErrStalled of a projection that could not be made accurate
// at one point. It may do better at another. An iterative one leaves how far it
// got in dst.
var ErrInexact = fmt.Errorf("%w", check.ErrStalled)

// grain is the fewest variables worth handing to another core.
const grain = 8192

// maxShifts bounds the rounds of refinement for a far point. Moving a point by
// 1e17 leaves an error of 10, so we solve again from where it has landed; each
// round gains 16 digits, and floats span 632.
const maxShifts = 40
