package lcp

import (
	"cmp"
	"math"
	"slices"

	"github.com/vi/vi/internal/linalg"
	"github.com/vi/vi/internal/vec"
)

// A barrier is a finite bound: sign·(z[at] − value) = t ≥ 0, with a multiplier a ≥ 0.
type barrier struct {
	at          int
	sign, value float64
	t, a        float64
	miss        float64 // sign·(z[at] − value) − t
}

// A direction changes z, and each barrier's t and a.
type direction struct{ z, t, a []float64 }

// interior is S. Mehrotra's predictor and corrector, with J. Gondzio's further
// correctors.
type interior struct {
	*Solver
	barriers []barrier
	z, r     []float64 // r = F − Σ sign·a
	aim      []float64 // the change wanted in each product ta
	d, trial direction
	mu       float64
	weight   []float64 // the regularisation
	meter    *linalg.Meter
}

const (
	maxSteps    = 200
	patience    = 15 // steps in which the gap or the infeasibility must halve
	toBoundary  = 0.995
	correctors  = 2    // a third seldom repays its solve
	firstGap    = 1e-8 // relative, at which the active bounds are first guessed
	guessRounds = 3    // a guess that needs more is better made again later

	leastShare, mostShare = 1e-13, 1e-7 // the range of skewShare
	harmless              = 1e-4        // an error in a direction, relative to the gap
)

// Interior sets z to a solution, or to the best point that it finds. It takes
// nothing from z, and relies on a monotone M.
func (s *Solver) Interior(z []float64, tolerance float64) (Quality, error) {
	defer s.out(z)
	b := newBest(z)
	if restore := s.dropIdle(); restore != nil {
		err := s.follow(&b, tolerance)
		restore()
		s.clamp(z)
		if b.Quality = s.quality(z); err != nil || b.Good(tolerance) {
			return b.Quality, err
		}
	}
	err := s.follow(&b, tolerance)
	return b.Quality, err
}

// dropIdle takes out data that are far larger than all the rest, which would swamp
// the start: it frees such bounds, and fixes a variable whose q presses it onto a
// bound. It returns what undoes that, or nil if there are none.
func (s *Solver) dropIdle() (restore func()) {
	const gap = 16 // binary orders of magnitude
	var count [2048]int
	total := 0
	exponent := func(v float64) int { return int(math.Float64bits(v) >> 52 & 2047) }
	for _, data := range [][]float64{s.Q, s.Lower, s.Upper} {
		for _, v := range data {
			if v != 0 && vec.IsFinite(v) {
				count[exponent(v)]++
				total++
			}
		}
	}
	top, seen := -1, 0 // the last exponent before the first gap above some of the data
	for e, c := range count {
		if c > 0 && top >= 0 && e-top > gap && 2*seen >= total {
			break
		} else if c > 0 {
			top, seen = e, seen+c
		}
	}
	if seen == total {
		return nil
	}
	kept := Problem{s.M, slices.Clone(s.Q), slices.Clone(s.Lower), slices.Clone(s.Upper)}
	s.Problem, kept = kept, s.Problem
	for i, q := range s.Q {
		if exponent(s.Lower[i]) > top && s.Lower[i] < 0 {
			s.Lower[i] = math.Inf(-1)
		}
		if exponent(s.Upper[i]) > top && s.Upper[i] > 0 {
			s.Upper[i] = math.Inf(1)
		}
		if exponent(q) > top && q > 0 && vec.IsFinite(s.Lower[i]) {
			s.Upper[i], s.Q[i] = s.Lower[i], 0
		} else if exponent(q) > top && q < 0 && vec.IsFinite(s.Upper[i]) {
			s.Lower[i], s.Q[i] = s.Upper[i], 0
		}
	}
	return func() { s.Problem = kept }
}

