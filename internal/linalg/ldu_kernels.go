package linalg

// This file holds the dense arithmetic of the supernodal factorisation. L and Uᵀ are stored
// alike, so each routine serves for either: it changes one triangle, called own, and reads
// the other. If the matrix is symmetric the two are the same.

import (
	"math"

	"github.com/vi/vi/internal/vec"
)

// A workspace is the scratch memory of one core.
type workspace struct {
	local         []int32                          // see Analysis.mapRows
	targetRows    []int32                          // the local rows that an update changes
	targetColumns [maxWidth]int                    // the offsets of the columns that it changes
	packed        [maxWidth * maxWidth]float64     // its right-hand factor, as vec.SubtractTile wants it
	tile          [maxWidth * vec.TileRows]float64 // a part of it, before it is scattered
	coef          [maxWidth]float64                // one column of a right-hand factor
}

func newWorkspace(a *Analysis) *workspace {
	return &workspace{local: make([]int32, len(a.order)), targetRows: make([]int32, a.maxHeight)}
}

// tileColumns are the offsets of the columns of workspace.tile.
var tileColumns = func() (offsets [maxWidth]int) {
	for j := range offsets {
		offsets[j] = j * vec.TileRows
	}
	return offsets
}()

// applyUpdate subtracts from p the product L·D·U of u's source, in the source's
// rowsBelow[lo:hi]. local maps the rows of p.
func (f *Factor) applyUpdate(p *supernode, u update, lo, hi int, local []int32, w *workspace) {
	source := &f.supernodes[u.source]
	rows := w.targetRows[:hi-lo]
	for k, i := range f.rowsBelow(source)[lo:hi] {
		rows[k] = local[i]
	}
	hasDiagonal := lo == int(u.from)
	f.updateTriangle(f.l, f.u, p, u, lo, rows, hasDiagonal, w)
	if !f.Symmetric() {
		f.updateTriangle(f.u, f.l, p, u, lo, rows, false, w)
	}
}

// updateTriangle is applyUpdate for one triangle. The source's rows from lo on land in the
// given local rows of p. If countTerms is set, it adds to f.terms for the pivots it changes.
func (f *Factor) updateTriangle(own, other []float64, p *supernode, u update, lo int, rows []int32, countTerms bool, w *workspace) {
	source := &f.supernodes[u.source]
	depth, stride, height := int(source.width), source.height(), p.height()
	left, right := own[source.values+depth:], other[source.values+depth:] // below the source's square
	pivots := f.d[source.first:][:depth]
	columns := f.rowsBelow(source)[u.from:u.to]
	target := own[p.values:]

	const minTiledWork = 128 // fewer multiplications do not repay the packing and padding of tiles
	tiled := depth > 1 && len(rows)*len(columns)*depth >= minTiledWork
	for j, column := range columns {
		// Form column j of the right-hand factor D·rightᵀ, in w.coef or packed for tiles.
		coef, step := w.coef[:], 1
		if tiled {
			coef, step = w.packed[j/vec.TileCols*vec.TileCols*depth+j%vec.TileCols:], vec.TileCols
		}
		diagonal := int(u.from) + j // the source's row that meets this column on the diagonal
		terms := 0.0
		for k, pivot := range pivots {
			c := pivot * right[k*stride+diagonal]
			coef[k*step] = c
			terms += math.Abs(c * left[k*stride+diagonal])
		}
		if countTerms {
			f.terms[column] += terms
		}
		w.targetColumns[j] = int(column-p.first) * height
		if tiled {
			continue
		}
		above := min(max(diagonal-lo, 0), len(rows)) // the rows above the diagonal are not needed
		to, lower := target[w.targetColumns[j]:], rows[above:]
		for k, c := range coef[:depth] {
			for i, v := range left[k*stride+lo+above:][:len(lower)] {
				to[lower[i]] -= c * v
			}
		}
	}
	if tiled {
		w.subtractTiles(target, rows, left[lo:], stride, depth, len(columns))
	}
}

// subtractTiles subtracts left·w.packed from these rows, and w.targetColumns, of target.
// left has depth columns, stride apart.
func (w *workspace) subtractTiles(target []float64, rows []int32, left []float64, stride, depth, columns int) {
	// Pad the last tile with columns of zeros, which can be subtracted from any column.
	padded := roundUp(columns, vec.TileCols)
	for j := columns; j < padded; j++ {
		w.targetColumns[j] = w.targetColumns[0]
		for k := range depth {
			w.packed[(padded-vec.TileCols)*depth+k*vec.TileCols+j%vec.TileCols] = 0
		}
	}
	for i := 0; i < len(rows); i += vec.TileRows {
		part := rows[i:min(i+vec.TileRows, len(rows))]
		contiguous := len(part) == vec.TileRows && part[len(part)-1]-part[0] == vec.TileRows-1
		if contiguous {
			vec.SubtractTile(target[part[0]:], w.targetColumns[:padded], left[i:], stride, len(part), w.packed[:], depth)
			continue
		}
		clear(w.tile[:padded*vec.TileRows])
		vec.SubtractTile(w.tile[:], tileColumns[:padded], left[i:], stride, len(part), w.packed[:], depth)
		for j, offset := range w.targetColumns[:columns] {
			to := target[offset:]
			for k, v := range w.tile[j*vec.TileRows:][:len(part)] {
				to[part[k]] += v
			}
		}
	}
}

// roundUp returns the least multiple of step that is at least n.
func roundUp(n, step int) int { return (n + step - 1) / step * step }

// eliminate factorises the local rows of p from lo up to hi, once all updates are applied.
// The call with lo = 0 must cover the diagonal square and come first, as it finds the pivots.
func (f *Factor) eliminate(p *supernode, lo, hi int, w *workspace) {
	height, first, symmetric := p.height(), int(p.first), f.Symmetric()
	l, u, d := f.l[p.values:], f.u[p.values:], f.d[first:]
	// reduce subtracts the block's earlier columns from column j, and returns that column
	// from row from on. It leaves their multipliers in w.coef.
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

// pivotNoise is the share of its terms below which a pivot is all rounding error.
const pivotNoise = 1e-15

// setPivot sets the pivot at position k from the reduced diagonal entry, which does not yet
// include the shift. It replaces a pivot that is too small, as Factorise describes.
func (f *Factor) setPivot(k int, diagonal float64) {
	shift := f.shift[f.order[k]]
	if math.IsInf(shift, 1) {
		f.d[k], f.inverse[k] = 0, 0
		return
	}
	const minPivot = 1e-150 // for an empty row; its square does not underflow
	noise := max(pivotNoise*f.terms[k], minPivot)
	pivot := f.sign[k]*diagonal + shift // with the sign that the row has in M
	if f.monotone && pivot < max(noise, shift/2) {
		pivot = max(math.Abs(pivot), noise, shift)
	} else if math.Abs(pivot) < noise {
		pivot = noise
	}
	f.d[k] = f.sign[k] * pivot
	f.inverse[k] = 1 / f.d[k]
}
