package step

// This file moves x on. It is the one place where vectors change roles.

// Next returns the vector to write x⁺ in, and after Advance the one for a guess.
func (s *Stepper) Next() []float64 { return s.it.FX }

// SwapY lets another part keep the last y, in exchange for a vector of its own.
func (s *Stepper) SwapY(exchange func(y []float64) []float64) { s.it.Y = exchange(s.it.Y) }

// Advance makes Next the new x, and reviews τ. history says whether the jumps
// have one.
func (s *Stepper) Advance(history bool) {
	it := &s.it
	it.X, it.FX, it.Y, it.FY = it.FX, it.X, it.FY, it.Y // F(y) is still in cache, so the next y goes there
	s.evaluated, s.moved, s.rule.costly = false, true, history
	if !s.Adaptive() {
		return
	}
	const (
		roomToGrow = 1e100 // beyond it, a longer step could overflow
		thaw       = 1.02  // a ceiling answers one place's trouble, so it doubles in 35 iterations
	)
	s.rule.review(it.Theta(), it.Euclidean > it.Tau*s.Target && it.A < roomToGrow*(1+it.Length))
	s.rule.ceiling = min(thaw*s.rule.ceiling, maxStep)
}

// Jump makes Next, which holds a guess, the new x. along says that the guess
// carries on from x⁺.
func (s *Stepper) Jump(along bool) {
	s.it.X, s.it.FX, s.along = s.it.FX, s.it.X, along
}

// MoveTo makes a copy of x the new x. It must lie in C if x is kept there.
func (s *Stepper) MoveTo(x []float64) {
	copy(s.it.X, x)
	s.evaluated = false
}

// Restart forgets what was learned about τ, and goes on with this one. It is for
// a new place or a new norm.
func (s *Stepper) Restart(tau float64) {
	s.rule = rule{ceiling: maxStep, changes: s.rule.changes}
	s.rule.set(tau)
	s.evaluated = false
}
