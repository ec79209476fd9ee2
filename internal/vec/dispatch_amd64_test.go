//go:build !noasm

package vec

import (
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

// CI relies on GODEBUG to test the kernels of lesser processors.
func TestGODEBUGHidesInstructionSets(t *testing.T) {
	for setting, hidden := range map[string]instructions{"cpu.avx512f=off": avx512, "cpu.avx2=off": avx2} {
		if strings.Contains(os.Getenv("GODEBUG"), setting) {
			require.Less(t, isa, hidden, setting)
		}
	}
}

// eachInstructionSet runs test with each set that the processor has.
func eachInstructionSet(t *testing.T, test func(*testing.T)) {
	best := isa
	defer func() { isa = best }()
	for isa = plain; isa <= best; isa++ {
		t.Run([]string{"Go", "AVX2", "AVX-512"}[isa], test)
	}
}
