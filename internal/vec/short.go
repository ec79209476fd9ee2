package vec

// These serve the rows of small factorisations, on one core and with the least
// overhead for a call.

// shortest is the length from which the assembly repays its call.
const shortest = 2 * block

// ShortDot returns ⟨x, y⟩.
func ShortDot(x, y []float64) float64 {
	if len(x) >= shortest {
		var sum [1]float64
		dots(sum[:], y, x, 0)
		return sum[0]
	}
	sum := 0.0
	for i, v := range x {
		sum += v * y[i]
	}
	return sum
}

// AddScaled adds a·x to dst.
func AddScaled(dst []float64, a float64, x []float64) {
	if len(dst) >= shortest {
		mix(dst, dst, x, 1, a)
		return
	}
	for i, v := range x[:len(dst)] {
		dst[i] += a * v
	}
}

// Rotate applies a plane rotation: dst = c·x + s·y, and y = c·y − s·x.
func Rotate(dst, y, x []float64, c, s float64) {
	k := 0
	if len(dst) >= shortest {
		k = rotateBlocks(dst, y, x, c, s)
	}
	rotateGo(dst[k:], y[k:], x[k:], c, s)
}
