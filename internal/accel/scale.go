// Package scale learns weights for the inner product, so that the user need not
// care about units.
package accel

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/vi/vi/internal/jacobian"
	"github.com/vi/vi/internal/sets"
	"github.com/vi/vi/internal/step"
	"github.com/vi/vi/internal/vec"
)

const (
	firstLook = 10 // iterations; by then x has left a start that may not be typical
	spacing   = 3  // each look comes this many times later than the one before
	maxLooks  = 9  // so the norm changes finitely often, as the proof needs

	worthwhile = 40 // iterations still to come, below which a look cannot pay

	// New weights cost the history of the jumps, and have noise of their own. So they
	// must differ from the old by this much in the logarithm: over all variables,
	// or at the stiffest or the softest one.
	spread, stiffest, softest = 0.7, 2, 5

	widest = 1e-40 // the least weight, for a largest of 1
)

// A Learner looks at F now and then, while progress is slow.
type Learner struct {
	*step.Problem
	source    *jacobian.Source
	rate      Rate
	random    rand.PCG
	undefined bool // F is so outside C

	trial trial

	k, next, looks int
	w, old         []float64 // proposed, and in use
	point, value   []float64
	base, squares  []float64
	moves          []float64 // of the variables in a probe
}

// NewLearner returns a learner with no memory of its own yet.
func NewLearner(p *step.Problem, source *jacobian.Source) Learner {
	return Learner{Problem: p, source: source, next: firstLook}
}

// Allocate makes room. Until then the learner only counts.
func (l *Learner) Allocate(n int, arena *vec.Arena) {
	if l.w == nil {
		arena.Make(n, &l.w, &l.point, &l.value, &l.base, &l.squares, &l.moves, &l.trial.before.Weights, &l.trial.before.Point)
		l.Space.Allocate(n, arena)
	}
}

// A Change is a new norm to go on in. The zero value is no change. Its vectors are on loan.
type Change struct {
	Weights []float64 // the largest is 1
	Tau     float64   // a step to go with them
	Point   []float64 // a point of C to go back to, or nil
}

// Learn is called once an iteration. It may return better weights, or take the last ones back.
func (l *Learner) Learn(it *step.Iteration, least float64) (Change, error) {
	l.k++
	l.rate.Note(l.k, least)
	if back := l.trial.review(it, l.k, least); back.Weights != nil {
		return back, nil
	}
	if l.k < l.next || l.looks == maxLooks || l.w == nil {
		return Change{}, nil
	}
	if l.next = 2 * l.k; l.rate.Remaining(l.k, least, l.Target) < worthwhile || it.D <= it.Rounding {
		return Change{}, nil
	}
	l.next, l.looks, l.old = spacing*l.k, l.looks+1, l.Space.Weights()
	if !l.adjustable() {
		l.looks = maxLooks
		return Change{}, nil
	}
	found, err := l.fromProbes(it)
	if !found || err != nil {
		if l.source.Linear() {
			l.next *= spacing * spacing // only the bounds that hold can change
		}
		return Change{}, err
	}
	top := slices.Max(l.w)
	for i, v := range l.w {
		l.w[i] = max(v/top, widest)
	}
	if l.admit(l.w); vec.FirstNonFinite(l.w) >= 0 || !l.differs(l.w, l.old, it.Y) {
		return Change{}, nil
	}
	// Rows have norms near 1 in the new norm, and the whole of J a somewhat larger one.
	const firstStep = 0.4
	rest := slices.Max(l.w)
	floats.Scale(1/rest, l.w)
	tau := firstStep / (top * rest)
	l.trial.begin(it, l.old, tau, l.k, least, l.rate.Remaining(l.k, least, least/2))
	return Change{Weights: l.w, Tau: tau}, nil
}

func (l *Learner) admit(w []float64) {
	if l.C.Set().AdjustWeights(w); l.S != nil {
		l.S.AdjustWeights(w)
	}
}

// adjustable reports whether the set and the map take any but equal weights.
func (l *Learner) adjustable() bool {
	if l.looks > 1 || l.S == nil && l.C.Traits().Box {
		return true
	}
	for i := range l.w {
		l.w[i] = float64(i + 1)
	}
	l.admit(l.w)
	return !sets.EqualWeights(l.w)
}

// differs compares weights, up to a common factor.
func (l *Learner) differs(w, old, y []float64) bool {
	var sum, squares, count float64
	low, high := math.Inf(1), math.Inf(-1)
	for i, v := range w {
		if l.held(i, y[i]) {
			continue
		}
		count++
		change := math.Ln2 * vec.Log2(v/vec.Weight(old, i))
		sum, squares, low, high = sum+change, squares+change*change, min(low, change), max(high, change)
	}
	mean := sum / count
	return squares/count-mean*mean > spread*spread || high-mean > stiffest || mean-low > softest
}

// rescale multiplies each weight by the size of its row. Rows of no size get a
// typical weight. It reports false if all are such.
func (l *Learner) rescale(sizes []float64) bool {
	var sum, count float64
	for i, size := range sizes {
		if l.w[i] *= size; l.w[i] > 0 && vec.IsFinite(l.w[i]) {
			sum, count = sum+vec.Log2(l.w[i]), count+1
		}
	}
	typical := math.Exp2(sum / count)
	for i, v := range l.w {
		if !(v > 0 && vec.IsFinite(v)) {
			l.w[i] = typical
		}
	}
	return count > 0
}
