package accel

import (
	"math"

	"github.com/vi/vi/internal/linalg"
	"github.com/vi/vi/internal/space"
	"github.com/vi/vi/internal/step"
	"github.com/vi/vi/internal/vec"
)

// A State is what a Kind of jump knows of the solve.
type State struct {
	K     int       // the number of iterations so far
	Best  []float64 // the y with the least residual so far
	Least float64   // that residual

	LeastMerit float64 // the least Merit since the last call of Jumps.Rescaled

	// These two describe the last iteration before the guess.
	Merit       float64 // ‖x − y‖/τ, as step.Iteration.Merit gives it; lower is better
	SizeInSteps float64 // the size of the iterates, divided by ‖x − y‖
}

// A Kind is one way of guessing a better point than x⁺.
type Kind interface {
	// Propose writes a guess in dst and returns its style, or returns None. A guess in
	// the style Extrapolated must lie within limit times the length of a plain step from x⁺.
	Propose(dst []float64, s *State, limit float64) (Style, error)

	// Good reports whether to keep the guess, given the first step from it.
	Good(it *step.Iteration, s *State) bool

	// Refused is called when the guess has been taken back.
	Refused(s *State)
}

// A Style says where a guess lies, which decides how the safeguard limits it.
type Style int

const (
	None         Style = iota // There is no guess.
	Extrapolated              // The guess is an extrapolation from x⁺.
	toMean                    // It is a mean of earlier iterates, so no further from a solution than they are.
	Far                       // It may lie anywhere, and may need another τ.
)

// Jumps asks each Kind of jump for a guess, and keeps the way back to x⁺ until the guess has
// been judged. In each iteration the solve calls Keep if a guess is Pending, then Record,
// then Propose.
type Jumps struct {
	n     int
	depth int // of Anderson's history, once that is allocated
	space *space.Space
	arena *vec.Arena

	extrapolation extrapolation
	restart       restart
	kinds         [3]Kind // in the order in which they are asked
	guard         safeguard

	state State
	epoch int // identifies the map x → x⁺ that the history describes

	pending      Kind // whose guess has still to be judged, or nil
	pendingStyle Style
	fallback     []float64 // where to go if that guess is refused; the history's vector, or saved
	saved        []float64
}

// Init readies j for n variables. j must not be copied afterwards. memory is Settings.Memory,
// and must not be negative. far makes the guesses in the style Far, and may be nil.
func (j *Jumps) Init(n, memory, maxIterations int, far Kind, in *space.Space, arena *vec.Arena) {
	*j = Jumps{n: n, depth: historyDepth(n, memory, maxIterations), space: in, arena: arena, guard: newSafeguard()}
	j.state.LeastMerit = math.Inf(1)
	j.kinds = [...]Kind{far, &j.restart, &j.extrapolation}
}

// historyDepth returns the number of entries in Anderson's history, or 0 if there is no room for one.
func historyDepth(n, memory, maxIterations int) int {
	const (
		maxDefaultBytes   = 256 << 20 // for a history of the default depth
		maxRequestedBytes = 1 << 30   // for one whose depth the user has chosen
		maxDepth          = 500

		// A deep history saves iterations. But with more than cachedDim variables it no longer
		// fits the processor's cache, and costs more time than it saves.
		deep, shallow = 20, 10
		cachedDim     = 4096
	)
	depth, bytes := memory, maxRequestedBytes
	if memory == 0 {
		depth, bytes = deep, maxDefaultBytes
		if n > cachedDim {
			depth = shallow
		}
	}
	depth = min(depth, n+1, maxIterations, maxDepth)
	for depth > 0 && linalg.AndersonVectors(depth)*8 > bytes/n {
		depth--
	}
	return depth
}

// HasHistory reports whether Anderson's history has been allocated.
func (j *Jumps) HasHistory() bool { return j.extrapolation.history.Depth() > 0 }

