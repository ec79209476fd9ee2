package vi_test

import (
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/vi/vi"
)

// weightCounter is the orthant as a user's own set. It counts its weighted projections.
type weightCounter struct{ calls *int }

func (weightCounter) Project(dst, x vector) error { return vi.Orthant{}.Project(dst, x) }

func (c weightCounter) ProjectWeighted(dst, x, w vector) error {
	*c.calls++
	return vi.Orthant{}.ProjectWeighted(dst, x, w)
}

// embeddingCounter is a weightCounter that also embeds a built-in set.
type embeddingCounter struct {
	weightCounter
	embeddedOrthant
}

// embeddedOrthant puts Orthant's methods one level deeper, so that weightCounter's take precedence.
type embeddedOrthant struct{ vi.Orthant }

// A type that embeds a built-in set may have inherited a ProjectWeighted that does not match
// its own Project, so a solve must not call it unasked.
func TestASetThatEmbedsABuiltInOneGetsNoLearnedWeights(t *testing.T) {
	badlyScaled := vi.OperatorFunc(func(dst, x vector) {
		for i, v := range x {
			dst[i] = float64(1+i*i*i) * (v - 1)
		}
	})
	var ownCalls, embeddingCalls int
	own := weightCounter{&ownCalls}
	embedding := embeddingCounter{weightCounter: weightCounter{&embeddingCalls}}
	for _, c := range []vi.WeightedSet{own, embedding} {
		solved(t, vi.SubgradientExtragradient, problem(badlyScaled, c, fill(50, 5)...), nil)
	}
	require.Positive(t, ownCalls, "the problem should make the solver learn weights")
	require.Zero(t, embeddingCalls)
}

func TestADiagonalInnerProductServesASetThatTakesNoWeights(t *testing.T) {
	f := vi.OperatorFunc(func(dst, x vector) { dst[0], dst[1] = x[0]-3, x[1]-4 })
	disc := vi.ProjectFunc(vi.Ball{Radius: 1}.Project)
	s := &vi.Settings{InnerProduct: mat.NewDiagDense(2, vector{1, 4})}
	res := solved(t, vi.SubgradientExtragradient, problem(f, disc, 0, 0), s)
	require.InDeltaSlice(t, vector{0.6, 0.8}, res.X, 1e-6)
}

func TestARowWithAnInfiniteRightSideNeverBinds(t *testing.T) {
	c := vi.Constraints{G: rows(vector{1, 0}, vector{0, 1}), H: vector{inf, 2}}

	polyhedron, err := vi.NewPolyhedron(c)
	require.NoError(t, err)
	require.InDeltaSlice(t, vector{5, 2}, projected(t, polyhedron, vector{5, 5}, nil), 1e-12)

	towardsFive := elementwise(func(x float64) float64 { return x - 5 })
	p, err := vi.NewPrimalDual(towardsFive, vi.Unconstrained{}, 2, c, nil)
	require.NoError(t, err)
	res := solved(t, vi.SubgradientExtragradient, problem(p, p, 0, 0, 0, 0), nil)
	require.InDeltaSlice(t, vector{5, 2, 0, 3}, res.X, 1e-6, "x, and then a multiplier for each row")
}
