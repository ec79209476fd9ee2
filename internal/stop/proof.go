package stop

import (
	"errors"
	"math"
	"slices"

	"github.com/vi/vi/internal/sets"
	"github.com/vi/vi/internal/step"
	"github.com/vi/vi/internal/vec"
)

// Natural is the natural residual ‖x − P_C(x − F(x))‖₂ of a point.
type Natural struct {
	Plain      float64 // computed as written
	Restored   float64 // with what rounding took from F in x − F(x) put back
	ErrorBound float64 // the error of the projection
}

// NaturalResidual overwrites z and p.
func NaturalResidual(set sets.Map, x, fx, z, p []float64) (r Natural, err error) {
	if !vec.Mix(z, 1, x, -1, fx) {
		return Natural{math.Inf(1), math.Inf(1), 0}, nil
	}
	if r.ErrorBound, err = set.Apply(p, z, nil); err != nil {
		return r, err
	}
	for i, v := range x {
		if math.Abs(fx[i]) < math.Abs(v) {
			z[i] = (z[i] - p[i]) + fx[i]
		} else {
			z[i] = v - p[i]
		}
		p[i] = v - p[i]
	}
	if c, ok := set.(sets.Set); ok { // on a box the residual has a form with no rounding at all
		if t := c.Traits(len(x)); t.Box {
			for i, v := range x {
				lower, upper := t.Bounds.At(i)
				z[i] = vec.Clamp(fx[i], v-upper, v-lower)
			}
		}
	}
	r.Plain, r.Restored = vec.Norm(p), vec.Norm(z)
	return r, nil
}

// Residual returns the natural residual for whoever checks a point. It does not overlook
// an F that is lost in the rounding of x − F, nor count that rounding itself. It
// overwrites z and p.
func Residual(set sets.Map, x, fx, z, p []float64) (float64, error) {
	r, err := NaturalResidual(set, x, fx, z, p)
	tau := vec.Norm(x) / vec.Norm(fx)
	if err != nil || !(r.Restored > r.Plain && tau > 1) || math.IsInf(tau, 1) {
		return max(r.Plain, r.Restored), err
	}
	// A step as long as x loses nothing of F, and its residual over τ is a lower bound.
	long := slices.Clone(fx)
	vec.Times(long, tau)
	far, err := NaturalResidual(set, x, long, z, p)
	if err != nil {
		return r.Restored, unlessAvoidable(err)
	}
	return max(r.Plain, min(r.Restored, far.Restored/tau)), nil
}

// A prover holds what a proof needs beyond the iteration.
type prover struct {
	user  User
	arena *vec.Arena
	set   sets.Set // Euclidean, where the solve's is not

	fy, z, p    []float64
	force       []float64 // F at the point being verified, once it is known
	projections int

	doubt   float64 // the projection's share of the last residual
	outside bool    // the last y failed the set's own definition
	misses  int     // how many have
}

func (p *prover) ready(n int) {
	if p.z == nil {
		p.arena.Make(n, &p.fy, &p.z, &p.p)
	}
}

// force returns F(y) to the bit, and makes sure that F set every element of it.
func (j *Judge) force(it *step.Iteration) ([]float64, error) {
	p := &j.prover
	switch p.ready(len(it.Y)); {
	case p.force != nil:
	case j.Space.Euclidean() && j.F.Checked(len(it.Y)):
		p.force = it.FY
	default:
		p.force = p.fy
		return p.fy, j.F.Verify(p.fy, it.Y)
	}
	return p.force, nil
}

// Projections returns how many the proofs have made.
func (j *Judge) Projections() int { return j.prover.projections }

// lastBits is how far, relative to their size, two projections of one point may
// differ if they start from different states.
const lastBits = 1e3 * vec.Epsilon

// prove returns a residual of y that anyone can check, by doing as they would.
func (j *Judge) prove(it *step.Iteration) (float64, error) {
	p, n, traits := &j.prover, len(it.Y), j.C.Traits()
	// A checker may add the squares in another order.
	margin, size, bound := 1+float64(n+4)*vec.Epsilon, vec.Norm(it.Y), it.ResidualBound()
	if quick := bound*margin + 2*vec.Epsilon*size; traits.Box && j.S == nil && quick <= j.Tolerance {
		return quick, nil // a clamp is exact, so the bound is a proof
	}
	fy, err := j.force(it)
	if err != nil {
		return 0, err
	}
	r, err := j.natural(it.Y, fy, size, bound <= j.Tolerance)
	if errors.Is(err, sets.ErrInexact) { // it is the point that fails, not yet the solve
		p.doubt = math.Inf(1)
		return max(bound, it.Gap, 2*j.Tolerance), nil
	} else if err != nil {
		return 0, err
	}
	bound += j.roundingOfBound(it)
	// The plain figure is blind where F is lost in the rounding of y. Either of
	// the other two rules that out.
	residual := max(r.Plain, min(r.Restored, bound))*margin + r.ErrorBound
	if p.doubt = r.ErrorBound; !(residual <= j.Tolerance) {
		return max(residual, it.Gap), nil
	}
	// A distance means little where the variables differ in scale. So y gets that
	// allowance only after a few chances to do without.
	allowance := 4 * vec.Epsilon * size
	if p.misses >= chances {
		allowance = lastBits*size + it.ErrorBound + r.ErrorBound + leastSlack*j.Tolerance
	}
	if p.outside = !j.C.Set().Contains(it.Y, min(j.Tolerance, allowance)); p.outside {
		p.misses++
		return max(bound, 2*j.Tolerance), nil
	}
	if j.S == nil {
		return residual, nil
	}
	s, err := p.user.EuclideanMap()
	if err != nil {
		return 0, err
	}
	slack, err := s.Apply(p.z, it.Y, nil)
	return max(residual, vec.Distance(it.Y, p.z)*margin+slack), err
}