// follow goes along the central path, and offers b what it finds near the end.
func (s *Solver) follow(b *best, tolerance float64) error {
	p, err := s.newInterior()
	if err != nil {
		return err
	}
	point := make([]float64, len(p.z))
	guessAt, idle, left, mark := firstGap, 0, 1.0, [2]float64{math.Inf(1), 1}
	var firstMu float64
	for k := range maxSteps {
		gap := p.measure()
		// At a solution of 0 the terms of zᵀF vanish with the gap, and their ratio never
		// falls. There the gap is measured against the rounding of the first one.
		if firstMu = cmp.Or(firstMu, p.mu); p.mu < gap*vec.Epsilon*vec.Epsilon*firstMu {
			gap = p.mu / (vec.Epsilon * vec.Epsilon * firstMu)
		}
		if idle++; p.mu < mark[0]/2 || left < mark[1]/2 && left > vec.Epsilon {
			idle, mark = 0, [2]float64{min(mark[0], p.mu), min(mark[1], left)}
		}
		const noGap = 1e-24
		last := idle > patience || !(gap > noGap) || k == maxSteps-1
		if gap < guessAt || last {
			guessAt = min(guessAt, gap) / 100
			if err := p.guess(b, point, tolerance); err != nil || last || b.Good(tolerance) {
				return err
			}
		}
		length, err := p.advance()
		if err != nil {
			return err
		}
		left *= 1 - length
	}
	return nil
}

// newInterior starts from a Newton step that keeps near the bounds, with every
// product ta the same.
func (s *Solver) newInterior() (*interior, error) {
	p, n := &interior{Solver: s, meter: linalg.NewMeter(s.Poll), barriers: make([]barrier, 0, len(s.Q))}, len(s.Q)
	vec.Make(n, &p.z, &p.r, &p.weight, &p.d.z, &p.trial.z)
	s.clamp(p.z)
	s.share = skewShare
	const damping = 1e-6
	vec.Fill(s.shift, damping)
	for i := range n {
		if s.Lower[i] == s.Upper[i] {
			s.shift[i] = math.Inf(1)
			continue
		}
		for k, value := range [...]float64{s.Lower[i], s.Upper[i]} {
			if vec.IsFinite(value) {
				p.barriers, s.shift[i] = append(p.barriers, barrier{at: i, sign: float64(1 - 2*k), value: value}), 1
			}
		}
	}
	vec.Make(len(p.barriers), &p.aim, &p.d.t, &p.d.a, &p.trial.t, &p.trial.a)
	if err := s.factorise(); err != nil {
		return nil, err
	}
	s.M.MulAdd(p.r, p.z, s.Q)
	s.solve(p.r)
	vec.Mix(p.z, 1, p.z, -1, p.r)
	s.M.MulAdd(p.r, p.z, s.Q)
	var theta, mean float64
	for _, b := range p.barriers {
		room := b.sign * (p.z[b.at] - b.value)
		theta, mean = max(theta, -room, math.Abs(p.r[b.at])), mean+math.Abs(room)/float64(len(p.barriers))
	}
	theta = cmp.Or(max(theta, mean), 1)
	for k := range p.barriers {
		b := &p.barriers[k]
		b.t = max(b.sign*(p.z[b.at]-b.value), theta)
		b.a = theta * (theta / b.t)
	}
	return p, nil
}

// measure finds the residuals and μ, and returns the gap relative to the terms of zᵀF.
func (p *interior) measure() (gap float64) {
	p.M.MulAdd(p.r, p.z, p.Q)
	var size, curvature float64
	for i, q := range p.Q {
		size, curvature = size+math.Abs(q*p.z[i]), curvature+p.z[i]*(p.r[i]-q)
	}
	for k := range p.barriers {
		b := &p.barriers[k]
		p.r[b.at] -= b.sign * b.a
		b.miss, gap, size = b.sign*(p.z[b.at]-b.value)-b.t, gap+b.t*b.a, size+math.Abs(b.value*b.a)
	}
	p.mu = gap / float64(max(len(p.barriers), 1))
	if gap == 0 {
		return 0
	}
	return gap / (size + math.Abs(curvature))
}

// guess offers b the current point, and the solution on the bounds that it is
// heading for.
func (p *interior) guess(b *best, z []float64, tolerance float64) error {
	copy(z, p.z)
	p.clamp(z)
	b.offer(z, p.quality(z))
	clear(p.sides)
	for _, bar := range p.barriers {
		if bar.a > bar.t && bar.sign > 0 {
			p.sides[bar.at] = atLower
		} else if bar.a > bar.t && (p.sides[bar.at] == free || p.f[bar.at] < 0) {
			p.sides[bar.at] = atUpper
		}
	}
	return p.pursue(b, z, tolerance, guessRounds)
}

