package step

// This file moves x on. To save memory and copying, the stepper's four vectors exchange roles,
// and this is the one place where they do. An iteration goes as follows.
//
//  1. The solver writes x⁺ in Next, over F(x).
//  2. Advance makes that x. Next is now the old x, and free.
//  3. An accelerator may write a guess in Next. Jump then makes that x, and leaves x⁺ in Next.

// Next returns the vector to write x⁺ in, and after Advance the one for a guess.
func (s *Stepper) Next() []float64 { return s.it.FX }

// SwapY lets another part keep the last y, in exchange for a vector of its own.
func (s *Stepper) SwapY(exchange func(y []float64) []float64) { s.it.Y = exchange(s.it.Y) }

// Advance makes Next the new x, and lets τ grow if the last steps allow that. hasHistory says
// that extrapolation keeps a history, which a change of τ would clear.
func (s *Stepper) Advance(hasHistory bool) {
	it := &s.it
	it.X, it.FX = it.FX, it.X
	it.Y, it.FY = it.FY, it.Y // F(y) is still in cache, so the next y goes there
	s.hasFX = false
	s.hasAdvanced = true
	if !s.Adaptive() {
		return
	}
	const maxNormal = 1e100 // relative to y; beyond it, a longer step could overflow
	aboveTarget := it.Euclidean > it.Tau*s.Target
	hasRoom := it.A < maxNormal*(1+it.Length)
	s.rule.hasHistory = hasHistory
	s.rule.review(it.Theta(), aboveTarget && hasRoom)
	s.rule.relaxCeiling()
}

// Jump makes Next, which holds a guess, the new x. extrapolated says that the guess is an
// extrapolation from x⁺.
func (s *Stepper) Jump(extrapolated bool) {
	s.it.X, s.it.FX = s.it.FX, s.it.X
	s.extrapolated = extrapolated
}

// MoveTo makes a copy of x the new x. It must lie in C if Inside is set.
func (s *Stepper) MoveTo(x []float64) {
	copy(s.it.X, x)
	s.hasFX = false
}

// Restart forgets what was learned about τ, and goes on with this one. It is for
// a new point or a new norm.
func (s *Stepper) Restart(tau float64) {
	s.rule = rule{ceiling: maxStep, epoch: s.rule.epoch}
	s.rule.set(tau)
	s.hasFX = false
}
