// Package jump replaces x⁺ by guesses, which the next first step tries. It holds
// the kinds of guess and the one safeguard over them. docs/algorithms.md has the
// reasoning.
package accel

import (
	"math"

	"github.com/vi/vi/internal/linalg"
	"github.com/vi/vi/internal/space"
	"github.com/vi/vi/internal/step"
	"github.com/vi/vi/internal/vec"
)

// A State is what a kind of jump may know.
type State struct {
	K     int       // the first steps kept so far
	Best  []float64 // the best y
	Least float64   // its residual
	Idle  int       // first steps since that last fell noticeably
	Merit float64   // of the last first step
	Reach float64   // the length of y, in steps as long as that one
}

// A Kind is one way of guessing.
type Kind interface {
	// Propose writes a guess in dst, or reports that it has none. A guess that is
	// not Far stays within leash plain steps of x⁺, or among the earlier iterates.
	Propose(dst []float64, s *State, leash float64) (Style, error)

	// Good judges the guess by the first step from it.
	Good(it *step.Iteration, s *State) bool

	// Refused says that the guess was taken back.
	Refused(s *State)
}

// A Style is how a guess relates to x⁺.
type Style int

const (
	None  Style = iota
	Along       // it carries on from x⁺
	Back        // it lies among earlier iterates
	Far         // it owes nothing to them, and may need another τ
)

const (
	defaultBytes = 256 << 20 // the most that the default history takes
	mostBytes    = 1 << 30   // and one that was asked for
	maxDepth     = 500

	// A long history saves iterations, but past the cache it costs more than they do.
	shortDepth, longDepth, cacheDim = 10, 20, 4096

	hugeDim   = 1 << 17 // from here on, fresh pages for a history cost many iterations,
	hugeDelay = 32      // so it waits this long to see whether it is needed
)

// Jumps tries the kinds in turn.
type Jumps struct {
	n, depth int
	space    *space.Space
	arena    *vec.Arena

	extrapolation extrapolation
	restart       restart
	kinds         [3]Kind
	guard         safeguard

	state   State
	epoch   int
	pending Kind
	style   Style
	back    []float64 // where to go if the guess is refused
	held    []float64 // room for that, where the history does not have it
}

// Init readies j, which must not move afterwards. memory is Settings.Memory, and
// must not be negative. far may be nil.
func (j *Jumps) Init(n, memory, limit int, far Kind, in *space.Space, arena *vec.Arena) {
	*j = Jumps{n: n, depth: depth(n, memory, limit), space: in, arena: arena, guard: newSafeguard()}
	j.kinds = [...]Kind{far, &j.restart, &j.extrapolation}
}

// depth returns the length of the history, or 0 for none.
func depth(n, memory, limit int) int {
	bytes := mostBytes
	if memory == 0 {
		if memory, bytes = longDepth, defaultBytes; n > cacheDim {
			memory = shortDepth
		}
	}
	d := min(memory, n+1, limit, maxDepth)
	for d > 0 && linalg.AndersonVectors(d)*8 > bytes/n {
		d--
	}
	return d
}

// HasHistory reports whether extrapolation has begun.
func (j *Jumps) HasHistory() bool { return j.extrapolation.history.Depth() > 0 }

// Record notes that it led to next, under the map that epoch names.
func (j *Jumps) Record(it *step.Iteration, next []float64, epoch int) {
	j.state.K++
	j.state.Merit, j.state.Reach = it.Merit(), it.Size()/(it.D+it.GapInNorm)
	if !j.HasHistory() {
		return
	}
	j.follow(epoch)
	j.extrapolation.record(it.X, next)
	j.restart.record(next, it.Tau)
}

// follow forgets a history that describes another map.
func (j *Jumps) follow(epoch int) {
	if epoch != j.epoch {
		j.epoch = epoch
		j.extrapolation.history.Reset()
	}
}

// Rescaled says that the norm has changed, and merits with it.
func (j *Jumps) Rescaled() {
	if j.HasHistory() {
		j.extrapolation.history.SetWeights(j.space.Roots())
		j.restart.begin(math.Inf(1))
	}
}

// Propose may write a guess in dst, to try in place of next. best, least and idle
// are as in State.
func (j *Jumps) Propose(dst, next []float64, epoch int, best []float64, least float64, idle int) (Style, error) {
	s := &j.state
	s.Best, s.Least, s.Idle = best, least, idle
	j.follow(epoch)
	leash := j.guard.leash(least, idle)
	for _, kind := range j.kinds {
		if kind == nil {
			continue
		}
		style, err := kind.Propose(dst, s, leash)
		if err != nil {
			return None, err
		}
		if style != None && j.guard.allow(style) {
			if j.pending, j.style = kind, style; j.HasHistory() {
				j.back = j.extrapolation.history.Image()
			} else {
				j.hold(next)
			}
			return style, nil
		}
	}
	if !j.HasHistory() && j.depth > 0 && (j.n < hugeDim || s.K > hugeDelay) {
		j.extrapolation.init(j.n, j.depth, j.space, j.arena)
		j.restart.init(j.n, &j.extrapolation.history, j.arena)
	}
	return None, nil
}

func (j *Jumps) hold(x []float64) {
	j.held = append(j.held[:0], x...)
	j.back = j.held
}

// SetPending makes a far guess of kind pending, from outside the usual round. If it fails,
// the solve goes on from back.
func (j *Jumps) SetPending(kind Kind, back []float64) {
	j.pending, j.style, j.state.Merit = kind, Far, math.Inf(1)
	j.hold(back)
	j.Rescaled()
}

// Pending returns the style of the guess that awaits its trial, if any.
func (j *Jumps) Pending() Style { return j.style }

// Keep judges the pending guess by the first step from it, which is nil if that
// failed. If it refuses, it returns the x⁺ to go back to.
func (j *Jumps) Keep(it *step.Iteration) (kept bool, back []float64) {
	kind := j.pending
	j.pending, j.style = nil, None
	if it != nil && kind.Good(it, &j.state) {
		return true, nil
	}
	kind.Refused(&j.state)
	return false, j.back
}
