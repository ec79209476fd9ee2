package lcp

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/vi/vi/internal/certify"
	"github.com/vi/vi/internal/linalg"
	"github.com/vi/vi/internal/vec"
)

func never(float64) error { return nil }

func compressed(t *testing.T, m mat.Matrix) *linalg.CSR {
	c, err := linalg.Compress(m)
	require.NoError(t, err)
	return c
}

// built returns a strongly monotone problem in mixed units, and its solution.
func built(t *testing.T, r *rand.Rand, n int) (p Problem, u, units []float64) {
	m := mat.NewDense(n, n, nil)
	vec.Make(n, &p.Q, &p.Lower, &p.Upper, &u, &units)
	for i := range n {
		units[i] = math.Pow(100, 2*r.Float64()-1)
		for j := range i {
			skew := r.NormFloat64() / (units[i] * units[j])
			m.Set(i, j, skew)
			m.Set(j, i, -skew)
		}
		m.Set(i, i, 1/(units[i]*units[i]))
		p.Lower[i], p.Upper[i], u[i] = math.Inf(-1), math.Inf(1), units[i]*r.NormFloat64()
		switch r.IntN(4) {
		case 0:
			p.Lower[i], p.Q[i] = u[i], r.Float64()/units[i]
		case 1:
			p.Lower[i], p.Upper[i], p.Q[i] = u[i]-units[i], u[i], -r.Float64()/units[i]
		case 2:
			p.Upper[i] = u[i] + units[i]
		}
	}
	for i := range n {
		p.Q[i] -= floats.Dot(m.RawRowView(i), u)
	}
	p.M = compressed(t, m)
	return p, u, units
}

func TestEachMethodFindsTheBuiltInSolution(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	for _, n := range []int{1, 2, 5, 12, 40} {
		p, u, units := built(t, r, n)
		s := Solver{Poll: never}
		for name, method := range map[string]func([]float64, float64) (Quality, error){"interior": s.interiorPoint, "Lemke": s.lemke, "rescaling": s.SolveWithRescaling} {
			z := make([]float64, n)
			require.NoError(t, s.Load(p, z))
			quality, err := method(z, 1e-9)
			require.NoError(t, err)
			require.True(t, quality.solves(1e-9), name)
			for i := range z {
				require.InDelta(t, u[i], z[i], 1e-6*units[i], name)
			}
		}
	}
}

func TestOnlyAContradictionIsCertified(t *testing.T) {
	system := func(most float64) *System { // x + y ≤ most, x − y = 1, y ≥ 2
		return &System{
			Rows: compressed(t, mat.NewDense(2, 2, []float64{1, 1, 1, -1})), RHS: []float64{most, 1}, Equal: []bool{false, true},
			Lower: []float64{math.Inf(-1), 2}, Upper: []float64{math.Inf(1), math.Inf(1)},
		}
	}
	proof, err := system(4).FarkasCertificate(certify.DataError, never)
	require.NoError(t, err)
	require.InDeltaSlice(t, []float64{1, -1, 1}, append(proof.Weights(), proof.Gap()), 1e-9)

	proof, err = system(5).FarkasCertificate(certify.DataError, never)
	require.NoError(t, err)
	require.Nil(t, proof)
}
