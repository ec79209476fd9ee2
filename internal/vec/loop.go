// Package par spreads a loop over the cores. It allocates nothing, and its
// results do not depend on the number of cores: a loop is cut into chunks by
// its size alone, and their sums are added in order.
package vec

// maxChunks lets one word hold the set of unclaimed chunks.
const maxChunks = 64

// Sums holds what one chunk adds up.
type Sums [16]float64

// A Loop is a loop body with room for the arguments of one parallel run.
// Keeping them here, not in a closure, is what avoids allocation.
type Loop[Args any] struct {
	body    func(a Args, lo, hi int) Sums
	args    Args
	n, size int
	sums    [maxChunks]Sums
}

// NewLoop returns the loop whose body handles the indices from lo up to hi.
func NewLoop[Args any](body func(a Args, lo, hi int) Sums) *Loop[Args] {
	return &Loop[Args]{body: body}
}

// Run covers the indices below n in chunks that are a multiple of grain long,
// and returns the total of their sums. It is safe for concurrent and nested
// use: whoever finds the helpers busy works alone.
func (l *Loop[Args]) Run(n, grain int, a Args) Sums {
	if n < 2*grain {
		return l.body(a, 0, n)
	}
	size := grain * ceilDiv(n, grain*maxChunks)
	chunks := ceilDiv(n, size)
	var total Sums
	if !crew.acquire() {
		for lo := 0; lo < n; lo += size {
			total.add(l.body(a, lo, min(lo+size, n)))
		}
		return total
	}
	defer crew.busy.Unlock()
	l.args, l.n, l.size = a, n, size
	crew.run(l, chunks)
	var none Args
	l.args = none // let the collector have the caller's slices
	for _, s := range l.sums[:chunks] {
		total.add(s)
	}
	return total
}

func (l *Loop[Args]) do(chunk int) {
	lo := chunk * l.size
	l.sums[chunk] = l.body(l.args, lo, min(lo+l.size, l.n))
}

func (s *Sums) add(t Sums) {
	for i, v := range t {
		s[i] += v
	}
}

func ceilDiv(a, b int) int { return (a + b - 1) / b }
