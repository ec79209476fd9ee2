package vec

import "slices"

// An Arena hands out vectors from one reusable block for as long as that lasts, and from the
// heap after that. A small solve would otherwise spend much of its time allocating. A nil
// *Arena is valid, and always uses the heap.
type Arena struct {
	block, free []float64 // free is the end of block that has not been handed out
	longCount   int       // the long vectors handed out so far
}

const (
	// arenaSize is enough for all the vectors of a solve in up to about a hundred variables.
	arenaSize = 1 << 13

	// Long is the length from which each vector gets an allocation of its own.
	Long = 1 << 15

	// line is the number of elements in a cache line.
	line = 8
)

// roundUp returns the least multiple of unit that is at least n. unit must be a power of two.
func roundUp(n, unit int) int { return (n + unit - 1) &^ (unit - 1) }

// Reset makes the whole block available again. No vector taken before may be used afterwards.
func (a *Arena) Reset() {
	if a.block == nil {
		a.block = Aligned(arenaSize)
	}
	a.free = a.block
	a.longCount = 0
}

// Take returns n zeros.
func (a *Arena) Take(n int) []float64 {
	if a != nil && n >= Long {
		a.longCount++
		return staggered(n, a.longCount)
	}
	padded := roundUp(n, line)
	if a == nil || padded > len(a.free) {
		return Aligned(n)
	}
	v := a.free[:n:n]
	a.free = a.free[padded:]
	clear(v)
	return v
}

// Rows returns m zero rows of length n.
func (a *Arena) Rows(m, n int) Rows { return Rows{a.Take(m * rowStride(n)), n, rowStride(n)} }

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
			*v = staggered(n, i)
		}
	}
}

// Make sets each of vectors to n zeros from the heap.
func Make(n int, vectors ...*[]float64) { (*Arena)(nil).Make(n, vectors...) }

// staggered returns the i-th of several long vectors, each at another offset within its page.
// At equal offsets, the processor would make a load from one wait for a store to another
// (4K aliasing).
func staggered(n, i int) []float64 {
	offset := 9 * line * (i % 64)
	return Aligned(n + offset)[offset : offset+n : offset+n]
}

// Aligned returns n zeros that start on a cache line.
func Aligned(n int) []float64 {
	// Go's allocator aligns large objects, and small ones whose size is a multiple of 512 bytes.
	// It does not promise to, but only speed depends on it.
	v := make([]float64, n, roundUp(n, 64))
	adviseHugePages(v)
	return v
}

// rowStride returns the distance at which to lay out vectors of length n. Unless they are very
// short, it is an odd number of cache lines, so that the vectors start in different cache sets.
func rowStride(n int) int {
	if n < block {
		return n
	}
	return roundUp(n, line) | line
}

// Resize returns a slice of length n and any contents, in v's memory if that is large enough.
func Resize(v []float64, n int) []float64 { return slices.Grow(v[:0], n)[:n] }
