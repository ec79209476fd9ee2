package sets

import (
	"context"
	"fmt"

	"github.com/vi/vi/internal/check"
)

// A UserMap is a map that the user wrote. Each call checks for cancellation, and checks
// that the map has set every element of dst to a finite number.
type UserMap struct {
	Ctx  context.Context
	Name string // what errors call the map
	Call func(dst, x []float64) error
}

func (u *UserMap) Apply(dst, x, _ []float64) (float64, error) {
	return 0, u.callChecked(dst, func() error { return u.Call(dst, x) })
}

// callChecked runs user code that should fill dst.
func (u *UserMap) callChecked(dst []float64, call func() error) error {
	if err := u.Ctx.Err(); err != nil {
		return err
	}
	check.MarkUnwritten(dst)
	if err := call(); err != nil {
		return fmt.Errorf("%s failed: %w", u.Name, check.FromUser(err))
	}
	return check.Output(u.Name, dst)
}

// AdjustWeights keeps the Euclidean norm, the only one in which the map is known to be
// nonexpansive.
func (*UserMap) AdjustWeights(w []float64) { equalizeWeights(w) }

// A UserSet is a set that the user wrote. Its projection is its only definition.
type UserSet struct {
	UserMap
	Weighted            func(dst, x, w []float64) error // the projection in a weighted norm, or nil
	TakesLearnedWeights bool                            // Weighted may be given weights that the solve has learned.
}

func (u *UserSet) Apply(dst, x, w []float64) (float64, error) {
	if u.Weighted == nil || EqualWeights(w) {
		return u.UserMap.Apply(dst, x, nil)
	}
	return 0, u.callChecked(dst, func() error { return u.Weighted(dst, x, w) })
}

// AdjustWeights tries the weights on one projection, because a set may take only some.
func (u *UserSet) AdjustWeights(w []float64) {
	if !u.TakesLearnedWeights {
		equalizeWeights(w)
		return
	}
	if _, err := u.Apply(make([]float64, len(w)), make([]float64, len(w)), w); err != nil {
		equalizeWeights(w)
	}
}

func (*UserSet) Traits(n int) Traits {
	return Traits{Curved: true, Cost: 10 * float64(n)}.withFiniteDifferences(n)
}

func (*UserSet) Describe(s *Shape, _, _ int) { s.opaque = true }

// Contains accepts every point, because there is no definition to test it against.
func (*UserSet) Contains([]float64, float64) bool { return true }
