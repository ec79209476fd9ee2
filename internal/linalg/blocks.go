package linalg

import (
	"math"

	"github.com/vi/vi/internal/vec"
)

// This file holds the arithmetic on panels.

// A workspace is what one core needs for a panel.
type workspace struct {
	where  []int32 // the place of each row in the panel at hand
	places []int32 // those of an update's rows
	packed [maxWidth * maxWidth]float64
	tile   [maxWidth * vec.TileRows]float64
	coef   [maxWidth]float64
	at     [maxWidth]int
}

func newWorkspace(a *Analysis) *workspace {
	return &workspace{where: make([]int32, len(a.order)), places: make([]int32, a.tallest)}
}

// tileColumns are the offsets of the columns of workspace.tile.
var tileColumns = func() (at [maxWidth]int) {
	for j := range at {
		at[j] = j * vec.TileRows
	}
	return at
}()

// apply subtracts from p what u's source adds to it, in the source's rows below
// from lo up to hi.
func (f *Factor) apply(p *panel, u update, lo, hi int, where []int32, w *workspace) {
	source := &f.panels[u.source]
	places := w.places[:hi-lo]
	for k, i := range f.rowsBelow(source)[lo:hi] {
		places[k] = where[i]
	}
	f.subtract(f.l, f.u, p, u, lo, places, lo == int(u.from), w)
	if !f.Symmetric() {
		f.subtract(f.u, f.l, p, u, lo, places, false, w)
	}
}

// subtract is apply for one triangle, own, given the other. With count set it adds
// to the pivots' terms.
func (f *Factor) subtract(own, other []float64, p *panel, u update, lo int, places []int32, count bool, w *workspace) {
	source := &f.panels[u.source]
	depth, stride, height := int(source.width), source.height(), p.height()
	a, b := own[source.values+depth:], other[source.values+depth:]
	d, columns, target := f.d[source.first:][:depth], f.rowsBelow(source)[u.from:u.to], own[p.values:]
	// Tiles repay their packing and their unused corners only on larger blocks.
	tiled := depth > 1 && len(places)*len(columns)*depth >= 128
	for j, column := range columns {
		at, terms := int(u.from)+j, 0.0
		coef, step := w.coef[:], 1
		if tiled {
			coef, step = w.packed[j/vec.TileCols*vec.TileCols*depth+j%vec.TileCols:], vec.TileCols
		}
		for k, pivot := range d {
			c := pivot * b[k*stride+at]
			coef[k*step], terms = c, terms+math.Abs(c*a[k*stride+at])
		}
		if count {
			f.terms[column] += terms
		}
		if w.at[j] = int(column-p.first) * height; tiled {
			continue
		}
		skip := min(max(at-lo, 0), len(places)) // the rows above the diagonal
		to, rows := target[w.at[j]:], places[skip:]
		for k, c := range coef[:depth] {
			for i, v := range a[k*stride+lo+skip:][:len(rows)] {
				to[rows[i]] -= c * v
			}
		}
	}
	if tiled {
		w.subtractTiles(target, places, a[lo:], stride, depth, len(columns))
	}
}

// subtractTiles subtracts a times the packed columns from the rows places and the
// columns w.at of target.
func (w *workspace) subtractTiles(target []float64, places []int32, a []float64, stride, depth, columns int) {
	padded := (columns + vec.TileCols - 1) / vec.TileCols * vec.TileCols
	for j := columns; j < padded; j++ {
		w.at[j] = w.at[0]
		for k := range depth {
			w.packed[(padded-vec.TileCols)*depth+k*vec.TileCols+j%vec.TileCols] = 0
		}
	}
	for i := 0; i < len(places); i += vec.TileRows {
		rows := places[i:min(i+vec.TileRows, len(places))]
		if len(rows) == vec.TileRows && rows[len(rows)-1]-rows[0] == vec.TileRows-1 {
			vec.SubtractTile(target[rows[0]:], w.at[:padded], a[i:], stride, len(rows), w.packed[:], depth)
			continue
		}
		clear(w.tile[:padded*vec.TileRows])
		vec.SubtractTile(w.tile[:], tileColumns[:padded], a[i:], stride, len(rows), w.packed[:], depth)
		for j, at := range w.at[:columns] {
			to := target[at:]
			for k, v := range w.tile[j*vec.TileRows:][:len(rows)] {
				to[rows[k]] += v
			}
		}
	}
}

// eliminate finishes the rows of p from lo up to hi. If lo is 0 it finds the
// pivots, and else they must be there.
func (f *Factor) eliminate(p *panel, lo, hi int, w *workspace) {
	height, first, symmetric := p.height(), int(p.first), f.Symmetric()
	l, u, d := f.l[p.values:], f.u[p.values:], f.d[first:]
	reduce := func(own, other []float64, j, from int) []float64 {
		column := own[j*height+from : j*height+hi]
		for k := range j {
			w.coef[k] = -d[k] * other[k*height+j]
		}
		vec.AddColumns(column, own[from:], height, w.coef[:j])
		return column
	}
	for j := range int(p.width) {
		column := reduce(l, u, j, max(lo, j))
		if lo == 0 {
			for k, c := range w.coef[:j] {
				f.terms[first+j] += math.Abs(c * l[k*height+j])
			}
			f.setPivot(first+j, column[0])
			column = column[1:]
		}
		vec.Times(column, f.inverse[first+j])
		if !symmetric {
			vec.Times(reduce(u, l, j, max(lo, j+1)), f.inverse[first+j])
		}
	}
}

// pivotNoise is the share of its terms below which a pivot is all rounding.
const pivotNoise = 1e-15

func (f *Factor) setPivot(k int, value float64) {
	shift := f.shift[f.order[k]]
	if math.IsInf(shift, 1) {
		f.d[k], f.inverse[k] = 0, 0
		return
	}
	const least = 1e-150 // for an empty row; its square does not underflow
	pivot, noise := f.sign[k]*value+shift, max(pivotNoise*f.terms[k], least)
	if f.monotone && pivot < max(noise, shift/2) {
		pivot = max(math.Abs(pivot), noise, shift)
	} else if math.Abs(pivot) < noise {
		pivot = noise
	}
	f.d[k] = f.sign[k] * pivot
	f.inverse[k] = 1 / f.d[k]
}

// wide is the number of entries below a panel from which a solve gathers them.
const wide = 96

// forward applies p's part of D⁻¹L⁻¹.
func (f *Factor) forward(p *panel, y []float64) {
	height, width, rows := p.height(), int(p.width), f.rowsBelow(p)
	l, own := f.l[p.values:], y[p.first:][:width]
	gather := width > 1 && width*len(rows) >= wide
	for j, v := range own {
		column := l[j*height:][:height]
		for i := j + 1; i < width; i++ {
			own[i] -= v * column[i]
		}
		if !gather {
			for i, c := range column[width:][:len(rows)] {
				y[rows[i]] -= v * c
			}
		}
	}
	if gather {
		sum := f.below[:len(rows)]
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

// backward applies p's part of U⁻¹.
func (f *Factor) backward(p *panel, y []float64) {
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
	known := f.below[:height]
	for i, row := range rows {
		known[width+i] = y[row]
	}
	for j := width - 1; j >= 0; j-- {
		own[j] -= vec.ShortDot(known[j+1:], u[j*height+j+1:])
		known[j] = own[j]
	}
}
