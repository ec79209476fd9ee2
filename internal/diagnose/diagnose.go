// Package diagnose samples a problem for broken assumptions.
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

// A Kind is a vi.Fault, and has its values.
type Kind int

const (
	NotMonotone Kind = iota + 1
	NotProjection
	Expansive
	Undefined
	WrongJacobian
)

// A Witness is a vi.Finding.
type Witness struct {
	Kind Kind
	U, V []float64
}

// pairs of points are sampled, at six distances and in four manners each.
const pairs = 330

// Sample returns at most one witness of each kind, from around x. s may be nil.
func Sample(f *check.Operator, source *jacobian.Source, set sets.Set, s sets.Map, x []float64) ([]Witness, error) {
	d := &diagnosis{f: f, set: set, s: s, random: rand.New(rand.NewPCG(1, 2))}
	if source.UserSupplied() {
		c := sets.NewProjector(set, len(x), new(space.Space), nil)
		d.evaluator = &jacobian.Evaluator{Source: source, F: f, C: &c, Poll: func(float64) error { return nil }}
	}
	size := vec.Norm(x) / math.Sqrt(float64(len(x)))
	for k := range pairs {
		// Distances go by the size of x, and by 1 in case that says nothing.
		scale := math.Pow(10, float64(k%6-3))
		if k/6%2 == 0 && size > 0 {
			scale *= size
		}
		u := d.near(x, scale, false)
		if err := d.examine(u, d.near(u, scale, k/12%2 == 0)); err != nil {
			return d.findings, err
		}
	}
	return d.findings, nil
}

type diagnosis struct {
	f         *check.Operator
	set, s    sets.Map
	evaluator *jacobian.Evaluator // if the user has said something of the Jacobian
	checked   int                 // pairs at which that was checked
	random    *rand.Rand
	findings  []Witness
}

// near moves all of x's elements at random, or just one: in many dimensions a
// fault in one variable hides behind the others.
func (d *diagnosis) near(x []float64, scale float64, one bool) []float64 {
	v := slices.Clone(x)
	some := v
	if one {
		some = v[d.random.IntN(len(v)):][:1]
	}
	for i := range some {
		some[i] += scale * d.random.NormFloat64()
	}
	return v
}

func (d *diagnosis) report(fault Kind, u, v []float64) {
	if !slices.ContainsFunc(d.findings, func(f Witness) bool { return f.Kind == fault }) {
		d.findings = append(d.findings, Witness{fault, u, v})
	}
}

// A sample is the image of a point, and how far errors may have moved it.
type sample struct {
	at    []float64
	noise float64
}

// roundingAllowance is generous, so that a finding is no false alarm.
const roundingAllowance = 1e-9

func sampleOf(m sets.Map, x []float64) (sample, error) {
	at := make([]float64, len(x))
	slack, err := m.Apply(at, x, nil)
	return sample{at, 10*slack + roundingAllowance*(vec.Norm(x)+vec.Norm(at))}, err
}

// images samples m at u and v.
func images(m sets.Map, u, v []float64) (a, b sample, err error) {
	if a, err = sampleOf(m, u); err == nil {
		b, err = sampleOf(m, v)
	}
	return a, b, err
}

// innerOfDifferences returns ⟨a − b, c − d⟩.
func innerOfDifferences(a, b, c, d []float64) (sum float64) {
	for i := range a {
		sum += (a[i] - b[i]) * (c[i] - d[i])
	}
	return sum
}

func (d *diagnosis) examine(u, v []float64) error {
	pu, pv, err := images(d.set, u, v)
	if err != nil {
		return err
	}
	again, err := sampleOf(d.set, pu.at)
	if err != nil {
		return err
	}
	noise := pu.noise + pv.noise
	if vec.Distance(again.at, pu.at) > pu.noise+again.noise {
		d.report(NotProjection, u, pu.at)
	} else if innerOfDifferences(u, pu.at, pv.at, pu.at) > noise*(noise+vec.Distance(u, pu.at)+vec.Distance(pu.at, pv.at)) {
		d.report(NotProjection, u, v)
	}
	if d.evaluator != nil && d.checked < jacobianPairs && !slices.Equal(pu.at, pv.at) {
		d.checked++
		if err := d.examineJacobian(pu.at, pv.at); err != nil {
			return err
		}
	}
	if err := d.examineOperator(pu.at, pv.at, noise); err != nil || d.s == nil {
		return err
	}
	su, sv, err := images(d.s, u, v)
	if err == nil && vec.Distance(su.at, sv.at) > vec.Distance(u, v)+su.noise+sv.noise {
		d.report(Expansive, u, v)
	}
	return err
}

func (d *diagnosis) examineOperator(u, v []float64, noise float64) error {
	fu, fv := make([]float64, len(u)), make([]float64, len(u))
	if err := cmp.Or(d.f.Verify(fu, u), d.f.Verify(fv, v)); err != nil {
		return err
	}
	distance := vec.Distance(u, v)
	switch {
	case vec.FirstNonFinite(fu) >= 0:
		d.report(Undefined, u, nil)
	case vec.FirstNonFinite(fv) >= 0:
		d.report(Undefined, v, nil)
	case distance <= 100*noise:
	case innerOfDifferences(fu, fv, u, v) < -roundingAllowance*(vec.Norm(fu)+vec.Norm(fv))*distance-noise*vec.Distance(fu, fv):
		d.report(NotMonotone, u, v)
	}
	return nil
}
