package vec

// maxChunks is the most chunks that a loop is cut into, so that a set of them fits in one word.
const maxChunks = 64

// Sums holds the quantities that a loop body adds up over its chunk.
type Sums [16]float64

// A Loop is a parallel loop. Its result does not depend on the number of cores, because the
// indices are cut into chunks by their number alone, and the chunks' sums are added in order.
// It holds the arguments of the current run itself, since a closure would be allocated.
type Loop[Args any] struct {
	body func(a Args, lo, hi int) Sums

	// These belong to the caller that has acquired the pool.
	args         Args
	n, chunkSize int
	sums         [maxChunks]Sums
}

// NewLoop returns the loop whose body handles the indices from lo up to hi.
func NewLoop[Args any](body func(a Args, lo, hi int) Sums) *Loop[Args] {
	return &Loop[Args]{body: body}
}

// Run covers the indices below n in chunks that are a multiple of grain long,
// and returns the total of their sums. It is safe for concurrent and nested
// use: a caller that finds the helper goroutines busy does all the chunks itself.
func (l *Loop[Args]) Run(n, grain int, a Args) Sums {
	if n < 2*grain {
		return l.body(a, 0, n)
	}
	size := grain * ceilDiv(n, grain*maxChunks)
	chunks := ceilDiv(n, size)
	var total Sums
	if !pool.acquire() {
		for lo := 0; lo < n; lo += size {
			total.add(l.body(a, lo, min(lo+size, n)))
		}
		return total
	}
	defer pool.release()
	l.args, l.n, l.chunkSize = a, n, size
	pool.run(l, chunks)
	var none Args
	l.args = none // The loop must not keep the caller's slices alive.
	for _, s := range l.sums[:chunks] {
		total.add(s)
	}
	return total
}

func (l *Loop[Args]) do(chunk int) {
	lo := chunk * l.chunkSize
	l.sums[chunk] = l.body(l.args, lo, min(lo+l.chunkSize, l.n))
}

func (s *Sums) add(t Sums) {
	for i, v := range t {
		s[i] += v
	}
}

func ceilDiv(a, b int) int { return (a + b - 1) / b }
