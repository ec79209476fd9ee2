// Package anderson extrapolates a fixed-point iteration x → g(x) from its
// recent history (Anderson's method, type II).
package linalg

import (
	"math"
	"slices"

	"github.com/vi/vi/internal/vec"
)

// ridge keeps the least-squares problem solvable when columns are dependent.
const ridge = 1e-10

// Anderson holds the last changes ΔG of the image g(x) and ΔR of the residual
// r = g(x) − x, and the Cholesky factor of ΔRᵀΔR, updated in O(m²) a step.
type Anderson struct {
	dr, dg   vec.Rows
	r, g     []float64
	primed   bool    // r and g are set
	rr       float64 // ‖r‖²
	root     []float64
	weighted []float64 // r∘root, which is r itself or in room
	room     []float64
	stretch  float64 // the most by which a Euclidean length exceeds a weighted one

	depth, held int
	oldest      int // its row of dr and dg

	// These are in order of age, oldest first.
	rhs    []float64 // ΔRᵀr
	factor vec.Rows  // U, upper triangular, with UᵀU = ΔRᵀΔR plus the ridge

	byRow, byAge []float64 // scratch
}

// AndersonVectors returns how many vectors of length n a history of this depth takes.
func AndersonVectors(depth int) int { return 2*depth + 3 }

// Init makes room for depth changes of length n, in the Euclidean norm.
func (h *Anderson) Init(n, depth int, arena *vec.Arena) {
	rows, small := arena.Rows(AndersonVectors(depth), n), arena.Rows(depth+4, depth)
	*h = Anderson{
		r: rows.Row(0), g: rows.Row(1), dr: rows.From(3), dg: rows.From(3 + depth), weighted: rows.Row(0), room: rows.Row(2), stretch: 1,
		depth: depth, byRow: small.Data[:2*depth], rhs: small.Row(2), byAge: small.Row(3), factor: small.From(4),
	}
}

// SetWeights changes the norm, and resets the history. root holds the square roots of
// the weights, or is nil if the norm stays Euclidean.
func (h *Anderson) SetWeights(root []float64) {
	if h.Reset(); root == nil {
		return
	}
	h.root, h.weighted, h.stretch = root, h.room, 1/slices.Min(root)
}

// slot returns the row of dr and dg that holds the j-th oldest change.
func (h *Anderson) slot(j int) int {
	if j += h.oldest; j >= h.depth {
		return j - h.depth
	}
	return j
}

// Depth returns the most changes that h holds, which is 0 before Init.
func (h *Anderson) Depth() int { return h.depth }

// Len returns the number of changes held.
func (h *Anderson) Len() int { return h.held }

// Reset forgets the history, as is needed whenever g changes.
func (h *Anderson) Reset() { h.held, h.oldest, h.primed = 0, 0, false }

// Image returns the last g(x) pushed. It survives Reset.
func (h *Anderson) Image() []float64 { return h.g }

// Residual returns the norm of the last residual pushed.
func (h *Anderson) Residual() float64 { return math.Sqrt(h.rr) }

// Push records that g(x) = next.
//
// With sigma > 0 it stores ΔR − σΔG for ΔR. Extrapolate then seeks not the point
// with no residual but an implicit step of length 1/σ along the residual. That
// matters where the iterates drift at a steady pace, as across a face of a
// polyhedron: no point nearby has a smaller residual, yet going on is right.
func (h *Anderson) Push(x, next []float64, sigma float64) {
	if h.held == h.depth {
		h.dropOldest()
	}
	row := h.slot(h.held)
	h.rr = vec.Secant{DR: h.dr.Row(row), DG: h.dg.Row(row), R: h.r, G: h.g, X: x, Next: next, Root: h.root, Sigma: sigma}.Update()
	if !h.primed {
		h.primed = true
		return
	}
	k := h.held
	h.held++
	h.dr.DotPairs(h.byRow[:2*k+2], h.dr.Row(row), h.r)
	for j := range h.held {
		s := h.slot(j)
		h.byAge[j], h.rhs[j] = h.byRow[2*s], h.byRow[2*s+1]
	}
	column, square := h.byAge[:k], h.byAge[k]
	h.solveLower(column)
	for j, u := range column {
		h.factor.Row(j)[k] = u
	}
	pivot := math.Sqrt(ridge*square + max(0, square-vec.ShortDot(column, column)))
	h.factor.Row(k)[k] = pivot
	if !(pivot > 0) || !vec.IsFinite(pivot) {
		h.held, h.oldest = 0, 0
	}
}

// dropOldest removes U's first column and rotates U back to a triangle.
func (h *Anderson) dropOldest() {
	k := h.held - 1
	h.held, h.oldest = k, h.slot(1)
	spare := h.byAge[:k]
	copy(spare, h.factor.Row(0)[1:])
	for j := range k {
		from, to, v := h.factor.Row(j + 1)[j+1:k+1], h.factor.Row(j)[j:k], spare[j:]
		norm := math.Sqrt(from[0]*from[0] + v[0]*v[0])
		vec.Rotate(to, v, from, from[0]/norm, v[0]/norm)
	}
}

// solveLower replaces v by U⁻ᵀv.
func (h *Anderson) solveLower(v []float64) {
	for j := range v {
		row := h.factor.Row(j)[j:len(v)]
		v[j] /= row[0]
		vec.AddScaled(v[j+1:], -v[j], row[1:])
	}
}

// Extrapolate sets dst = g − ΔG·γ for the γ that minimises ‖r − ΔR·γ‖, cut back to
// within about limit·‖r‖ of g. It reports false if it has no point worth trying.
func (h *Anderson) Extrapolate(dst []float64, limit float64) bool {
	k := h.held
	if k == 0 {
		return false
	}
	gamma := h.byAge[:k]
	copy(gamma, h.rhs)
	h.solveLower(gamma)
	for j := k - 1; j >= 0; j-- {
		row := h.factor.Row(j)[j:k]
		gamma[j] = (gamma[j] - vec.ShortDot(row[1:], gamma[j+1:])) / row[0]
		h.byRow[h.slot(j)] = -gamma[j]
	}
	if h.root != nil {
		vec.Scale(h.weighted, h.r, h.root)
	}
	squares, ahead := h.dg.CombineAlong(dst, h.g, h.byRow[:k], h.weighted)
	// Every fixed point of a nonexpansive g lies ahead of x, as seen along r.
	if !vec.IsFinite(squares) || !(ahead > -h.rr) {
		return false
	}
	if share := limit * h.stretch * math.Sqrt(h.rr/squares); share < 1 {
		vec.Mix(dst, share, dst, 1-share, h.g)
	}
	return true
}
