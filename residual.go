package vi

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/vi/vi/internal/vec"
)

// Residual returns the natural residual ‖x − P_C(x − F(x))‖₂, which is 0 just at
// the solutions. Unlike that formula in floating point, it does not overlook an
// F(x) too small to change x.
func Residual(ctx context.Context, f Operator, c ConvexSet, x []float64) (float64, error) {
	if err := checkProblem(ctx, f, "x", x); err != nil {
		return math.NaN(), err
	}
	set, err := bindSet(ctx, "the set c", c, len(x), nil)
	if err != nil {
		return math.NaN(), err
	}
	var fx, z, p []float64
	vec.Make(len(x), &fx, &z, &p)
	copy(z, x)
	f.Apply(fx, z)
	if i := vec.FirstNonFinite(fx); i >= 0 {
		return math.NaN(), fmt.Errorf("%w: element %d of F(x) is %v, so x is outside F's domain", ErrNotFinite, i, fx[i])
	}
	r, err := naturalResidual(set, x, fx, z, p)
	if err != nil {
		return math.NaN(), err
	}
	return max(r.plain, r.restored), nil
}

// natural is the natural residual of a point.
type natural struct {
	plain    float64 // computed as written
	restored float64 // with what rounding took from F in x − F(x) put back
	slack    float64 // the error of the projection
}

// naturalResidual overwrites z and p.
func naturalResidual(set mapping, x, fx, z, p []float64) (r natural, err error) {
	if !vec.Mix(z, 1, x, -1, fx) {
		return natural{math.Inf(1), math.Inf(1), 0}, nil
	}
	if r.slack, err = set.apply(p, z, nil); err != nil {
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
	r.plain, r.restored = vec.Norm(p), vec.Norm(z)
	return r, nil
}

// prover holds what prove needs with Weights, since a proof is Euclidean.
type prover struct {
	set mapping
	fy  []float64
}

// prove returns a residual of y that anyone can check, by doing as they would.
// bound is the engine's own estimate.
func (e *engine) prove(bound float64) (float64, error) {
	// A checker may add the squares in another order.
	margin, size := 1+float64(len(e.y)+4)*vec.Epsilon, vec.Norm(e.y)
	if quick := bound*margin + 2*vec.Epsilon*size; e.box != nil && e.m == nil && quick <= e.Tolerance {
		return quick, nil // a clamp is exact, so the bound is a proof
	}
	r, err := e.naturalResidual(size)
	if err != nil {
		return 0, err
	}
	if e.box == nil { // the bound has the rounding error of y, over τ
		largest := 1.0
		if e.Weights != nil {
			largest = slices.Max(e.Weights)
		}
		bound += vec.Epsilon * size / e.tau * largest
	}
	// The plain figure is blind where F is lost in the rounding of y. Either of
	// the other two rules that out.
	residual := max(r.plain, min(r.restored, bound))*margin + r.slack
	e.judge.doubt = r.slack
	if e.m == nil || residual > e.Tolerance {
		return max(residual, e.judge.gap), nil
	}
	s, err := bindMap(e.ctx, "the map m", e.m, len(e.y), nil)
	if err != nil {
		return 0, err
	}
	slack, err := s.apply(e.z, e.y, nil)
	return max(residual, vec.Distance(e.y, e.z)*margin+slack), err
}

// naturalResidual returns that of y, whose norm is size.
func (e *engine) naturalResidual(size float64) (r natural, err error) {
	e.needScratch()
	set, fy := e.set, e.fy
	if p := &e.judge.prover; e.Weights != nil {
		if p.set == nil {
			if p.set, err = bindSet(e.ctx, "the set c", e.c, len(fy), nil); err != nil {
				return r, err
			}
			p.fy = make([]float64, len(fy))
		}
		set, fy = p.set, p.fy
		e.evaluations++
		e.f.Apply(fy, e.y)
	}
	e.projections++
	r, err = naturalResidual(set, e.y, fy, e.z, e.spare)
	if err != nil || stateless(set) || r.plain > e.Tolerance ||
		r.plain+2*r.slack+1e3*vec.Epsilon*(size+vec.Norm(fy)) <= e.Tolerance {
		return r, err
	}
	// A set with state gives other last bits when it starts afresh, as it will
	// for whoever checks. Here those bits could matter, so we start afresh too.
	if set, err = bindSet(e.ctx, "the set c", e.c, len(fy), nil); err != nil {
		return r, err
	}
	e.projections++
	return naturalResidual(set, e.y, fy, e.z, e.spare)
}

// swamped reports whether y has run so far that F(y) is small only through
// rounding, as 1 + x₁ − x₂ can be at 1e17. It finds out by nudging y.
func (e *engine) swamped() (bool, error) {
	j := &e.judge
	if !e.adaptive || e.geometry.Y <= 1e8*j.firstSize {
		return false, nil
	}
	const nudge = 1e-6
	e.needScratch()
	for i, v := range e.y {
		_, uneven := math.Modf(math.Phi * float64(i+1))
		e.spare[i] = v * (1 + nudge*uneven)
	}
	if err := e.moveInside(e.spare); err != nil {
		return false, err
	}
	if err := e.evaluate(e.z, e.spare); err != nil {
		return false, err
	}
	change := vec.NormOf(len(e.y), func(i int) float64 { return (e.z[i] - e.fy[i]) * vec.Weight(e.Weights, i) })
	return change*vec.Epsilon/nudge > max(e.Tolerance, 1e-3*j.firstResidual), nil
}
