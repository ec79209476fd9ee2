package newton

import (
	"errors"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/vi/vi/internal/lcp"
	"github.com/vi/vi/internal/linalg"
	"github.com/vi/vi/internal/vec"
)

// N. Josephy's method solves the linearised problem, and searches the way there.
const (
	maxJacobians = 80 // a cubic takes 34 to come in from a million times too far
	patience     = 10 // Jacobians in which the merit must halve

	remember = 5    // merits, the largest of which a step has to beat
	descent  = 1e-4 // Armijo's
	shortest = 1e-3 // step along the way; for less, the linear problem is damped instead

	// A failed search damps the linear problem, more each time, and each success less.
	firstDamping, dampingGrowth, maxDampings = 1e-4, 30.0, 6
)

// A point is v and the lifted F there.
type point struct{ v, f []float64 }

func newPoint(v []float64) point { return point{v, make([]float64, len(v))} }

// at evaluates p, first taking it into the set, and reports whether F is finite.
// It leaves F(x) alone in fx.
func (b *box) at(p point, fx []float64) (bool, error) {
	vec.Bounds{Lower: b.frame.Lower, Upper: b.frame.Upper}.Clamp(p.v, p.v)
	x := p.v[:b.n:b.n]
	if b.Inside && len(b.system.RHS) > 0 && !(len(b.system.Lower) == b.n && b.system.Holds(x, 0, 4*vec.Epsilon)) {
		if err := b.C.ProjectInPlace(x); err != nil {
			return false, err
		}
		if err := b.poll(b.C.Traits().Cost); err != nil {
			return false, err
		}
	}
	finite, err := b.evaluate(fx, x)
	b.frame.M.MulAdd(p.f, p.v, b.frame.Q)
	floats.Add(p.f[:b.n], fx)
	return finite, err
}

func (b *box) residual(p point) float64 {
	return vec.NormOf(len(p.v), func(i int) float64 {
		return vec.Clamp(p.f[i], p.v[i]-b.frame.Upper[i], p.v[i]-b.frame.Lower[i])
	})
}

// A walk is one run of the method.
type walk struct {
	*box
	now, trial   point
	fx, fxTrial  []float64
	move         []float64 // from the point before
	gauge        lcp.FischerBurmeister
	merits       []float64 // of the last points, relative to the current one's
	damping      float64
	poles        bool      // F has turned out undefined on a bound
	lower, upper []float64 // the bounds to keep to, which then lie a little inside
}

func (b *box) josephy(v []float64) (best outcome, err error) {
	w := &walk{box: b, now: newPoint(v), trial: newPoint(make([]float64, len(v))), merits: []float64{1}, lower: b.frame.Lower, upper: b.frame.Upper}
	vec.Make(b.n, &w.fx, &w.fxTrial, &w.move)
	if finite, err := b.at(w.now, w.fx); !finite {
		return best, err
	}
	progress, idle := 1.0, 0
	for k := 0; k < maxJacobians && idle < patience; k++ {
		j, err := b.jacobian(w.now.v[:b.n], w.move)
		if err != nil {
			return best, err
		}
		gain, err := w.step(j)
		if err == nil && gain < 0 && !best.solved {
			var moved bool
			if moved, err = w.crossValley(j); moved {
				gain = 1
			}
		}
		if err != nil || gain < 0 {
			return best, err
		}
		q := b.solver.Assess(w.now.v, w.now.f)
		if o := b.outcome(w.now.v, q); o.beats(best) {
			if o.residual < best.residual/2 {
				idle = 0
			}
			best = o
			best.x = slices.Clone(o.x)
		}
		if q.Residual <= b.aim() || best.solved && (gain >= 1 || best.relative <= nearlyExact && (gain > 0.25 || q.Residual <= q.Floor/4)) {
			break
		}
		if progress, idle = progress*gain, idle+1; progress < 0.5 {
			progress, idle = 1, 0
		}
	}
	return best, nil
}

