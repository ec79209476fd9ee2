// Package forecast predicts how long a solve has still to go.
package accel

import "math"

// A Rate follows the least residual. The zero value is ready.
type Rate struct{ first, older, newer mark }

type mark struct {
	k     int
	least float64
}

// Note is called once an iteration, with the count so far.
func (r *Rate) Note(k int, least float64) {
	if k >= 2*r.newer.k { // so the older mark lies a half to three quarters of the way back
		r.older, r.newer = r.newer, mark{k, least}
	}
	if r.first.k == 0 {
		r.first = r.newer
	}
}

// Remaining returns the iterations needed at the recent rate, which may be +Inf.
func (r *Rate) Remaining(k int, least, tolerance float64) float64 {
	return r.older.extend(k, least, tolerance)
}

// Overall returns those needed at the rate since the start.
func (r *Rate) Overall(k int, least, tolerance float64) float64 {
	return r.first.extend(k, least, tolerance)
}

func (m mark) extend(k int, least, tolerance float64) float64 {
	if !(least < m.least) || math.IsInf(m.least, 1) {
		return math.Inf(1)
	}
	return float64(k-m.k) * math.Log(least/tolerance) / math.Log(m.least/least)
}
