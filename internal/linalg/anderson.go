package linalg

// This file is Anderson acceleration (type II) of a fixed-point iteration x → g(x). It finds
// the combination of recent steps whose residual is least, by the normal equations.

import (
	"math"
	"slices"

	"github.com/vi/vi/internal/vec"
)

// andersonRidge is the share by which the diagonal of the normal equations is raised, so that
// they can be solved even if the columns of ΔR are dependent.
const andersonRidge = 1e-10

// Anderson holds the recent differences ΔG of the image g(x), and ΔR of the residual
// r = g(x) − x. With m of them, it updates the Cholesky factor of ΔRᵀΔR in O(m²) a step.
type Anderson struct {
	dr, dg      vec.Rows // ring buffers of the differences
	depth, held int      // how many differences they can hold, and do hold
	oldest      int      // the row of the oldest

	r, g    []float64 // from the last Push
	rr      float64   // ‖r‖²
	hasLast bool      // there has been a Push since the last Reset

	// In a weighted norm, r and ΔR are stored multiplied by the roots of the weights.
	rootWeights []float64 // nil for the Euclidean norm
	weightedR   []float64 // scratch for the residual times the weights
	maxStretch  float64   // the largest ratio of a Euclidean length to the weighted one

	// The normal equations, with the oldest difference first.
	rhs    []float64 // ΔRᵀr
	factor vec.Rows  // U, upper triangular, with UᵀU = ΔRᵀΔR plus the ridge

	byRow, byAge []float64 // scratch, in the order of the ring buffers' rows and in order of age
}

// AndersonVectors returns how many vectors of length n a history of this depth takes.
func AndersonVectors(depth int) int { return 2*depth + 3 }

// Init makes room for depth differences of length n, and sets the Euclidean norm.
func (h *Anderson) Init(n, depth int, arena *vec.Arena) {
	long, short := arena.Rows(AndersonVectors(depth), n), arena.Rows(depth+4, depth)
	*h = Anderson{
		depth: depth, maxStretch: 1,
		r: long.Row(0), g: long.Row(1), weightedR: long.Row(2), dr: long.From(3), dg: long.From(3 + depth),
		byRow: short.Data[:2*depth], rhs: short.Row(2), byAge: short.Row(3), factor: short.From(4),
	}
}

// SetWeights resets the history and changes the norm. root holds the square roots of the
// weights. If it is nil the norm stays as it is.
func (h *Anderson) SetWeights(root []float64) {
	h.Reset()
	if root != nil {
		h.rootWeights = root
		h.maxStretch = 1 / slices.Min(root)
	}
}

// slot returns the row of dr and dg that holds the j-th oldest difference.
func (h *Anderson) slot(j int) int {
	row := h.oldest + j
	if row >= h.depth {
		row -= h.depth
	}
	return row
}

// Depth returns the most differences that h can hold, which is 0 before Init.
func (h *Anderson) Depth() int { return h.depth }

// Len returns the number of differences held.
func (h *Anderson) Len() int { return h.held }

// Reset forgets the history, as is needed whenever g changes.
func (h *Anderson) Reset() {
	h.held, h.oldest = 0, 0
	h.hasLast = false
}

// Image returns the last g(x) pushed. It survives Reset.
func (h *Anderson) Image() []float64 { return h.g }

// Residual returns the norm of the last residual pushed.
func (h *Anderson) Residual() float64 { return math.Sqrt(h.rr) }

// Push records that g(x) = next.
//
// With sigma > 0 it stores ΔR − σΔG in place of ΔR. Extrapolate then aims not at a point with
// no residual, but at an implicit step of length 1/σ along the residual. That matters where
// the iterates move at a steady speed, as across a face of a polyhedron: no point nearby has
// a smaller residual, and yet it is right to move on.
func (h *Anderson) Push(x, next []float64, sigma float64) {
	if h.held == h.depth {
		h.dropOldest()
	}
	row := h.slot(h.held)
	h.rr = vec.Secant{DR: h.dr.Row(row), DG: h.dg.Row(row), R: h.r, G: h.g, X: x, Next: next, Root: h.rootWeights, Sigma: sigma}.Update()
	if h.hasLast {
		h.addNewest()
	}
	h.hasLast = true
}

// addNewest extends the normal equations by the difference that Push has just stored. It
// empties the history if that difference is 0 or not finite.
func (h *Anderson) addNewest() {
	k := h.held
	h.held++
	// One pass over ΔR gives its products with both the new difference and r.
	h.dr.DotPairs(h.byRow[:2*h.held], h.dr.Row(h.slot(k)), h.r)
	for j := range h.held {
		row := h.slot(j)
		h.byAge[j], h.rhs[j] = h.byRow[2*row], h.byRow[2*row+1]
	}
	column, square := h.byAge[:k], h.byAge[k]
	h.solveLower(column)
	for j, u := range column {
		h.factor.Row(j)[k] = u
	}
	pivot := math.Sqrt(andersonRidge*square + max(0, square-vec.ShortDot(column, column)))
	h.factor.Row(k)[k] = pivot
	if !(pivot > 0) || !vec.IsFinite(pivot) {
		h.held, h.oldest = 0, 0
	}
}

// dropOldest removes U's first column, and makes U triangular again by Givens rotations.
func (h *Anderson) dropOldest() {
	h.oldest = h.slot(1)
	h.held--
	k := h.held
	firstRow := h.byAge[:k] // is rotated into each of the other rows, which move up by one
	copy(firstRow, h.factor.Row(0)[1:])
	for j := range k {
		from, to, v := h.factor.Row(j + 1)[j+1:k+1], h.factor.Row(j)[j:k], firstRow[j:]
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

// Extrapolate sets dst = g − ΔG·γ for the γ that minimises ‖r − ΔR·γ‖, and shortens the
// move from g to about limit·‖r‖ at most. It reports false if it has no point worth trying.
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
	weightedR := h.r
	if h.rootWeights != nil {
		weightedR = h.weightedR
		vec.Scale(weightedR, h.r, h.rootWeights)
	}
	moveSquared, moveAlongR := h.dg.CombineAlong(dst, h.g, h.byRow[:k], weightedR)
	// Every fixed point p of a nonexpansive g has ⟨p − x, r⟩ > 0. For dst that product is
	// ⟨dst − g, r⟩ + ‖r‖².
	if !vec.IsFinite(moveSquared) || !(moveAlongR > -h.rr) {
		return false
	}
	if share := limit * h.maxStretch * math.Sqrt(h.rr/moveSquared); share < 1 {
		vec.Mix(dst, share, dst, 1-share, h.g)
	}
	return true
}
