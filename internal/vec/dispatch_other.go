//go:build !amd64 || noasm

package vec

// Without assembly, every kernel is its Go version in portable.go.

func mix(dst, x, y []float64, a, b float64) float64      { return mixGo(dst, x, y, a, b) }
func scale(dst, x, by []float64)                         { scaleGo(dst, x, by) }
func clamp(dst, x, lower, upper []float64)               { clampGo(dst, x, lower, upper) }
func measure(sums *[sumCount]float64, s Step)            { measureGo(sums, s) }
func advance(dst []float64, s Step, kappa, beta float64) { advanceGo(dst, s, kappa, beta) }
func difference(s Secant) float64                        { return differenceGo(s) }
func dots(dst, rows, x []float64, stride int)            { dotsGo(dst, rows, x, stride) }

func dotPairs(dst, rows, x, y []float64, stride int) { dotPairsGo(dst, rows, x, y, stride) }

func combine(dst, start, along, rows, coef []float64, stride int) (squares, dot float64) {
	return combineGo(dst, start, along, rows, coef, stride)
}

func diagonalBlocks(_, _, _, _ []float64, _ []int, _ int) int { return 0 }
func rotateBlocks(_, _, _ []float64, _, _ float64) int        { return 0 }

func tile(c []float64, at []int, a []float64, stride, rows int, b []float64, depth int) {
	tileGo(c, at, a, stride, rows, b, depth)
}
