// Package vec holds the vector kernels, and the parallel loop that runs them on all cores.
//
// Each kernel makes one pass over memory. The slices of one call have the same length. A
// destination may be one of the sources, but must not overlap it in any other way.
//
// Begin with Mix in vec.go, which shows the three layers of a kernel. The exported function
// splits a long vector among the cores (loop.go and workers.go). The unexported one chooses
// the instruction set (dispatch_*.go). The work is done in generated assembly, or else in Go
// (portable.go).
//
// step.go has the kernels of the extragradient step, rows.go those of dense matrices and of
// Anderson acceleration, and short.go those of small factorisations. arena.go allocates vectors.
package vec

import (
	"math"
)

//go:generate go run -C ../dev/tools ./asmgen -out ../../vec/kernels_amd64.s -stubs ../../vec/kernels_amd64.go -pkg vec

// Epsilon is the spacing of floats at 1.
const Epsilon = 0x1p-52

// grain is the fewest elements worth handing to another core.
const grain = 8192

// isShort reports whether v is too short to split among cores. Calling the kernel directly,
// and not through a Loop, then saves much of a small solve's time.
func isShort(v []float64) bool { return len(v) < 2*grain }

type mixArgs struct {
	dst, x, y []float64
	a, b      float64
}

var mixLoop = NewLoop(func(m mixArgs, lo, hi int) Sums {
	return Sums{mix(m.dst[lo:hi], m.x[lo:hi], m.y[lo:hi], m.a, m.b)}
})

// Mix sets dst = a·x + b·y, rounding each product, and reports whether the
// result is finite.
func Mix(dst []float64, a float64, x []float64, b float64, y []float64) bool {
	var squares float64
	if isShort(dst) {
		squares = mix(dst, x, y, a, b)
	} else {
		squares = mixLoop.Run(len(dst), grain, mixArgs{dst, x, y, a, b})[0]
	}
	// The sum of squares may overflow although every element is finite.
	return IsFinite(squares) || AllFinite(dst)
}

var scaleLoop = NewLoop(func(m mixArgs, lo, hi int) Sums {
	scale(m.dst[lo:hi], m.x[lo:hi], m.y[lo:hi])
	return Sums{}
})

// Scale sets dst[i] = x[i]·by[i].
func Scale(dst, x, by []float64) {
	if isShort(dst) {
		scale(dst, x, by)
		return
	}
	scaleLoop.Run(len(dst), grain, mixArgs{dst: dst, x: x, y: by})
}

var dotLoop = NewLoop(func(m mixArgs, lo, hi int) (s Sums) {
	dots(s[:1], m.x[lo:hi], m.y[lo:hi], 0)
	return s
})

// Dot returns ⟨x, y⟩.
func Dot(x, y []float64) float64 {
	if isShort(x) {
		return ShortDot(x, y)
	}
	return dotLoop.Run(len(x), 4*grain, mixArgs{x: x, y: y})[0]
}

// IsFinite reports whether v is neither NaN nor infinite. The test v−v == 0 would not do: where
// v is a product, the compiler may fuse that with the subtraction, and leave its rounding error.
func IsFinite(v float64) bool { return math.Abs(v) <= math.MaxFloat64 }

// AllFinite reports whether x has no NaN and no infinity.
func AllFinite(x []float64) bool { return FirstNonFinite(x) < 0 }

// FirstNonFinite returns the first index of a NaN or infinity in x, or −1.
func FirstNonFinite(x []float64) int {
	// On all but short vectors, the dot product is the quicker way to find that there is none.
	if len(x) >= 64 && IsFinite(Dot(x, x)) {
		return -1
	}
	for i, v := range x {
		if !IsFinite(v) {
			return i
		}
	}
	return -1
}

var inf = math.Inf(1)

// At returns v[i], or 0 if v is nil.
func At(v []float64, i int) float64 {
	if v == nil {
		return 0
	}
	return v[i]
}

// Part returns v[lo:hi], or nil if v is nil.
func Part(v []float64, lo, hi int) []float64 {
	if v == nil {
		return nil
	}
	return v[lo:hi:hi]
}

// Fill sets every element of dst to v.
func Fill(dst []float64, v float64) {
	for i := range dst {
		dst[i] = v
	}
}

// Clamp returns v moved into the bounds. NaN stays NaN.
func Clamp(v, lower, upper float64) float64 {
	if v < lower {
		return lower
	}
	if v > upper {
		return upper
	}
	return v
}

// Log2 approximates log₂|v| to within 0.05, for a normal v. It reads the bits of |v| as a
// fixed-point number, which interpolates linearly between powers of two. The constant is the
// bias of the exponent, less half of that interpolation's largest error.
func Log2(v float64) float64 {
	return float64(int64(math.Float64bits(v)&^(1<<63)))/(1<<52) - 1022.96
}

// Quasirandom returns the i-th term of the golden-ratio sequence in (0, 1). It serves in place
// of random numbers, to make vectors that share no symmetry with a problem.
func Quasirandom(i int) float64 {
	_, fraction := math.Modf(math.Phi * float64(i+1))
	return fraction
}
