//go:build !noasm

package vec

import "testing"

// eachInstructionSet runs test with each set that the processor has.
func eachInstructionSet(t *testing.T, test func(*testing.T)) {
	best := isa
	defer func() { isa = best }()
	for isa = plain; isa <= best; isa++ {
		t.Run([]string{"Go", "AVX2", "AVX-512"}[isa], test)
	}
}
