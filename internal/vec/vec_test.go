package vec

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
)

// A kernelCase calls a kernel, or its Go twin, on the vectors v, and returns what
// does not end up in them.
type kernelCase func(v [8][]float64, twin bool) []float64

func pick[T any](first bool, a, b T) T {
	if first {
		return a
	}
	return b
}

func stepOf(v [8][]float64, w []float64) Step { return Step{v[0], v[1], v[2], v[3], w, 0.3} }

func measureCase(weighted bool) kernelCase {
	return func(v [8][]float64, twin bool) []float64 {
		var sums [sumCount]float64
		pick(!twin, measure, measureGo)(&sums, stepOf(v, pick(weighted, v[7], nil)))
		return sums[:]
	}
}

func differenceCase(weighted bool) kernelCase {
	return func(v [8][]float64, twin bool) []float64 {
		return []float64{pick(!twin, difference, differenceGo)(Secant{v[6], v[5], v[0], v[1], v[2], v[3], pick(weighted, v[7], nil), 0.01})}
	}
}

// sixRows lays out six of the vectors as rows.
func sixRows(v [8][]float64) (rows []float64, stride int) { return slices.Concat(v[:6]...), len(v[0]) }

var kernels = map[string]kernelCase{
	"mix": func(v [8][]float64, twin bool) []float64 {
		return []float64{pick(!twin, mix, mixGo)(v[6], v[0], v[1], 0.7, -1.3)}
	},
	"scale": func(v [8][]float64, twin bool) []float64 { pick(!twin, scale, scaleGo)(v[6], v[0], v[1]); return nil },
	"clamp": func(v [8][]float64, twin bool) []float64 {
		pick(!twin, clamp, clampGo)(v[6], v[0], v[5], v[7])
		return nil
	},
	"rotate": func(v [8][]float64, twin bool) []float64 {
		pick(!twin, Rotate, rotateGo)(v[0], v[1], v[0], 0.6, 0.8)
		return nil
	},
	"measure": measureCase(false), "measure weighted": measureCase(true),
	"difference": differenceCase(false), "difference weighted": differenceCase(true),
	"advance": func(v [8][]float64, twin bool) []float64 {
		pick(!twin, advance, advanceGo)(v[1], stepOf(v, nil), 1.4, 0.2)
		return nil
	},
	"dots": func(v [8][]float64, twin bool) []float64 {
		rows, stride := sixRows(v)
		dst := make([]float64, 6)
		pick(!twin, dots, dotsGo)(dst, rows, v[7], stride)
		return dst
	},
	"dotPairs": func(v [8][]float64, twin bool) []float64 {
		rows, stride := sixRows(v)
		dst := make([]float64, 12)
		pick(!twin, dotPairs, dotPairsGo)(dst, rows, v[6], v[7], stride)
		return dst
	},
	"combine": func(v [8][]float64, twin bool) []float64 {
		rows, stride := sixRows(v)
		squares, dot := pick(!twin, combine, combineGo)(v[6], v[6], v[7], rows, []float64{1, -2, 3, 0.5, 0.1}, stride)
		return []float64{squares, dot}
	},
	"diagonals": func(v [8][]float64, twin bool) []float64 {
		rows, n := sixRows(v)
		if offsets := []int{-2, 0, 1}; twin {
			diagonalsGo(v[6], v[5], rows, v[7], offsets, n, 2, n-1)
		} else if n > 3 {
			Rows{rows, n, n}.Diagonals(v[6], v[5], v[7], offsets, 2, n-1)
		}
		return nil
	},
}

// agree allows for sums in another order, and wants NaN and Inf in the same places.
func agree(t *testing.T, want, got []float64, size float64, about string) {
	for i, w := range want {
		g := got[i]
		if w != g && !(math.IsNaN(w) && math.IsNaN(g)) && !(math.Abs(w-g) <= 1e-12*(size+math.Abs(w)) && IsFinite(w)) {
			require.Equal(t, w, g, "element %d, %s", i, about)
		}
	}
}

func TestKernelsAgreeWithTheirGoVersions(t *testing.T) {
	const guard = 12345.0
	eachInstructionSet(t, func(t *testing.T) {
		for name, run := range kernels {
			for n := range 5*block + 1 {
				for _, odd := range []float64{0, math.NaN(), inf, -inf, 1e200, 1e-200} {
					var sides [2][8][]float64
					var results [2][]float64
					for side := range sides {
						r := rand.New(rand.NewPCG(uint64(n), 1))
						for k := range sides[side] {
							v := slices.Repeat([]float64{guard}, n+2)[1 : n+1] // also off alignment
							for i := range v {
								if v[i] = r.Float64() - 0.5; k == 7 {
									v[i] += 1
								} else if odd == 1e-200 {
									v[i] *= odd
								}
							}
							sides[side][k] = v
						}
						if n > 0 {
							sides[side][r.IntN(2)][r.IntN(n)] = odd
						}
						results[side] = run(sides[side], side == 0)
					}
					about, size := fmt.Sprint(name, " at length ", n, " with ", odd), pick(odd == 1e-200, odd, 1.0)
					agree(t, results[0], results[1], size, about)
					for k, v := range sides[1] {
						agree(t, sides[0][k], v, size, about)
						require.Equal(t, guard, v[:n+1][n], about)
					}
				}
			}
		}
	})
}

