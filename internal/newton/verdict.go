package newton

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/vi/vi/internal/derive"
	"github.com/vi/vi/internal/fault"
	"github.com/vi/vi/internal/lcp"
	"github.com/vi/vi/internal/matrix"
	"github.com/vi/vi/internal/sparse"
	"github.com/vi/vi/internal/vec"
)

// Verdict returns an error if it can show that the problem has no solution.
func (j *Jump) Verdict(best []float64) error {
	err := j.verdict(best)
	if mild(err) || err == fault.ErrLimit || errors.Is(err, sparse.ErrTooLarge) || err == derive.ErrTooMany {
		return nil
	}
	return err
}

func (j *Jump) verdict(best []float64) error {
	if s := j.source.Saddle; s != nil && j.failures == 1 {
		if err := j.contradiction(s); err != nil {
			return err
		}
	}
	if s := j.source.Saddle; s != nil && (s.Curved > 0 || j.C.Traits().Curved) && j.failures <= 2 {
		if err := j.host.Infeasible(best); err != nil {
			return err
		}
	}
	if j.skipped != nil || j.C.Shape().Bounded() || j.source.Linear() && j.failures > 1 {
		return nil
	}
	if j.box == nil {
		j.box = newBox(j)
	}
	// F and its differences have the most digits near the origin.
	origin := make([]float64, len(best))
	if err := j.C.Pull(origin); err != nil {
		return err
	}
	if j.failures == 1 {
		if err := j.box.runaway(origin); err != nil && !mild(err) || j.source.Linear() {
			return err
		}
	}
	return j.box.runaway(best)
}

// contradiction looks for one among a saddle's rows and those of its set.
func (j *Jump) contradiction(s *derive.Saddle) error {
	system := j.C.Shape().System()
	own := len(system.RHS)
	system.Rows = matrix.Stack(system.Rows, s.Rows)
	system.RHS, system.Equal = slices.Concat(system.RHS, s.RHS), slices.Concat(system.Equal, s.System(nil, nil).Equal)
	c, err := system.Refute(lcp.DataError, j.poll)
	if c == nil {
		return err
	}
	// Constraints that can be met to within the tolerance count as met.
	weights := c.Weights[own:]
	if top := floats.Norm(weights, math.Inf(1)); top > 0 && c.Gap > j.tolerance*vec.Norm(weights) {
		return s.Contradiction(weights, c.Gap/top)
	}
	return nil
}

// runaway looks for a direction in which F pushes for ever. For a linear F that is
// a proof. For any other it is one for the Jacobian at x, and F itself is then
// followed a long way out.
func (b *box) runaway(x []float64) error {
	fx := make([]float64, b.n)
	if finite, err := b.evaluate(fx, x); !finite {
		return err
	}
	j, err := b.jacobian(x, nil)
	if err != nil {
		return err
	}
	doubt, reach := lcp.DataError, math.Inf(1)
	if !b.source.Linear() {
		if j, doubt, reach, err = b.sharpen(j, x); err != nil {
			return err
		}
	}
	system, way := b.linearise(j, x, fx).Balances()
	c, err := system.Refute(doubt, b.poll)
	if c == nil {
		return err
	}
	if b.C.Traits().Curved {
		if c, err = b.withinSet(system, c, way, x, doubt); c == nil {
			return err
		}
	}
	floats.Mul(way, c.Weights)
	if way = way[:b.n]; c.Gap <= b.tolerance*vec.Norm(way) || vec.Norm(way) == 0 {
		return nil
	}
	if b.source.Linear() {
		return fmt.Errorf("%w: there is no solution: F keeps pushing x away%s, and nothing stops it; bound those variables, or check F's sign", fault.ErrDiverged, fault.Along(way))
	}
	if pushes, err := b.follow(j, x, way, min(vec.Dot(fx, way), -c.Gap), c.Gap, reach); !pushes {
		return err
	}
	return fault.RanAway(way)
}

