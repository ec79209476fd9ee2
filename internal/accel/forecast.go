package accel

import "math"

// A Rate forecasts how long a solve has still to go, on the assumption that its least
// residual falls linearly, that is by a constant factor in each unit of work. The work k
// may be counted in any unit, such as iterations. The zero value is ready.
type Rate struct {
	first        checkpoint // the start of the solve
	older, newer checkpoint // taken each time that k doubles
}

// A checkpoint is the least residual after k units of work.
type checkpoint struct {
	k     int
	least float64
}

// Note records the least residual after k units of work. It is called once an iteration.
func (r *Rate) Note(k int, least float64) {
	if k >= 2*r.newer.k { // This keeps the older checkpoint between k/4 and k/2.
		r.older = r.newer
		r.newer = checkpoint{k, least}
	}
	if r.first.k == 0 {
		r.first = r.newer
	}
}

// Remaining returns the work needed to bring the residual from least to tolerance, at
// its recent rate. It is +Inf if the residual has not fallen recently.
func (r *Rate) Remaining(k int, least, tolerance float64) float64 {
	return r.older.remaining(k, least, tolerance)
}

// Overall is Remaining at the mean rate since the start.
func (r *Rate) Overall(k int, least, tolerance float64) float64 {
	return r.first.remaining(k, least, tolerance)
}

// remaining extends the line through c and (k, least), with the residual on a logarithmic
// scale, until it meets the tolerance.
func (c checkpoint) remaining(k int, least, tolerance float64) float64 {
	if !(least < c.least) || math.IsInf(c.least, 1) {
		return math.Inf(1)
	}
	return float64(k-c.k) * math.Log(least/tolerance) / math.Log(c.least/least)
}
