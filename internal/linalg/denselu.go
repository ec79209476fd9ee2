package linalg

import (
	"cmp"
	"math"
	"slices"

	"github.com/vi/vi/internal/vec"
)

// DenseLU is the LU factorisation with scaled threshold partial pivoting, for a small matrix
// that need not be monotone. Its rows are padded to whole tiles, so that even the smallest
// matrix is factorised by the vector units.
type DenseLU struct {
	// A is the matrix. The caller fills it. Factorise overwrites it with L and U, with the
	// reciprocals of the pivots on the diagonal.
	A vec.Rows

	// rowStart holds the offsets of the rows in A.Data, in the order of the pivots. Its padding
	// points to a spare row, which receives the surplus of the last tile.
	rowStart []int

	rowScale                   []float64 // the reciprocal of each row's norm, in the same order
	multipliers, pivotRow, rhs []float64 // scratch
}

// NewDenseLU returns room for an n×n matrix.
func NewDenseLU(n int, arena *vec.Arena) DenseLU {
	padded := roundUp(n, vec.TileRows)
	d := DenseLU{A: arena.Rows(n+1, padded), rowStart: make([]int, n+vec.TileCols)}
	d.A.Len = n
	arena.Make(padded+vec.TileCols, &d.rowScale, &d.multipliers, &d.pivotRow, &d.rhs)
	return d
}

// DenseCost returns the nanoseconds that a typical core takes to factorise an n×n matrix.
func DenseCost(n int) float64 {
	size := float64(n)
	return size * (20 + size*(3+size/30))
}

// Factorise factorises A. It replaces a zero pivot by one at the level of rounding, so it
// fails only through poll, and the caller must judge a solution by its residual.
func (d *DenseLU) Factorise(poll Poll) error {
	n, a := d.A.Len, d.A.Data
	for i := range d.rowStart {
		d.rowStart[i] = min(i, n) * d.A.Stride
	}
	starts, scale := d.rowStart[:n], d.rowScale[:n]
	for i, start := range starts {
		scale[i] = 1 / cmp.Or(vec.Norm(a[start:][:n]), 1)
	}
	for k := range starts {
		// Rows are exchanged only for a much larger pivot. Exchanges are then rare, so the
		// processor predicts the branch.
		const threshold = 8
		best, largest := k, threshold*math.Abs(a[starts[k]+k])*scale[k]
		for i := k + 1; i < n; i++ {
			if v := math.Abs(a[starts[i]+k]) * scale[i]; v > largest {
				best, largest = i, v
			}
		}
		starts[k], starts[best] = starts[best], starts[k]
		scale[k], scale[best] = scale[best], scale[k]
		row := a[starts[k]:][:n]
		if largest == 0 {
			row[k] = pivotNoise / scale[k]
		}

		inverse := 1 / row[k]
		row[k] = inverse
		for i, start := range starts[k+1:] {
			d.multipliers[i] = a[start+k] * inverse
			a[start+k] = d.multipliers[i]
		}

		// Subtract multiples of the pivot row from the rows below, in whole tiles. d.pivotRow
		// is 0 up to column k, so a tile that begins further left does not change L.
		d.pivotRow[k] = 0
		copy(d.pivotRow[k+1:], row[k+1:])
		below := d.rowStart[k+1:][:roundUp(n-k-1, vec.TileCols)]
		for j := (k + 1) &^ (vec.TileRows - 1); j < n && len(below) > 0; j += vec.TileRows {
			vec.SubtractTile(a[j:], below, d.pivotRow[j:], 0, vec.TileRows, d.multipliers, 1)
		}

		const pivotsPerPoll = 32
		if (k+1)%pivotsPerPoll == 0 {
			if err := poll(pivotsPerPoll * DenseCost(n) / float64(n)); err != nil {
				return err
			}
		}
	}
	return nil
}

// Solve replaces x by A⁻¹x.
func (d *DenseLU) Solve(x []float64) {
	a := d.A.Data
	copy(d.rhs, x)
	for i, start := range d.rowStart[:len(x)] {
		row := uint32(start) / uint32(d.A.Stride) // division is faster in 32 bits
		x[i] = d.rhs[row] - vec.ShortDot(x[:i], a[start:])
	}
	for i, start := range slices.Backward(d.rowStart[:len(x)]) {
		x[i] = (x[i] - vec.ShortDot(x[i+1:], a[start+i+1:])) * a[start+i]
	}
}
