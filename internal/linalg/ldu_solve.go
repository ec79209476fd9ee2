package linalg

import "github.com/vi/vi/internal/vec"

// Solve replaces x by (M + diag(shift))⁻¹x, for the shift of the last Factorise.
func (f *Factor) Solve(x []float64) {
	y := f.permuted
	for k, i := range f.order {
		y[k] = f.sign[k] * x[i]
	}
	for s := range f.supernodes {
		f.forward(&f.supernodes[s], y)
	}
	for s := len(f.supernodes) - 1; s >= 0; s-- {
		f.backward(&f.supernodes[s], y)
	}
	for k, i := range f.order {
		x[i] = y[k]
	}
}

// forward does p's columns of the forward substitution with L, and divides p's part of y
// by the pivots.
func (f *Factor) forward(p *supernode, y []float64) {
	height, width, rows := p.height(), int(p.width), f.rowsBelow(p)
	l, own := f.l[p.values:], y[p.first:][:width]
	// For a large block it is faster to sum the columns densely and scatter the sum once.
	const largeBlock = 96
	scatterOnce := width > 1 && width*len(rows) >= largeBlock
	for j, v := range own {
		column := l[j*height:][:height]
		for i := j + 1; i < width; i++ {
			own[i] -= v * column[i]
		}
		if !scatterOnce {
			for i, c := range column[width:][:len(rows)] {
				y[rows[i]] -= v * c
			}
		}
	}
	if scatterOnce {
		sum := f.gathered[:len(rows)]
		clear(sum)
		vec.AddColumns(sum, l[width:], height, own)
		for i, v := range sum {
			y[rows[i]] -= v
		}
	}
	for j, inverse := range f.inverse[p.first:][:width] {
		own[j] *= inverse
	}
}

// backward does p's rows of the back substitution with U.
func (f *Factor) backward(p *supernode, y []float64) {
	height, width, rows := p.height(), int(p.width), f.rowsBelow(p)
	u, own := f.u[p.values:], y[p.first:][:width]
	if width == 1 {
		sum := 0.0
		for i, c := range u[1:][:len(rows)] {
			sum += c * y[rows[i]]
		}
		own[0] -= sum
		return
	}
	known := f.gathered[:height] // the solution so far, by p's local rows
	for i, row := range rows {
		known[width+i] = y[row]
	}
	for j := width - 1; j >= 0; j-- {
		own[j] -= vec.ShortDot(known[j+1:], u[j*height+j+1:])
		known[j] = own[j]
	}
}
