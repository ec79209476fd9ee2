package lcp

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/vi/vi/internal/certify"
	"github.com/vi/vi/internal/dev/testkit"
)

func TestOnlyAContradictionIsCertified(t *testing.T) {
	system := func(most float64) *System { // x + y ≤ most, x − y = 1, y ≥ 2
		return &System{
			Rows: byRows(t, 2, 1, 1, 1, -1), RHS: []float64{most, 1}, Equal: []bool{false, true},
			Lower: []float64{-inf, 2}, Upper: []float64{inf, inf},
		}
	}
	proof, err := system(4).FarkasCertificate(certify.DataError, testkit.NeverStop)
	require.NoError(t, err)
	require.InDeltaSlice(t, []float64{1, -1, 1}, append(proof.Weights(), proof.Gap()), 1e-9)

	proof, err = system(5).FarkasCertificate(certify.DataError, testkit.NeverStop)
	require.NoError(t, err)
	require.Nil(t, proof)
}

func TestEverySolutionMeetsTheFeasibilityConditions(t *testing.T) {
	for seed := range uint64(50) {
		p := stronglyMonotone(t, seeded(seed), 4)
		z := solveByEnumeration(t, p)
		p.clamp(z)
		c, _ := p.FeasibilityConditions()
		require.True(t, c.Holds(z, 1e-9, 0), "seed %d", seed)
	}
}

func TestAConstantFIsRefutedOnlyIfNoBoundOpposesIt(t *testing.T) {
	for _, f := range []float64{-1, 1} {
		for _, box := range [][2]float64{{-inf, inf}, {0, inf}, {-inf, 0}, {0, 1}} {
			c, signs := Problem{byRows(t, 1, 0), []float64{f}, box[:1], box[1:]}.FeasibilityConditions()
			proof, err := c.FarkasCertificate(certify.DataError, testkit.NeverStop)
			require.NoError(t, err)
			unopposed := f > 0 && box[0] == -inf || f < 0 && box[1] == inf
			require.Equal(t, unopposed, proof != nil, "F = %v on %v", f, box)
			if unopposed {
				require.Equal(t, -f, proof.Weights()[0]*signs[0], "the recession direction")
			}
		}
	}
}
