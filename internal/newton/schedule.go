package newton

import (
	"errors"

	"github.com/vi/vi/internal/accel"
	"github.com/vi/vi/internal/jacobian"
	"github.com/vi/vi/internal/linalg"
	"github.com/vi/vi/internal/sets"
)

// An attemptKind says why an attempt is made.
type attemptKind int

const (
	none      attemptKind = iota
	immediate             // the problem is so small that the attempt need not wait
	scheduled             // iterating has cost enough to justify it
	rescue                // the solve would otherwise fail
)

// A schedule decides when to make an attempt, by comparing its cost with that of iterating.
//
// An attempt is due once iterating has cost twice as much, so a needless one adds at most half
// to the time. The first is due far sooner if, at the rate at which the residual falls, the
// iterations still to come would cost much more than the attempt.
type schedule struct {
	// These are estimates for the problem.
	costs              jacobian.Costs
	iterationCost      float64
	derivativeCost     float64 // of the projection's derivative, on a curved set
	jacobians          float64 // the number that an attempt takes
	attemptCost        float64
	factorisationKnown bool // attemptCost rests on a real matrix, and is no longer just a lower bound
	stagnationPersists bool // a residual that has stopped falling is not expected to fall again

	next    attemptKind // what Propose waits for: immediate or scheduled
	current attemptKind // the attempt under way, or the latest
	made    int         // the attempts finished, immediate ones aside

	iterationWork float64 // spent on iterations since the last of those
	attemptWork   float64 // spent on attempts since then
	remainingWork float64 // forecast for the iterations still to come
	rate          accel.Rate
}

const (
	// A typical attempt has this fixed cost, and takes this many factorisations and, for a
	// nonlinear F, Jacobians.
	attemptOverhead       = 60e3
	typicalFactorisations = 18
	typicalJacobians      = 4

	// A scheduled attempt comes when iterating has cost between these multiples of its cost.
	shortestWait, longestWait = 1.0 / 16, 2

	// The rate of convergence says little before this many iterations.
	firstForecast = 48

	// A rescue may cost five seconds, or ten times what iterating has cost.
	rescueBudget, rescueMultiple = 5e9, 10
)

// errPostponed ends an attempt that has proved too expensive to be due yet.
var errPostponed = errors.New("the Newton attempt is postponed")

// newSchedule returns the schedule for n variables. normCost is what the solve's inner product
// adds to an iteration.
func newSchedule(source *jacobian.Source, n int, set *sets.Traits, normCost float64) schedule {
	s := schedule{
		costs:     source.Costs(n),
		jacobians: typicalJacobians,
		next:      scheduled,

		// Stagnation persists on programs with multipliers and on friction problems. On an
		// obstacle problem it lasts only while the contact set changes.
		stagnationPersists: source.Saddle != nil || set.Curved,
	}
	if isSmall(source, n, set) {
		s.next = immediate
	}
	if source.Linear() {
		s.jacobians = 1
	}
	if set.Curved {
		s.derivativeCost = set.DerivativeCost
	}
	s.iterationCost = 300 + 6*float64(n) + 2*s.costs.Evaluation + set.Cost + normCost
	s.attemptCost = s.costOfAttempt(leastFactorisationCost(n, s.costs.Entries))
	return s
}

// leastFactorisationCost returns the cost of factorising a matrix of order n without fill.
func leastFactorisationCost(n int, entries float64) float64 { return 100*float64(n) + 8*entries }

// costOfAttempt returns the cost of a typical attempt, given that of one factorisation.
func (s *schedule) costOfAttempt(factorisation float64) float64 {
	return attemptOverhead + s.jacobians*s.costs.Jacobian + typicalFactorisations*(factorisation+s.derivativeCost)
}

// countIteration records iteration k, after which the least residual is least.
func (s *schedule) countIteration(k int, least float64) {
	s.iterationWork += s.iterationCost
	s.rate.Note(k, least)
}

// due returns the kind of attempt to make after iteration k, or none.
func (s *schedule) due(k int, least, target float64) attemptKind {
	switch {
	case s.next == immediate:
		return immediate
	case s.iterationWork < shortestWait*s.attemptCost:
		return none
	case k < firstForecast && s.iterationWork < longestWait*s.attemptCost:
		return none
	}
	iterations := s.rate.Remaining(k, least, target)
	if !s.stagnationPersists {
		// The rate since the start sees past a passing stagnation. It flatters the solve, as the
		// first iterations gain the most, so its forecast is doubled.
		iterations = min(iterations, 2*s.rate.Overall(k, least, target))
	}
	s.remainingWork = s.iterationCost * iterations
	if !s.waitedEnough() {
		return none
	}
	return scheduled
}

// waitedEnough reports whether iterating has cost enough to justify a scheduled attempt.
func (s *schedule) waitedEnough() bool {
	switch {
	case s.iterationWork >= longestWait*s.attemptCost:
		return true
	case s.made > 0 || s.iterationWork < shortestWait*s.attemptCost:
		return false
	}
	// An early forecast is poor. So after iterating for 1/m of the cost of an attempt, the work
	// to come must exceed m attempts.
	return s.remainingWork*s.iterationWork > s.attemptCost*s.attemptCost
}

// rescueAffordable reports whether a failing solve should pay for one more attempt.
func (s *schedule) rescueAffordable() bool {
	return s.attemptCost <= max(rescueBudget, rescueMultiple*s.iterationWork)
}

// begin records the start of an attempt. Whatever its kind, the next is a scheduled one.
func (s *schedule) begin(kind attemptKind) {
	s.current = kind
	s.next = scheduled
}

// stillDue reports whether the current attempt is justified at its revised cost.
func (s *schedule) stillDue() bool {
	if s.current == rescue {
		return s.rescueAffordable()
	}
	return s.waitedEnough()
}

// reviseJacobianCost takes new costs for the Jacobian, which has order n. It returns
// errPostponed if the current attempt is then no longer due.
func (s *schedule) reviseJacobianCost(costs jacobian.Costs, n int) error {
	if costs == s.costs {
		return nil
	}
	s.costs = costs
	factorisation := leastFactorisationCost(n, costs.Entries)
	if 2*costs.Entries > float64(n)*float64(n) {
		factorisation += linalg.DenseCost(n)
	}
	s.attemptCost = max(s.attemptCost, s.costOfAttempt(factorisation))
	if !s.stillDue() {
		return errPostponed
	}
	return nil
}

// reviseFactorisationCost takes the cost of a factorisation that has been analysed and is about
// to be made. The first time, it returns errPostponed if the current attempt is then no longer due.
func (s *schedule) reviseFactorisationCost(factorisation float64) error {
	if s.factorisationKnown {
		return nil
	}
	s.factorisationKnown = true
	s.attemptCost = s.costOfAttempt(factorisation)
	if !s.stillDue() {
		s.attemptWork = 0
		return errPostponed
	}
	return nil
}

// finish records the end of the current attempt. The next one waits until iterating has cost
// as much as this one did, and at least twice as long as this one waited. An immediate attempt
// is too cheap to delay the next.
func (s *schedule) finish() {
	if s.current == immediate {
		return
	}
	s.attemptCost = max(s.attemptCost, s.attemptWork/longestWait, s.iterationWork)
	s.factorisationKnown = true
	s.iterationWork, s.attemptWork = 0, 0
	s.made++
}

// repeat makes another attempt due at once, after one that has succeeded. It is an immediate
// one if no other kind has been needed so far.
func (s *schedule) repeat() {
	if s.made == 0 {
		s.next = immediate
		return
	}
	s.iterationWork = max(s.iterationWork, longestWait*s.attemptCost)
}
