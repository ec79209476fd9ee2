// Package derive finds the Jacobian of F, in the best way that the operator allows.
package jacobian

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/vi/vi/internal/check"
	"github.com/vi/vi/internal/lcp"
	"github.com/vi/vi/internal/linalg"
	"github.com/vi/vi/internal/sets"
	"github.com/vi/vi/internal/vec"
)

// A Source is an operator and what it says of its Jacobian. At most one of the
// fields after F is set.
type Source struct {
	F check.Applier

	Affine   *Affine
	Jacobian func(x []float64) (mat.Matrix, error)
	Pattern  *Pattern
	Saddle   *Saddle
}

// Affine is F(x) = Mx + Q.
type Affine struct {
	M linalg.Product
	Q []float64
}

// A Saddle is the operator of a vi.PrimalDual, in z = (x, λ, ν, μ).
type Saddle struct {
	Inner  Source
	Dim    int         // of x
	Rows   *linalg.CSR // G above A
	RHS    []float64
	GRows  int
	Curved int
	Oracle func(i int, grad, x []float64) float64
}

// System returns the linear constraints, on a box.
func (s *Saddle) System(lower, upper []float64) *lcp.System {
	equal := make([]bool, len(s.RHS))
	for i := s.GRows; i < len(equal); i++ {
		equal[i] = true
	}
	return &lcp.System{Rows: s.Rows, RHS: s.RHS, Equal: equal, Lower: lower, Upper: upper}
}

// RowName names a constraint for the user. The rows come first, and then the curved ones.
func (s *Saddle) RowName(i int) string {
	switch {
	case i < s.GRows:
		return fmt.Sprintf("row %d of G", i)
	case i < len(s.RHS):
		return fmt.Sprintf("row %d of A", i-s.GRows)
	}
	return fmt.Sprintf("inequality %d", i-len(s.RHS))
}

// RowLengths sets dst to the length of each constraint's gradient at x. It overwrites grad.
func (s *Saddle) RowLengths(dst, x, grad []float64) {
	for i := range s.RHS {
		_, values := s.Rows.Row(i)
		dst[i] = vec.Norm(values)
	}
	for i := range s.Curved {
		clear(grad)
		s.Oracle(i, grad, x)
		dst[len(s.RHS)+i] = vec.Norm(grad)
	}
}

const (
	// Plain differences take n evaluations and n² work. At this n that is seconds,
	// and the zeros that they find still make the factorisation sparse.
	maxDifferences = 30_000

	maxEntries = 30_000_000 // of a Jacobian by differences: 360 MB
)

// ErrTooMany says that there is no Jacobian to be had.
var ErrTooMany = errors.New("there are too many variables for a Jacobian by plain differences; give F one by WithJacobian or WithSparsity")

// ErrUndefined says that F has no finite derivative at the point.
var ErrUndefined = errors.New("the Jacobian is not finite")

// Linear reports whether the Jacobian is known to be constant.
func (s *Source) Linear() bool {
	return s.Affine != nil || s.Saddle != nil && s.Saddle.Curved == 0 && s.Saddle.Inner.Linear()
}

// Primal returns how many of the n variables are not multipliers.
func (s *Source) Primal(n int) int {
	if s.Saddle != nil {
		return s.Saddle.Dim
	}
	return n
}

// Constant returns F(0) for a linear F, and else nil.
func (s *Source) Constant() []float64 {
	switch {
	case !s.Linear():
		return nil
	case s.Saddle != nil:
		return slices.Concat(s.Saddle.Inner.Constant(), s.Saddle.RHS)
	}
	return s.Affine.Q
}

// Cheap reports whether a Jacobian takes no plain differences.
func (s *Source) Cheap() bool {
	if s.Saddle != nil {
		return s.Saddle.Curved == 0 && s.Saddle.Inner.Cheap()
	}
	return s.Affine != nil || s.Jacobian != nil || s.Pattern != nil
}

// Exact reports whether a Jacobian takes no differences at all.
func (s *Source) Exact() bool {
	if s.Saddle != nil {
		return s.Saddle.Curved == 0 && s.Saddle.Inner.Exact()
	}
	return s.Affine != nil || s.Jacobian != nil
}

// UserSupplied reports whether the user has said something of the Jacobian that could be wrong.
func (s *Source) UserSupplied() bool {
	return s.Jacobian != nil || s.Pattern != nil || s.Saddle != nil && s.Saddle.Inner.UserSupplied()
}

// Obtainable reports whether there is a way to the Jacobian for n variables.
func (s *Source) Obtainable(n int) bool {
	if s.Saddle != nil {
		n = s.Saddle.Dim
	}
	return s.Cheap() || n <= maxDifferences
}

// Costs are what counted work goes by. Times are nanoseconds on a typical core.
type Costs struct {
	Entries    float64 // of the Jacobian, as far as is known
	Evaluation float64
	Jacobian   float64
}

