package sparse

import (
	"cmp"
	"math"

	"github.com/vi/vi/internal/vec"
)

// Dense is LU with partial pivoting, for a small matrix that need not be monotone.
// It pivots along the rows, so their scales do not matter.
type Dense struct {
	// A is the matrix. The caller fills it, and Factorise overwrites it.
	A     vec.Rows
	swaps []float64 // the column that changed places with each; floats, to share the arena
	coef  []float64
}

// NewDense returns room for an n×n matrix.
func NewDense(n int, arena *vec.Arena) Dense {
	return Dense{arena.Rows(n, n), arena.Take(n), arena.Take(n)}
}

// DenseCost returns the nanoseconds that a typical core takes to factorise.
func DenseCost(n int) float64 {
	size := float64(n)
	return size * (10 + size*(4+size/30))
}

// Factorise mends a pivot that is all rounding, so it fails only through poll.
func (d *Dense) Factorise(poll Poll) error {
	n, stride := d.A.Len, d.A.Stride
	for i := range n {
		row, size := d.A.Row(i), 0.0
		for _, v := range row {
			size += math.Abs(v)
		}
		// Row i of L, a block at a time, and what that takes from the rest of the row.
		const block = 16
		for lo := 0; lo < i; lo += block {
			hi := min(lo+block, i)
			for k := lo; k < hi; k++ {
				above := d.A.Row(k)
				row[k] /= above[k]
				d.coef[k] = -row[k]
				for j := k + 1; j < hi; j++ {
					row[j] -= row[k] * above[j]
				}
			}
			vec.AddColumns(row[hi:], d.A.Data[lo*stride+hi:], stride, d.coef[lo:hi])
		}
		best := i
		for j := i + 1; j < n; j++ {
			if math.Abs(row[j]) > math.Abs(row[best]) {
				best = j
			}
		}
		if d.swaps[i] = float64(best); best != i {
			for k := range n {
				r := d.A.Row(k)
				r[i], r[best] = r[best], r[i]
			}
		}
		if row[i] == 0 {
			row[i] = cmp.Or(pivotNoise*size, 1)
		}
		if i%block == block-1 {
			if err := poll(block * DenseCost(n) / float64(n)); err != nil {
				return err
			}
		}
	}
	return nil
}

// Solve replaces x by A⁻¹x.
func (d *Dense) Solve(x []float64) {
	for i := range x {
		x[i] -= vec.ShortDot(x[:i], d.A.Row(i))
	}
	for i := len(x) - 1; i >= 0; i-- {
		row := d.A.Row(i)
		x[i] = (x[i] - vec.ShortDot(x[i+1:], row[i+1:])) / row[i]
	}
	for i := len(x) - 1; i >= 0; i-- {
		j := int(d.swaps[i])
		x[i], x[j] = x[j], x[i]
	}
}
