//go:build !noasm

package vec

import "golang.org/x/sys/cpu"

// Each function here gives the whole blocks at the start of its vectors to the best assembly
// that the processor supports, and the rest to the Go kernel in portable.go, which documents
// it. The assembly is called by name, because through a function value its arguments would
// escape to the heap.

// instructions is an instruction set.
type instructions int

const (
	plain instructions = iota
	avx2
	avx512
)

// isa is the best instruction set that the processor has.
var isa = func() instructions {
	switch {
	case !cpu.X86.HasAVX2 || !cpu.X86.HasFMA:
		return plain
	case cpu.X86.HasAVX512F && cpu.X86.HasAVX512DQ && cpu.X86.HasAVX512VL:
		return avx512
	}
	return avx2
}()

// blocks returns how many of n elements go to the assembly, and the instruction set for them.
func blocks(n int) (int, instructions) {
	if isa == plain || n < block {
		return 0, plain
	}
	return n &^ (block - 1), isa
}

func mix(dst, x, y []float64, a, b float64) (squares float64) {
	k, isa := blocks(len(dst))
	switch isa {
	case avx2:
		squares = mixAVX2(dst[:k], x[:k], y[:k], a, b)
	case avx512:
		squares = mixAVX512(dst[:k], x[:k], y[:k], a, b)
	}
	return squares + mixGo(dst[k:], x[k:], y[k:], a, b)
}

func scale(dst, x, by []float64) {
	k, isa := blocks(len(dst))
	switch isa {
	case avx2:
		scaleAVX2(dst[:k], x[:k], by[:k])
	case avx512:
		scaleAVX512(dst[:k], x[:k], by[:k])
	}
	scaleGo(dst[k:], x[k:], by[k:])
}

func clamp(dst, x, lower, upper []float64) {
	k, isa := blocks(len(dst))
	switch isa {
	case avx2:
		clampAVX2(dst[:k], x[:k], lower[:k], upper[:k])
	case avx512:
		clampAVX512(dst[:k], x[:k], lower[:k], upper[:k])
	}
	clampGo(dst[k:], x[k:], lower[k:], upper[k:])
}

func measure(sums *[sumCount]float64, s Step) {
	k, isa := blocks(len(s.X))
	switch {
	case isa == plain:
		measureGo(sums, s)
		return
	case isa == avx2 && s.W == nil:
		measureAVX2(sums, s.X[:k], s.FX, s.Y, s.FY, s.Tau)
	case isa == avx2:
		measureWeightedAVX2(sums, s.X[:k], s.FX, s.Y, s.FY, s.W, s.Tau)
	case s.W == nil:
		measureAVX512(sums, s.X[:k], s.FX, s.Y, s.FY, s.Tau)
	default:
		measureWeightedAVX512(sums, s.X[:k], s.FX, s.Y, s.FY, s.W, s.Tau)
	}
	measureGo(sums, s.slice(k, len(s.X)))
}

func advance(dst []float64, s Step, kappa, beta float64) {
	k, isa := blocks(len(dst))
	switch isa {
	case avx2:
		advanceAVX2(dst[:k], s.X, s.FX, s.Y, s.FY, s.Tau, kappa, beta)
	case avx512:
		advanceAVX512(dst[:k], s.X, s.FX, s.Y, s.FY, s.Tau, kappa, beta)
	}
	advanceGo(dst[k:], s.slice(k, len(dst)), kappa, beta)
}

func difference(s Secant) (rr float64) {
	k, isa := blocks(len(s.X))
	switch {
	case isa == plain:
		return differenceGo(s)
	case isa == avx2 && s.Root == nil:
		rr = differenceAVX2(s.DR, s.DG, s.R, s.G, s.X[:k], s.Next, s.Sigma)
	case isa == avx2:
		rr = differenceWeightedAVX2(s.DR, s.DG, s.R, s.G, s.X[:k], s.Next, s.Root, s.Sigma)
	case s.Root == nil:
		rr = differenceAVX512(s.DR, s.DG, s.R, s.G, s.X[:k], s.Next, s.Sigma)
	default:
		rr = differenceWeightedAVX512(s.DR, s.DG, s.R, s.G, s.X[:k], s.Next, s.Root, s.Sigma)
	}
	return rr + differenceGo(s.slice(k, len(s.X)))
}

func dots(dst, rows, x []float64, stride int) {
	if len(dst) == 0 {
		return
	}
	rows = rows[:(len(dst)-1)*stride+len(x)]
	switch {
	case isa == plain:
		dotsGo(dst, rows, x, stride)
	case isa == avx2 || len(x) < 2*block:
		dotsAVX2(dst, rows, x, stride)
	default:
		dotsAVX512(dst, rows, x, stride)
	}
}

// dotPairs must be given a dst of zeros, because the assembly sets it and the Go kernel adds to it.
func dotPairs(dst, rows, x, y []float64, stride int) {
	rows = rows[:(len(dst)/2-1)*stride+len(x)]
	k, isa := blocks(len(x))
	switch isa {
	case avx2:
		dotPairsAVX2(dst, rows, x[:k], y[:k], stride)
	case avx512:
		dotPairsAVX512(dst, rows, x[:k], y[:k], stride)
	}
	if k < len(x) {
		dotPairsGo(dst, rows[k:], x[k:], y[k:], stride)
	}
}

func combine(dst, start, along, rows, coef []float64, stride int) (squares, dot float64) {
	rows = rows[:(len(coef)-1)*stride+len(dst)]
	k, isa := blocks(len(dst))
	switch isa {
	case avx2:
		squares, dot = combineAVX2(dst[:k], start[:k], along[:k], rows, coef, stride)
	case avx512:
		squares, dot = combineAVX512(dst[:k], start[:k], along[:k], rows, coef, stride)
	}
	tailSquares, tailDot := combineGo(dst[k:], start[k:], along[k:], rows[k:], coef, stride)
	return squares + tailSquares, dot + tailDot
}

// diagonalBlocks does the whole blocks of Rows.Diagonals, and returns how many elements that
// is. Where an offset is negative, it reads the memory before the start of x.
func diagonalBlocks(dst, start, rows, x []float64, offsets []int, stride int) int {
	k, isa := blocks(len(dst))
	switch isa {
	case avx2:
		diagonalsAVX2(dst[:k], start, rows, x, offsets, stride)
	case avx512:
		diagonalsAVX512(dst[:k], start, rows, x, offsets, stride)
	}
	return k
}

// rotateBlocks does the whole blocks of Rotate, and returns how many elements that is.
func rotateBlocks(dst, y, x []float64, c, s float64) int {
	k, isa := blocks(len(dst))
	switch isa {
	case avx2:
		rotateAVX2(dst[:k], y[:k], x[:k], c, s)
	case avx512:
		rotateAVX512(dst[:k], y[:k], x[:k], c, s)
	}
	return k
}

// tile is SubtractTile. The assembly ignores rows, and always computes TileRows of them.
func tile(c []float64, at []int, a []float64, stride, rows int, b []float64, depth int) {
	switch isa {
	case plain:
		tileGo(c, at, a, stride, rows, b, depth)
	case avx2:
		tileAVX2(c, at, a, stride, b, depth)
	default:
		tileAVX512(c, at, a, stride, b, depth)
	}
}
