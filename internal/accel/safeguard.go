package accel

import "math"

// A safeguard keeps the iteration convergent, whatever the guesses are. If the least
// residual halves again and again, the solve converges and nothing need be done. After
// its last halving, the safeguard allows only finitely many far jumps, makes the lengths
// of the extrapolations summable, and leaves ever longer runs of plain steps. The proof
// for the plain iteration then applies to those runs.
type safeguard struct {
	reference      float64 // the least residual when it last halved
	extrapolations int     // since then
	farJumps       int     // since then
	suspended      int     // the iterations for which extrapolation is still suspended
}

const (
	// The j-th extrapolation since the residual last halved may be firstLimit/(1 + j/limitDecay)⁴
	// times as long as a plain step. That hardly binds in a healthy solve, and has a finite sum.
	firstLimit = 1e9
	limitDecay = 200

	// maxFarJumps is the most far jumps between two halvings of the residual. Newton attempts
	// that bring no progress come ever more rarely, so no solve has time for more.
	maxFarJumps = 16

	// Jumps that each pass their test can undo the plain steps between them, in a cycle. So
	// after firstSuspension iterations without progress, and whenever that number has doubled,
	// extrapolation is suspended for half as many. It must be a power of two.
	firstSuspension = 64
)

func newSafeguard() safeguard { return safeguard{reference: math.Inf(1)} }

// nextLimit is called once an iteration, with the arguments of Jumps.Propose. It returns how many
// times as long as a plain step an extrapolation may be now, which is 0 during a suspension.
func (g *safeguard) nextLimit(least float64, idle int) float64 {
	if least < g.reference/2 {
		g.reference = least
		g.extrapolations, g.farJumps = 0, 0
	}
	g.suspended--
	if idle >= firstSuspension {
		if isPowerOfTwo(idle) {
			g.suspended = idle / 2
		}
		if g.suspended >= 0 {
			return 0
		}
	}
	t := 1 + float64(g.extrapolations+1)/limitDecay
	return firstLimit / (t * t * t * t)
}

func isPowerOfTwo(k int) bool { return k&(k-1) == 0 }

// allow counts a guess, and reports whether it may be tried.
func (g *safeguard) allow(style Style) bool {
	switch style {
	case Extrapolated:
		g.extrapolations++
	case Far:
		g.farJumps++
		return g.farJumps <= maxFarJumps
	}
	return true
}
