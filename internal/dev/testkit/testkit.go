// Package testkit holds the adapters that the tests of the internal packages share. Unlike
// package problems it does not import vi, so those packages can import it.
package testkit

// Func makes a function an operator.
type Func func(dst, x []float64)

// Apply calls f.
func (f Func) Apply(dst, x []float64) { f(dst, x) }

// NeverStop is a linalg.Poll that lets all work go on.
func NeverStop(float64) error { return nil }
