package certify

import (
	"errors"
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/vi/vi/internal/check"
	"github.com/vi/vi/internal/linalg"
	"github.com/vi/vi/internal/vec"
)

// Each guard in this package has a case here in which it alone decides the verdict.

type vector = []float64

var (
	inf     = math.Inf(1)
	errUser = check.FromUser(errors.New("the user's own"))
)

func TestTrivialVerdicts(t *testing.T) {
	square := vec.Bounds{Lower: vector{0.1, 0.2}, Upper: vector{1, 1}}
	for i, err := range []error{
		NegativeSize("r", -1), CrossedBounds("Box", 0, 2, 1), CrossedBounds("Box", 0, inf, inf), DisjointBounds(0, 2, 1),
		ZeroNormal(vector{0}, -1), ZeroRow(0, nil, -1, false), ZeroRow(0, nil, 1, true), ZeroRow(0, vector{1}, -inf, false),
		CutMissesBox(square, vector{1, 1}, 0.29, false), CutMissesBox(square, vector{1, 1}, 2.01, true),
	} {
		require.ErrorIs(t, err, check.ErrEmpty, "case %d", i)
	}
	require.NoError(t, errors.Join(
		NegativeSize("r", 0), CrossedBounds("Box", 0, 1, 1), DisjointBounds(0, 1, 1),
		ZeroNormal(vector{0}, 0), ZeroNormal(vector{1}, -1), ZeroRow(0, nil, 1, false), ZeroRow(0, nil, 0, true),
		CutMissesBox(square, vector{1, 1}, math.Nextafter(0.3, 0), false), CutMissesBox(square, vector{1, 1}, 2.01, false),
	))
}

// system has the rows ⟨a, x⟩ ≤ b on the whole space, each given as a and then b.
func system(rows ...vector) *System {
	n := len(rows[0]) - 1
	s, dense := &System{Equal: make([]bool, len(rows)), RelativeError: DataError}, mat.NewDense(len(rows), n, nil)
	for i, row := range rows {
		dense.SetRow(i, row[:n])
		s.RHS = append(s.RHS, row[n])
	}
	s.Rows, _ = linalg.Compress(dense)
	return s
}

func farkas(t *testing.T, s *System, weights, x vector) *Certificate {
	c, err := s.Farkas(weights, x)
	require.NoError(t, err)
	return c
}

func TestAFarkasCertificateMustHold(t *testing.T) {
	c := farkas(t, system(vector{1, 0, 1}, vector{-1, 0, -2}, vector{0, 1, 5}), vector{3, 3, 1e-9}, vector{0, 0})
	require.Equal(t, vector{1, 1, 0}, c.Weights())
	require.InDelta(t, 1, c.Gap(), 1e-9)

	boxed := func(s *System, lower, upper float64) *System {
		s.Box = vec.Bounds{Lower: vector{lower}, Upper: vector{upper}}
		return s
	}
	require.NotNil(t, farkas(t, boxed(system(vector{1, 1}), 2, 3), vector{1}, vector{3}))
	for name, c := range map[string]struct {
		s          *System
		weights, x vector
	}{
		"the rows can be met":                {system(vector{1, 2}, vector{-1, -1}), vector{1, 1}, vector{0}},
		"an inequality is turned round":      {system(vector{1, 2}, vector{1, 1}), vector{-1, 1}, vector{0}},
		"a free variable does not cancel":    {system(vector{1, 1}, vector{-1 - 1e-9, -2}), vector{1, 1}, vector{0}},
		"a small variable does not cancel":   {system(vector{1, 1e-20, 1}, vector{-1, 0, -2}), vector{1, 1}, vector{0, 0}},
		"the lower bound meets the row":      {boxed(system(vector{1, 1}), 1, 3), vector{1}, vector{3}},
		"the upper bound meets the row":      {boxed(system(vector{-1, -3}), 1, 3), vector{1}, vector{1}},
		"the right sides differ by rounding": {system(vector{1, 1}, vector{-1, -1 - 1e-14}), vector{1, 1}, vector{0}},
		"the gap is rounding of the terms":   {system(vector{1, -1, 0}, vector{-1, 1, -1e-14}), vector{1, 1}, vector{1, 1}},
		"the sum overflows":                  {system(vector{0, -1e308}, vector{0, -1e308}, vector{0, 1.5e308}, vector{0, 1.5e308}), vector{1, 1, 1, 1}, vector{0}},
	} {
		require.Nil(t, farkas(t, c.s, c.weights, c.x), name)
	}
}

