package diagnose

import (
	"errors"
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/vi/vi/internal/check"
	"github.com/vi/vi/internal/dev/testkit"
	"github.com/vi/vi/internal/jacobian"
	"github.com/vi/vi/internal/sets"
)

type vector = []float64

// An elementwise is a set or a map that applies a function to each element.
type elementwise struct {
	sets.Set
	f          func(float64) float64
	errorBound float64
	err        error
}

func each(f func(float64) float64) elementwise { return elementwise{Set: sets.Everything, f: f} }

func (e elementwise) Apply(dst, x, _ vector) (float64, error) {
	operator(e.f)(dst, x)
	return e.errorBound, e.err
}

func operator(f func(float64) float64) testkit.Func {
	return func(dst, x vector) {
		for i, v := range x {
			dst[i] = f(v)
		}
	}
}

func identity(v float64) float64 { return v }

func sample(t *testing.T, source jacobian.Source, set sets.Set, s sets.Map, x vector) []Witness {
	f := check.NewOperator(t.Context(), source.F, false)
	found, err := Sample(&f, &source, set, s, x)
	require.NoError(t, err)
	return found
}

func only(t *testing.T, kind Kind, found []Witness) (u, v vector) {
	t.Helper()
	require.Len(t, found, 1)
	require.Equal(t, kind, found[0].Kind)
	return found[0].U, found[0].V
}

func TestOneDecreasingVariableAmongManyIsFound(t *testing.T) {
	f := testkit.Func(func(dst, x vector) {
		copy(dst, x)
		dst[7] = -x[7]
	})
	u, v := only(t, NotMonotone, sample(t, jacobian.Source{F: f}, sets.Everything, nil, make(vector, 30)))
	d, fd := floats.SubTo(make(vector, 30), u, v), make(vector, 30)
	f(fd, d)
	require.Negative(t, floats.Dot(fd, d))
}

func TestDistancesFollowBothTheSizeOfXAndOne(t *testing.T) {
	farDip := operator(func(v float64) float64 { return -math.Abs(v - 2e9) })
	only(t, NotMonotone, sample(t, jacobian.Source{F: farDip}, sets.Everything, nil, vector{1e9}))
	dipAtOne := operator(func(v float64) float64 { return -math.Abs(v - 1) })
	only(t, NotMonotone, sample(t, jacobian.Source{F: dipAtOne}, sets.Everything, nil, vector{1e-9}))
}

func TestFIsJudgedOnlyInTheSet(t *testing.T) {
	root := jacobian.Source{F: operator(math.Sqrt)}
	require.Empty(t, sample(t, root, sets.Orthant, nil, vector{1}))
	u, v := only(t, Undefined, sample(t, root, sets.Everything, nil, vector{1}))
	require.Negative(t, u[0])
	require.Nil(t, v)
}

func TestRoundingIsNoFinding(t *testing.T) {
	rotation := testkit.Func(func(dst, x vector) { dst[0], dst[1] = 1e6+x[1]/3, 1e6-x[0]/3 })
	require.Empty(t, sample(t, jacobian.Source{F: rotation}, sets.Everything, each(func(v float64) float64 { return v + 0.1 }), vector{1, 2}))
}

func TestAProjectionMustBeIdempotentAndNearest(t *testing.T) {
	f := jacobian.Source{F: operator(identity)}
	halfway := each(func(v float64) float64 { return max(v, v/2) })
	u, v := only(t, NotProjection, sample(t, f, halfway, nil, vector{0}))
	require.Equal(t, u[0]/2, v[0])

	u, v = only(t, NotProjection, sample(t, f, each(math.Abs), nil, vector{0}))
	require.Positive(t, (u[0]-math.Abs(u[0]))*(math.Abs(v[0])-math.Abs(u[0])))

	inexact := each(func(v float64) float64 { return max(v, 0) + 1e-4 })
	only(t, NotProjection, sample(t, f, inexact, nil, vector{0}))
	inexact.errorBound = 1e-4
	require.Empty(t, sample(t, f, inexact, nil, vector{0}))
}

func TestAMapMustNotExpand(t *testing.T) {
	f := jacobian.Source{F: operator(identity)}
	require.Empty(t, sample(t, f, sets.Everything, each(math.Sin), vector{0}))
	steep := func(v float64) float64 { return 1.01 * math.Sin(v) }
	u, v := only(t, Expansive, sample(t, f, sets.Everything, each(steep), vector{0}))
	require.Greater(t, math.Abs(steep(u[0])-steep(v[0])), math.Abs(u[0]-v[0]))
}

func TestAJacobianMustMatchF(t *testing.T) {
	calls := 0
	withSlope := func(f, slope func(float64) float64) []Witness {
		calls = 0
		derivative := func(x vector) (mat.Matrix, error) {
			calls++
			return mat.NewDense(1, 1, vector{slope(x[0])}), nil
		}
		return sample(t, jacobian.Source{F: operator(f), Jacobian: derivative}, sets.Everything, nil, vector{1})
	}
	one := func(float64) float64 { return 1 }
	only(t, WrongJacobian, withSlope(identity, func(float64) float64 { return 1.05 }))
	require.Equal(t, maxJacobians, calls)
	require.Empty(t, withSlope(identity, one))
	require.Empty(t, withSlope(func(v float64) float64 { return v + 1e13 }, one), "the differences are lost in rounding")
	wavy := func(v float64) float64 { return 2*v + math.Sin(20*v)/20 }
	require.Empty(t, withSlope(wavy, func(v float64) float64 { return 2 + math.Cos(20*v) }), "curvature spoils the long differences")
}

func TestAnErrorOfTheSetOrTheMapEndsTheSampling(t *testing.T) {
	failing := each(identity)
	failing.err = errors.New("failed")
	source, x := &jacobian.Source{F: operator(identity)}, slices.Repeat(vector{1}, 3)
	f := check.NewOperator(t.Context(), source.F, false)
	_, err := Sample(&f, source, failing, nil, x)
	require.Equal(t, failing.err, err)
	_, err = Sample(&f, source, sets.Everything, failing, x)
	require.Equal(t, failing.err, err)
}

// A segment is [0, 0.1] × {0}, with a projection that admits to an error in the second variable.
type segment struct{ sets.Set }

func (segment) Apply(dst, x, _ vector) (float64, error) {
	const errorBound = 1e-4
	dst[0], dst[1] = min(max(x[0], 0), 0.1), errorBound*math.Sin(x[1])
	return errorBound, nil
}

func TestPointsThatDifferByLittleMoreThanTheirErrorAreNoWitness(t *testing.T) {
	zeroOnTheSet := testkit.Func(func(dst, x vector) { dst[0], dst[1] = -x[1], 0 })
	require.Empty(t, sample(t, jacobian.Source{F: zeroOnTheSet}, segment{sets.Everything}, nil, vector{0, 0}))
}
