// Package diagnose tests the assumptions of the solvers at random pairs of points: that F is
// finite and monotone on the set, that Project is a projection, that the map is nonexpansive,
// and that the Jacobian matches F. It implements vi.Diagnose. Begin with Sample.
package diagnose

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/vi/vi/internal/check"
	"github.com/vi/vi/internal/jacobian"
	"github.com/vi/vi/internal/sets"
	"github.com/vi/vi/internal/space"
	"github.com/vi/vi/internal/vec"
)

// A Kind is a broken assumption. The values are those of vi.Fault, which documents them.
type Kind int

const (
	NotMonotone Kind = iota + 1
	NotProjection
	Expansive
	Undefined
	WrongJacobian
)

// A Witness is a pair of points at which an assumption fails. It becomes a vi.Finding.
type Witness struct {
	Kind Kind
	U, V []float64
}

const (
	// pairs is the number of pairs of points that are tested. With their projections, that
	// makes about a thousand points.
	pairs = 330

	// roundingAllowance is the relative error that the user's code may make without a finding.
	// It is generous, so that there are no false alarms.
	roundingAllowance = 1e-9
)

// A diagnosis is the state of one call of Sample.
type diagnosis struct {
	f      *check.Operator
	set, s sets.Map
	random *rand.Rand

	evaluator        *jacobian.Evaluator // nil unless the user has given a Jacobian or its pattern
	jacobiansChecked int

	findings []Witness
}

// Sample tests pairs of points around x, always the same ones, and returns at most one witness
// of each kind. s is the nonexpansive map, and may be nil. After an error it returns the
// witnesses found until then.
func Sample(f *check.Operator, source *jacobian.Source, set sets.Set, s sets.Map, x []float64) ([]Witness, error) {
	d := &diagnosis{f: f, set: set, s: s, random: rand.New(rand.NewPCG(1, 2))}
	if source.UserSupplied() {
		c := sets.NewProjector(set, len(x), new(space.Space), nil)
		d.evaluator = &jacobian.Evaluator{Source: source, F: f, C: &c, Poll: func(float64) error { return nil }}
	}
	for k := range pairs {
		u, v := d.pair(x, k)
		if err := d.checkPair(u, v); err != nil {
			return d.findings, err
		}
	}
	return d.findings, nil
}

// pair returns the k-th pair of points: u near x, and v as near to u. As k rises it goes through
// every combination of the three choices below.
func (d *diagnosis) pair(x []float64, k int) (u, v []float64) {
	const distances = 6 // the powers of ten from 0.001 to 100
	scale := math.Pow(10, float64(k%distances-3))

	// The size of x may say nothing of the problem's scale, so half of the distances are absolute.
	relative := k/distances%2 == 0
	size := vec.Norm(x) / math.Sqrt(float64(len(x)))
	if relative && size > 0 {
		scale *= size
	}

	// In many dimensions a fault in one variable is hidden by the others, so half of the
	// pairs differ in one variable only.
	oneVariable := k/(2*distances)%2 == 0

	u = slices.Clone(x)
	d.perturb(u, scale)
	v = slices.Clone(u)
	if oneVariable {
		i := d.random.IntN(len(v))
		d.perturb(v[i:i+1], scale)
	} else {
		d.perturb(v, scale)
	}
	return u, v
}

// perturb adds normal noise with this standard deviation to x.
func (d *diagnosis) perturb(x []float64, deviation float64) {
	for i := range x {
		x[i] += deviation * d.random.NormFloat64()
	}
}

// report records a witness, unless there is one of its kind already.
func (d *diagnosis) report(kind Kind, u, v []float64) {
	if !slices.ContainsFunc(d.findings, func(w Witness) bool { return w.Kind == kind }) {
		d.findings = append(d.findings, Witness{kind, u, v})
	}
}

// An image is what a projection or a map makes of a point.
type image struct {
	point      []float64
	errorBound float64 // on its distance from the exact image
}