func TestAContradictionIsBeyondTheToleranceAndNotTheSetsOwn(t *testing.T) {
	name := func(int) string { return "a row" }
	c := farkas(t, system(vector{1, 1}, vector{-1, -1.001}, vector{1, 5}), vector{1, 1, 0}, vector{1})
	require.ErrorIs(t, c.Contradiction(0, name, 1e-8), check.ErrEmpty)
	require.ErrorIs(t, c.Contradiction(0, name, 1e-8), check.ErrDiverged)
	require.NoError(t, c.Contradiction(0, name, 0.01))
	require.NoError(t, c.Contradiction(2, name, 1e-8))

	var none *Certificate
	require.NoError(t, errors.Join(none.Contradiction(0, name, 0), none.EmptyIntersection(), none.EmptyPolyhedron(name, false), none.NoSolution(nil, true, nil, nil, 0)))
}

// A projected set is known only by its projection.
type projected func(dst, x vector)

func (p projected) Least(f Form) (float64, error) {
	return LeastByProjection(f, func(dst, x vector) (float64, error) {
		p(dst, x)
		return 0, nil
	})
}

func TestLeastByProjection(t *testing.T) {
	least := func(g, x vector, slack float64, project func(dst, x vector)) float64 {
		v, err := LeastByProjection(Form{G: g, Noise: make(vector, len(g)), X: x, Level: 1}, func(dst, x vector) (float64, error) {
			project(dst, x)
			return slack, nil
		})
		require.NoError(t, err)
		return v
	}
	above := func(lower ...float64) func(dst, x vector) { return vec.Bounds{Lower: lower}.Clamp }
	require.InDelta(t, -1e6, least(vector{1}, vector{1}, 0, above(-1e6)), 1e-3)
	require.Less(t, least(vector{1, 1e-9}, vector{0, 0}, 0, above(0, -inf)), -100.0, "a slight slope with no bound")
	require.Less(t, least(vector{1}, vector{1e-40}, 0, above(-inf)), -100.0, "an x that is all but 0")
	require.LessOrEqual(t, least(vector{1}, vector{2}, 0.5, above(1.5)), 1.0, "the projection admits to an error")
	require.Less(t, least(vector{1}, vector{2}, 0, above(1)), 1.0, "the projection's rounding")

	// A form with noise may be less than it seems, whether it is level or not.
	for _, g := range (vector{0, 1}) {
		v, err := LeastByProjection(Form{G: vector{g}, Noise: vector{0.1}, X: vector{2}}, func(dst, x vector) (float64, error) {
			above(2)(dst, x)
			return 0, nil
		})
		require.NoError(t, err)
		require.InDelta(t, 2*(g-0.1), v, 1e-9)
	}

	s := system(vector{1, -1})
	s.Set = projected(above(-inf))
	require.Nil(t, farkas(t, s, vector{1}, vector{1e-40}), "the right side gives x a scale")

	_, err := LeastByProjection(Form{G: vector{1}, Noise: vector{0}, X: vector{0}}, func(_, _ vector) (float64, error) { return 0, errUser })
	require.Equal(t, errUser, err)
}

func TestSupportingPlanesAllowForTheirProjections(t *testing.T) {
	// One set is x ≤ 0. The other is x ≥ foot, by a projection from the left.
	disjoint := func(foot, from, slack float64) error {
		planes := []HalfSpace{{vector{1}, 0}, Supporting(vector{-1}, vector{foot}, vector{from}, slack)}
		return Disjoint(planes, vector{1, 1}, vector{0})
	}
	require.ErrorIs(t, disjoint(1e-16, -1e-16, 0), check.ErrEmpty)
	require.NoError(t, disjoint(1e-16, -1, 0))
	require.NoError(t, disjoint(1e-6, -1, 1e-6))
}

