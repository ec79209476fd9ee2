package vec

// Rows is a dense matrix stored by rows. Row i is the Len elements from Data[i·Stride] on.
type Rows struct {
	Data        []float64
	Len, Stride int
}

// NewRows returns m zero rows of length n.
func NewRows(m, n int) Rows {
	return Rows{Aligned(m * rowStride(n)), n, rowStride(n)}
}

// Row returns row i.
func (r Rows) Row(i int) []float64 {
	return r.Data[i*r.Stride:][:r.Len:r.Len]
}

// From returns the rows from the i-th on.
func (r Rows) From(i int) Rows {
	r.Data = r.Data[i*r.Stride:]
	return r
}

// productGrain is the fewest entries of a product worth handing to another core.
const productGrain = 1 << 14

type mulArgs struct {
	rows         Rows
	dst, x, plus []float64
}

var mulLoop = NewLoop(func(a mulArgs, lo, hi int) Sums {
	a.rows.From(lo).mul(a.dst[lo:hi], a.x, Part(a.plus, lo, hi))
	return Sums{}
})

func (r Rows) mul(dst, x, plus []float64) {
	dots(dst, r.Data, x, r.Stride)
	if plus != nil {
		mix(dst, dst, plus, 1, 1)
	}
}

// Mul sets dst[i] = ⟨row i, x⟩ + plus[i] for the first len(dst) rows. plus may
// be nil. dst must overlap neither x nor plus.
func (r Rows) Mul(dst, x, plus []float64) {
	if len(dst)*r.Len < productGrain {
		r.mul(dst, x, plus)
		return
	}
	rowGrain := roundUp(productGrain/r.Len+1, 4) // The assembly takes four rows at a time.
	mulLoop.Run(len(dst), rowGrain, mulArgs{r, dst, x, plus})
}

type dotPairsArgs struct {
	rows  Rows
	x, y  []float64
	count int // of dot products
}

var dotPairsLoop = NewLoop(func(a dotPairsArgs, lo, hi int) (s Sums) {
	dotPairs(s[:a.count], a.rows.Data[lo:], a.x[lo:hi], a.y[lo:hi], a.rows.Stride)
	return s
})

// DotPairs sets dst[2j] = ⟨row j, x⟩ and dst[2j+1] = ⟨row j, y⟩. It is meant for a few long
// rows, so it splits the columns among the cores.
func (r Rows) DotPairs(dst, x, y []float64) {
	if isShort(x) {
		clear(dst)
		dotPairs(dst, r.Data, x, y, r.Stride)
		return
	}
	for first := 0; first < len(dst); first += len(Sums{}) {
		count := min(len(dst)-first, len(Sums{}))
		sums := dotPairsLoop.Run(r.Len, grain, dotPairsArgs{r.From(first / 2), x, y, count})
		copy(dst[first:], sums[:count])
	}
}

type combineArgs struct {
	rows                    Rows
	dst, start, coef, along []float64
}

var combineLoop = NewLoop(func(a combineArgs, lo, hi int) (s Sums) {
	s[0], s[1] = combine(a.dst[lo:hi], a.start[lo:hi], a.along[lo:hi], a.rows.Data[lo:], a.coef, a.rows.Stride)
	return s
})

// Combine sets dst = start + v, where v = Σ coef[j]·row j.
func (r Rows) Combine(dst, start, coef []float64) { r.CombineAlong(dst, start, coef, start) }

// CombineAlong is Combine, and returns ⟨v, v⟩ and ⟨v, along⟩.
func (r Rows) CombineAlong(dst, start, coef, along []float64) (squares, dot float64) {
	if len(coef) == 0 {
		copy(dst, start)
		return 0, 0
	}
	if isShort(dst) {
		return combine(dst[:r.Len], start, along, r.Data, coef, r.Stride)
	}
	sums := combineLoop.Run(r.Len, grain, combineArgs{r, dst, start, coef, along})
	return sums[0], sums[1]
}

// Diagonals multiplies x by a matrix whose diagonals are the rows of r. For i from lo up to hi it
// sets dst[i] = start[i] + Σⱼ r.Row(j)[i]·x[i+offsets[j]], on one core. The offsets ascend, and
// every index must lie within x.
func (r Rows) Diagonals(dst, start, x []float64, offsets []int, lo, hi int) {
	if len(offsets) == 0 {
		copy(dst[lo:hi], start[lo:hi])
		return
	}
	_, _ = x[lo+offsets[0]], x[hi-1+offsets[len(offsets)-1]] // The assembly checks no bounds.
	done := lo + diagonalBlocks(dst[lo:hi], start[lo:hi], r.Data[lo:], x[lo:], offsets, r.Stride)
	diagonalsGo(dst, start, r.Data, x, offsets, r.Stride, done, hi)
}

// Secant holds the vectors of one update of the history of Anderson acceleration, for a map g
// with the residual g(x) − x. ΔR and ΔG are the changes in the residual and in g(x) since the last update.
type Secant struct {
	DR, DG  []float64 // receive ΔR − Sigma·ΔG, and ΔG
	R, G    []float64 // the last residual and image, replaced by the new ones
	X, Next []float64 // a point and its image
	Root    []float64 // scales the residual Next − X, and DR; nil for ones
	Sigma   float64
}

func (s Secant) slice(lo, hi int) Secant {
	s.DR, s.DG, s.R, s.G = s.DR[lo:hi], s.DG[lo:hi], s.R[lo:hi], s.G[lo:hi]
	s.X, s.Next = s.X[lo:hi], s.Next[lo:hi]
	if s.Root != nil {
		s.Root = s.Root[lo:hi]
	}
	return s
}

var secantLoop = NewLoop(func(s Secant, lo, hi int) Sums {
	return Sums{difference(s.slice(lo, hi))}
})

// Update sets DR, DG, R and G in one pass, and returns ⟨R, R⟩ for the new R.
func (s Secant) Update() float64 {
	if isShort(s.X) {
		return difference(s)
	}
	return secantLoop.Run(len(s.X), grain, s)[0]
}