// Record notes that the iteration it has given next as x⁺. epoch must change whenever the
// map x → x⁺ does, as it does with τ.
func (j *Jumps) Record(it *step.Iteration, next []float64, epoch int) {
	j.state.K++
	j.state.Merit = it.Merit()
	j.state.LeastMerit = min(j.state.LeastMerit, j.state.Merit)
	j.state.SizeInSteps = it.Size() / (it.D + it.GapInNorm)
	if !j.HasHistory() {
		return
	}
	j.setEpoch(epoch)
	j.extrapolation.record(it.X, next)
	j.restart.record(next, it.Tau)
}

// setEpoch drops the history if it describes another map.
func (j *Jumps) setEpoch(epoch int) {
	if epoch != j.epoch {
		j.epoch = epoch
		j.extrapolation.history.Reset()
	}
}

// Rescaled is called after a change of norm or a rescue, when earlier merits are no longer comparable.
func (j *Jumps) Rescaled() {
	j.state.LeastMerit = math.Inf(1)
	if j.HasHistory() {
		j.extrapolation.history.SetWeights(j.space.Roots())
		j.restart.resetMean(math.Inf(1))
	}
}

// Propose writes a guess in dst, to be tried in place of next, or returns None. next is the x⁺
// last given to Record. best and least are as in State, and idle counts the iterations since
// least last fell noticeably.
func (j *Jumps) Propose(dst, next []float64, epoch int, best []float64, least float64, idle int) (Style, error) {
	s := &j.state
	s.Best, s.Least = best, least
	j.setEpoch(epoch)
	limit := j.guard.nextLimit(least, idle)
	for _, kind := range j.kinds {
		if kind == nil {
			continue
		}
		style, err := kind.Propose(dst, s, limit)
		if err != nil {
			return None, err
		}
		if style == None {
			continue
		}
		allowed := j.guard.allow(style)
		if !allowed {
			continue
		}
		j.pending, j.pendingStyle = kind, style
		if j.HasHistory() {
			j.fallback = j.extrapolation.history.Image() // This is a copy of next already.
		} else {
			j.saveFallback(next)
		}
		return style, nil
	}
	j.allocateHistoryIfDue()
	return None, nil
}

// allocateHistoryIfDue starts extrapolation and restarts.
func (j *Jumps) allocateHistoryIfDue() {
	// From hugeDim variables on, the page faults of a new history cost as much as many
	// iterations. So a solve that ends within hugeDelay iterations does without one.
	const hugeDim, hugeDelay = 1 << 17, 32
	if j.HasHistory() || j.depth == 0 {
		return
	}
	if j.n < hugeDim || j.state.K > hugeDelay {
		j.extrapolation.init(j.n, j.depth, j.space, j.arena)
		j.restart.init(j.n, &j.extrapolation.history, j.arena)
	}
}

func (j *Jumps) saveFallback(x []float64) {
	j.saved = append(j.saved[:0], x...)
	j.fallback = j.saved
}

// SetPending registers a far guess that kind has made outside Propose, after the iteration has
// stalled. If the guess is refused, the solve goes on from fallback. The merits of the stalled
// iteration are forgotten.
func (j *Jumps) SetPending(kind Kind, fallback []float64) {
	j.pending, j.pendingStyle = kind, Far
	j.state.Merit = math.Inf(1)
	j.saveFallback(fallback)
	j.Rescaled()
}

// Pending returns the style of the guess that has still to be judged, or None.
func (j *Jumps) Pending() Style { return j.pendingStyle }

// Keep judges the pending guess by the first step from it, which is nil if that step
// failed. If it refuses the guess, it returns the point to go on from.
func (j *Jumps) Keep(it *step.Iteration) (kept bool, fallback []float64) {
	kind := j.pending
	j.pending, j.pendingStyle = nil, None
	kept = it != nil && kind.Good(it, &j.state)
	if kept {
		return true, nil
	}
	kind.Refused(&j.state)
	return false, j.fallback
}