// parabola is (x − 1)² + lift, with an error that depends on the last bits of x.
func parabola(lift, noise float64) Oracle {
	return func(_ int, grad, x vector) float64 {
		grad[0] = 2 * (x[0] - 1)
		return (x[0]-1)*(x[0]-1) + lift + noise*float64(1-int(math.Float64bits(x[0])%7))
	}
}

func TestTangentsAllowForTheRoundingOfTheirFunction(t *testing.T) {
	cuts := []Cut{{0, vector{1 - 1e-8}, 1}, {0, vector{1 + 1e-8}, 1}}
	require.ErrorIs(t, EmptySublevel(parabola(1e-10, 1e-14), cuts, vector{1}), check.ErrEmpty)
	require.NoError(t, EmptySublevel(parabola(1e-13, 1e-14), cuts, vector{1}))

	infinite := func(int, vector, vector) float64 { return inf }
	plane, _ := tangent(infinite, 0, vector{1})
	require.Equal(t, HalfSpace{vector{0}, 0}, plane)
}

func TestAProbeOutsideTheDomainIsNotRounding(t *testing.T) {
	// This is (x − 1)² + 1 near 1, and +Inf elsewhere, so no point has it at most 0.
	walled := func(i int, grad, x vector) float64 {
		if math.Abs(x[0]-1) > 0.02 {
			return inf
		}
		return parabola(1, 0)(i, grad, x)
	}
	cuts := []Cut{{0, vector{0.99}, 1}, {0, vector{1.01}, 1}}
	require.ErrorIs(t, EmptySublevel(walled, cuts, vector{1}), check.ErrEmpty)
}

func TestAGradientCountsAsZeroOnlyBesideItsCurvature(t *testing.T) {
	refuted := func(oracle Oracle, x float64) bool {
		none := System{Rows: new(linalg.Builder).Matrix(1), RelativeError: DataError}
		return farkas(t, none.WithTangents(oracle, vector{1}, vector{x}), vector{1}, vector{x}) != nil
	}
	require.True(t, refuted(parabola(1, 0), 1+1e-12))
	require.False(t, refuted(parabola(-1, 0), 3))
	require.False(t, refuted(func(_ int, grad, x vector) float64 {
		grad[0] = -1e-20
		return 1 - 1e-20*x[0]
	}, 0))
}

// A box is a Set. If it is opaque, only its projection tells of its bounds.
type box struct {
	vec.Bounds
	opaque bool
	err    error // of the projection
}

var (
	plane   = box{}
	orthant = box{Bounds: vec.Bounds{NonNegative: true}}
	failing = box{opaque: true, err: errUser}
)

func hidden(upper ...float64) box {
	return box{Bounds: vec.Bounds{Lower: make(vector, len(upper)), Upper: upper}, opaque: true}
}

func (b box) Open(i int, sign float64) bool {
	lower, upper := b.At(i)
	return b.opaque || sign > 0 && upper == inf || sign < 0 && lower == -inf
}

func (b box) Holds(x vector) bool {
	y := slices.Clone(x)
	b.Clamp(y, y)
	return !b.opaque && slices.Equal(x, y)
}

func (b box) ProjectInPlace(x vector) error {
	b.Clamp(x, x)
	return b.err
}

func (b box) Least(f Form) (float64, error) { return LeastOnBox(f, b.Bounds), nil }

