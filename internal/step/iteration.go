// Package step takes the first half of an iteration: it owns x, y and τ, finds a
// τ that passes the step test, and keeps to where F is defined.
package step

import "github.com/vi/vi/internal/vec"

// An Iteration is a first step that has been taken: Y = P_C(X − Tau·FX). Other
// parts may read it until the stepper moves on, and never change it.
type Iteration struct {
	X, Y   []float64
	FX, FY []float64 // F as directions of the space; FX lasts only until x⁺ is written
	Tau    float64
	vec.Geometry

	ErrorBound float64 // the error of Y
	Rounding   float64 // the length below which a move of X or Y means nothing
	Gap        float64 // ‖Y − S(Y)‖₂ and its error, or 0 if there is no S
	GapInNorm  float64 // ‖Y − S(Y)‖ in the space
}

// Theta returns τ‖F(x) − F(y)‖/‖x − y‖.
func (it *Iteration) Theta() float64 {
	if it.Change == 0 {
		return 0
	}
	return it.Change / it.D
}

// Merit returns the speed at which the plain iteration would move on from here.
func (it *Iteration) Merit() float64 { return (it.D + it.GapInNorm) / it.Tau }

// ResidualBound returns the norm of a vector of F(y) + N_C(y). That bounds the natural
// residual of y, whatever τ is.
func (it *Iteration) ResidualBound() float64 {
	const underflow = 1e-320 // covers a τF(y) that has underflowed
	return (it.Euclidean + underflow) / it.Tau
}

// Size returns the scale of the iterates.
func (it *Iteration) Size() float64 { return it.Length + it.D + it.GapInNorm }

// Step returns the vectors as the kernels take them.
func (it *Iteration) Step() vec.Step {
	return vec.Step{X: it.X, FX: it.FX, Y: it.Y, FY: it.FY, Tau: it.Tau}
}