// step moves on to a better point, and returns the ratio of the merits, or −1 if
// it finds none.
func (w *walk) step(j *linalg.CSR) (gain float64, err error) {
	linear := w.linearise(j, w.now.v[:w.n], w.fx)
	if w.poles {
		linear = w.offBounds(linear)
	}
	if err := w.load(linear, w.now.v); err != nil {
		return 0, err
	}
	w.gauge = w.solver.MeritFunction(w.lower, w.upper)
	merit, target := w.gauge.Merit(w.now.v, w.now.f), make([]float64, len(w.now.v))
	for range maxDampings {
		if w.damping > 0 {
			if err := w.load(w.damped(linear, w.damping), w.now.v); err != nil {
				return 0, err
			}
		}
		copy(target, w.now.v)
		if _, err := w.solver.Solve(target, min(w.aim()/2, 1e-3*w.residual(w.now)), true); err != nil {
			return 0, err
		}
		w.solver.SetVectors(linear.Q, w.frame.Lower, w.frame.Upper) // points are judged by the true bounds
		length, reached, err := w.search(target, merit)
		if err == errPole {
			w.avoidPoles()
			return w.step(j)
		} else if err != nil {
			return 0, err
		}
		if length == 0 && w.reached(w.solver.Assess(w.now.v, w.now.f)) {
			clear(w.move)
			w.merits = append(w.merits, 1)
			return 1, nil
		} else if length == 0 {
			w.damping = max(dampingGrowth*w.damping, firstDamping)
			continue
		}
		if w.damping /= dampingGrowth; w.damping < firstDamping*1e-6 {
			w.damping = 0
		}
		w.now, w.trial, w.fx, w.fxTrial = w.trial, w.now, w.fxTrial, w.fx
		vec.Mix(w.move, 1, w.now.v[:w.n], -1, w.trial.v[:w.n])
		gain = reached / merit
		floats.Scale(1/max(gain, vec.Epsilon), w.merits)
		w.merits = append(w.merits[max(0, len(w.merits)+1-remember):], 1)
		return gain, nil
	}
	return -1, nil
}

// errPole says that F is undefined at the solution of the linear problem.
var errPole = errors.New("F is not finite at the end of the step")

// avoidPoles moves the bounds inward by a distance that is negligible beside the aim. A
// variable that sank further would take many steps to rise again.
func (w *walk) avoidPoles() {
	w.poles, w.lower, w.upper = true, slices.Clone(w.lower), slices.Clone(w.upper)
	negligible := w.aim() / float64(len(w.lower))
	for i := range w.primal {
		margin := min(negligible, nearestShare*(w.upper[i]-w.lower[i]))
		w.lower[i], w.upper[i] = w.lower[i]+margin, w.upper[i]-margin
	}
}

// nearestShare is the share of its distance from a pole that a variable keeps in one step.
const nearestShare = 0.01

// offBounds lets no variable go all the way to a bound. That keeps a logarithm finite, and
// unlike a shorter step it holds no other variable back.
func (w *walk) offBounds(p lcp.Problem) lcp.Problem {
	p.Lower, p.Upper = slices.Clone(w.lower), slices.Clone(w.upper)
	for i, v := range w.now.v[:w.primal] {
		if lower := w.frame.Lower[i]; vec.IsFinite(lower) {
			p.Lower[i] = max(p.Lower[i], lower+nearestShare*(v-lower))
		}
		if upper := w.frame.Upper[i]; vec.IsFinite(upper) {
			p.Upper[i] = min(p.Upper[i], upper+nearestShare*(v-upper))
		}
	}
	return p
}

// damped adds a pull towards the current point.
func (w *walk) damped(p lcp.Problem, damping float64) lcp.Problem {
	pull := make([]float64, len(p.Q))
	p.Q = slices.Clone(p.Q)
	for i := range pull {
		pull[i] = damping / (w.gauge.Unit[i] * w.gauge.Weight[i])
		p.Q[i] -= pull[i] * w.now.v[i]
	}
	p.M = p.M.PlusDiagonal(pull)
	return p
}

// search leaves in w.trial a point on the way to target that is good enough. It
// returns the share of the way, or 0 if there is none, and the merit there.
func (w *walk) search(target []float64, merit float64) (length, reached float64, err error) {
	if slices.Equal(target, w.now.v) || vec.FirstNonFinite(target) >= 0 {
		return 0, 0, nil
	}
	limit := merit * slices.Max(w.merits)
	for length = 1; length >= shortest; {
		vec.Mix(w.trial.v, 1-length, w.now.v, length, target)
		finite, err := w.at(w.trial, w.fxTrial)
		if err != nil && !mild(err) {
			return 0, 0, err
		}
		if finite {
			if reached = w.gauge.Merit(w.trial.v, w.trial.f); reached <= limit-descent*length*merit {
				return length, reached, nil
			}
		}
		if !finite && length == 1 && !w.poles {
			return 0, 0, errPole
		}
		length /= 2
	}
	return 0, 0, nil
}