func TestRanAwayIsSaidOnlyIfXDid(t *testing.T) {
	start, far, out, push := vector{1, 1}, vector{1e9, 1}, vector{1, 0}, vector{-1, 0}
	for _, set := range []box{plane, orthant, hidden(inf, 1)} {
		err := RanAway(set, vec.Norm(start), far, out, push)
		require.ErrorIs(t, err, check.ErrDiverged)
		require.ErrorContains(t, err, "x ran away (x[0] → +Inf)")
	}
	huge := box{Bounds: vec.Bounds{Upper: vector{1e200, inf}}}
	for name, err := range map[string]error{
		"x is near its start":          RanAway(plane, vec.Norm(start), vector{100, 1}, out, push),
		"F pushes back":                RanAway(plane, vec.Norm(start), far, out, vector{1, 0}),
		"x is coming back":             RanAway(plane, vec.Norm(start), far, vector{-1, 0}, vector{1, 0}),
		"a bound lies ahead":           RanAway(huge, vec.Norm(start), far, out, push),
		"little of the way is open":    RanAway(huge, vec.Norm(start), far, vector{1, 1e-9}, vector{-1, -1}),
		"the projection ends the way":  RanAway(hidden(1e12, 1), vec.Norm(start), far, out, push),
		"it does so much further out":  RanAway(hidden(1e40, 1), vec.Norm(start), far, out, push),
		"F pushes only against a side": RanAway(hidden(inf, 1), vec.Norm(start), far, vector{1, 1}, vector{1, -5}),
		"the projection is inexact":    RanAway(box{opaque: true, err: check.ErrStalled}, vec.Norm(start), far, out, push),
	} {
		require.NoError(t, err, name)
	}
	require.Equal(t, errUser, RanAway(failing, vec.Norm(start), far, out, push))
}

func TestARayIsNotProjectedWhereThatCouldOnlyFail(t *testing.T) {
	start, out, push := vector{1, 1}, vector{1, 0}, vector{-1, 0}
	require.ErrorIs(t, RanAway(box{err: check.ErrStalled}, vec.Norm(start), vector{1e9, 1}, out, push), check.ErrDiverged,
		"the set's definition shows that it contains the ray")
	require.ErrorIs(t, RanAway(box{opaque: true, err: check.ErrOverflow}, vec.Norm(start), vector{1e305, 1}, out, push), check.ErrDiverged,
		"x is at the end of the floats")
}

func TestAStepDivergesOnlyOnAnUnboundedSet(t *testing.T) {
	start, far := vector{1, 1}, vector{1e6, 1}
	require.ErrorIs(t, StepDiverges(orthant, vec.Norm(start), far, 10, 1), check.ErrDiverged)
	require.ErrorIs(t, StepDiverges(box{Bounds: vec.Bounds{Upper: far}}, vec.Norm(start), far, 10, 1), check.ErrDiverged)
	require.ErrorIs(t, StepDiverges(plane, vec.Norm(start), vector{1e307, 1e307}, 10, 1), check.ErrDiverged)
	require.NoError(t, StepDiverges(orthant, vec.Norm(start), vector{5, 5}, 10, 1))
	require.NoError(t, StepDiverges(hidden(1e6, 1e6), vec.Norm(start), far, 10, 1))
	require.Equal(t, errUser, StepDiverges(failing, vec.Norm(start), far, 10, 1))
}

func TestNoSolutionNeedsExactDataAndARecessionDirection(t *testing.T) {
	// These are the conditions 0 ≤ F₀ = −1 and 0 ≤ F₁ = −1.
	s, signs, x := system(vector{0, 0, -1}, vector{0, 0, -1}), vector{1, 1}, vector{0, 0}
	c := farkas(t, s, vector{1, 1e-3}, x)
	require.ErrorContains(t, c.NoSolution(orthant, true, signs, x, 1e-8), "there is no solution")
	require.ErrorIs(t, c.NoSolution(hidden(inf, inf), false, signs, x, 1e-8), check.ErrDiverged)
	require.NoError(t, c.NoSolution(hidden(inf, 1e30), false, signs, x, 1e-8))
	require.NoError(t, c.NoSolution(orthant, true, signs, x, 2), "the push is within the tolerance")
	require.NoError(t, c.NoSolution(orthant, true, vector{0, 0}, x, 1e-8), "no variable moves")
	require.NoError(t, c.NoSolution(orthant, false, signs, vector{1e300, 0}, 1e-8), "the horizon overflows")
	require.Equal(t, errUser, c.NoSolution(failing, false, signs, x, 1e-8))

	s.RelativeError = 1e-7
	require.NoError(t, farkas(t, s, vector{1, 1}, x).NoSolution(orthant, true, signs, x, 1e-8))
}

func operator(f func(a, b float64) (float64, float64)) Operator {
	return func(dst, x vector) error {
		dst[0], dst[1] = f(x[0], x[1])
		return nil
	}
}

