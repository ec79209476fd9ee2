package vec

// An Arena hands out vectors from one block for as long as that lasts, and from
// the heap after. A small solve would otherwise spend much of its time
// allocating. A nil *Arena has only the heap.
type Arena struct {
	block, free []float64
	long        int // the long vectors so far
}

// arenaSize holds all that a solve of up to about a hundred variables needs.
const arenaSize = 1 << 13

// Long is the length from which vectors are worth allocating one by one.
const Long = 1 << 15

// Reset takes back every vector.
func (a *Arena) Reset() {
	if a.block == nil {
		a.block = Aligned(arenaSize)
	}
	a.free, a.long = a.block, 0
}

// Take returns n zeros.
func (a *Arena) Take(n int) []float64 {
	if a != nil && n >= Long {
		a.long++
		return skewed(n, a.long)
	}
	lines := (n + 7) &^ 7
	if a == nil || lines > len(a.free) {
		return Aligned(n)
	}
	v := a.free[:n:n]
	a.free = a.free[lines:]
	clear(v)
	return v
}

// Rows returns m zero rows of length n.
func (a *Arena) Rows(m, n int) Rows { return Rows{a.Take(m * Stride(n)), n, Stride(n)} }

// Make sets each of vectors to n zeros.
func (a *Arena) Make(n int, vectors ...*[]float64) {
	if n < Long {
		rows := a.Rows(len(vectors), n)
		for i, v := range vectors {
			*v = rows.Row(i)
		}
		return
	}
	for i, v := range vectors {
		if a != nil {
			*v = a.Take(n)
		} else {
			*v = skewed(n, i)
		}
	}
}

// skewed returns the i-th of several long vectors. Equal offsets within a page
// would make loads wait for stores.
func skewed(n, i int) []float64 {
	skew := 72 * (i % 64)
	return Aligned(n + skew)[skew : skew+n : skew+n]
}

// Make sets each of vectors to n zeros from the heap.
func Make(n int, vectors ...*[]float64) { (*Arena)(nil).Make(n, vectors...) }
