package accel

import (
	"math"

	"github.com/vi/vi/internal/step"
	"github.com/vi/vi/internal/vec"
)

const (
	firstProbes = 4 // in a sweep; each later look can afford two more
	maxSweeps   = 6 // each halves the logarithm of the imbalance, at the least

	reach = 0.1 // of a step; further out, a curved F has another slope

	heldLooks = 3 // the looks that leave out variables on a bound
)

// fromProbes measures the rows of the scaled Jacobian by moving every variable at
// random, a little less far than the steps do (A. Bradley and W. Murray, 2011). It sweeps
// until the rows are level.
func (l *Learner) fromProbes(it *step.Iteration) (bool, error) {
	for i := range l.w {
		l.w[i] = vec.Weight(l.old, i)
	}
	l.Space.FromDirection(l.base, it.FY)
	probes, size := firstProbes+2*(l.looks-1), reach*it.D/math.Sqrt(float64(len(l.w)))
	for sweep := range maxSweeps {
		clear(l.squares)
		for i, w := range l.w {
			if l.moves[i] = size / math.Sqrt(w); l.held(i, it.Y[i]) {
				l.moves[i] = 0
			}
		}
		for range probes {
			if ok, err := l.probe(it.Y, size); !ok {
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
		if !l.differs(l.w, before, it.Y) {
			return sweep > 0 || l.source.Saddle != nil, nil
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

// held reports whether a variable is on a bound, and to be left out. Its slope there
// may be infinite, and says little of where it would go.
func (l *Learner) held(i int, y float64) bool {
	lower, upper := l.C.Traits().Bounds.At(i)
	return l.looks <= heldLooks && (y == lower || y == upper)
}

// jitter holds factors of both signs. They differ in size, so that the entries of a
// row seldom cancel.
var jitter = func() (factors [256]float64) {
	for bits := range factors {
		factors[bits] = (0.5 + float64(bits>>1)/128) * float64(bits&1*2-1)
	}
	return factors
}()

// probe adds the squares of one random change of F to l.squares.
func (l *Learner) probe(y []float64, size float64) (ok bool, err error) {
	var bits uint64
	bounds := &l.C.Traits().Bounds
	for i, v := range y {
		if i%8 == 0 {
			bits = l.random.Uint64()
		}
		// A move that a nearby bound cut short would make the variable's row look empty.
		move := jitter[bits&255] * l.moves[i]
		if lower, upper := bounds.At(i); v+move < lower || v+move > upper {
			move = -move
		}
		l.point[i], bits = v+move, bits>>8
	}
	if l.Inside || l.C.Traits().Box || l.undefined {
		if err := l.C.ProjectInPlace(l.point); err != nil {
			if step.Recoverable(err) {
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
	inverse := 1 / size
	for i, change := range l.value {
		change = change * inverse * (l.moves[i] * inverse) // over size·√w, or 0 if it is held
		l.squares[i] += change * change
	}
	return true, nil
}
