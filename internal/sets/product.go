package sets

import (
	"fmt"
	"math"

	"github.com/vi/vi/internal/certify"
	"github.com/vi/vi/internal/vec"
)

// A Product is a Cartesian product: a set for each block of consecutive variables.
type Product struct {
	blocks     []block
	traits     Traits
	lastTraits Traits // those of the last block
	allBoxes   bool
}

// A block is a set on the variables from lo up to hi.
type block struct {
	set    Set
	lo, hi int
}

// of returns the block's part of v. Its capacity is limited, so that user code cannot
// append into the next block.
func (b block) of(v []float64) []float64 { return v[b.lo:b.hi:b.hi] }

// NewProduct returns an empty product with capacity for that many blocks.
func NewProduct(blocks int) *Product {
	return &Product{
		blocks:   make([]block, 0, blocks),
		traits:   Traits{Stateless: true, Conic: true, NoUpperBounds: true},
		allBoxes: true,
	}
}

// Add appends a block of n variables.
func (p *Product) Add(set Set, n int) {
	lo := p.dim()
	p.blocks = append(p.blocks, block{set, lo, lo + n})
	p.lastTraits = set.Traits(n)
	all, last := &p.traits, &p.lastTraits
	p.allBoxes = p.allBoxes && last.Box
	all.Stateless = all.Stateless && last.Stateless
	all.Conic = all.Conic && last.Conic
	all.NoUpperBounds = all.NoUpperBounds && last.NoUpperBounds
	all.ExactBounds = all.ExactBounds || last.ExactBounds
	all.Curved = all.Curved || last.Curved
	all.Cost += last.Cost
	all.DerivativeCost += last.DerivativeCost
}

// Repeat appends another block like the last, whose set must be stateless.
func (p *Product) Repeat() {
	b := p.blocks[len(p.blocks)-1]
	p.blocks = append(p.blocks, block{b.set, b.hi, 2*b.hi - b.lo})
	p.traits.Cost += p.lastTraits.Cost
	p.traits.DerivativeCost += p.lastTraits.DerivativeCost
}

func (p *Product) dim() int {
	if len(p.blocks) == 0 {
		return 0
	}
	return p.blocks[len(p.blocks)-1].hi
}

// Simplest returns p, or the same set in a form that projects faster: its only block, or
// one Box.
func (p *Product) Simplest() Set {
	if len(p.blocks) == 1 {
		return p.blocks[0].set
	}
	if !p.allBoxes {
		return p
	}
	var all vec.Bounds
	vec.Make(p.dim(), &all.Lower, &all.Upper)
	for _, b := range p.blocks {
		bounds := b.set.Traits(b.hi - b.lo).Bounds
		for i := b.lo; i < b.hi; i++ {
			all.Lower[i], all.Upper[i] = bounds.At(i - b.lo)
		}
	}
	return Box{Bounds: all}
}

// Apply projects block by block, on all cores if there are many stateless blocks.
func (p *Product) Apply(dst, x, w []float64) (float64, error) {
	const variablesPerChunk = 4096 // Fewer are not worth handing to another core.
	args := productArgs{p.blocks, dst, x, w}
	if !p.traits.Stateless || len(x) < variablesPerChunk {
		return args.project(0, len(p.blocks))
	}
	meanDim := len(x) / len(p.blocks)
	projectStatelessBlocks.Run(len(p.blocks), 1+variablesPerChunk/meanDim, args)
	return 0, nil
}

type productArgs struct {
	blocks    []block
	dst, x, w []float64
}

// project projects the blocks from lo up to hi, and sums their error bounds.
func (a productArgs) project(lo, hi int) (errorBound float64, err error) {
	for _, b := range a.blocks[lo:hi] {
		blockError, err := b.set.Apply(b.of(a.dst), b.of(a.x), vec.Part(a.w, b.lo, b.hi))
		if err != nil {
			return 0, fmt.Errorf("%w (in the Product's block at x[%d])", err, b.lo)
		}
		errorBound += blockError
	}
	return errorBound, nil
}

var projectStatelessBlocks = vec.NewLoop(func(a productArgs, lo, hi int) vec.Sums {
	_, _ = a.project(lo, hi) // A stateless set is exact and cannot fail.
	return vec.Sums{}
})

func (p *Product) AdjustWeights(w []float64) {
	for _, b := range p.blocks {
		b.set.AdjustWeights(b.of(w))
	}
}

func (p *Product) Traits(int) Traits { return p.traits }

func (p *Product) Describe(s *Shape, at, _ int) {
	for _, b := range p.blocks {
		b.set.Describe(s, at+b.lo, b.hi-b.lo)
	}
}

func (p *Product) Contains(x []float64, distanceTol float64) bool {
	for _, b := range p.blocks {
		if !b.set.Contains(b.of(x), distanceTol) {
			return false
		}
	}
	return true
}

// differentiate differentiates each block by the best method that its set has.
func (p *Product) differentiate(out Blocks, at int, z, x, w []float64) error {
	for _, b := range p.blocks {
		if err := differentiateAt(b.set, out, at+b.lo, b.of(z), b.of(x), vec.Part(w, b.lo, b.hi)); err != nil {
			return err
		}
	}
	return nil
}

func (p *Product) moveInward(x, steps []float64) {
	for _, b := range p.blocks {
		MoveInward(b.set, b.of(x), b.of(steps))
	}
}

// leastByBlocks sums the least values of f on the blocks. One projection onto the product
// covers every block, so it counts the most projections that any block took.
func (p *Product) leastByBlocks(f certify.Form) (least float64, projections int, err error) {
	for _, b := range p.blocks {
		part, count, err := leastOn(b.set, f.Part(b.lo, b.hi))
		projections = max(projections, count)
		if err != nil {
			return math.Inf(-1), projections, err
		}
		least += part
	}
	return least, projections, nil
}