// pushed is a push of 1 on the first variable, less a resistance.
func pushed(resist func(a float64) float64) Operator {
	return operator(func(a, _ float64) (float64, float64) { return resist(a) - 1, 0 })
}

// when returns a resistance that is v between two points, and 0 elsewhere.
func when(from, to, v float64) func(float64) float64 {
	return func(a float64) float64 {
		if from < a && a < to {
			return v
		}
		return 0
	}
}

// jitter is rounding that grows with a. It is the same only at the same point.
func jitter(a float64) float64 { return 1e-16 * a * float64(1+math.Float64bits(a)%5) }

func TestFMustPushAlongTheWholeRay(t *testing.T) {
	origin, out, free := vector{0, 0}, vector{1, 0}, pushed(when(0, 0, 0))
	// b is the multiplier of a ≤ 1e6, and takes away its own value from the push.
	constrained := operator(func(a, b float64) (float64, float64) { return b - 1, -max(a-1e6, 0) })
	capped := func(most float64) box { return box{Bounds: vec.Bounds{Lower: origin, Upper: vector{inf, most}}} }
	for name, err := range map[string]error{
		"a constant push":         PushesAlongRay(free, orthant, origin, out, 1e-8),
		"on a set of the user's":  PushesAlongRay(free, hidden(inf, 1), origin, out, 1e-8),
		"rounding far out":        PushesAlongRay(pushed(jitter), orthant, origin, out, 1e-8),
		"a multiplier with a cap": PushesAlongRay(constrained, capped(0.5), origin, out, 1e-8),
	} {
		require.ErrorIs(t, err, check.ErrDiverged, name)
		require.ErrorContains(t, err, "may not be monotone", name)
	}
	for name, err := range map[string]error{
		"no direction":               PushesAlongRay(func(_, _ vector) error { return errUser }, orthant, origin, origin, 1e-8),
		"a push within tolerance":    PushesAlongRay(free, orthant, origin, out, 2),
		"a remote wall":              PushesAlongRay(pushed(when(1e40, inf, 2)), orthant, origin, out, 1e-8),
		"a barrier on the way":       PushesAlongRay(pushed(when(1e-3, 1e3, 2)), orthant, origin, out, 1e-8),
		"most of the push fades":     PushesAlongRay(pushed(when(1, inf, 0.9)), orthant, origin, out, 1e-8),
		"F is not finite on the way": PushesAlongRay(pushed(when(1, 1e9, -inf)), orthant, origin, out, 1e-8),
		"the set ends":               PushesAlongRay(free, hidden(1e30, 1), origin, out, 1e-8),
		"a multiplier can hold x":    PushesAlongRay(constrained, orthant, origin, out, 1e-8),
		"its cap is high enough":     PushesAlongRay(constrained, capped(2), origin, out, 1e-8),
		"rounding as near as x":      PushesAlongRay(pushed(func(a float64) float64 { return jitter(a) - jitter(1e12) }), orthant, vector{1e12, 0}, out, 1e-8),
	} {
		require.NoError(t, err, name)
	}
	finiteOnly := pushed(func(a float64) float64 {
		require.True(t, vec.IsFinite(a))
		return 0
	})
	require.NoError(t, PushesAlongRay(finiteOnly, orthant, vector{1e300, 0}, vector{1, 1}, 1e-8), "the horizon overflows")
	require.Equal(t, errUser, PushesAlongRay(free, failing, origin, out, 1e-8))
	require.Equal(t, errUser, PushesAlongRay(func(_, _ vector) error { return errUser }, orthant, origin, out, 1e-8))
}

func TestOnlyARealTurnStopsXAhead(t *testing.T) {
	for wall, want := range map[float64]bool{1e4: true, 1e30: true, inf: false} {
		joined := operator(func(a, b float64) (float64, float64) { return a - b - 1 + max(a-wall, 0), b - a })
		stops, err := StopsAhead(joined, orthant, vector{500, 500}, vector{1, 1 + 1e-6})
		require.NoError(t, err)
		require.Equal(t, want, stops, "a wall at %g", wall)
	}
}
