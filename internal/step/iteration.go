package step

import "github.com/vi/vi/internal/vec"

// An Iteration is a first step that has been taken: Y = P_C(X − Tau·FX). Other
// parts may read it until the stepper moves on, and never change it.
type Iteration struct {
	X, Y   []float64
	FX, FY []float64 // F as directions of the space; FX lasts only until x⁺ is written
	Tau    float64
	vec.Geometry

	ErrorBound float64 // the error of the projection that gave Y
	Rounding   float64 // the length below which a move of X or Y may be mere error
	Gap        float64 // ‖Y − S(Y)‖₂ plus the error of S, or 0 if there is no S
	GapInNorm  float64 // ‖Y − S(Y)‖ in the norm of the space
}

// Theta returns θ = τ‖F(x) − F(y)‖/‖x − y‖, which the step test limits.
func (it *Iteration) Theta() float64 {
	if it.Change == 0 {
		return 0
	}
	return it.Change / it.D
}

// Merit returns ‖x − y‖/τ, with the gap added if there is an S. It is 0 just at a solution,
// and guesses are compared by it.
func (it *Iteration) Merit() float64 { return (it.D + it.GapInNorm) / it.Tau }

// ResidualBound returns the norm of (z − y)/τ + F(y), where z = x − τF(x). That vector lies in
// F(y) + N_C(y), so its norm bounds the natural residual of y, whatever τ is.
func (it *Iteration) ResidualBound() float64 {
	const underflow = 1e-320 // covers a τF(y) that has underflowed
	return (it.Euclidean + underflow) / it.Tau
}

// Size returns a bound on the norms of x, y and S(y).
func (it *Iteration) Size() float64 { return it.Length + it.D + it.GapInNorm }

// ContractionFactor returns the κ of B. He's projection and contraction method, whose second
// step is κτ long: κ = γ⟨d, r⟩/‖r‖², with d and r as in vec.Step. It saves about a third of
// the iterations, and needs no further evaluation.
func (it *Iteration) ContractionFactor() float64 {
	const gamma = 1.5 // any value below 2 converges; this one is fastest
	// The step test keeps ρ in this range, unless rounding has taken over.
	if rho := it.DAlongR / it.R; rho >= 1/(1+maxTheta) && rho <= 1/(1-maxTheta) {
		return gamma * rho
	}
	return 1
}

// Step returns the vectors as the kernels take them.
func (it *Iteration) Step() vec.Step {
	return vec.Step{X: it.X, FX: it.FX, Y: it.Y, FY: it.FY, Tau: it.Tau}
}
