package newton

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/vi/vi/internal/check"
	"github.com/vi/vi/internal/dev/testkit"
	"github.com/vi/vi/internal/jacobian"
	"github.com/vi/vi/internal/linalg"
	"github.com/vi/vi/internal/sets"
	"github.com/vi/vi/internal/space"
	"github.com/vi/vi/internal/step"
	"github.com/vi/vi/internal/vec"
)

const tolerance = 1e-8

// A testHost has a step size of 1, and ends every attempt with err unless that is nil.
type testHost struct{ err error }

func (testHost) Tau() float64          { return 1 }
func (h testHost) Spend(float64) error { return h.err }

func newJump(t *testing.T, source jacobian.Source, set sets.Set, x0 []float64) *Jump {
	f := check.NewOperator(t.Context(), source.F, false)
	in := new(space.Space)
	c := sets.NewProjector(set, len(x0), in, nil)
	j := New(&step.Problem{F: &f, C: &c, Space: in, Target: tolerance}, &source, testHost{}, x0, new(vec.Arena))
	return &j
}

func function(f testkit.Func) jacobian.Source { return jacobian.Source{F: f} }

// affine returns F(x) = Mx + q, known to be linear.
func affine(t *testing.T, m *mat.Dense, q []float64) jacobian.Source {
	product, err := linalg.NewProduct(m)
	require.NoError(t, err)
	f := testkit.Func(func(dst, x []float64) {
		for i := range dst {
			dst[i] = floats.Dot(m.RawRowView(i), x) + q[i]
		}
	})
	return jacobian.Source{F: f, Affine: &jacobian.Affine{M: product, Q: q}}
}

func filled(v float64, n int) []float64 { return slices.Repeat([]float64{v}, n) }

func box(lower, upper float64, n int) sets.Set {
	return sets.Box{Bounds: vec.Bounds{Lower: filled(lower, n), Upper: filled(upper, n)}}
}

// runMethod runs the method of one attempt from x0, and from no other start.
func runMethod(t *testing.T, j *Jump, kind attemptKind) outcome {
	t.Helper()
	require.NoError(t, j.begin(kind))
	o, err := j.runFrom(j.x0)
	require.NoError(t, err)
	return o
}

// requireSolution checks the definition of a solution: ‖x − P_C(x − F(x))‖ meets the tolerance.
func requireSolution(t *testing.T, j *Jump, o outcome) {
	t.Helper()
	require.True(t, o.solved, "the residual is %g", o.residual)
	z := make([]float64, len(o.x))
	j.source.F.Apply(z, o.x)
	floats.SubTo(z, o.x, z)
	require.NoError(t, j.C.ProjectInPlace(z))
	require.LessOrEqual(t, floats.Distance(o.x, z, 2), tolerance)
}

// cubic is a strongly monotone F with a tridiagonal Jacobian that is not symmetric.
func cubic(dst, x []float64) {
	for i, v := range x {
		dst[i] = v*v*v + 3*v - 2*math.Sin(float64(i+1))
		if i > 0 {
			dst[i] -= 2 * x[i-1]
		}
		if i+1 < len(x) {
			dst[i] += x[i+1]
		}
	}
}
