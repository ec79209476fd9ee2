package step

import (
	"math"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/vi/vi/internal/check"
	"github.com/vi/vi/internal/dev/testkit"
	"github.com/vi/vi/internal/sets"
	"github.com/vi/vi/internal/space"
)

func started(t *testing.T, f func(float64) float64, c sets.Set, x0 float64, o Options) *Stepper {
	in, op := new(space.Space), check.NewOperator(t.Context(), testkit.Func(func(dst, x []float64) { dst[0] = f(x[0]) }), false)
	projector := sets.NewProjector(c, 1, in, nil)
	s := New(&Problem{F: &op, C: &projector, Space: in}, []float64{x0}, o, nil)
	if s.Adaptive() {
		require.NoError(t, s.Start(func([]float64) {}))
	}
	return &s
}

func steep(x float64) float64 { return 50 * x }

func TestTauComesToSuitTheSlopeFromEitherSide(t *testing.T) {
	for _, initial := range []float64{1e-12, 1e12} {
		s := started(t, steep, sets.Everything, 1, Options{Initial: initial})
		for range 30 {
			it, err := s.First(nil)
			require.NoError(t, err)
			require.Equal(t, 1-it.Tau*50, it.Y[0])
			require.LessOrEqual(t, 50*it.Tau, maxTheta)
			s.Next()[0] = 1
			s.Advance(false)
		}
		require.GreaterOrEqual(t, 50*s.Tau(), lowTheta)
	}
}

func TestAFixedStepIsNeverChanged(t *testing.T) {
	it, err := started(t, steep, sets.Everything, 1, Options{Fixed: 2}).First(nil)
	require.NoError(t, err)
	require.Equal(t, []float64{-99, 2, 100}, []float64{it.Y[0], it.Tau, math.Round(it.Theta())})
}

func TestStepsStayWhereFIsDefined(t *testing.T) {
	s := started(t, math.Log, sets.Orthant, 0, Options{Initial: 100})
	require.Positive(t, s.X()[0], "the start is moved off the pole")
	s.MoveTo([]float64{3})
	it, err := s.First(nil)
	require.NoError(t, err)
	require.Positive(t, it.Y[0])
	require.Positive(t, s.Failures().Undefined)

	s = started(t, math.Sqrt, sets.Orthant, 1, Options{})
	s.MoveTo([]float64{-1})
	it, err = s.First(nil)
	require.NoError(t, err)
	require.Zero(t, it.X[0])
	require.True(t, s.Inside)
}

func TestAFarGuessLeavesNoShortStepBehind(t *testing.T) {
	s := started(t, func(x float64) float64 { return x * x * x }, sets.Everything, 1, Options{Initial: 0.1})
	s.rule.ceiling = 0.1
	s.Advance(false)
	s.Next()[0] = 1e3
	s.Jump(false)
	it, err := s.TryGuess(true)
	require.NoError(t, err)
	require.Less(t, it.Tau, 1e-6)
	s.Retreat([]float64{1})
	require.Equal(t, []float64{1, 0.1}, []float64{s.X()[0], s.Tau()})
}

func TestAJumpInFLeavesNoStep(t *testing.T) {
	sign := func(x float64) float64 { return math.Copysign(1, x) }
	_, err := started(t, sign, sets.Everything, 0, Options{}).First(nil)
	require.Equal(t, ErrNoStep, err)
}

func TestAnUndefinedIterateRestartsFromTheBestPoint(t *testing.T) {
	for best, want := range map[float64]error{4: nil, -4: ErrUndefinedX} {
		s := started(t, math.Sqrt, sets.Everything, 1, Options{Initial: 0.1})
		_, err := s.First(nil)
		require.NoError(t, err)
		s.Next()[0] = -1
		s.Advance(false)
		_, err = s.First([]float64{best})
		require.Equal(t, want, err)
		require.Equal(t, best, s.X()[0])
	}
}

// inexactFarOut is the whole space, with a projection that converges only near 0.
type inexactFarOut struct{ sets.Box }

func (inexactFarOut) Traits(int) sets.Traits { return sets.Traits{} }

func (inexactFarOut) Apply(dst, x, _ []float64) (float64, error) {
	copy(dst, x)
	if math.Abs(x[0]) > 1 {
		return 0, sets.ErrInexact
	}
	return 0, nil
}

func TestTauDoesNotGrowBackAfterAnInexactProjection(t *testing.T) {
	s := started(t, func(float64) float64 { return 1 }, inexactFarOut{}, 0, Options{Initial: 2})
	it, err := s.First(nil)
	require.NoError(t, err)
	require.ErrorIs(t, s.Failures().Inexact, sets.ErrInexact)
	passed := it.Tau
	s.Advance(false)
	require.Equal(t, passed, s.Tau())
}

func TestAProjectionThatKeepsFailingIsGivenUp(t *testing.T) {
	s := started(t, func(float64) float64 { return 1 }, inexactFarOut{}, 0, Options{Initial: 1e20})
	_, err := s.First(nil)
	require.ErrorIs(t, err, sets.ErrInexact)
}

func TestAStepFromOutsideOntoAPoleRestartsInside(t *testing.T) {
	s := started(t, func(x float64) float64 { return -1 / x }, sets.Orthant, 1, Options{})
	s.Next()[0] = -1 // F is defined here, but every step ends at 0
	s.Advance(false)
	it, err := s.First([]float64{2})
	require.NoError(t, err)
	require.Equal(t, 2.0, it.X[0])
	require.True(t, s.Inside)
}

// atLeastOne is the set x ≥ 1, which does not say that it is a box.
type atLeastOne struct{ sets.Box }

func (atLeastOne) Traits(int) sets.Traits { return sets.Traits{} }

func (atLeastOne) Apply(dst, x, _ []float64) (float64, error) {
	dst[0] = max(x[0], 1)
	return 0, nil
}

func TestTauShrinksWhereALongNormalCostsDigits(t *testing.T) {
	s := started(t, func(float64) float64 { return 1e6 }, atLeastOne{}, 1, Options{Initial: 1})
	for range 20 {
		_, err := s.First(nil)
		require.NoError(t, err)
		s.Next()[0] = 1
		s.Advance(false)
	}
	it, err := s.First(nil)
	require.NoError(t, err)
	require.Less(t, it.Rounding, 1e-12)
}