// withinSet takes a certificate for the bounds and rows around a curved set, and
// returns one whose direction the set itself allows, or nil.
func (b *box) withinSet(system *lcp.System, c *lcp.Certificate, signs, x []float64, doubt float64) (*lcp.Certificate, error) {
	const horizon = 1e18 // so far out, x and the set's own size are lost in rounding
	far, reach := floats.MulTo(make([]float64, b.n), signs[:b.n], c.Weights[:b.n]), horizon*max(vec.Norm(x), 1)
	vec.Times(far, reach)
	if err := b.C.Pull(far); err != nil || !(vec.Norm(far) > doubt*reach) {
		return nil, err
	}
	weights := slices.Clone(c.Weights)
	for i, v := range far {
		weights[i] = signs[i] * v / reach
	}
	// Certify may drop small weights, and what is left must still be a way out.
	if c = system.Certify(weights, append(slices.Clone(x), make([]float64, len(weights)-b.n)...), doubt); c == nil {
		return nil, nil
	}
	floats.MulTo(far, signs[:b.n], c.Weights[:b.n])
	vec.Times(far, reach)
	image := slices.Clone(far)
	if err := b.C.Pull(image); err != nil {
		return nil, err
	}
	for i, v := range far {
		if math.Abs(image[i]-v) > doubt*(math.Abs(v)+doubt*reach) {
			return nil, nil
		}
	}
	return c, nil
}

// sharpen tries differences with long steps. If F is linear they agree with j, and
// have twice the digits. It returns the better Jacobian, its relative error, and
// for how many natural lengths that lets a direction be trusted.
func (b *box) sharpen(j *matrix.CSR, x []float64) (better *matrix.CSR, doubt, reach float64, err error) {
	const rough, sharp, longStep = 1e-7, 1e-11, 1e4
	move := make([]float64, b.n)
	for i, v := range x {
		move[i] = longStep * (math.Abs(v) + cmp.Or(floats.Norm(x, 1)/float64(b.n), 1))
	}
	wide, err := b.jacobian(x, move)
	if err != nil && !mild(err) {
		return nil, 0, 0, err
	}
	alike := err == nil
	for i := 0; alike && i < b.n; i++ {
		index, values := wide.Row(i)
		var change, terms float64
		for k, col := range index {
			change, terms = change+math.Abs(values[k]-j.At(i, int(col)))*move[col], terms+math.Abs(values[k])*move[col]
		}
		alike = change <= 1e-4*terms
	}
	if alike {
		return wide, sharp, 1e13, nil
	}
	return j, rough, 1e10, nil
}

// follow reports whether ⟨F, way⟩ stays within half of gap of what it is at x, out to
// reach times the length in which j's terms would make up the gap. Staying negative is
// not enough: other variables can take away all but the gap.
func (b *box) follow(j *matrix.CSR, x, way []float64, here, gap, reach float64) (bool, error) {
	terms := 0.0
	j.DoNonZero(func(row, col int, v float64) { terms += math.Abs(way[row] * v * way[col]) })
	const stride, furthest = 1e3, 1e60
	const astray = 1e-6 // the share of the way that the set may take back
	far, f := make([]float64, b.n), make([]float64, b.n)
	// However short that is, it must be long beside x: a solution may lie as far off.
	start := max(min(reach*gap/terms, furthest*max(vec.Norm(x), 1)), stride*vec.Norm(x)/vec.Norm(way))
	for t := start; t > vec.Epsilon*vec.Norm(x) && t > 1/furthest; t /= stride {
		vec.Mix(far, 1, x, t, way)
		copy(f, far)
		if err := b.C.Pull(far); err != nil || vec.Distance(far, f) > astray*t*vec.Norm(way)+vec.Norm(x)*vec.Epsilon*stride {
			return false, err
		}
		finite, err := b.evaluate(f, far)
		if overflows := !finite && t > reach*max(vec.Norm(x), 1); err != nil || !overflows && !(vec.Dot(f, way) < here+gap/2) {
			return false, err
		}
		// A curved constraint may be level at x, and still close the way further out.
		if s := b.source.Saddle; s != nil && slices.ContainsFunc(f[b.n-s.Curved:], func(room float64) bool { return !(room >= -b.tolerance) }) {
			return false, nil
		}
	}
	return true, nil
}