// Costs guesses low for a user's F, so that a dear one only makes jumps late.
func (s *Source) Costs(n int) Costs {
	size := float64(n)
	z := Costs{Entries: 3 * size, Evaluation: 30 + 4*size}
	switch {
	case s.Affine != nil:
		entries, cost := s.Affine.M.Size()
		return Costs{float64(entries), cost, 2 * float64(entries)}
	case s.Saddle != nil:
		z = s.Saddle.Inner.Costs(s.Saddle.Dim)
		entries := 2*float64(len(s.Saddle.Rows.Value)) + 2*float64(s.Saddle.Curved)*float64(s.Saddle.Dim)
		z = Costs{z.Entries + entries, z.Evaluation + entries + 2*size, z.Jacobian + 8*entries}
		if s.Saddle.Curved > 0 {
			z.Jacobian += float64(s.Saddle.Dim) * z.Evaluation
		}
	case s.Jacobian != nil:
		z.Jacobian = 20 * z.Entries
	case s.Pattern != nil:
		z.Entries = float64(len(s.Pattern.rows.Index))
		z.Evaluation = max(z.Evaluation, z.Entries)
		z.Jacobian = float64(len(s.Pattern.colours)+1) * 3 * z.Evaluation
	default:
		z.Jacobian = 2 * size * z.Evaluation
	}
	return z
}

// A Evaluator finds Jacobians during one solve.
type Evaluator struct {
	Source *Source
	F      *check.Operator
	C      *sets.Projector
	Poll   linalg.Poll

	constant *linalg.CSR
	learned  *Pattern
	lessons  int       // how often it has been learned
	steps    []float64 // for each variable, the difference step that last worked
	terms    []float64 // for each row, Σ|Jᵢⱼxⱼ| at the last Jacobian
}

// A Site is where a Jacobian is wanted.
type Site struct {
	X      []float64 // a point of C
	Move   []float64 // the step that led there, or nil
	Inside bool      // F may be evaluated only in C
}

// At returns the Jacobian, which is not to be changed. Where differences have to
// stay in a set without interior, it is right only for moves within the set.
func (d *Evaluator) At(site Site) (*linalg.CSR, error) {
	if d.constant != nil {
		return d.constant, nil
	}
	j, err := d.of(d.Source, len(site.X), site)
	if d.Source.Linear() {
		d.constant = j
	}
	return j, err
}

// of returns the Jacobian of s, which takes the first n variables.
func (d *Evaluator) of(s *Source, n int, site Site) (*linalg.CSR, error) {
	switch {
	case s.Affine != nil:
		return linalg.CompressProduct(s.Affine.M, d.Poll)
	case s.Saddle != nil:
		return d.ofSaddle(s.Saddle, site)
	case s.Jacobian != nil:
		return Call(s.Jacobian, site.X[:n], d.Poll)
	}
	return d.differences(func(dst, x []float64) error { return d.F.ApplyPart(s.F, dst, x) }, n, s.Pattern, site)
}

// Call calls a user's function for the Jacobian, and copies the result.
func Call(jacobian func([]float64) (mat.Matrix, error), x []float64, poll linalg.Poll) (*linalg.CSR, error) {
	m, err := jacobian(slices.Clone(x))
	if err != nil {
		return nil, fmt.Errorf("the Jacobian failed: %w", check.FromUser(err))
	}
	n, err := check.SquareMatrix("the Jacobian", m)
	if err = cmp.Or(err, check.Dim("the Jacobian", n, len(x))); err != nil {
		return nil, err
	}
	if err := linalg.CheckSize(m); err != nil {
		return nil, check.Invalid("for the Jacobian, %v", err)
	}
	meter := linalg.NewMeter(poll)
	j, err := linalg.CompressMetered(m, meter)
	if err != nil {
		return nil, cmp.Or(meter.Err(), ErrUndefined)
	}
	return j, nil
}

func (d *Evaluator) ofSaddle(s *Saddle, site Site) (*linalg.CSR, error) {
	j, err := d.of(&s.Inner, s.Dim, site)
	if err != nil {
		return nil, err
	}
	system := s.System(make([]float64, s.Dim), make([]float64, s.Dim))
	if s.Curved == 0 {
		return system.KKTSystem(j, nil).M, nil
	}
	x, mu, grad := slices.Clone(site.X[:s.Dim]), site.X[s.Dim+len(s.RHS):][:s.Curved], make([]float64, s.Dim)
	var rows linalg.Builder
	for i := range mu {
		clear(grad)
		if s.Oracle(i, grad, x); vec.FirstNonFinite(grad) >= 0 {
			return nil, ErrUndefined
		}
		if rows.AddDense(0, grad); rows.Entries() > maxEntries {
			return nil, ErrTooMany
		}
		rows.EndRow()
	}
	system.Rows, system.RHS, system.Equal = linalg.Stack(s.Rows, rows.Matrix(s.Dim)), slices.Concat(s.RHS, mu), append(system.Equal, make([]bool, len(mu))...)
	if floats.Max(mu) > 0 {
		// The curvature has steps of its own, since its terms are not those of F.
		own := Evaluator{F: d.F, C: d.C, Poll: d.Poll}
		curvature, err := own.differences(func(dst, x []float64) error {
			clear(dst)
			for i, weight := range mu {
				if weight > 0 {
					clear(grad)
					s.Oracle(i, grad, x)
					vec.AddScaled(dst, weight, grad)
				}
			}
			return nil
		}, s.Dim, nil, site)
		if err != nil {
			return nil, err
		}
		j = j.Plus(curvature)
	}
	return system.KKTSystem(j, nil).M, nil
}
