package linalg

import (
	"cmp"
	"math"
	"slices"

	"github.com/vi/vi/internal/vec"
)

// DenseLU is LU with scaled partial pivoting, for a small matrix that need not be
// monotone. Its rows are padded so that even the smallest runs on the vector units.
type DenseLU struct {
	// A is the matrix. The caller fills it, and Factorise overwrites it.
	A vec.Rows

	at                       []int // where each row begins, in the order of the pivots
	weight, coef, pivot, rhs []float64
}

// NewDenseLU returns room for an n×n matrix.
func NewDenseLU(n int, arena *vec.Arena) DenseLU {
	padded := (n + vec.TileRows - 1) / vec.TileRows * vec.TileRows
	d := DenseLU{A: arena.Rows(n+1, padded), at: make([]int, n+vec.TileCols)} // the last row takes what is left over
	d.A.Len = n
	arena.Make(padded+vec.TileCols, &d.weight, &d.coef, &d.pivot, &d.rhs)
	return d
}

// DenseCost returns the nanoseconds that a typical core takes to factorise.
func DenseCost(n int) float64 {
	size := float64(n)
	return size * (20 + size*(3+size/30))
}

// Factorise mends a pivot that is all rounding, so it fails only through poll.
func (d *DenseLU) Factorise(poll Poll) error {
	n, a := d.A.Len, d.A.Data
	for i := range d.at {
		d.at[i] = min(i, n) * d.A.Stride
	}
	at, weight := d.at[:n], d.weight[:n]
	for i, start := range at {
		weight[i] = 1 / cmp.Or(vec.Norm(a[start:][:n]), 1)
	}
	for k := range at {
		// A row gives way only to a far better one, which also spares the processor
		// branches that it cannot foresee.
		const better = 8
		best, top := k, better*math.Abs(a[at[k]+k])*weight[k]
		for i := k + 1; i < n; i++ {
			if v := math.Abs(a[at[i]+k]) * weight[i]; v > top {
				best, top = i, v
			}
		}
		at[k], at[best], weight[k], weight[best] = at[best], at[k], weight[best], weight[k]
		row := a[at[k]:][:n]
		if top == 0 {
			row[k] = pivotNoise / weight[k]
		}
		inverse := 1 / row[k]
		for i, start := range at[k+1:] {
			d.coef[i] = a[start+k] * inverse
			a[start+k] = d.coef[i]
		}
		row[k], d.pivot[k] = inverse, 0
		copy(d.pivot[k+1:], row[k+1:])
		below := d.at[k+1:][:(n-k-1+vec.TileCols-1)&^(vec.TileCols-1)]
		for j := (k + 1) &^ (vec.TileRows - 1); j < n && k+1 < n; j += vec.TileRows {
			vec.SubtractTile(a[j:], below, d.pivot[j:], 0, vec.TileRows, d.coef, 1)
		}
		const pollEvery = 32
		if k%pollEvery == pollEvery-1 {
			if err := poll(pollEvery * DenseCost(n) / float64(n)); err != nil {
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
	for i, start := range d.at[:len(x)] {
		x[i] = d.rhs[uint32(start)/uint32(d.A.Stride)] - vec.ShortDot(x[:i], a[start:])
	}
	for i, start := range slices.Backward(d.at[:len(x)]) {
		x[i] = (x[i] - vec.ShortDot(x[i+1:], a[start+i+1:])) * a[start+i]
	}
}
