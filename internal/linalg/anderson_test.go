package linalg

import (
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"
)

// The updated factor must give what a fresh least-squares solve of the window does.
func TestExtrapolateAgreesWithLeastSquares(t *testing.T) {
	const n, depth, sigma = 40, 6, 0.01
	random := rand.New(rand.NewPCG(1, 2))
	var h Anderson
	h.Init(n, depth, nil)
	var gs, rs []*mat.VecDense
	compared := 0
	for k := range 30 {
		x, g, r := mat.NewVecDense(n, nil), mat.NewVecDense(n, nil), mat.NewVecDense(n, nil)
		for i := range n {
			x.SetVec(i, 0.1*random.NormFloat64())
			g.SetVec(i, random.NormFloat64())
		}
		r.SubVec(g, x)
		gs, rs = append(gs, g), append(rs, r)
		h.Push(x.RawVector().Data, g.RawVector().Data, sigma)
		got := mat.NewVecDense(n, nil)
		if !h.Extrapolate(got.RawVector().Data, 1e9) {
			continue
		}
		m := min(k, depth)
		dg, dr := mat.NewDense(n, m, nil), mat.NewDense(n, m, nil)
		dg.Apply(func(i, j int, _ float64) float64 { return gs[k-j].AtVec(i) - gs[k-j-1].AtVec(i) }, dg)
		dr.Apply(func(i, j int, _ float64) float64 { return rs[k-j].AtVec(i) - rs[k-j-1].AtVec(i) - sigma*dg.At(i, j) }, dr)
		var gamma, want mat.VecDense
		require.NoError(t, gamma.SolveVec(dr, r))
		want.MulVec(dg, &gamma)
		want.SubVec(g, &want)
		require.True(t, mat.EqualApprox(&want, got, 1e-7), "step %d", k)

		require.True(t, h.Extrapolate(got.RawVector().Data, 0.1))
		got.SubVec(got, g)
		require.InEpsilon(t, 0.1*r.Norm(2), got.Norm(2), 1e-12, "the limit")
		compared++
	}
	require.Greater(t, compared, 2*depth)
}

// g(x) = 2x has its fixed point behind x, which no nonexpansive map has.
func TestExtrapolateRefusesAPointBehindTheResidual(t *testing.T) {
	for slope, ahead := range map[float64]bool{0.5: true, 2: false} {
		var h Anderson
		h.Init(1, 2, nil)
		h.Push([]float64{1}, []float64{slope}, 0)
		h.Push([]float64{slope}, []float64{slope * slope}, 0)
		require.Equal(t, ahead, h.Extrapolate([]float64{0}, 1e9))
	}
}

func TestARepeatedPointEmptiesTheHistory(t *testing.T) {
	var h Anderson
	h.Init(1, 3, nil)
	for _, x := range []float64{8, 4, 4} {
		h.Push([]float64{x}, []float64{x / 2}, 0)
	}
	require.Zero(t, h.Len())

	h.Push([]float64{2}, []float64{1}, 0)
	fixedPoint := []float64{1}
	require.True(t, h.Extrapolate(fixedPoint, 1e9))
	require.InDelta(t, 0, fixedPoint[0], 1e-8)
}