func random(r *rand.Rand, n int, low, high float64) []float64 {
	v := make([]float64, n)
	for i := range v {
		v[i] = low + (high-low)*r.Float64()
	}
	return v
}

func TestMeasureAtEveryScale(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	for _, n := range []int{3, 50, 3*grain + 5} {
		x, fx, y, fy, w := random(r, n, -1, 1), random(r, n, -1, 1), random(r, n, -1, 1), random(r, n, -1, 1), random(r, n, 1, 3)
		plus := func(u []float64, c float64, v []float64) []float64 {
			return floats.AddScaledTo(make([]float64, n), u, c, v)
		}
		dot := func(u, v []float64) float64 { return floats.Dot(floats.MulTo(make([]float64, n), u, w), v) }
		norm := func(u []float64) float64 { return math.Sqrt(dot(u, u)) }
		d, a := plus(x, -1, y), plus(plus(x, -0.5, fx), -1, y)
		res := plus(a, 0.5, fy)
		want := []float64{norm(d), norm(res), norm(a), norm(y), 0.5 * norm(plus(fx, -1, fy)),
			dot(d, res) / norm(res), dot(d, a) / norm(a), dot(res, a) / norm(a), floats.Norm(floats.MulTo(make([]float64, n), res, w), 2)}
		for _, size := range []float64{1, 1e-160, 1e-250, 1e160, 1e250} {
			at := func(v []float64) []float64 { return floats.ScaleTo(make([]float64, n), size, v) }
			s := Step{at(x), at(fx), at(y), at(fy), w, 0.5}
			g, finite := s.Measure()
			require.True(t, finite)
			got := []float64{g.D, g.R, g.A, g.Length, g.Change, g.DAlongR, g.DAlongA, g.RAlongA, g.Euclidean}
			require.InEpsilonSlice(t, floats.ScaleTo(make([]float64, 9), size, want), got, 1e-12)
			require.InEpsilon(t, size*floats.Norm(x, 2), Norm(s.X), 1e-12)
			require.InEpsilon(t, size*floats.Distance(x, y, 2), Distance(s.X, s.Y), 1e-12)
			require.True(t, Mix(s.FX, 1, s.X, 1, s.Y), "squares that overflow are no fault")
			for _, s.FY[n/2] = range []float64{inf, math.NaN()} {
				_, finite = s.Measure()
				require.False(t, finite)
				require.False(t, IsFinite(Norm(s.FY)))
				require.False(t, Bounds{Lower: y, Upper: w}.ClampStep(s.FX, s.X, 1, s.FY), "the clamp must not hide it")
			}
		}
	}
}

// The kernels rebuild z. If a bit differed, a would be noise where it must be 0.
func TestAnInnerPointHasNoNormal(t *testing.T) {
	eachInstructionSet(t, func(t *testing.T) {
		r := rand.New(rand.NewPCG(1, 2))
		s := Step{X: random(r, 1001, -1, 1), FX: random(r, 1001, -1, 1), Y: make([]float64, 1001), FY: random(r, 1001, -1, 1), Tau: 0.37}
		Bounds{}.ClampStep(s.Y, s.X, s.Tau, s.FX)
		g, _ := s.Measure()
		require.Zero(t, g.A)
	})
}

func TestSubtractTileAgreesWithItsDefinition(t *testing.T) {
	const depth, stride, columns = 5, 19, 8
	r := rand.New(rand.NewPCG(1, 2))
	a, b := make([]float64, depth*stride), make([]float64, depth*columns)
	for _, v := range [][]float64{a, b} {
		for i := range v {
			v[i] = r.NormFloat64()
		}
	}
	at := []int{140, 0, 20, 40, 60, 80, 100, 120}
	want := make([]float64, 160)
	for j, offset := range at {
		for i := range TileRows {
			for k := range depth {
				want[offset+i] -= a[k*stride+i] * b[j/4*4*depth+4*k+j%4]
			}
		}
	}
	eachInstructionSet(t, func(t *testing.T) {
		got := make([]float64, len(want))
		SubtractTile(got, at, a, stride, TileRows, b, depth)
		require.InDeltaSlice(t, want, got, 1e-14)
	})
}

// On arm64 the compiler fuses a product with a later sum.
func TestAnInexactProductIsFinite(t *testing.T) {
	for _, v := range []float64{0.1, 0.3, 1e150} {
		require.True(t, IsFinite(v*v))
		require.False(t, IsFinite(v*math.Inf(-1)))
		require.False(t, IsFinite(math.Sqrt(-v)))
	}
}
