package vec

// The kernels in this file serve the rows of small factorisations. They run on one core, and do a
// vector shorter than one block in line, since it would not repay the call to the assembly.

// ShortDot returns ⟨x, y⟩.
func ShortDot(x, y []float64) float64 {
	if len(x) >= block {
		var sum [1]float64
		dots(sum[:], y, x, 0)
		return sum[0]
	}
	var even, odd float64 // The two sums alternate, so that an addition need not wait for the last one.
	y = y[:len(x)]
	for i, v := range x {
		even, odd = odd, even+v*y[i]
	}
	return even + odd
}

// AddScaled adds a·x to dst.
func AddScaled(dst []float64, a float64, x []float64) {
	if len(dst) >= block {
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
	if len(dst) >= block {
		k = rotateBlocks(dst, y, x, c, s)
	}
	rotateGo(dst[k:], y[k:], x[k:], c, s)
}

// Times multiplies dst by a.
func Times(dst []float64, a float64) {
	if len(dst) >= block {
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
	rest := dst[done:]
	j := 0
	for ; j+1 < len(coef); j += 2 {
		a, b := coef[j], coef[j+1]
		second := columns[(j+1)*stride+done:][:len(rest)]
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

// TileRows and TileCols are the shape of the block that SubtractTile computes at once.
const TileRows, TileCols = block, 4

// SubtractTile subtracts A·B from the columns of c that begin at the offsets at,
// whose number is a multiple of TileCols. A has depth columns, stride apart. B is
// packed by rows, TileCols columns at a time. Only the first rows rows of the
// result count, but both A and c must have room for TileRows.
func SubtractTile(c []float64, at []int, a []float64, stride, rows int, b []float64, depth int) {
	// The assembly checks no bounds. Slicing checks them without reading the padding, which
	// another core may be writing.
	_, _ = a[(depth-1)*stride+TileRows:], b[len(at)*depth:]
	tile(c, at, a, stride, rows, b, depth)
}