func imageOf(m sets.Map, x []float64) (image, error) {
	const safety = 10 // An iterative projection only estimates its error.
	point := make([]float64, len(x))
	reported, err := m.Apply(point, x, nil)
	return image{point, safety*reported + roundingAllowance*(vec.Norm(x)+vec.Norm(point))}, err
}

func imagesOf(m sets.Map, u, v []float64) (mu, mv image, err error) {
	mu, err = imageOf(m, u)
	if err != nil {
		return mu, mv, err
	}
	mv, err = imageOf(m, v)
	return mu, mv, err
}

// innerOfDifferences returns ⟨a − b, c − d⟩.
func innerOfDifferences(a, b, c, d []float64) (sum float64) {
	for i := range a {
		sum += (a[i] - b[i]) * (c[i] - d[i])
	}
	return sum
}

// checkPair tests the projection and the map at u and v, and F at their projections.
func (d *diagnosis) checkPair(u, v []float64) error {
	pu, pv, err := imagesOf(d.set, u, v)
	if err != nil {
		return err
	}
	if err := d.checkProjection(u, v, pu, pv); err != nil {
		return err
	}
	if err := d.checkJacobian(pu.point, pv.point); err != nil {
		return err
	}
	if err := d.checkOperator(pu.point, pv.point, pu.errorBound+pv.errorBound); err != nil {
		return err
	}
	return d.checkMap(u, v)
}

// checkProjection tests two properties of the projection P onto a convex set: P(P(u)) = P(u),
// and ⟨u − P(u), P(v) − P(u)⟩ ≤ 0.
func (d *diagnosis) checkProjection(u, v []float64, pu, pv image) error {
	ppu, err := imageOf(d.set, pu.point)
	if err != nil {
		return err
	}
	if vec.Distance(ppu.point, pu.point) > pu.errorBound+ppu.errorBound {
		d.report(NotProjection, u, pu.point)
		return nil
	}
	e := pu.errorBound + pv.errorBound // the error in either factor of the inner product
	allowance := e * (e + vec.Distance(u, pu.point) + vec.Distance(pu.point, pv.point))
	if innerOfDifferences(u, pu.point, pv.point, pu.point) > allowance {
		d.report(NotProjection, u, v)
	}
	return nil
}

// checkOperator tests that F is finite at u and v, and that ⟨F(u) − F(v), u − v⟩ ≥ 0. The two
// points lie in the set, up to errorBound.
func (d *diagnosis) checkOperator(u, v []float64, errorBound float64) error {
	fu, fv := make([]float64, len(u)), make([]float64, len(u))
	if err := cmp.Or(d.f.Verify(fu, u), d.f.Verify(fv, v)); err != nil {
		return err
	}
	if !vec.AllFinite(fu) {
		d.report(Undefined, u, nil)
		return nil
	}
	if !vec.AllFinite(fv) {
		d.report(Undefined, v, nil)
		return nil
	}
	const minSeparation = 100 // Points fewer error bounds apart may differ in a direction that leaves the set.
	distance := vec.Distance(u, v)
	if distance <= minSeparation*errorBound {
		return nil
	}
	allowance := roundingAllowance*(vec.Norm(fu)+vec.Norm(fv))*distance + errorBound*vec.Distance(fu, fv)
	if innerOfDifferences(fu, fv, u, v) < -allowance {
		d.report(NotMonotone, u, v)
	}
	return nil
}

// checkMap tests that ‖S(u) − S(v)‖ ≤ ‖u − v‖, if there is a map S.
func (d *diagnosis) checkMap(u, v []float64) error {
	if d.s == nil {
		return nil
	}
	su, sv, err := imagesOf(d.s, u, v)
	if err != nil {
		return err
	}
	if vec.Distance(su.point, sv.point) > vec.Distance(u, v)+su.errorBound+sv.errorBound {
		d.report(Expansive, u, v)
	}
	return nil
}
