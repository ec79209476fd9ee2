package sets

import (
	"context"
	"fmt"

	"github.com/vi/vi/internal/check"
)

// A UserMap is a user's own map, with the checks that ours need not have.
type UserMap struct {
	Ctx  context.Context
	Name string
	Call func(dst, x []float64) error
}

func (u *UserMap) Apply(dst, x, _ []float64) (float64, error) {
	return 0, u.guard(dst, func() error { return u.Call(dst, x) })
}

func (u *UserMap) guard(dst []float64, call func() error) error {
	if err := u.Ctx.Err(); err != nil {
		return err
	}
	check.Unset(dst)
	if err := call(); err != nil {
		return fmt.Errorf("%s failed: %w", u.Name, check.FromUser(err))
	}
	return check.Output(u.Name, dst)
}

// AdjustWeights keeps the Euclidean norm, the only one in which the map is known to be
// nonexpansive.
func (*UserMap) AdjustWeights(w []float64) { level(w) }

// A UserSet is a user's own set. Its projection is its only definition.
type UserSet struct {
	UserMap
	Weighted func(dst, x, w []float64) error // or nil
	Learns   bool                            // Weighted may get weights that the user did not give
}

func (u *UserSet) Apply(dst, x, w []float64) (float64, error) {
	if u.Weighted == nil || EqualWeights(w) {
		return u.UserMap.Apply(dst, x, nil)
	}
	return 0, u.guard(dst, func() error { return u.Weighted(dst, x, w) })
}

// AdjustWeights tries the weights out, since a set may take only some.
func (u *UserSet) AdjustWeights(w []float64) {
	if !u.Learns {
		level(w)
	} else if _, err := u.Apply(make([]float64, len(w)), make([]float64, len(w)), w); err != nil {
		level(w)
	}
}

func (*UserSet) Traits(n int) Traits {
	return Traits{Curved: true, Cost: 10 * float64(n)}.differenced(n)
}
func (*UserSet) Describe(s *Shape, _, _ int)      { s.opaque = true }
func (*UserSet) Contains([]float64, float64) bool { return true }
