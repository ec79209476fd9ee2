//go:build go1.25

package vec

import (
	"testing"
	"testing/synctest"

	"github.com/stretchr/testify/require"
)

// A bubble's clock stands still until all its goroutines block, and it ends only
// when they have.
func TestHelpersEndInsideABubble(t *testing.T) {
	loop := NewLoop(func(_ struct{}, lo, hi int) Sums { return Sums{float64(hi - lo)} })
	synctest.Test(t, func(t *testing.T) {
		require.Equal(t, 1e6, loop.Run(1e6, 8, struct{}{})[0])
		synctest.Wait()
	})
}
