package accel

import "math"

// A safeguard keeps the proof of convergence, whatever the guesses are. Unless
// the least residual halves again and again, the jumps that could lead away from
// the solutions have a finite total, and ever longer runs of plain steps remain.
type safeguard struct {
	record float64 // the least residual when it last halved
	along  int     // extrapolations since then
	far    int     // far jumps since then
	rest   int     // iterations still to go without extrapolation
}

const (
	// The j-th extrapolation may be firstLeash/(1 + j/leashLife)⁴ plain steps long.
	// That hardly binds in a healthy solve, and has a finite sum.
	firstLeash, leashLife = 1e9, 200

	maxFar = 16 // more than any solve has time for, as far jumps come ever more rarely

	// Jumps that each look fine can undo the plain steps between them, round and
	// round. So after this many idle iterations, and each doubling, plain steps
	// run alone for half as long.
	firstRest = 64
)

func newSafeguard() safeguard { return safeguard{record: math.Inf(1)} }

// leash is called once an iteration. It returns how many plain steps long an
// extrapolation may be now.
func (g *safeguard) leash(least float64, idle int) float64 {
	if least < g.record/2 {
		g.record, g.along, g.far = least, 0, 0
	}
	if g.rest--; idle >= firstRest && idle&(idle-1) == 0 {
		g.rest = idle / 2
	}
	if g.rest >= 0 && idle >= firstRest {
		return 0
	}
	t := 1 + float64(g.along+1)/leashLife
	return firstLeash / (t * t * t * t)
}

// allow counts a guess, and reports whether it may be tried.
func (g *safeguard) allow(style Style) bool {
	switch style {
	case Along:
		g.along++
	case Far:
		g.far++
		return g.far <= maxFar
	}
	return true
}
