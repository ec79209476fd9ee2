package stop

import (
	"math"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/vi/vi/internal/check"
	"github.com/vi/vi/internal/dev/testkit"
	"github.com/vi/vi/internal/sets"
	"github.com/vi/vi/internal/space"
	"github.com/vi/vi/internal/step"
	"github.com/vi/vi/internal/vec"
)

// measured returns a meter that has measured x, and the accuracy that it found.
func measured(t *testing.T, f testkit.Func, c sets.Set, s sets.Map, x ...float64) (*meter, accuracy) {
	in, op := new(space.Space), check.NewOperator(t.Context(), f, false)
	projector := sets.NewProjector(c, len(x), in, nil)
	m := newMeter(&step.Problem{F: &op, C: &projector, S: s, Space: in}, len(x), nil, &scratch{n: len(x)})
	fx := make([]float64, len(x))
	f(fx, x)
	a, err := m.measure(x, fx, measurement{sizeFloor: sizeFloor, valueShare: 1})
	require.NoError(t, err)
	return &m, a
}

func TestErrorsDoNotDependOnUnits(t *testing.T) {
	const relativeError = 1e-8
	for _, xUnit := range []float64{1e-9, 1, 1e9} {
		for _, fUnit := range []float64{1e-9, 1, 1e9} {
			f := func(dst, x []float64) { dst[0], dst[1] = fUnit*(x[0]/xUnit-1), 1e3*fUnit*(x[1]/xUnit-2) }
			for _, c := range []sets.Set{sets.Everything, stub{}} {
				x := []float64{xUnit * (1 + relativeError), 2 * xUnit * (1 + relativeError)}
				m, a := measured(t, f, c, nil, x...)
				if m.C.Traits().Box {
					require.InEpsilon(t, relativeError, a.backward, 0.01)
				}
				directional, err := m.directionalError(x, a)
				require.NoError(t, err)
				require.InDelta(t, math.Log10(relativeError), math.Log10(directional), 0.5)
			}
		}
	}
}

func TestTheDirectionalErrorSeesASoftDirection(t *testing.T) {
	f := func(dst, x []float64) {
		spring := 1e6 * (x[0] - x[1])
		dst[0], dst[1] = spring+x[0]-1, -spring+x[1]-1
	}
	x := []float64{1.001, 1.001}
	m, a := measured(t, f, sets.Everything, nil, x...)
	require.Less(t, a.backward, maxBackward)
	directional, err := m.directionalError(x, a)
	require.NoError(t, err)
	require.Greater(t, directional, maxDirectional)
}

func TestTheForwardErrorIsExactWhereErrorAndResidualAreProportional(t *testing.T) {
	var path trail
	for e := 1.0; e > 1e-6; e /= 2 {
		path.note([]float64{1 + e}, 7*e, nil)
	}
	require.InEpsilon(t, 1e-6, path.forwardError([]float64{1 + 1e-6}, []float64{1}, 7e-6), 0.1)
}

func TestAVanishedXHasSettledOnlyIfTheOriginSolves(t *testing.T) {
	identity := func(dst, x []float64) { copy(dst, x) }
	for name, c := range map[string]struct {
		f      testkit.Func
		set    sets.Set
		s      sets.Map
		x      float64
		solves bool
	}{
		"it does":             {identity, sets.Everything, nil, 1e-9, true},
		"S fixes it too":      {identity, stub{}, stub{}, 1e-9, true},
		"x has not vanished":  {identity, sets.Everything, nil, 1e-3, false},
		"0 is outside C":      {identity, &sets.Box{Bounds: vec.Bounds{Lower: []float64{1e-10}}}, nil, 1e-9, false},
		"S moves it":          {identity, sets.Everything, stub{shift: 1e-10}, 1e-9, false},
		"a solution is near":  {func(dst, x []float64) { dst[0] = x[0] - 1e-20 }, sets.Everything, nil, 1e-9, false},
		"F is infinite there": {func(dst, x []float64) { dst[0] = 1 / x[0] }, sets.Orthant, nil, 1e-9, false},
	} {
		m, _ := measured(t, c.f, c.set, c.s, c.x)
		solves, err := m.originSolves([]float64{c.x}, 1)
		require.NoError(t, err, name)
		require.Equal(t, c.solves, solves, name)
	}
}
