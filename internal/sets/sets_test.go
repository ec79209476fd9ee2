package sets

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/vi/vi/internal/check"
	"github.com/vi/vi/internal/space"
)

// rough is the whole space, with an error that it owns up to.
type rough struct{ Box }

func (rough) Traits(int) Traits { return Traits{} }

func (rough) Apply(dst, x, _ []float64) (float64, error) {
	copy(dst, x)
	return 0.25, nil
}

func TestSlackIsPassedOn(t *testing.T) {
	product := NewProduct(3)
	for _, set := range []Set{rough{}, Orthant, rough{}} {
		product.Add(set, 1)
	}
	for want, m := range map[float64]Map{
		0.5: product.Simplest(), 0.75: Composition([]Map{product, rough{}}, 3),
		0.25: Average([]Map{rough{}, rough{}}, []float64{0.5, 0.5}, 3), 0.125: Relaxation{rough{}, 0.5},
	} {
		errorBound, err := m.Apply(make([]float64, 3), []float64{1, 2, 3}, nil)
		require.NoError(t, err)
		require.Equal(t, want, errorBound)
	}
}

func TestAnIntersectionEndsExactlyWithinItsBounds(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	for range 50 {
		x, y := make([]float64, 6), make([]float64, 6)
		center := make([]float64, 6)
		for i := range x {
			x[i], center[i] = 5*r.NormFloat64(), 0.3*r.NormFloat64()
		}
		_, err := BindIntersection(t.Context(), []Set{Orthant, Ball{Center: center, Radius: 2}}, 6, nil).Apply(y, x, nil)
		require.NoError(t, err)
		require.GreaterOrEqual(t, slices.Min(y), 0.0)
	}
}

func TestContainsGoesByTheDefinition(t *testing.T) {
	for _, c := range []struct {
		set     Set
		in, out []float64
	}{
		{Orthant, []float64{0, 1}, []float64{-1e-6, 1}},
		{Ball{Radius: 5}, []float64{3, 4}, []float64{3, 4.00001}},
		{Simplex{Sum: 3}, []float64{1, 2}, []float64{1, 1.99999}},
		{Simplex{Sum: 3}, []float64{0, 3}, []float64{-1, 4}},
		{L1Ball{Radius: 3}, []float64{-1, 2}, []float64{-1, 2.00001}},
		{HalfSpace{Normal: []float64{1e-9, 1e9}, Offset: 2}, []float64{1e9, 1e-9}, []float64{1e9, 1.001e-9}},
		{Cone{Slope: 0.5}, []float64{2, -1}, []float64{2, -1.00001}},
		{Cone{}, []float64{2, 0}, []float64{-1e-6, 0}},
	} {
		require.True(t, c.set.Contains(c.in, 0), "%+v", c)
		require.False(t, c.set.Contains(c.out, 0), "%+v", c)
	}
}

func TestABoxTakesItsStepInOnePass(t *testing.T) {
	for _, set := range []Set{Orthant, rough{}} {
		p, got, want := NewProjector(set, 2, new(space.Space), nil), make([]float64, 2), make([]float64, 2)
		require.NoError(t, p.Step(got, []float64{1, 2}, 0.5, []float64{4, -2}))
		errorBound, err := set.Apply(want, []float64{-1, 3}, nil)
		require.NoError(t, err)
		require.Equal(t, want, got)
		require.Equal(t, errorBound, p.ErrorBound())
		require.ErrorIs(t, p.Step(got, []float64{1, 2}, 1e300, []float64{-1e300, 0}), check.ErrOverflow)
	}
}