// advance takes one step, and returns its share of a full one.
func (p *interior) advance() (float64, error) {
	reach, err := p.predict()
	if err != nil {
		return 0, err
	}
	predicted := 0.0
	for k, b := range p.barriers {
		predicted += (b.t + reach*p.d.t[k]) * (b.a + reach*p.d.a[k])
	}
	target := p.mu * math.Pow(min(1, predicted/float64(len(p.barriers))/p.mu), 3)
	for k := range p.aim {
		p.aim[k] += target - p.d.t[k]*p.d.a[k]
	}
	reach = p.find(&p.d)
	for range correctors {
		const longEnough, spread = 0.9, 10
		if reach > longEnough || p.meter.Err() != nil {
			break
		}
		// Aim further, and pull the products that would then stray back towards the target.
		further := min(1, 1.5*reach+0.1)
		for k, b := range p.barriers {
			product := (b.t + further*p.d.t[k]) * (b.a + further*p.d.a[k])
			p.aim[k] += max(vec.Clamp(product, target/spread, target*spread)-product, -target*spread)
		}
		longer := p.find(&p.trial)
		if !(longer > 1.01*reach) {
			break
		}
		p.d, p.trial, reach = p.trial, p.d, longer
	}
	length := min(1, toBoundary*reach)
	vec.Mix(p.z, 1, p.z, length, p.d.z)
	for k := range p.barriers {
		b := &p.barriers[k]
		b.t, b.a = b.t+length*p.d.t[k], b.a+length*p.d.a[k]
	}
	return length, p.meter.Err()
}

// predict factorises, and sets p.d to the direction that aims at μ = 0. It returns
// how far that goes.
//
// The weight on the diagonal leaves an error in proportion to itself, and rounding
// one in inverse proportion. So the weight is steered to where the two are alike.
func (p *interior) predict() (reach float64, err error) {
	for {
		least := p.regularise(p.z)
		copy(p.weight, p.shift)
		for k, b := range p.barriers {
			p.shift[b.at] += b.a / b.t
			p.aim[k] = -b.t * b.a
		}
		if err := p.factorise(); err != nil {
			return 0, err
		}
		if reach = min(1, p.find(&p.d)); p.meter.Err() != nil {
			return 0, p.meter.Err()
		}
		left := p.trial.z
		p.M.MulAdd(left, p.d.z, p.r)
		for k, b := range p.barriers {
			left[b.at] -= b.sign * p.d.a[k]
		}
		var rounding, bias float64
		for i, weight := range p.weight {
			if size := math.Abs(p.z[i]) + least; !math.IsInf(weight, 1) {
				rounding, bias = rounding+size*math.Abs(left[i]+weight*p.d.z[i]), bias+size*math.Abs(weight*p.d.z[i])
			}
		}
		gap := p.mu * float64(len(p.barriers))
		switch {
		case !(rounding <= max(gap, 100*bias)) && p.share < mostShare:
			p.share *= 30
			continue
		case rounding > max(harmless*gap, bias):
			p.share = min(3*p.share, mostShare)
		case bias > max(harmless*gap, 10*rounding):
			p.share = max(p.share/5, leastShare)
		}
		return reach, nil
	}
}

// find sets d to Newton's direction for p.aim, and returns how far along it the
// nearest t or a reaches 0.
func (p *interior) find(d *direction) (reach float64) {
	vec.Mix(d.z, -1, p.r, 0, p.r)
	for k := range p.barriers {
		b := &p.barriers[k]
		d.z[b.at] += b.sign * (p.aim[k] - b.a*b.miss) / b.t
	}
	p.solve(d.z)
	p.meter.Add(30*float64(len(d.z)) + float64(len(p.M.Value))) // the caller looks at the meter's error
	reach = 2                                                   // further than any step goes
	for k := range p.barriers {
		b := &p.barriers[k]
		dt := b.sign*d.z[b.at] + b.miss
		da := (p.aim[k] - b.a*dt) / b.t
		if d.t[k], d.a[k] = dt, da; b.t+reach*dt < 0 {
			reach = -b.t / dt
		}
		if b.a+reach*da < 0 {
			reach = -b.a / da
		}
	}
	return reach
}
