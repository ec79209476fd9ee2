package problems

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/vi/vi"
)

// These problems are badly scaled or ill-conditioned.

// Stencil returns the n×n band matrix with these entries in each row, times factor.
func Stencil(n int, factor float64, entries ...float64) *mat.BandDense {
	floats.Scale(factor, entries)
	return mat.NewBandDense(n, n, len(entries)/2, len(entries)/2, slices.Repeat(entries, n))
}

// overHump is Mx + h above 0.2 − 4(t − ½)² on n nodes of (0, 1).
func overHump(name string, m mat.Matrix) Problem {
	n, _ := m.Dims()
	h, hump := 1/float64(n+1), make([]float64, n)
	for i := range hump {
		t := float64(i+1)*h - 0.5
		hump[i] = 0.2 - 4*t*t
	}
	return Affine(name, m, Fill(n, h), vi.Box{Lower: hump}, make([]float64, n))
}

// String is a loaded string over a hump.
func String(n int) Problem { return overHump("string", Stencil(n, float64(n+1), -1, 2, -1)) }

// Beam is the same with a stiff beam.
func Beam(n int) Problem {
	return overHump("beam", Stencil(n, math.Pow(float64(n+1), 3), 1, -4, 6, -4, 1))
}

// NonlinearString adds a stiffening spring at each node, and gives only the pattern.
func NonlinearString(n int) Problem {
	p := String(n)
	linear, h := p.F, 1/float64(n+1)
	p.Name, p.F = "nonlinear string", vi.WithSparsity(vi.OperatorFunc(func(dst, x []float64) {
		linear.Apply(dst, x)
		for i, v := range x {
			dst[i] += 500 * h * v * v * v
		}
	}), p.Matrix)
	return p
}

// Cart steers a cart to rest from 8 in 100 steps of 0.1, with the force within 1
// and the speed within 2. Each step has a force, a position and a speed.
func Cart() (*vi.Affine, vi.Constraints) {
	const steps, dt = 100, 0.1
	a, b := mat.NewDense(2*steps, 3*steps, nil), make([]float64, 2*steps)
	for k := range steps {
		u, x, v := 3*k, 3*k+1, 3*k+2
		a.Set(2*k, x, 1)
		a.Set(2*k+1, v, 1)
		if a.Set(2*k+1, u, -dt); k > 0 {
			a.Set(2*k, x-3, -1)
			a.Set(2*k, v-3, -dt)
			a.Set(2*k+1, v-3, -1)
		}
	}
	b[0] = 8
	upper := slices.Repeat([]float64{1, math.Inf(1), 2}, steps)
	upper[3*steps-2], upper[3*steps-1] = 0, 0
	cost := mat.NewDiagDense(3*steps, slices.Repeat([]float64{0.02, 20, 0.2}, steps))
	return Must(vi.NewAffine(cost, nil)), vi.Constraints{A: a, B: b, Lower: floats.ScaleTo(make([]float64, 3*steps), -1, upper), Upper: upper}
}

// Drifting is a nonlinear, unsymmetric obstacle problem in one or two dimensions,
// as a plain function: −Δu + 2∂ₓu + 5u³ + 1 ≥ 0 and u ≥ 0.2 − 4‖t − ½‖², on side
// nodes each way. Its Matrix is the stiffness matrix.
func Drifting(dimensions, side int) Problem {
	n, h := side, 1/float64(side+1)
	strides, cell := []int{1}, h
	if dimensions == 2 {
		n, strides, cell = side*side, []int{1, side}, h*h
	}
	var is, js []int
	var vs []float64
	hump := Fill(n, 0.2)
	for k := range n {
		for _, stride := range strides {
			at := k / stride % side
			t := float64(at+1)*h - 0.5
			hump[k] -= 4 * t * t
			for _, by := range []int{-1, 0, 1} {
				if at+by >= 0 && at+by < side {
					is, js, vs = append(is, k), append(js, k+by*stride), append(vs, float64(2-3*by*by)*cell/(h*h))
				}
			}
		}
	}
	stiffness := Must(vi.NewSparse(n, n, is, js, vs))
	linear := Must(vi.NewAffine(stiffness, Fill(n, cell)))
	f := func(dst, u []float64) {
		linear.Apply(dst, u)
		for k, v := range u {
			if dst[k] += 5 * cell * v * v * v; k%side > 0 {
				dst[k] -= cell / h * u[k-1]
				dst[k-1] += cell / h * v
			}
		}
	}
	return Problem{Name: "drifting", F: vi.OperatorFunc(f), C: vi.Box{Lower: hump}, X0: make([]float64, n), Matrix: stiffness}
}
