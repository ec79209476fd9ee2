package vi_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"

	"github.com/vi/vi"
)

// A gradient from gonum/optimize is an operator, and the set adds constraints. Here
// (x₀ − 3)² + (x₁ − x₀)² is minimised over 0 ≤ x₀ ≤ 2 and 0 ≤ x₁ ≤ 5.
func ExampleSubgradientExtragradient_optimize() {
	ctx := context.Background()
	problem := optimize.Problem{Grad: func(grad, x []float64) {
		grad[0] = 2*(x[0]-3) - 2*(x[1]-x[0])
		grad[1] = 2 * (x[1] - x[0])
	}}
	lower, upper := []float64{0, 0}, []float64{2, 5}
	x0 := []float64{0, 0}

	box := vi.Box{Lower: lower, Upper: upper}
	res, err := vi.SubgradientExtragradient(ctx, vi.OperatorFunc(problem.Grad), box, x0, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.4f\n", res.X)
	// Output: [2.0000 2.0000]
}

// Three plants meet a demand at the least cost. The third is at none of its limits, so
// its marginal cost of 10 is the market price, and the multiplier of the demand is −10.
func ExampleMultipliers() {
	ctx := context.Background()

	marginalCost := vi.OperatorFunc(func(dst, x []float64) {
		dst[0], dst[1], dst[2] = 1+x[0], 2+x[1], 4+x[2]
	})
	linear := vi.Constraints{
		G: mat.NewDense(1, 3, []float64{1, 0, 0}), H: []float64{4}, // capacity: x[0] ≤ 4
		A: mat.NewDense(1, 3, []float64{1, 1, 1}), B: []float64{12}, // demand: Σx = 12
	}
	emissions := func(grad, x []float64) float64 { // x[1]² − 4 ≤ 0
		grad[1] = 2 * x[1]
		return x[1]*x[1] - 4
	}
	p, err := vi.NewPrimalDual(marginalCost, vi.Orthant{}, 3, linear, vi.Inequalities{emissions}) // 3 variables
	if err != nil {
		log.Fatal(err)
	}
	z0, err := p.Start([]float64{0, 0, 0})
	if err != nil {
		log.Fatal(err)
	}
	res, err := vi.SubgradientExtragradient(ctx, p, p, z0, nil) // p is both the operator and the set.
	if err != nil {
		log.Fatal(err)
	}
	x, m, err := p.Split(res.X)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("x = %.2f, λ = %.2f, ν = %.2f, μ = %.2f\n", x, m.G, m.A, m.Curved)
	// Output: x = [4.00 2.00 6.00], λ = [5.00], ν = [-10.00], μ = [1.50]
}

// Each Fᵢ = xᵢ³ − cᵢ depends on one variable, so the Jacobian is diagonal.
func ExampleWithJacobian() {
	f := vi.OperatorFunc(func(dst, x []float64) {
		for i, c := range []float64{8, 27, 64} {
			dst[i] = x[i]*x[i]*x[i] - c
		}
	})
	pattern := mat.NewDiagDense(3, []float64{1, 1, 1})
	jacobianAt := func(x []float64) (mat.Matrix, error) {
		return mat.NewDiagDense(3, []float64{3 * x[0] * x[0], 3 * x[1] * x[1], 3 * x[2] * x[2]}), nil
	}

	withPattern := vi.WithSparsity(f, pattern)     // a mat.Matrix that is non-zero wherever the Jacobian may be
	withJacobian := vi.WithJacobian(f, jacobianAt) // a func(x []float64) (mat.Matrix, error)

	for _, op := range []vi.Operator{withPattern, withJacobian} {
		res, err := vi.SubgradientExtragradient(context.Background(), op, vi.Orthant{}, []float64{1, 1, 1}, nil)
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("%.4f\n", res.X)
	}
	// Output:
	// [2.0000 3.0000 4.0000]
	// [2.0000 3.0000 4.0000]
}

// A string with a unit load on each of five nodes sags onto a floor at the height −2.5.
func ExampleSettings_innerProduct() {
	ctx := context.Background()
	stiffness := mat.NewSymBandDense(5, 1, []float64{2, -1, 2, -1, 2, -1, 2, -1, 2, 0})
	f, err := vi.NewAffine(stiffness, []float64{1, 1, 1, 1, 1})
	if err != nil {
		log.Fatal(err)
	}
	obstacle := slices.Repeat([]float64{-2.5}, 5)
	x0 := make([]float64, 5)

	settings := &vi.Settings{InnerProduct: stiffness, Memory: -1}
	res, err := vi.SubgradientExtragradient(ctx, f, vi.Box{Lower: obstacle}, x0, settings)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.3f\n", res.X)
	// Output: [-1.750 -2.500 -2.500 -2.500 -1.750]
}

// A particle of mass 2 slides at the velocity (3, 4) on a floor. In one time step the floor
// stops a fall of speed 1, by an impulse of 2, and friction opposes the sliding with half that.
func ExampleFrictionCone() {
	ctx := context.Background()
	const contacts, mu = 1, 0.5
	W := mat.NewDiagDense(3, []float64{0.5, 0.5, 0.5})
	q := []float64{-1, 3, 4}
	r0 := make([]float64, 3*contacts)

	velocities, err := vi.NewAffine(W, q)
	if err != nil {
		log.Fatal(err)
	}
	op := vi.OperatorFunc(func(u, r []float64) {
		velocities.Apply(u, r)
		for k := 0; k < len(u); k += 3 {
			u[k] += mu * math.Hypot(u[k+1], u[k+2])
		}
	})
	cones := slices.Repeat(vi.Product{{Dim: 3, Set: vi.FrictionCone{Mu: mu}}}, contacts)
	res, err := vi.Extragradient(ctx, op, cones, r0, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.3f\n", res.X)
	// Output: [2.000 -0.600 -0.800]
}

// Friction in its global form, Mv = Hr + f and u = Hᵀv + w. A particle of mass 2 with the
// velocity (4, 4, −1) meets a level belt that runs at (1, 0, 0), and so slips at (3, 4).
func ExampleFrictionCone_global() {
	ctx := context.Background()
	const n, contacts, mu = 3, 1, 0.5
	M := mat.NewBandDense(n, n, 0, 0, []float64{2, 2, 2})
	// The columns of H are the contact's normal, which is the third axis, and its two tangents.
	H, err := vi.NewSparse(n, 3*contacts, []int{2, 0, 1}, []int{0, 1, 2}, []float64{1, 1, 1})
	if err != nil {
		log.Fatal(err)
	}
	f := []float64{8, 8, -2} // the momentum without the contact
	w := []float64{0, -1, 0} // minus the belt's velocity, along the normal and the tangents

	// The linear part of F is Kz + b, with K = [M −H; Hᵀ 0] and b = (−f, w).
	var rows, cols []int
	var entries []float64
	add := func(i, j int, entry float64) {
		rows, cols, entries = append(rows, i), append(cols, j), append(entries, entry)
	}
	M.DoNonZero(add)
	H.DoNonZero(func(i, j int, entry float64) {
		add(i, n+j, -entry)
		add(n+j, i, entry)
	})
	b := slices.Concat(f, w)
	for i := range n {
		b[i] = -f[i]
	}
	K, err := vi.NewSparse(len(b), len(b), rows, cols, entries)
	if err != nil {
		log.Fatal(err)
	}
	linear, err := vi.NewAffine(K, b)
	if err != nil {
		log.Fatal(err)
	}
	op := vi.OperatorFunc(func(dst, z []float64) {
		linear.Apply(dst, z)
		for k := n; k < len(dst); k += 3 {
			dst[k] += mu * math.Hypot(dst[k+1], dst[k+2])
		}
	})
	set := vi.Product{{Dim: n, Set: vi.Unconstrained{}}}
	for range contacts {
		set = append(set, vi.Block{Dim: 3, Set: vi.FrictionCone{Mu: mu}})
	}
	res, err := vi.Extragradient(ctx, op, set, make([]float64, len(b)), nil)
	if err != nil {
		log.Fatal(err)
	}
	v, r := res.X[:n], res.X[n:]

	fmt.Printf("v = (%.3f, %.3f, %.3f), r = %.3f\n", v[0], v[1], math.Abs(v[2]), r) // Abs avoids printing −0.
	// Output: v = (3.700, 3.600, 0.000), r = [2.000 -0.600 -0.800]
}

// sumIsSix is a monotone operator whose solutions are all the points with x₀ + x₁ = 6.
var sumIsSix = vi.OperatorFunc(func(dst, x []float64) {
	dst[0] = x[0] + x[1] - 6
	dst[1] = x[0] + x[1] - 6
})

// Tikhonov regularisation finds the solution nearest to a point p, if ε is lowered in steps.
func Example_nearestSolution() {
	ctx := context.Background()
	f, c := sumIsSix, vi.Orthant{}

	p := []float64{4, 0}
	res := &vi.Result{X: []float64{0, 6}} // the starting point
	for k := range 9 {
		eps := math.Pow10(-k) // 1, 0.1, …, 1e-8
		regularised := vi.OperatorFunc(func(dst, x []float64) {
			f.Apply(dst, x)
			for i := range dst {
				dst[i] += eps * (x[i] - p[i])
			}
		})
		var err error
		res, err = vi.SubgradientExtragradient(ctx, regularised, c, res.X, &vi.Settings{InitialStep: res.Step})
		if err != nil && !errors.Is(err, vi.ErrRounding) {
			log.Fatal(err)
		}
	}
	fmt.Printf("%.4f\n", res.X)
	// Output: [5.0000 1.0000]
}

// One solve with a tiny ε does not find the solution nearest to p, which is (5, 1). The
// start already meets the tolerance, and so the solve succeeds there.
func Example_nearestSolutionInOneStep() {
	const eps = 1e-10
	p := []float64{4, 0}
	regularised := vi.OperatorFunc(func(dst, x []float64) {
		sumIsSix.Apply(dst, x)
		for i := range dst {
			dst[i] += eps * (x[i] - p[i])
		}
	})
	for _, tolerance := range []float64{0, 1e-6} {
		settings := &vi.Settings{Tolerance: tolerance}
		res, err := vi.SubgradientExtragradient(context.Background(), regularised, vi.Orthant{}, []float64{0, 6}, settings)
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("%.4f\n", res.X)
	}
	// Output:
	// [0.0000 6.0000]
	// [0.0000 6.0000]
}
