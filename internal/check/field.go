// Package field evaluates the operator F of a solve, and finds its derivative.
package check

import (
	"context"
)

// An Applier is vi.Operator.
type Applier interface{ Apply(dst, x []float64) }

// markAlways is the length up to which every call is checked for elements left
// unset. Above it the check would show in the time, so only one call in markEvery
// is, and those of Verify.
const markAlways, markEvery = 4096, 63

// A Operator is F as one solve sees it: counted, cancellable and checked.
type Operator struct {
	ctx     context.Context
	op      Applier
	builtIn bool // it is known to set all of dst
	count   int
}

// NewOperator returns the field of op.
func NewOperator(ctx context.Context, op Applier, builtIn bool) Operator {
	return Operator{ctx: ctx, op: op, builtIn: builtIn}
}

// Count returns the number of evaluations so far.
func (f *Operator) Count() int { return f.count }

// Checked reports whether Apply is as good as Verify for vectors of length n.
func (f *Operator) Checked(n int) bool { return f.builtIn || n <= markAlways }

// Apply sets dst = F(x), which need not be finite.
func (f *Operator) Apply(dst, x []float64) error {
	return f.apply(f.op, dst, x, !f.builtIn && (len(x) <= markAlways || f.count%markEvery == 0))
}

// Verify is Apply, and makes sure that all of dst was set.
func (f *Operator) Verify(dst, x []float64) error { return f.apply(f.op, dst, x, !f.builtIn) }

// ApplyPart is Apply for an operator that F is built on.
func (f *Operator) ApplyPart(op Applier, dst, x []float64) error {
	return f.apply(op, dst, x, len(x) <= markAlways)
}

func (f *Operator) apply(op Applier, dst, x []float64, mark bool) error {
	if err := f.ctx.Err(); err != nil {
		return err
	}
	f.count++
	if !mark {
		op.Apply(dst, x)
		return nil
	}
	Unset(dst)
	op.Apply(dst, x)
	return Written("the operator f", dst)
}
