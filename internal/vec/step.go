package vec

import (
	"math"
)

// A Step is the first half of an iteration: Y is the projection of
// z = X − Tau·FX in the inner product with weights W (nil for ones), and FX and
// FY are the operator's values at X and Y divided by W. Its kernels recompute z to the
// bit, which is cheaper than reading it from memory, and form these vectors from it:
//
//	a = z − y   the normal of a half-space that contains C
//	d = x − y
//	r = a + τ·FY   τ times a vector of F(y) + N_C(y)
type Step struct {
	X, FX, Y, FY, W []float64
	Tau             float64
}

// Geometry holds the lengths and inner products of a Step that the iteration needs. It holds
// no squares, which could overflow or underflow where the data do not.
type Geometry struct {
	D, R, A   float64 // ‖d‖, ‖r‖, ‖a‖
	Length    float64 // ‖y‖
	Change    float64 // τ‖FX − FY‖
	DAlongR   float64 // ⟨d, r⟩/‖r‖
	DAlongA   float64 // ⟨d, a⟩/‖a‖
	RAlongA   float64 // ⟨r, a⟩/‖a‖
	Euclidean float64 // ‖W∘r‖₂
}

// These index the sums that the kernel measure returns. Each is the inner product of the two
// vectors in its name, where f = τ(FX − FY). sumEE is ‖W∘r‖₂².
const (
	sumDD = iota
	sumFF
	sumRR
	sumAA
	sumYY
	sumDR
	sumAD
	sumAR
	sumEE
	sumCount
)

func (s Step) slice(lo, hi int) Step {
	s.X, s.FX, s.Y, s.FY = s.X[lo:hi], s.FX[lo:hi], s.Y[lo:hi], s.FY[lo:hi]
	if s.W != nil {
		s.W = s.W[lo:hi]
	}
	return s
}

var measureLoop = NewLoop(func(s Step, lo, hi int) (sums Sums) {
	measure((*[sumCount]float64)(sums[:]), s.slice(lo, hi))
	return sums
})

// Measure returns the geometry of the step, and whether it is finite.
func (s Step) Measure() (Geometry, bool) {
	var t [sumCount]float64
	if isShort(s.X) {
		measure(&t, s)
	} else {
		sums := measureLoop.Run(len(s.X), grain, s)
		copy(t[:], sums[:])
	}
	accurate := inSafeRange(t[sumDD]) && inSafeRange(t[sumRR]) && inSafeRange(t[sumEE])
	if !accurate || !IsFinite(t[sumFF]+t[sumAA]+t[sumYY]) {
		return s.measureScaled()
	}
	r, a := math.Sqrt(t[sumRR]), math.Sqrt(t[sumAA])
	return Geometry{
		D: math.Sqrt(t[sumDD]), R: r, A: a, Length: math.Sqrt(t[sumYY]),
		Change:  math.Sqrt(t[sumFF]),
		DAlongR: t[sumDR] / r, DAlongA: divideOrZero(t[sumAD], a), RAlongA: divideOrZero(t[sumAR], a),
		Euclidean: math.Sqrt(t[sumEE]),
	}, true
}

// measureScaled is Measure for data whose squares overflow or underflow.
func (s Step) measureScaled() (g Geometry, finite bool) {
	if !AllFinite(s.FY) {
		return g, false
	}
	type vector = func(i int) float64
	n := len(s.X)
	root := func(i int) float64 { return math.Sqrt(Weight(s.W, i)) }
	normal := func(i int) float64 { return s.X[i] - float64(s.Tau*s.FX[i]) - s.Y[i] }
	a := func(i int) float64 { return root(i) * normal(i) }
	d := func(i int) float64 { return root(i) * (s.X[i] - s.Y[i]) }
	r := func(i int) float64 { return root(i) * (normal(i) + float64(s.Tau*s.FY[i])) }
	along := func(u, v vector, normV float64) (sum float64) {
		for i := range n {
			sum += u(i) * divideOrZero(v(i), normV)
		}
		return sum
	}
	g.D, g.R, g.A, g.Length = NormOf(n, d), NormOf(n, r), NormOf(n, a), WeightedNorm(s.Y, s.W)
	g.Change = NormOf(n, func(i int) float64 { return root(i) * (float64(s.Tau*s.FX[i]) - float64(s.Tau*s.FY[i])) })
	g.DAlongR, g.DAlongA, g.RAlongA = along(d, r, g.R), along(d, a, g.A), along(r, a, g.A)
	g.Euclidean = NormOf(n, func(i int) float64 { return root(i) * r(i) })
	return g, IsFinite(g.D + g.R + g.A + g.Length + g.Change + g.Euclidean)
}

// divideOrZero returns v/norm, or 0 if norm is 0.
func divideOrZero(v, norm float64) float64 {
	if norm == 0 {
		return 0
	}
	return v / norm
}

type advanceArgs struct {
	dst         []float64
	step        Step
	kappa, beta float64
}

var advanceLoop = NewLoop(func(a advanceArgs, lo, hi int) Sums {
	advance(a.dst[lo:hi], a.step.slice(lo, hi), a.kappa, a.beta)
	return Sums{}
})

// Advance takes the second half of an iteration: it sets dst = x − κr − βa.
func (s Step) Advance(dst []float64, kappa, beta float64) {
	if isShort(dst) {
		advance(dst, s, kappa, beta)
		return
	}
	advanceLoop.Run(len(dst), grain, advanceArgs{dst, s, kappa, beta})
}
