package sets

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/vi/vi/internal/certify"
	"github.com/vi/vi/internal/space"
	"github.com/vi/vi/internal/vec"
)

// The projection of −tG tends to the point at which ⟨G, v⟩ is least, if there is one.
func TestSupportFunctionsAgreeWithProjections(t *testing.T) {
	const n, far = 4, 1e7
	r, inf := rand.New(rand.NewPCG(1, 2)), math.Inf(1)
	center, normal := []float64{1, -2, 0, 3}, []float64{1, -2, 0, 0.5}
	bounds := vec.Bounds{Lower: []float64{0, -1, -1, -inf}, Upper: []float64{inf, 2, 1, 1}}
	quadric, err := ReadQuadric(mat.NewSymDense(n, []float64{2, 1, 0, 0, 1, 2, 1, 0, 0, 1, 2, 1, 0, 0, 1, 2}), center)
	require.NoError(t, err)
	axes, err := quadric.In(t.Context(), nil)
	require.NoError(t, err)
	semidefinite, err := BindPSD(t.Context(), n, nil)
	require.NoError(t, err)
	product := NewProduct(2)
	product.Add(Simplex{Sum: 2}, 2)
	product.Add(Cone{Slope: 1}, 2)
	for _, set := range []Set{
		Box{Bounds: bounds}, Simplex{Sum: 3}, Ball{Center: center, Radius: 2}, L1Ball{Center: center, Radius: 2},
		BindEllipsoid(quadric, axes), Cone{Slope: 0.4}, Cone{}, semidefinite, product, HalfSpace{Normal: normal, Offset: 2},
		CutBox{Cut: Cut{Bounds: bounds, A: normal, B: 1}}, CutBox{Cut: Cut{Bounds: bounds, A: normal, B: 1, Equal: true}},
	} {
		bounded := 0
		for k := range 200 {
			var f certify.Form
			var z, p []float64
			vec.Make(n, &f.G, &f.Noise, &f.X, &z, &p)
			for j := range f.G {
				if f.G[j] = r.NormFloat64(); k == 0 {
					f.G[j] = -0.3 * normal[j]
				}
				f.Noise[j], z[j] = certify.DataError*math.Abs(f.G[j]), -far*f.G[j]
			}
			_, err := set.Apply(f.X, make([]float64, n), nil)
			require.NoError(t, err)
			_, err = set.Apply(p, z, nil)
			require.NoError(t, err)
			least, projections, err := leastOn(set, f)
			require.NoError(t, err)
			require.Zero(t, projections, "%T", set)
			if vec.Norm(p) > 100 {
				require.Equal(t, math.Inf(-1), least, "%T at %v", set, f.G)
				continue
			}
			bounded++
			require.InDelta(t, vec.Dot(f.G, p), least, 1e-5, "%T at %v", set, f.G)
		}
		require.Positive(t, bounded, "%T", set)
	}
}

// No bound of the triangle's own shows that it is bounded.
func TestAStepNeverDivergesOnATriangle(t *testing.T) {
	for _, size := range []float64{1e-12, 1, 1e12} {
		diverges := func(normal ...float64) error {
			set := CutBox{Cut: Cut{Bounds: vec.Bounds{NonNegative: true}, A: normal, B: size}}
			p := NewProjector(set, 2, new(space.Space), nil)
			return certify.StepDiverges(&p, []float64{0, 0}, []float64{size, 0}, 10, 1)
		}
		require.NoError(t, diverges(1, 1))
		require.Error(t, diverges(1, -1), "this wedge is unbounded")
	}
}
