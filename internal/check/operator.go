package check

import "context"

// An Applier is a vi.Operator.
type Applier interface{ Apply(dst, x []float64) }

// An Operator is the F of one solve. It counts the evaluations, refuses them once the context
// is done, and checks that the user's code writes all of its output (see output.go).
type Operator struct {
	ctx     context.Context
	op      Applier
	builtIn bool // op is the library's own, so its output needs no check
	count   int
}

const (
	// With up to alwaysCheckedDim variables, the output of every evaluation is checked.
	alwaysCheckedDim = 4096

	// With more, the check would slow a cheap F noticeably, so Apply makes it only once in
	// checkInterval evaluations. That is odd, so that F(x) and F(y) both get their turn.
	checkInterval = 63
)

// NewOperator wraps op for one solve. builtIn says that op is known to write all of its output.
func NewOperator(ctx context.Context, op Applier, builtIn bool) Operator {
	return Operator{ctx: ctx, op: op, builtIn: builtIn}
}

// Count returns the number of evaluations so far.
func (f *Operator) Count() int { return f.count }

// Checked reports whether, in n variables, Apply gives the same guarantee as Verify.
func (f *Operator) Checked(n int) bool { return f.builtIn || n <= alwaysCheckedDim }

// Apply sets dst = F(x), which need not be finite.
func (f *Operator) Apply(dst, x []float64) error {
	due := len(x) <= alwaysCheckedDim || f.count%checkInterval == 0
	return f.apply(f.op, dst, x, due && !f.builtIn)
}

// Verify is Apply with the guarantee that all of dst has been written, however long it is.
func (f *Operator) Verify(dst, x []float64) error { return f.apply(f.op, dst, x, !f.builtIn) }

// ApplyPart evaluates an operator that F is built on, such as the user's part of a vi.PrimalDual.
// That counts as an evaluation of F.
func (f *Operator) ApplyPart(op Applier, dst, x []float64) error {
	return f.apply(op, dst, x, len(x) <= alwaysCheckedDim)
}

func (f *Operator) apply(op Applier, dst, x []float64, checkOutput bool) error {
	if err := f.ctx.Err(); err != nil {
		return err
	}
	f.count++
	if !checkOutput {
		op.Apply(dst, x)
		return nil
	}
	MarkUnwritten(dst)
	op.Apply(dst, x)
	return written("the operator f", dst)
}
