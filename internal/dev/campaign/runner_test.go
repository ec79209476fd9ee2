package campaign

import (
	"errors"
	"fmt"
	"math"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/vi/vi"
)

// line is F(x) = x − 1 in one variable.
func line(kind string) *instance {
	check := func(z vector) error {
		if math.Abs(z[0]-1) > defaultTolerance {
			return errors.New("X is not 1")
		}
		return nil
	}
	return &instance{kind: kind, operator: vi.OperatorFunc(func(dst, x vector) { dst[0] = x[0] - 1 }), set: vi.Unconstrained{},
		x0: vector{0}, typical: vector{1}, checkSolved: check, checkRounded: check}
}

func tagsOf(faults []fault) (tags []string) {
	for _, f := range faults {
		tags = append(tags, f.tag)
	}
	return tags
}

func TestJudgeTagsEachFalseClaim(t *testing.T) {
	saying := func(kind error, text string) error { return fmt.Errorf("%w: %s", kind, text) }
	advice, ranAway := "a Settings.Tolerance of 2 can be met", saying(vi.ErrDiverged, "x ran away, so F may not be monotone")
	for _, c := range []struct {
		kind string
		x    float64
		err  error
		far  bool
		want []string
	}{
		{monotone, 1, nil, false, nil},
		{monotone, 2, nil, false, []string{falseSuccess}},
		{monotone, 1, saying(vi.ErrRounding, advice), false, nil},
		{monotone, 2, vi.ErrRounding, false, []string{falseRounding}},
		{unbounded, 1, vi.ErrRounding, false, []string{falseRounding}},
		{monotone, 1, saying(vi.ErrStalled, advice), false, []string{falseAdvice}},
		{monotone, 2, vi.ErrStalled, false, nil},
		{unbounded, 2, vi.ErrEmptySet, false, []string{falseEmpty}},
		{contradictory, 2, vi.ErrEmptySet, false, nil},
		{monotone, 2, ranAway, true, []string{falseDiverged}},
		{notMonotone, 2, ranAway, true, nil},
		{notMonotone, 2, saying(vi.ErrDiverged, "there is no solution"), true, []string{falseDiverged}},
		{unbounded, 2, ranAway, false, []string{falseRanAway}},
		{monotone, 2, vi.ErrInvalidInput, false, []string{otherError}},
	} {
		_, faults := line(c.kind).judge(run{vi.Result{X: vector{c.x}}, c.err}, func() bool { return c.far })
		require.Equal(t, c.want, tagsOf(faults), "%+v", c)
	}
}

func TestWentFarFollowsTheIterates(t *testing.T) {
	c := line(monotone)
	require.False(t, c.wentFar(mode{plain: true}, *hang))
	c.operator = vi.OperatorFunc(func(dst, x vector) { dst[0] = x[0] - 10*farOut })
	require.True(t, c.wentFar(mode{plain: true}, *hang))
}

func TestPanicsAndHangsAreFaults(t *testing.T) {
	c := line(monotone)
	c.operator = vi.OperatorFunc(func(_, _ vector) { panic("in F") })
	require.Equal(t, []string{panicked, plainPrefix + panicked}, tagsOf(examiner{limit: *hang}.examine(c).faults))

	c.operator = vi.OperatorFunc(func(_, _ vector) { <-t.Context().Done() })
	require.Equal(t, []string{hung, plainPrefix + hung}, tagsOf(examiner{limit: time.Millisecond}.examine(c).faults))
}

func TestCompareFindsHarm(t *testing.T) {
	c, working := line(monotone), func(work int) run { return run{Result: vi.Result{Evaluations: work - 1, Projections: 1}} }
	most := workFactor*100 + workAllowance
	require.Empty(t, c.compare(working(most), solved, working(100), solved))
	require.Equal(t, []string{harmWork}, tagsOf(c.compare(working(most+1), solved, working(100), solved)))
	require.Equal(t, []string{harmFails}, tagsOf(c.compare(working(1), rounded, working(100), solved)))
	require.Empty(t, c.compare(working(1), "stalled", working(100), "limit"))
	c.mustSolve, c.mayRound = true, true
	require.Empty(t, c.compare(working(1), rounded, working(100), solved))
	require.Equal(t, []string{unsolved}, tagsOf(c.compare(working(1), "stalled", working(100), "limit")))
}

// The plain iteration is cut short by an observer. That must add no work to it, and
// must not come before the least work of the default mode that would be harm.
func TestCuttingShortHidesNoHarm(t *testing.T) {
	compared := 0
	for seed := range uint64(60) {
		c := newStructured(seed).instance()
		c.settings = &vi.Settings{MaxIterations: 2000}
		full := c.solve(mode{plain: true}, *hang)
		if full.err != nil || full.Iterations <= leastPlainIterations {
			continue
		}
		harmful := run{Result: vi.Result{Evaluations: workFactor*full.work() + workAllowance + 1}}
		cut := c.solve(mode{plain: true, observer: cutShortAt(c.plainIterations(harmful, solved))}, *hang)
		require.NoError(t, cut.err, c.about)
		require.Equal(t, full.work(), cut.work(), c.about)
		compared++
	}
	require.Positive(t, compared)
}

func TestTallyWantsMostVerdicts(t *testing.T) {
	counts := newTally()
	add := func(cases int, outcome string) {
		for range cases {
			counts.add(0, unbounded, report{outcome: outcome}, 0)
		}
	}
	add(5, "limit")
	require.Empty(t, counts.shortfalls(99), "too few cases to tell")
	add(95, diverged)
	require.Empty(t, counts.shortfalls(99))
	add(1, "limit")
	require.Len(t, counts.shortfalls(99), 1)
}
