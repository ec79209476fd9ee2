package lcp

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/vi/vi/internal/dev/testkit"
	"github.com/vi/vi/internal/linalg"
)

func newNearest(t *testing.T, c *System, weights []float64) *Nearest {
	p, err := NewNearest(c, linalg.Diagonal(weights), testkit.NeverStop)
	require.NoError(t, err)
	return p
}

func TestProjectionAgreesWithEnumeration(t *testing.T) {
	const n, m = 3, 2
	for seed := range uint64(30) {
		r := seeded(seed)
		c := &System{Rows: byRows(t, n, normals(r, m*n)...), RHS: []float64{r.Float64(), 0}, Equal: []bool{false, seed%2 == 0}, Lower: filled(n, -1), Upper: []float64{1, 1, inf}}
		weights := randomUnits(r, n, 10)
		p := newNearest(t, c, weights)
		for range 4 { // all but the first start warm
			z, got := normals(r, n), make([]float64, n)
			errorBound, ok, err := p.Project(got, z)
			require.NoError(t, err)
			require.True(t, ok)
			require.Less(t, errorBound, 1e-11)

			q := floats.MulTo(make([]float64, n), weights, z)
			floats.Scale(-1, q)
			want := solveByEnumeration(t, c.KKTSystem(linalg.Diagonal(weights), q))
			require.InDeltaSlice(t, want[:n], got, 1e-10, "seed %d", seed)
		}
	}
}

// The projection onto x₀ + x₁ ≤ 1, x₀ − x₁ = 0 is known in closed form.
func TestANearbyProjectionNeedsNoFactorisation(t *testing.T) {
	c := &System{Rows: byRows(t, 2, 1, 1, 1, -1), RHS: []float64{1, 0}, Equal: []bool{false, true}, Lower: filled(2, -inf), Upper: filled(2, inf)}
	p, got := newNearest(t, c, filled(2, 1)), make([]float64, 2)
	count := countFactorisations(&p.solver)
	for _, z := range [][]float64{{3, 1}, {2, 4}} {
		*count = 0
		_, ok, err := p.Project(got, z)
		require.NoError(t, err)
		require.True(t, ok)
		require.InDeltaSlice(t, []float64{0.5, 0.5}, got, 1e-15)
	}
	require.Zero(t, *count)
}

// With the auxiliary variable s, the rows |x| ≤ s ≤ 2 leave the interval from −2 to 2.
func TestAuxiliaryVariablesDoNotCountInTheDistance(t *testing.T) {
	c := &System{Rows: byRows(t, 2, 1, -1, -1, -1), RHS: filled(2, 0), Equal: make([]bool, 2), Lower: filled(2, -inf), Upper: []float64{inf, 2}}
	p, got := newNearest(t, c, []float64{1}), []float64{0}
	for z, want := range map[float64]float64{1.5: 1.5, -5: -2} {
		_, ok, err := p.Project(got, []float64{z})
		require.NoError(t, err)
		require.True(t, ok)
		require.InDelta(t, want, got[0], 1e-12)
		require.True(t, c.Holds(p.Point(), 1e-12, 0))
	}
}

func TestAProjectionOntoAnEmptySetFails(t *testing.T) {
	c := &System{Rows: byRows(t, 2, 1, 1), RHS: []float64{-1}, Equal: []bool{false}, Lower: filled(2, 0), Upper: filled(2, inf)}
	_, ok, err := newNearest(t, c, filled(2, 1)).Project(make([]float64, 2), []float64{1, 2})
	require.NoError(t, err)
	require.False(t, ok)
}

// These nearly parallel equations meet only at (−1, 1), where their multipliers are about 2/δ.
func TestHugeMultipliersAreRejectedOnlyOnRequest(t *testing.T) {
	const delta = 1.0 / (1 << 22)
	c := &System{Rows: byRows(t, 2, 1, 1, 1, 1+delta), RHS: []float64{0, delta}, Equal: []bool{true, true}, Lower: filled(2, -inf), Upper: filled(2, inf)}
	p, got := newNearest(t, c, filled(2, 1)), make([]float64, 2)
	for _, reject := range []bool{true, false, true} { // the last starts warm
		p.RejectLargeMultipliers, p.Rejected = reject, false
		_, ok, err := p.Project(got, []float64{0, 0})
		require.NoError(t, err)
		require.Equal(t, reject, p.Rejected)
		require.Equal(t, !reject, ok)
		if ok {
			require.InDeltaSlice(t, []float64{-1, 1}, got, 1e-6)
		}
	}
}

func TestOptimalityIsMeasuredInTheUnitsOfThePoint(t *testing.T) {
	// The point of x ≤ 1 nearest to 3 is 1. At 0 the row has slack, and yet a multiplier.
	for _, scale := range []float64{1e-20, 1, 1e20} {
		c := &System{Rows: byRows(t, 1, scale), RHS: []float64{scale}, Equal: []bool{false}, Lower: []float64{-inf}, Upper: []float64{inf}}
		p := newNearest(t, c, []float64{5})
		p.problem.Q[0] = -15
		for x, optimal := range map[float64]bool{1: true, 0: false, 2: false} {
			p.solution = []float64{x, 5 * (3 - x) / scale}
			require.Equal(t, optimal, p.optimalWithin(1e-12), "x = %v, with the row times %v", x, scale)
		}
	}
}

// A point of the polar cone projects to the apex, where the terms of every row vanish.
func TestProjectionOntoTheApexOfACone(t *testing.T) {
	for seed := range uint64(200) {
		r := seeded(seed)
		n, m := 2+r.IntN(4), 2+r.IntN(6)
		rows := normals(r, m*n)
		z := make([]float64, n)
		for row := range slices.Chunk(rows, n) {
			floats.AddScaled(z, float64(r.IntN(3)), row)
		}
		c := &System{Rows: byRows(t, n, rows...), RHS: filled(m, 1e-20), Equal: make([]bool, m), Lower: filled(n, -inf), Upper: filled(n, inf)}
		got := make([]float64, n)
		_, ok, err := newNearest(t, c, filled(n, 1)).Project(got, z)
		require.NoError(t, err)
		require.True(t, ok, "seed %d", seed)
		require.Less(t, maxNorm(got), 1e-10, "seed %d", seed)
	}
}

// The right sides are below the rounding of z, so the answer must be that for right sides of 0.
func TestRowsNeedHoldOnlyToTheRoundingOfThePoint(t *testing.T) {
	for seed := range uint64(60) {
		r := seeded(seed)
		n, m := 2+r.IntN(4), 1+r.IntN(4)
		c := &System{Rows: byRows(t, n, normals(r, m*n)...), Equal: make([]bool, m), Lower: filled(n, 0), Upper: filled(n, inf)}
		c.Equal[0] = true
		z := normals(r, n)
		project := func(rhs float64) []float64 {
			c.RHS = filled(m, rhs)
			got := make([]float64, n)
			_, ok, err := newNearest(t, c, filled(n, 1)).Project(got, z)
			require.NoError(t, err)
			require.True(t, ok, "seed %d", seed)
			return got
		}
		require.InDeltaSlice(t, project(0), project(1e-20), 1e-12, "seed %d", seed)
	}
}
