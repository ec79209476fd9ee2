package jacobian

import (
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/vi/vi/internal/check"
	"github.com/vi/vi/internal/linalg"
)

// A Source is an operator and what is known of its Jacobian. At most one of the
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

// Linear reports whether the Jacobian is known to be constant.
func (s *Source) Linear() bool {
	if s.Saddle != nil {
		return s.Saddle.Curved == 0 && s.Saddle.Inner.Linear()
	}
	return s.Affine != nil
}

// exact reports whether a Jacobian takes no differences at all.
func (s *Source) exact() bool {
	if s.Saddle != nil {
		return s.Saddle.Curved == 0 && s.Saddle.Inner.exact()
	}
	return s.Affine != nil || s.Jacobian != nil
}

// Cheap reports whether a Jacobian takes no plain differences, which cost an evaluation for
// each variable.
func (s *Source) Cheap() bool {
	if s.Saddle != nil {
		return s.Saddle.Curved == 0 && s.Saddle.Inner.Cheap()
	}
	return s.exact() || s.Pattern != nil
}

// UserSupplied reports whether the user has given a Jacobian or a pattern, which could be wrong.
func (s *Source) UserSupplied() bool {
	if s.Saddle != nil {
		return s.Saddle.Inner.UserSupplied()
	}
	return s.Jacobian != nil || s.Pattern != nil
}

// Obtainable reports whether there is a route to the Jacobian for n variables.
func (s *Source) Obtainable(n int) bool { return s.Cheap() || s.Primal(n) <= maxPlainVariables }

// Primal returns how many of the n variables are not multipliers.
func (s *Source) Primal(n int) int {
	if s.Saddle != nil {
		return s.Saddle.Dim
	}
	return n
}

// Constant returns F(0) if F is linear, and otherwise nil. The caller must not change it.
func (s *Source) Constant() []float64 {
	switch {
	case !s.Linear():
		return nil
	case s.Saddle != nil:
		return slices.Concat(s.Saddle.Inner.Constant(), s.Saddle.RHS)
	}
	return s.Affine.Q
}

// Costs are the estimates by which a solve counts its work.
type Costs struct {
	Entries    float64 // the number of nonzeros in the Jacobian
	Evaluation float64 // the nanoseconds that a typical core takes for F
	Jacobian   float64 // and for its Jacobian
}

// Costs returns the estimates for n variables. A user's F is taken to be as cheap as a
// tridiagonal one, so that an expensive F can only make Newton's method start late.
func (s *Source) Costs(n int) Costs {
	size := float64(n)
	c := Costs{Entries: 3 * size, Evaluation: 30 + 4*size}
	switch {
	case s.Affine != nil:
		entries, product := s.Affine.M.Size()
		return Costs{Entries: float64(entries), Evaluation: product, Jacobian: 2 * float64(entries)}
	case s.Saddle != nil:
		return s.Saddle.costs(n)
	case s.Jacobian != nil:
		c.Jacobian = 20 * c.Entries
	case s.Pattern != nil:
		c.Entries = float64(len(s.Pattern.rows.Index))
		c.Evaluation = max(c.Evaluation, c.Entries)
		c.Jacobian = float64(len(s.Pattern.colours)+1) * 3 * c.Evaluation
	default:
		c.Jacobian = 2 * size * c.Evaluation
	}
	return c
}
