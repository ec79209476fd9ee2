// Package accel holds the accelerators of the extragradient iteration, other than
// Newton's method, and the safeguard that keeps the iteration convergent under them.
//
// An iteration takes a first step y = P_C(x − τF(x)), and from it computes the next
// iterate x⁺. There are two ways to speed it up.
//
// A jump replaces x⁺ by a guess. The next first step is taken from the guess, and if it
// shows the guess to be bad the solve goes back to x⁺. Begin with jump.go, which asks each
// Kind of jump in turn: Newton's method, a restart from the mean (restart.go), and Anderson
// acceleration (extrapolation.go). safeguard.go limits them all.
//
// Diagonal scaling changes the weights of the inner product. Begin with scaling.go, which
// decides when to do so. equilibrate.go computes the weights, and trial.go takes them back
// if they slow the solve.
//
// forecast.go predicts how long a solve has still to go. docs/algorithms.md has the
// argument for convergence.
package accel
