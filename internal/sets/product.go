package sets

import (
	"fmt"
	"slices"

	"github.com/vi/vi/internal/vec"
)

// A Product is a set for each block of consecutive variables.
type Product struct {
	blocks []block
	traits Traits
	last   Traits // of the last block
	boxes  bool   // every block is one
}

type block struct {
	set    Set
	lo, hi int
}

// NewProduct returns a product with room for that many blocks.
func NewProduct(blocks int) *Product {
	return &Product{blocks: make([]block, 0, blocks), traits: Traits{Stateless: true, ExactBounds: true, Conic: true, NoUpperBounds: true}, boxes: true}
}

// Add appends a block of n variables.
func (p *Product) Add(set Set, n int) {
	lo := 0
	if k := len(p.blocks); k > 0 {
		lo = p.blocks[k-1].hi
	}
	p.last = set.Traits(n)
	t := &p.last
	p.blocks, p.boxes = append(p.blocks, block{set, lo, lo + n}), p.boxes && t.Box
	all := &p.traits
	all.Stateless, all.Conic, all.NoUpperBounds, all.Curved = all.Stateless && t.Stateless, all.Conic && t.Conic, all.NoUpperBounds && t.NoUpperBounds, all.Curved || t.Curved
	all.Cost, all.Derivative = all.Cost+t.Cost, all.Derivative+t.Derivative
}

// Repeat appends the last block again, which must be plain.
func (p *Product) Repeat() {
	b := p.blocks[len(p.blocks)-1]
	p.blocks = append(p.blocks, block{b.set, b.hi, 2*b.hi - b.lo})
	p.traits.Cost, p.traits.Derivative = p.traits.Cost+p.last.Cost, p.traits.Derivative+p.last.Derivative
}

// Simplest returns p, or the same set in a form that projects faster.
func (p *Product) Simplest() Set {
	switch {
	case len(p.blocks) == 1:
		return p.blocks[0].set
	case p.boxes:
		var b vec.Bounds
		vec.Make(p.blocks[len(p.blocks)-1].hi, &b.Lower, &b.Upper)
		for _, k := range p.blocks {
			from := k.set.Traits(k.hi - k.lo).Bounds
			for i := k.lo; i < k.hi; i++ {
				b.Lower[i], b.Upper[i] = from.At(i - k.lo)
			}
		}
		return Box{Bounds: b}
	}
	return p
}

type blockArgs struct {
	blocks    []block
	dst, x, w []float64
}

func (a blockArgs) apply(lo, hi int) (slack float64, err error) {
	for _, b := range a.blocks[lo:hi] {
		s, err := b.set.Apply(a.dst[b.lo:b.hi:b.hi], a.x[b.lo:b.hi:b.hi], vec.Part(a.w, b.lo, b.hi))
		if err != nil {
			return 0, fmt.Errorf("%w (in the Product's block at x[%d])", err, b.lo)
		}
		slack += s
	}
	return slack, nil
}

var plainBlocks = vec.NewLoop(func(a blockArgs, lo, hi int) vec.Sums {
	_, _ = a.apply(lo, hi) // plain sets have neither slack nor errors
	return vec.Sums{}
})

func (p *Product) Apply(dst, x, w []float64) (float64, error) {
	a := blockArgs{p.blocks, dst, x, w}
	const variablesPerChunk = 4096
	if !p.traits.Stateless || len(x) < variablesPerChunk {
		return a.apply(0, len(p.blocks))
	}
	plainBlocks.Run(len(p.blocks), 1+variablesPerChunk/(len(x)/len(p.blocks)), a)
	return 0, nil
}

func (p *Product) AdjustWeights(w []float64) {
	for _, b := range p.blocks {
		b.set.AdjustWeights(w[b.lo:b.hi])
	}
}

func (p *Product) Traits(int) Traits { return p.traits }

func (p *Product) Describe(s *Shape, at, _ int) {
	for _, b := range p.blocks {
		b.set.Describe(s, at+b.lo, b.hi-b.lo)
	}
}

func (p *Product) Contains(x []float64, slack float64) bool {
	return !slices.ContainsFunc(p.blocks, func(b block) bool { return !b.set.Contains(x[b.lo:b.hi:b.hi], slack) })
}
