package vec

// Rows are vectors of one length, laid out at a fixed distance.
type Rows struct {
	Data        []float64
	Len, Stride int
}

// NewRows returns m zero rows of length n.
func NewRows(m, n int) Rows {
	return Rows{Aligned(m * Stride(n)), n, Stride(n)}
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

type rowArgs struct {
	dst, x, y, plus []float64
	rows            Rows
	count           int
}

var mulLoop = NewLoop(func(a rowArgs, lo, hi int) Sums {
	a.rows.From(lo).mul(a.dst[lo:hi], a.x, Part(a.plus, lo, hi))
	return Sums{}
})

func (r Rows) mul(dst, x, plus []float64) {
	if dots(dst, r.Data, x, r.Stride); plus != nil {
		mix(dst, dst, plus, 1, 1)
	}
}

// Mul sets dst[i] = ⟨row i, x⟩ + plus[i] for the first len(dst) rows. plus may
// be nil. dst must overlap neither.
func (r Rows) Mul(dst, x, plus []float64) {
	if len(dst)*r.Len < productGrain {
		r.mul(dst, x, plus)
		return
	}
	mulLoop.Run(len(dst), (productGrain/r.Len+4)&^3, rowArgs{dst: dst, x: x, plus: plus, rows: r})
}

var dotPairsLoop = NewLoop(func(a rowArgs, lo, hi int) (s Sums) {
	dotPairs(s[:a.count], a.rows.Data[lo:], a.x[lo:hi], a.y[lo:hi], a.rows.Stride)
	return s
})

// DotPairs sets dst[2j] = ⟨row j, x⟩ and dst[2j+1] = ⟨row j, y⟩. It suits a few long
// rows: the cores share the columns.
func (r Rows) DotPairs(dst, x, y []float64) {
	if alone(x) {
		clear(dst)
		dotPairs(dst, r.Data, x, y, r.Stride)
		return
	}
	for first := 0; first < len(dst); first += len(Sums{}) {
		count := min(len(dst)-first, len(Sums{}))
		sums := dotPairsLoop.Run(r.Len, grain, rowArgs{x: x, y: y, rows: r.From(first / 2), count: count})
		copy(dst[first:], sums[:count])
	}
}

var combineLoop = NewLoop(func(a rowArgs, lo, hi int) (s Sums) {
	s[0], s[1] = combine(a.dst[lo:hi], a.plus[lo:hi], a.y[lo:hi], a.rows.Data[lo:], a.x, a.rows.Stride)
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
	if alone(dst) {
		return combine(dst[:r.Len], start, along, r.Data, coef, r.Stride)
	}
	sums := combineLoop.Run(r.Len, grain, rowArgs{dst: dst, x: coef, y: along, plus: start, rows: r})
	return sums[0], sums[1]
}

// Diagonals sets dst[i] = start[i] + Σⱼ row j[i]·x[i+offsets[j]] for i from lo up
// to hi, on one core. The offsets ascend, and every index must lie within x.
func (r Rows) Diagonals(dst, start, x []float64, offsets []int, lo, hi int) {
	if len(offsets) == 0 {
		copy(dst[lo:hi], start[lo:hi])
		return
	}
	_, _ = x[lo+offsets[0]], x[hi-1+offsets[len(offsets)-1]]
	done := lo + diagonalBlocks(dst[lo:hi], start[lo:hi], r.Data[lo:], x[lo:], offsets, r.Stride)
	diagonalsGo(dst, start, r.Data, x, offsets, r.Stride, done, hi)
}

// Secant holds the vectors of one update of an extrapolation history.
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

// Update makes the update and returns ⟨R, R⟩.
func (s Secant) Update() float64 {
	if alone(s.X) {
		return difference(s)
	}
	return secantLoop.Run(len(s.X), grain, s)[0]
}
