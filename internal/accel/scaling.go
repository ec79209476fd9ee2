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

// A Learner finds a diagonal scaling: weights w for the inner product Σ wᵢuᵢvᵢ, so that the
// speed of a solve does not depend on the units of its variables. It estimates the weights a
// few times in a solve, at growing intervals, and only while progress is slow.
type Learner struct {
	problem *step.Problem
	source  *jacobian.Source
	rate    Rate
	trial   trial

	k            int // the iterations so far
	nextEstimate int // the iteration at which the next estimate is due
	estimates    int // the number made so far

	weights []float64 // the latest estimate

	// The rest serves equilibrate.go.
	random           rand.PCG
	undefinedOutside bool      // F was not finite at some probe, so later probes are projected onto C
	fy               []float64 // F(y)
	moves            []float64 // how far a probe moves each variable, before its random factor
	point, change    []float64 // a probe, and F there less F(y)
	rowNorms         []float64 // of the scaled Jacobian
}

const (
	// The first estimate waits this many iterations, for x to leave a start that may not be typical.
	firstEstimate = 10

	// Each estimate comes estimateSpacing times as late in the solve as the one before.
	estimateSpacing = 3

	// The proof of convergence needs the norm to change only finitely often.
	maxEstimates = 9

	// An estimate cannot repay its evaluations of F if fewer iterations than this remain.
	minRemaining = 40

	// minWeight is the least weight, where the largest is 1. It keeps 1/w far from overflow.
	minWeight = 1e-40

	// stepAfterScaling is the first τ for equilibrated weights. The rows of the scaled Jacobian
	// then have norms near 1, and the whole matrix has a somewhat larger norm.
	stepAfterScaling = 0.4
)

// NewLearner returns a learner that has no vectors yet.
func NewLearner(p *step.Problem, source *jacobian.Source) Learner {
	return Learner{problem: p, source: source, nextEstimate: firstEstimate}
}

// Allocate makes the learner's vectors, if it has none. Until then Learn only follows the rate of progress.
func (l *Learner) Allocate(n int, arena *vec.Arena) {
	if l.weights == nil {
		arena.Make(n, &l.weights, &l.point, &l.change, &l.fy, &l.rowNorms, &l.moves, &l.trial.before.Weights, &l.trial.before.Point)
		l.problem.Space.Allocate(n, arena)
	}
}

// A Change is a new norm for the solve to go on in. The zero value is no change. Its vectors
// belong to the Learner, and last until the next call of Learn.
type Change struct {
	Weights []float64 // the largest is 1
	Tau     float64   // a step that suits the weights
	Point   []float64 // a point of C to go back to, or nil
}

// Learn is called once an iteration, with the least residual so far. It may return better
// weights, or the earlier ones if the last change has done harm.
func (l *Learner) Learn(it *step.Iteration, least float64) (Change, error) {
	l.k++
	l.rate.Note(l.k, least)
	undo := l.trial.review(it, l.k, least)
	if undo.Weights != nil {
		return undo, nil
	}
	if l.k < l.nextEstimate || l.estimates == maxEstimates || l.weights == nil {
		return Change{}, nil
	}
	nearlyDone := l.rate.Remaining(l.k, least, l.problem.Target) < minRemaining
	if nearlyDone || it.D <= it.Rounding { // Probes shorter than rounding would measure nothing.
		l.nextEstimate = 2 * l.k
		return Change{}, nil
	}
	l.nextEstimate = estimateSpacing * l.k
	l.estimates++
	if l.estimates == 1 && !l.acceptsUnequalWeights() {
		l.estimates = maxEstimates
		return Change{}, nil
	}
	return l.estimate(it, least)
}

// estimate computes weights at it.Y. If they differ enough from those in use, it starts their
// trial and returns them.
func (l *Learner) estimate(it *step.Iteration, least float64) (Change, error) {
	found, err := l.equilibrate(it)
	if !found || err != nil {
		if l.source.Linear() {
			// The Jacobian is constant, so only a change of active bounds can give another result.
			l.nextEstimate *= estimateSpacing * estimateSpacing
		}
		return Change{}, err
	}
	w, inUse := l.weights, l.problem.Space.Weights()
	largest := slices.Max(w)
	for i, v := range w {
		w[i] = max(v/largest, minWeight)
	}
	l.adjustToSets(w)
	if !vec.AllFinite(w) || !l.differ(w, inUse, it.Y) {
		return Change{}, nil
	}
	largestAdjusted := slices.Max(w)
	floats.Scale(1/largestAdjusted, w)
	// The step is τF/w, so τ is divided by whatever has divided the weights.
	tau := stepAfterScaling / (largest * largestAdjusted)
	halvingTime := l.rate.Remaining(l.k, least, least/2)
	l.trial.begin(it, inUse, tau, l.k, least, halvingTime)
	return Change{Weights: w, Tau: tau}, nil
}

// adjustToSets changes w to weights in which the set can project and the map is nonexpansive.
// A ball, for example, needs one weight for all its variables.
func (l *Learner) adjustToSets(w []float64) {
	l.problem.C.Set().AdjustWeights(w)
	if l.problem.S != nil {
		l.problem.S.AdjustWeights(w)
	}
}

// acceptsUnequalWeights reports whether the set and the map allow any scaling. It overwrites l.weights.
func (l *Learner) acceptsUnequalWeights() bool {
	if l.problem.S == nil && l.problem.C.Traits().Box {
		return true
	}
	for i := range l.weights {
		l.weights[i] = float64(i + 1)
	}
	l.adjustToSets(l.weights)
	return !sets.EqualWeights(l.weights)
}

// differ reports whether w differs enough from old to be worth a change, which costs Anderson's
// history and brings the estimate's own noise. A factor common to all weights does not count,
// nor do the variables that are frozen at y. old is nil for ones.
func (l *Learner) differ(w, old, y []float64) bool {
	// These are thresholds on the changes ln(wᵢ/oldᵢ), measured from their mean. One variable whose
	// weight is too small limits τ for all, while one whose weight is too large slows only itself.
	const (
		maxDeviation = 0.7 // for their standard deviation
		maxRise      = 2   // for the largest
		maxFall      = 5   // for the smallest
	)
	var sum, squares, count float64
	low, high := math.Inf(1), math.Inf(-1)
	for i, v := range w {
		if l.isFrozen(i, y[i]) {
			continue
		}
		change := math.Ln2 * vec.Log2(v/vec.Weight(old, i))
		count++
		sum += change
		squares += change * change
		low, high = min(low, change), max(high, change)
	}
	mean := sum / count
	variance := squares/count - mean*mean
	return variance > maxDeviation*maxDeviation || high-mean > maxRise || mean-low > maxFall
}