// roundingOfBound returns the error of it.Bound, which is the rounding of y over τ. A clamp has none.
func (j *Judge) roundingOfBound(it *step.Iteration) float64 {
	if j.C.Traits().Box {
		return 0
	}
	return vec.Epsilon * vec.Norm(it.Y) / it.Tau * j.Space.LargestWeight()
}

// leastSlack is the share of the tolerance by which y may miss a constraint, once it
// has had its chances. At the apex of a cone nothing else gives rounding a scale.
const leastSlack, chances = 1e-5, 4

// confirm makes sure that F set every element at y, where not every call is checked.
func (j *Judge) confirm(it *step.Iteration) error {
	if j.F.Checked(len(it.Y)) || j.prover.force != nil {
		return nil
	}
	// The solve ends here either way, so F(x) is of no more use.
	return j.F.Verify(it.FX, it.Y)
}

// natural returns the natural residual of y, whose norm is size. seconded says that
// the iteration's own bound is within the tolerance.
func (j *Judge) natural(y, fy []float64, size float64, seconded bool) (r Natural, err error) {
	p, set, plain := &j.prover, j.C.Set(), j.C.Traits().Stateless
	fresh := plain
	if !plain && !j.Space.Euclidean() {
		if fresh = p.set == nil; fresh {
			if p.set, err = p.user.EuclideanSet(); err != nil {
				return r, err
			}
		}
		set = p.set
	}
	p.projections++
	r, err = NaturalResidual(set, y, fy, p.z, p.p)
	if err != nil || fresh || r.Plain > j.Tolerance || seconded && r.Plain+2*r.ErrorBound+lastBits*(size+vec.Norm(fy)) <= j.Tolerance {
		return r, err
	}
	// A set with state gives other last bits when it starts afresh, as it will
	// for whoever checks. Here those bits could matter, or its state is the only
	// witness, so we start afresh too.
	if set, err = p.user.EuclideanSet(); err != nil {
		return r, err
	}
	p.projections++
	return NaturalResidual(set, y, fy, p.z, p.p)
}

const (
	farFromStart = 1e8  // by here, half of the start's digits are gone
	nudge        = 1e-6 // far above rounding, and small enough for F to be linear
	hiddenShare  = 1e-3 // rounding of this share of a value may be all of it, as the nudge shows terms only roughly
)

func (j *Judge) isFarOut(y []float64) bool {
	return j.Fixed == 0 && j.Space.Norm(y) > farFromStart*j.first.size
}

// swamped reports whether y has run so far that F(y), which is fy, is small only through
// rounding, as 1 + x₁ − x₂ can be at 1e17. That is so if the rounding of some rows' terms
// could hide what those rows were at the start. It finds the terms by nudging y.
func (j *Judge) swamped(y, fy []float64) (bool, error) {
	if !j.isFarOut(y) {
		return false, nil
	}
	var point, nudged, first []float64
	vec.Make(len(y), &point, &nudged, &first)
	for i, v := range y {
		point[i] = v * (1 + nudge*vec.Quasirandom(i))
	}
	if err := j.evaluateNear(nudged, point); err != nil {
		return false, unlessAvoidable(err)
	}
	copy(point, j.Start)
	if err := j.C.ProjectInPlace(point); err != nil {
		return false, unlessAvoidable(err)
	}
	if err := j.F.Apply(first, point); err != nil {
		return false, err
	}
	hidden := vec.NormOf(len(y), func(i int) float64 {
		push := math.Abs(first[i])
		if !vec.IsFinite(push) {
			push = j.first.residual
		}
		if rounding := math.Abs(nudged[i]-fy[i]) * vec.Epsilon / nudge; rounding > max(j.Tolerance, hiddenShare*push) {
			return push
		}
		return 0
	})
	return hidden > hiddenShare*j.first.residual, nil
}
