package vi

import (
	"context"
	"fmt"
	"math"

	"github.com/vi/vi/internal/par"
)

// A Block is Dim consecutive variables and the set in which they lie.
type Block struct {
	Dim int
	Set ConvexSet
}

// Product is the Cartesian product of its blocks, in order: the strategies of
// several players, say. The Dims must add up to the length of x.
type Product []Block

// Project sets dst to the point of the set nearest to x.
func (p Product) Project(dst, x []float64) error { return p.ProjectWeighted(dst, x, nil) }

// ProjectWeighted is Project in the norm with weights w.
func (p Product) ProjectWeighted(dst, x, w []float64) error {
	x, err := checkCall(dst, x, w)
	if err != nil {
		return err
	}
	err = p.each(context.Background(), len(x), w, func(b boundBlock) error {
		_, err := b.project(dst, x, w)
		return err
	})
	if err != nil {
		return err
	}
	return checkOutput("the projection", dst)
}

type boundBlock struct {
	set    mapping
	lo, hi int
}

func (b boundBlock) project(dst, x, w []float64) (slack float64, err error) {
	slack, err = b.set.apply(dst[b.lo:b.hi:b.hi], x[b.lo:b.hi:b.hi], part(w, b.lo, b.hi))
	if err != nil {
		err = fmt.Errorf("%w (in the Product's block at x[%d])", err, b.lo)
	}
	return slack, err
}

// each binds the blocks that have variables, and hands them to use.
func (p Product) each(ctx context.Context, n int, w []float64, use func(boundBlock) error) error {
	total := 0
	for i, b := range p {
		if b.Dim < 0 || b.Dim > math.MaxInt-total {
			return invalid("Product[%d].Dim is %d", i, b.Dim)
		}
		total += b.Dim
	}
	if err := checkDim("the Product, by the sum of its Dims,", total, n); err != nil {
		return err
	}
	lo := 0
	for i, b := range p {
		if b.Dim == 0 {
			continue
		}
		m, err := bindSet(ctx, "the block's Set", b.Set, b.Dim, part(w, lo, lo+b.Dim))
		if err != nil {
			return fmt.Errorf("%w (in Product[%d])", err, i)
		}
		if err := use(boundBlock{m, lo, lo + b.Dim}); err != nil {
			return err
		}
		lo += b.Dim
	}
	return nil
}

type boundProduct struct {
	blocks []boundBlock
	plain  bool // no block runs user code, fails or has slack
}

func (p Product) bind(ctx context.Context, n int, w []float64) (mapping, error) {
	bound := &boundProduct{make([]boundBlock, 0, len(p)), true}
	return bound, p.each(ctx, n, w, func(b boundBlock) error {
		_, plain := b.set.(plainSet)
		bound.blocks, bound.plain = append(bound.blocks, b), bound.plain && plain
		return nil
	})
}

// part returns v[lo:hi], or nil if v is.
func part(v []float64, lo, hi int) []float64 {
	if v == nil {
		return nil
	}
	return v[lo:hi:hi]
}

type blockArgs struct {
	blocks    []boundBlock
	dst, x, w []float64
}

func (a blockArgs) apply(lo, hi int) (slack float64, err error) {
	for _, b := range a.blocks[lo:hi] {
		s, err := b.project(a.dst, a.x, a.w)
		if err != nil {
			return 0, err
		}
		slack += s
	}
	return slack, nil
}

var plainBlocks = par.NewLoop(func(a blockArgs, lo, hi int) par.Sums {
	_, _ = a.apply(lo, hi) // plain sets have neither slack nor errors
	return par.Sums{}
})

func (p *boundProduct) apply(dst, x, w []float64) (float64, error) {
	a := blockArgs{p.blocks, dst, x, w}
	if !p.plain {
		return a.apply(0, len(p.blocks))
	}
	const variablesPerChunk = 4096
	plainBlocks.Run(len(p.blocks), 1+variablesPerChunk/(len(x)/len(p.blocks)), a)
	return 0, nil
}
