package stop

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/vi/vi/internal/check"
	"github.com/vi/vi/internal/dev/testkit"
	"github.com/vi/vi/internal/sets"
	"github.com/vi/vi/internal/space"
	"github.com/vi/vi/internal/step"
	"github.com/vi/vi/internal/vec"
)

// A stub is the whole space, with the faults that a test chooses.
type stub struct {
	sets.Box
	shift, errorBound float64
	denies            bool
	failsAfterStep    *bool // if not nil, every projection but the first is inexact
}

func (s stub) Traits(int) sets.Traits           { return sets.Traits{} }
func (s stub) Contains([]float64, float64) bool { return !s.denies }

func (s stub) Apply(dst, x, _ []float64) (float64, error) {
	copy(dst, x)
	dst[0] += s.shift
	if s.failsAfterStep != nil {
		if *s.failsAfterStep {
			return 0, sets.ErrInexact
		}
		*s.failsAfterStep = true
	}
	return s.errorBound, nil
}

// A checker is the set and the map as whoever checks an answer sees them.
type checker struct{ set, m stub }

func (checker) Observe(int, *step.Iteration, float64) error { return nil }
func (c checker) EuclideanSet() (sets.Set, error)           { return c.set, nil }
func (c checker) EuclideanMap() (sets.Map, error)           { return c.m, nil }

// A harness shows a judge the first steps from points of the test's choosing.
type harness struct {
	Judge
	t *testing.T
}

func newHarness(t *testing.T, f testkit.Func, c sets.Set, s sets.Map, user checker, tolerance float64) *harness {
	in, op := new(space.Space), check.NewOperator(t.Context(), f, false)
	projector := sets.NewProjector(c, 2, in, nil)
	r := &harness{t: t}
	r.Init(&step.Problem{F: &op, C: &projector, S: s, Space: in}, user, Options{Tolerance: tolerance, Limit: 100, Primal: 2, Start: []float64{1, 1}}, nil)
	return r
}

func (c *harness) stepFrom(x ...float64) (solved bool, err error) {
	stepper := step.New(c.Problem, x, step.Options{Fixed: 0.25}, nil)
	it, err := stepper.First(nil)
	require.NoError(c.t, err)
	if solved, err = c.Assess(it, false); !solved && err == nil {
		err = c.Watch(it, it.Y, step.Failures{}, false)
	}
	stepper.SwapY(c.SwapBest)
	return solved, err
}

func towardOnes(dst, x []float64) { dst[0], dst[1] = x[0]-1, x[1]-1 }

func TestSuccessNeedsEveryPartOfTheProof(t *testing.T) {
	for name, c := range map[string]struct {
		set    stub
		user   checker
		solved bool
	}{
		"none":                           {solved: true},
		"the projection is inexact":      {set: stub{errorBound: 1e-9}, user: checker{set: stub{errorBound: 1e-9}}},
		"a fresh set gives other bits":   {user: checker{set: stub{shift: 1e-13}}},
		"a fresh map moves the point":    {user: checker{m: stub{shift: 1e-13}}},
		"a fresh map is inexact":         {user: checker{m: stub{errorBound: 1e-13}}},
		"the set's definition is missed": {set: stub{denies: true}},
	} {
		solved, err := newHarness(t, towardOnes, c.set, stub{}, c.user, 1e-14).stepFrom(1, 1)
		require.NoError(t, err, name)
		require.Equal(t, c.solved, solved, name)
	}
}

func TestAZeroThatOnlyRoundingMadeIsNoSolution(t *testing.T) {
	c := newHarness(t, contradiction, stub{}, nil, checker{}, 1e-8)
	_, err := c.stepFrom(1, 1)
	require.NoError(t, err)
	solved, err := c.stepFrom(-1e17, -1e17)
	require.False(t, solved)
	require.ErrorIs(t, c.Explain(err, 0, step.Failures{}, ""), check.ErrDiverged)
}

func TestOnlyAFarDriftWithNoEndAheadIsDivergence(t *testing.T) {
	push := func(dst, _ []float64) { dst[0], dst[1] = -1, 0 }
	for set, want := range map[*sets.Box]error{{}: errRanAway, {Bounds: vec.Bounds{Upper: []float64{1e15, 1}}}: nil} {
		c := newHarness(t, push, set, nil, checker{}, 1e-8)
		for _, x := range []float64{1, 1e7} {
			_, err := c.stepFrom(x, 0)
			require.NoError(t, err)
		}
		_, err := c.stepFrom(1e12, 0)
		require.Equal(t, want, err)
	}
}

func TestTheBestPointIsKept(t *testing.T) {
	c := newHarness(t, towardOnes, sets.Everything, nil, checker{}, 1e-8)
	for _, x := range []float64{9, 5, 7} {
		_, err := c.stepFrom(x, 1)
		require.NoError(t, err)
	}
	best, least := c.Best()
	require.Equal(t, []float64{4, 1}, best)
	require.InDelta(t, 3, least, 1e-12)
	require.Equal(t, 1, c.Idle())
}

func TestAGuessIsCheckedWithAFreshSet(t *testing.T) {
	for shift, want := range map[float64]bool{0: true, 1: false} {
		c, ones := newHarness(t, towardOnes, stub{}, nil, checker{set: stub{shift: shift}}, 1e-8), []float64{1, 1}
		solved, err := c.assessGuess(&step.Iteration{X: ones, FX: make([]float64, 2), Tau: 1})
		require.NoError(t, err)
		require.Equal(t, want, solved)
	}
}
