package vec

// These serve the rows of small factorisations, on one core and with the least
// overhead for a call.

// shortest is the length from which the assembly repays its call.
const shortest = block

// ShortDot returns ⟨x, y⟩.
func ShortDot(x, y []float64) float64 {
	if len(x) >= shortest {
		var sum [1]float64
		dots(sum[:], y, x, 0)
		return sum[0]
	}
	var even, odd float64 // two sums, so that neither waits for the adder
	y = y[:len(x)]
	for i, v := range x {
		even, odd = odd, even+v*y[i]
	}
	return even + odd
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

// Times multiplies dst by a.
func Times(dst []float64, a float64) {
	if len(dst) >= shortest {
		mix(dst, dst, dst, a, 0)
		return
	}
	for i := range dst {
		dst[i] *= a
	}
}

// AddColumns adds Σ coef[j]·columns[j·stride:] to dst.
func AddColumns(dst, columns []float64, stride int, coef []float64) {
	done := 0
	if len(coef) > 0 && len(dst) >= block {
		done = len(dst) &^ (block - 1)
		combine(dst[:done], dst, dst, columns, coef, stride)
	}
	rest, j := dst[done:], 0
	for ; j+1 < len(coef); j += 2 {
		a, b, second := coef[j], coef[j+1], columns[(j+1)*stride+done:][:len(rest)]
		for i, v := range columns[j*stride+done:][:len(rest)] {
			rest[i] += a*v + b*second[i]
		}
	}
	if j < len(coef) {
		for i, v := range columns[j*stride+done:][:len(rest)] {
			rest[i] += coef[j] * v
		}
	}
}

// The shape of the block that SubtractTile computes at once.
const TileRows, TileCols = block, 4

// SubtractTile subtracts A·B from the columns of c that begin at the offsets at,
// whose number is a multiple of TileCols. A has depth columns, stride apart. B is
// packed by rows, TileCols columns at a time. Only the first rows rows of the
// result count, but both A and c must have room for TileRows.
func SubtractTile(c []float64, at []int, a []float64, stride, rows int, b []float64, depth int) {
	_, _ = a[(depth-1)*stride+TileRows:], b[len(at)*depth:] // no read: another core may own that room
	tile(c, at, a, stride, rows, b, depth)
}
