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
// You need not supply a Lipschitz constant or rescale the variables, and F may be
// undefined outside C. The solvers converge if a solution exists and F is locally
// Lipschitz and monotone on C, meaning ⟨F(u) − F(v), u − v⟩ ≥ 0. For any other F, a
// solve still ends with either a point that meets the Tolerance or an error.
//
// Throughout this package, P_C(x) is the projection of x onto C, which is the point
// of C nearest to x, and τ is the step size by which an iteration multiplies F.
//
// # Solvers
//
// [Extragradient] is Korpelevich's method, which projects onto C twice in each
// iteration. [SubgradientExtragradient] projects once.
// [ModifiedSubgradientExtragradient], the modified method for short, finds a
// solution that is also a fixed point of a map S. The last two are from Y. Censor,
// A. Gibali and S. Reich, "The Subgradient Extragradient Method for Solving
// Variational Inequalities in Hilbert Space", J. Optim. Theory Appl. 148 (2011)
// 318–335, which these comments call the paper.
//
// By default all three adapt τ, and are accelerated by a learned scaling of the
// variables, extrapolation, restarts and Newton steps. [Settings] can turn that off.
//
// # Building a problem
//
//   - Operators: [OperatorFunc], and [Affine] over any gonum matrix or a [Sparse].
//     [WithSparsity] and [WithJacobian] make Newton steps affordable for a large one.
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
// A nil error means that the problem is solved: the Result's X lies in C, and its
// residual ‖X − P_C(X − F(X))‖₂ is at most the Tolerance. At the default Tolerance, a
// solve also goes on until X is estimated to have about six correct digits, in any
// units. If it stalls or reaches MaxIterations in between, the error is still nil, and
// only the residual is assured. [ErrRounding] means that X is right, but that rounding
// errors keep its residual above the Tolerance.
//
// Any other outcome is an error that [errors.Is] tells apart, such as [ErrStalled], and
// whose text says what to try. Once iterating has begun, a [Result] with the best
// point so far comes with the error. [Diagnose], [Residual], [Progress] and [History]
// help to find out what is wrong.
//
// The solvers never change the caller's slices. Concurrent solves may share the
// built-in sets, operators and maps. On one machine the same call always gives the
// same result, bit for bit, at any GOMAXPROCS.
//
// To read the source, begin with subgradient.go and the loop in engine.go.
package vi

import (
	"cmp"

	"gonum.org/v1/gonum/mat"

	"github.com/vi/vi/internal/check"
	"github.com/vi/vi/internal/vec"
)

// Settings adjust a solve. A nil *Settings, and each zero field, mean the default.
type Settings struct {
	// Tolerance is the largest Result.Residual that counts as solved. If you set it,
	// it is an absolute bound and the only test, so choose it to suit the units of F.
	//
	// The default asks for a residual of 1e-8, and then goes on until X is estimated to
	// have about six correct digits, whatever the units of F and x. If those digits
	// cannot be had, a solve whose residual has reached 1e-8 still succeeds.
	Tolerance float64

	// MaxIterations limits the length of the solve. The default is 100,000. Long work
	// between iterations, such as a factorisation, is charged as one iteration for each
	// millisecond that it would take on a typical core. That time is estimated from the
	// sizes of the matrices and never measured, so the result does not depend on the clock.
	MaxIterations int

	// Step, if positive, is a fixed step size τ. The solver then runs the method just
	// as the paper states it, from x0 even if that lies outside C, and with no
	// acceleration. Step should be below 1/L, where L is a Lipschitz constant of F. By
	// default the solver adapts τ.
	Step float64

	// InitialStep is the first step size that the solver tries when it adapts τ. For a
	// warm start, pass an earlier Result's X as x0 and its Step here.
	InitialStep float64

	// Memory is how many past iterations Anderson extrapolation may use, up to 500.
	// Each costs two vectors as long as x. The default is 20, or 10 above 4,096
	// variables. It is lowered to fit in 256 MiB, and a value that you give to fit in 1 GiB.
	//
	// A negative value turns off all acceleration: extrapolation, restarts, Newton steps
	// and learned scaling. That leaves the paper's method with an adaptive τ.
	Memory int

	// Weights, if not nil, scale the variables: the method runs in the inner product
	// Σ wᵢuᵢvᵢ with these positive wᵢ, and learns no weights of its own. They change
	// neither the solutions nor the meaning of Tolerance. A set of your own must be a
	// WeightedSet, unless the weights of its variables are all equal.
	Weights []float64

	// Alpha gives the modified method's αₖ, the weight that iteration k leaves on the
	// old iterate. All values must lie in one closed interval inside (0, 1). The
	// default is 1/2.
	Alpha func(k int) float64

	// Observer is called once in each iteration, beginning with K = 0. If it returns
	// an error, the solve ends with that error.
	Observer func(Iteration) error

	// InnerProduct, if not nil, is a symmetric positive definite matrix G, sparse or
	// dense, and the method runs in the inner product uᵀGv. If G is the stiffness matrix
	// of a mesh and F is well conditioned in its norm, the number of iterations does not
	// grow as the mesh is refined. It changes neither the solutions nor the meaning of
	// Tolerance. It cannot be set together with Weights.
	InnerProduct mat.Matrix
}

// An Iteration is what an Observer sees. X and Y are valid only during the call:
// copy them to keep them, and do not change them.
type Iteration struct {
	K        int       // the number of the iteration, from 0
	X, Y     []float64 // the iterate x, which may lie outside C, and y = P_C(x − τF(x))
	Step     float64   // the step size τ
	Residual float64   // a bound on the residual of Y, as in Result
}

// A Result is the answer of a solve or, if it comes with an error, the best point that
// the solve found.
type Result struct {
	// X is a point of C.
	X []float64

	// Residual is an upper bound on ‖X − P_C(X − F(X))‖₂, and for the modified method
	// on ‖X − S(X)‖₂ too. It is +Inf if no iteration was completed.
	Residual float64

	// Step is the last step size τ, to pass as a later solve's InitialStep.
	Step float64

	// The work done: iterations, evaluations of F and projections onto C.
	Iterations, Evaluations, Projections int
}

const (
	defaultTolerance  = 1e-8
	defaultIterations = 100_000
	defaultAlpha      = 0.5
)

// check returns an error if the settings are unusable for a problem in n variables.
func (s *Settings) check(n int) error {
	if s.InnerProduct != nil && s.Weights != nil {
		return check.Invalid("Settings.InnerProduct and Settings.Weights are both set; give one")
	}
	return cmp.Or(
		checkNumericSetting("Tolerance", s.Tolerance),
		checkNumericSetting("MaxIterations", float64(s.MaxIterations)),
		checkNumericSetting("Step", s.Step),
		checkNumericSetting("InitialStep", s.InitialStep),
		check.Weights("Settings.Weights", s.Weights, n),
	)
}

func checkNumericSetting(name string, v float64) error {
	if v < 0 || !vec.IsFinite(v) {
		return check.Invalid("Settings.%s is %v, want a positive number, or 0 for the default", name, v)
	}
	return nil
}
