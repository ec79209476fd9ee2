// Package vi solves variational inequalities: given an operator F and a closed
// convex set C, it finds x* in C with
//
//	⟨F(x*), x − x*⟩ ≥ 0 for all x in C.
//
// That form covers market and Nash equilibria, traffic assignment, zero-sum
// games, complementarity, contact, obstacle problems and convex programs.
//
// Write F, pick a set, and call [SubgradientExtragradient] with nil settings:
//
//	f := vi.OperatorFunc(func(dst, x []float64) { dst[0] = math.Log(x[0]) })
//	res, err := vi.SubgradientExtragradient(ctx, f, vi.Orthant{}, []float64{5}, nil)
//
// No Lipschitz constant or rescaling is needed, and F may be undefined outside C.
// The solvers converge if a solution exists and F is monotone on C, meaning
// ⟨F(u) − F(v), u − v⟩ ≥ 0, and locally Lipschitz. For any other F they give a
// solution or an error.
//
// # Solvers
//
// [Extragradient] is Korpelevich's method, and projects onto C twice an
// iteration. [SubgradientExtragradient] projects once.
// [ModifiedSubgradientExtragradient] finds a solution that is also a fixed point
// of a map. The last two are from Y. Censor, A. Gibali and S. Reich, "The
// Subgradient Extragradient Method for Solving Variational Inequalities in
// Hilbert Space", J. Optim. Theory Appl. 148 (2011) 318–335.
//
// # Building a problem
//
//   - Operators: [OperatorFunc], and [Affine] over any gonum matrix or a [Sparse].
//     [WithSparsity] and [WithJacobian] help a large, ill-conditioned one.
//   - Simple sets: [Unconstrained], [Orthant], [Box], [CutBox], [HalfSpace],
//     [Simplex], [Ball], [L1Ball], [Ellipsoid], [SecondOrderCone], [FrictionCone],
//     [PSDCone].
//   - Sets from constraints: [AffineSet], [Polyhedron], [Inequalities].
//   - Sets from sets: [Product], [Intersection]. Your own: [ProjectFunc].
//   - Constraints with multipliers, or too large to project onto: [PrimalDual].
//   - Maps: [Projection], [Composition], [Average], [Relaxation], [MapFunc].
//
// # What a result means
//
// A nil error means solved: ‖X − P_C(X − F(X))‖₂ ≤ Tolerance, where P_C is the
// projection onto C. At the default Tolerance, a solve also goes on until X has
// settled to about six digits, in any units. [ErrRounding] means that X is right too, but that floating point cannot
// show so small a residual.
//
// Any other end is an error that [errors.Is] tells apart, such as [ErrStalled], and
// whose text says what to try. Once iterating has begun, a
// [Result] with the best point so far comes with it. [Diagnose], [Residual],
// [Progress] and [History] help to find out what is wrong.
//
// The solvers never change the caller's slices. Concurrent solves may share the
// built-in sets, operators and maps. On one machine the same call gives the same
// bits, at any GOMAXPROCS.
package vi

import (
	"cmp"

	"gonum.org/v1/gonum/mat"

	"github.com/vi/vi/internal/check"
	"github.com/vi/vi/internal/vec"
)

// Settings adjust a solve. A nil *Settings, and each zero field, mean the default.
type Settings struct {
	// Tolerance is the largest Result.Residual that counts as solved. One that you
	// give is absolute, and is all that is asked.
	//
	// The default asks for a residual of 1e-8, and then goes on until X has also
	// settled to about six digits, whatever the units of F and x. If X will not settle,
	// a solve that has met 1e-8 still succeeds.
	Tolerance float64

	// MaxIterations limits the solve. The default is 100,000. Work between iterations,
	// such as a factorisation, counts too: one iteration for each millisecond that it
	// would take on a typical core. That is estimated from sizes, and never timed.
	MaxIterations int

	// Step, if positive, runs the paper's iteration from x0 with this τ and
	// nothing added. It should be below 1/L, for a Lipschitz constant L of F. By
	// default τ adapts.
	Step float64

	// InitialStep is the first τ of the adaptive rule. To start warm, pass an
	// earlier Result's X as x0 and its Step here.
	InitialStep float64

	// Memory is how many past iterations the acceleration may draw on, up to 500.
	// Each costs two vectors. The default depends on the size of the problem, and
	// takes at most 256 MiB; any other is cut to 1 GiB. A negative value turns off
	// all jumps and scaling, which leaves the paper's iteration with an adaptive τ.
	Memory int

	// Weights, if not nil, are the positive wᵢ of the inner product Σ wᵢuᵢvᵢ in
	// which the method runs, in place of those that it would learn.
	// They change neither the solutions nor the meaning of Tolerance. A set of
	// your own must be a WeightedSet.
	Weights []float64

	// Alpha gives the modified method's αₖ. All must lie in one closed interval
	// inside (0, 1). The default is 1/2.
	Alpha func(k int) float64

	// Observer is called once an iteration, from k = 0. If it returns an error,
	// the solve ends with that error.
	Observer func(Iteration) error

	// InnerProduct, if not nil, is a symmetric positive definite G, sparse or dense,
	// and the method runs in ⟨u, v⟩ = uᵀGv. With the stiffness matrix of a mesh, the
	// number of iterations does not grow as the mesh is refined. It changes neither
	// the solutions nor the meaning of Tolerance, and does not go with Weights.
	InnerProduct mat.Matrix
}

// An Iteration is what an Observer sees. X and Y are on loan for the call: copy
// them to keep them, and do not change them.
type Iteration struct {
	K        int
	X, Y     []float64 // xᵏ, which may lie outside C, and yᵏ = P_C(xᵏ − τF(xᵏ))
	Step     float64   // τ
	Residual float64   // of Y, as in Result
}

// A Result is the answer or, beside an error, the best point so far.
type Result struct {
	// X is a point of C.
	X []float64

	// Residual is at least ‖X − P_C(X − F(X))‖₂, and for the modified method at
	// least ‖X − S(X)‖₂ too. It is +Inf if no iteration was completed.
	Residual float64

	// Step is the last τ, to pass as a later solve's InitialStep.
	Step float64

	// The work done: iterations, evaluations of F and projections onto C.
	Iterations, Evaluations, Projections int
}

const (
	defaultTolerance  = 1e-8
	defaultIterations = 100_000
)

// complete checks s for n variables, and fills in the defaults.
func (s *Settings) complete(n int) error {
	number := func(name string, v float64) error {
		if v < 0 || !vec.IsFinite(v) {
			return check.Invalid("Settings.%s is %v, want a positive number, or 0 for the default", name, v)
		}
		return nil
	}
	err := cmp.Or(number("Tolerance", s.Tolerance), number("MaxIterations", float64(s.MaxIterations)),
		number("Step", s.Step), number("InitialStep", s.InitialStep), check.Weights("Settings.Weights", s.Weights, n))
	if s.InnerProduct != nil && s.Weights != nil {
		err = check.Invalid("Settings.InnerProduct and Settings.Weights are both set; give one")
	}
	s.Tolerance, s.MaxIterations = cmp.Or(s.Tolerance, defaultTolerance), cmp.Or(s.MaxIterations, defaultIterations)
	return err
}
