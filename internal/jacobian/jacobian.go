// Package jacobian finds the Jacobian of F, by the best route that the operator allows.
//
// A [Source] (source.go) says what is known of an operator. Begin reading at [Evaluator.At],
// which chooses the route:
//
//   - An affine operator's matrix is compressed once.
//   - The user's function for the Jacobian is called, and its result checked.
//   - The Jacobian of a [Saddle] is assembled from that of its inner operator and from its
//     constraints (saddle.go).
//   - Anything else gets forward differences (differences.go). They take an evaluation of F for
//     each variable, which is called plain, or one for each colour of a sparsity [Pattern]
//     (pattern.go). The pattern is the user's, or is learned from plain differences (learn.go).
//     Where F may be evaluated only in C, the differences are projected onto it (projected.go).
package jacobian

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/vi/vi/internal/check"
	"github.com/vi/vi/internal/linalg"
	"github.com/vi/vi/internal/sets"
)

// ErrTooMany says that differences would take too much time or memory.
var ErrTooMany = errors.New("there are too many variables for a Jacobian by plain differences; give F one by WithJacobian or WithSparsity")

// ErrUndefined says that F has no finite derivative at the point.
var ErrUndefined = errors.New("the Jacobian is not finite")

// An Evaluator finds the Jacobians of one solve, and carries what it learns from each to the next.
type Evaluator struct {
	Source *Source
	F      *check.Operator // counts and checks the evaluations
	C      *sets.Projector
	Poll   linalg.Poll

	constant  *linalg.CSR // the Jacobian of a linear F
	learned   *Pattern    // the nonzeros that plain differences have found so far, or nil
	learnings int         // how often that has been made or extended
	lastSteps []float64   // for each variable, the size of its step in the last differences
	rowTerms  []float64   // for each row, Σ|Jᵢⱼxⱼ| at the last differences, which sizes its rounding error
}

// A Site is where a Jacobian is wanted.
type Site struct {
	X      []float64 // in C if Inside is set
	Move   []float64 // the step that led there, or nil; a long one allows longer differences
	Inside bool      // F may be evaluated only in C
}

// ForgetScales drops what the last differences showed of the sizes of steps and terms. Those
// would mislead the next ones, if these are taken where F has quite another size.
func (e *Evaluator) ForgetScales() {
	clear(e.lastSteps)
	clear(e.rowTerms)
}

// At returns the Jacobian, which the caller must not change. Where differences have to
// stay in a set without interior, it is right only for moves within the set.
func (e *Evaluator) At(site Site) (*linalg.CSR, error) {
	if e.constant != nil {
		return e.constant, nil
	}
	jac, err := e.ofSource(e.Source, len(site.X), site)
	if e.Source.Linear() {
		e.constant = jac
	}
	return jac, err
}

// ofSource returns the Jacobian of s, which is an operator on the first n variables.
func (e *Evaluator) ofSource(s *Source, n int, site Site) (*linalg.CSR, error) {
	switch {
	case s.Affine != nil:
		return linalg.CompressProduct(s.Affine.M, e.Poll)
	case s.Saddle != nil:
		return e.ofSaddle(s.Saddle, site)
	case s.Jacobian != nil:
		return e.fromUser(s.Jacobian, site.X[:n])
	}
	apply := func(dst, x []float64) error { return e.F.ApplyPart(s.F, dst, x) }
	return e.byDifferences(apply, n, s.Pattern, site)
}

// fromUser calls the user's function for the Jacobian, checks the result, and copies it.
func (e *Evaluator) fromUser(jacobian func([]float64) (mat.Matrix, error), x []float64) (*linalg.CSR, error) {
	m, err := jacobian(slices.Clone(x))
	if err != nil {
		return nil, fmt.Errorf("the Jacobian failed: %w", check.FromUser(err))
	}
	n, err := check.SquareMatrix("the Jacobian", m)
	if err != nil {
		return nil, err
	}
	if err := check.Dim("the Jacobian", n, len(x)); err != nil {
		return nil, err
	}
	if err := linalg.CheckSize(m); err != nil {
		return nil, check.Invalid("for the Jacobian, %v", err)
	}
	meter := linalg.NewMeter(e.Poll)
	jac, err := linalg.CompressMetered(m, meter)
	if err != nil { // either Poll has ended the work, or an entry is not finite
		return nil, cmp.Or(meter.Err(), ErrUndefined)
	}
	return jac, nil
}
