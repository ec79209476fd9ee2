package campaign

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/vi/vi"
)

// solveAsDrawn solves once, with the stray NaN if the seed has one.
func solveAsDrawn(c *instance) (outcome string, faults []fault) {
	m := mode{plain: c.plainInAll, nan: c.nanAt > 0}
	return c.judge(c.solve(m, *hang), func() bool { return c.wentFar(m, *hang) })
}

// Each of these has a solution, and looks from some point as if it had none.
func TestTrapsForAFalseVerdict(t *testing.T) {
	if testing.Short() {
		t.Skip("too slow for -short")
	}
	for _, seed := range []uint64{103881, 108420, 125260, 207429, 209561, 326921, 355325, 1022878, 1049514} {
		_, faults := solveAsDrawn(newTrial(seed).instance())
		require.Empty(t, faults, "seed %d", seed)
	}
}

// In these cases unguarded jumps run away from the solution or go round it for
// ever. In the last, a first y of 0 makes any move look like divergence.
func TestTrapsAtExtremeScales(t *testing.T) {
	var unsolved []uint64
	for _, seed := range []uint64{1824, 7519, 8410, 10575, 14558, 15444, 21687, 56946} {
		outcome, faults := solveAsDrawn(newExtreme(seed).instance())
		require.Empty(t, faults, "seed %d", seed)
		if outcome != solved {
			unsolved = append(unsolved, seed)
		}
	}
	// On arm64 this seed stalls, and says so. The plain iteration does not solve it either.
	require.Subset(t, []uint64{14558}, unsolved)
}

func TestDiagnoseRaisesNoFalseAlarm(t *testing.T) {
	for seed := range uint64(40) {
		c := newExtreme(seed)
		require.NoError(t, c.refusal)
		findings, err := vi.Diagnose(t.Context(), c.F, c.C, c.m, c.u)
		require.NoError(t, err, "seed %d", seed)
		require.Empty(t, findings, "seed %d", seed)
	}
}

// In these the multipliers that solve the problem are unbounded, and a Newton step or an
// extrapolation can end far out among them.
func TestTrapsForHugeMultipliers(t *testing.T) {
	for _, seed := range []uint64{152, 7068, 10065, 16218, 57558, 3005417, 3014358, 3033752, 3066289, 4035585} {
		_, faults := solveAsDrawn(newStructured(seed).instance())
		require.Empty(t, faults, "seed %d", seed)
	}
}

// The solution is 0, and a Newton step ends at a millionth of the start's distance from it.
func TestTrapForFewDigitsAtTheOrigin(t *testing.T) {
	_, faults := solveAsDrawn(newScaled(4024894).instance())
	require.Empty(t, faults)
}

// The best point stays within rounding of 0, where differences show no slope. Only a Newton
// attempt from another start solves it.
func TestTrapForNewtonFromTheBestPoint(t *testing.T) {
	outcome, faults := solveAsDrawn(newScaled(5012771).instance())
	require.Empty(t, faults)
	require.Contains(t, []string{solved, rounded}, outcome)
}
