package scale

import (
	"math"

	"github.com/vi/vi/internal/step"
	"github.com/vi/vi/internal/vec"
)

var (
	Probes    = 4 // in a sweep, at the first look; later looks can afford more
	MaxSweeps = 6
	Reach     = 1.0

	leastMove = 1e-7 // of a variable, so that rounding does not hide it
)

// fromProbes measures the rows of the scaled Jacobian by moving every variable at
// random, about as far as the steps do (A. Bradley and W. Murray, 2011). It sweeps
// until the rows are level.
func (l *Learner) fromProbes(it *step.Iteration, inside bool) (bool, error) {
	for i := range l.w {
		l.w[i] = vec.Weight(l.old, i)
	}
	l.Space.Force(l.base, it.FY)
	probes, size := Probes+2*(l.looks-1), Reach*it.D/math.Sqrt(float64(len(l.w)))
	for sweep := range MaxSweeps {
		clear(l.squares)
		for range probes {
			if ok, err := l.probe(it.Y, size, inside); !ok {
				return sweep > 0, err
			}
		}
		for i, s := range l.squares {
			l.squares[i] = math.Sqrt(s / float64(probes))
		}
		before := l.point
		copy(before, l.w)
		if !l.rescale(l.squares) {
			return false, nil
		}
		if !l.differs(l.w, before) {
			return sweep > 0 || l.deriver.Source.Saddle != nil, nil
		}
		// A typical variable moves as far as before.
		logs := 0.0
		for i, w := range l.w {
			logs += vec.Log2(w / before[i])
		}
		size *= math.Exp2(logs / float64(2*len(l.w)))
	}
	return true, nil
}

// probe adds the squares of one random change of F to l.squares. The moves differ
// in length, so that the entries of a row seldom cancel.
func (l *Learner) probe(y []float64, size float64, inside bool) (ok bool, err error) {
	bounds := &l.C.Traits().Bounds
	var bits uint64
	for i, v := range y {
		if i%8 == 0 {
			bits = l.random.Uint64()
		}
		move := (0.5 + float64(bits>>1&127)/128) * (float64(bits&1)*2 - 1) * size / math.Sqrt(l.w[i])
		if lower, upper := bounds.At(i); Mirror && (v+move < lower || v+move > upper) {
			move = -move
		}
		l.point[i], bits = v+move, bits>>8
	}
	if inside || l.C.Traits().Box || l.undefined {
		if err := l.C.Pull(l.point); err != nil {
			if step.Avoidable(err) {
				err = nil
			}
			return false, err
		}
	}
	if err := l.F.Apply(l.value, l.point); err != nil {
		return false, err
	}
	if !vec.Mix(l.value, 1, l.value, -1, l.base) {
		l.undefined = true
		return false, nil
	}
	for i, change := range l.value {
		change /= size
		l.squares[i] += change * (change / l.w[i])
	}
	return true, nil
}

var Mirror = false
