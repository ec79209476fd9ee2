package vi

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/vi/vi/internal/vec"
)

// A Fault is a broken assumption of the solvers.
type Fault int

const (
	// NotMonotone means that U and V lie in C and ⟨F(U) − F(V), U − V⟩ < 0.
	NotMonotone Fault = iota + 1
	// NotProjection means that, with P the set's Project, ⟨U − P(U), P(V) − P(U)⟩ > 0,
	// so that P(U) is not the point of a convex set nearest to U; or that V is
	// P(U) and P moves it again.
	NotProjection
	// Expansive means that ‖S(U) − S(V)‖ > ‖U − V‖.
	Expansive
	// Undefined means that U lies in C and F(U) is not finite. V is nil. The solvers
	// can often avoid such points.
	Undefined
)

// String describes the fault.
func (f Fault) String() string {
	switch f {
	case NotMonotone:
		return "F is not monotone"
	case NotProjection:
		return "Project is not the projection onto a convex set"
	case Expansive:
		return "the map expands distances"
	case Undefined:
		return "F is not finite on part of the set"
	}
	return fmt.Sprintf("Fault(%d)", int(f))
}

// A Finding is a [Fault] with the points U and V that witness it.
type Finding struct {
	Fault Fault
	U, V  []float64
}

// String describes the finding, with the first elements of its points.
func (f Finding) String() string {
	head := func(v []float64) string {
		if len(v) > 8 {
			return fmt.Sprintf("%.6g and %d more", v[:8], len(v)-8)
		}
		return fmt.Sprintf("%.6g", v)
	}
	if f.V == nil {
		return fmt.Sprintf("%v: see u = %s", f.Fault, head(f.U))
	}
	return fmt.Sprintf("%v: see u = %s, v = %s", f.Fault, head(f.U), head(f.V))
}

// Diagnose looks for what would keep the solvers from converging: an f that is
// not monotone on c, a c whose Project is no projection, or an m that expands
// Euclidean distances. m may be nil. It returns at most one finding for each
// [Fault].
//
// It samples about a thousand points at many distances from x, always the same
// ones, so pass the X of the solve that failed. Finding nothing proves nothing.
func Diagnose(ctx context.Context, f Operator, c ConvexSet, m NonexpansiveMap, x []float64) ([]Finding, error) {
	err := checkProblem(ctx, f, "x", x)
	if err != nil {
		return nil, err
	}
	d := &diagnosis{f: f, random: rand.New(rand.NewPCG(1, 2))}
	if d.set, err = bindSet(ctx, "the set c", c, len(x), nil); err != nil {
		return nil, err
	}
	if m != nil {
		if d.s, err = bindMap(ctx, "the map m", m, len(x), nil); err != nil {
			return nil, err
		}
	}
	size := vec.Norm(x) / math.Sqrt(float64(len(x)))
	for k := range 330 {
		if err := ctx.Err(); err != nil {
			return d.findings, err
		}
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
	f        Operator
	set, s   mapping
	random   *rand.Rand
	findings []Finding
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

func (d *diagnosis) report(fault Fault, u, v []float64) {
	if !slices.ContainsFunc(d.findings, func(f Finding) bool { return f.Fault == fault }) {
		d.findings = append(d.findings, Finding{fault, u, v})
	}
}

// A sample is the image of a point, and how far errors may have moved it.
type sample struct {
	at    []float64
	noise float64
}

// roundingAllowance is generous, so that a finding is no false alarm.
const roundingAllowance = 1e-9

func sampleOf(m mapping, x []float64) (sample, error) {
	at := make([]float64, len(x))
	slack, err := m.apply(at, x, nil)
	return sample{at, 10*slack + roundingAllowance*(vec.Norm(x)+vec.Norm(at))}, err
}

// images samples m at u and v.
func images(m mapping, u, v []float64) (a, b sample, err error) {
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
	d.examineOperator(pu.at, pv.at, noise)
	if d.s == nil {
		return nil
	}
	su, sv, err := images(d.s, u, v)
	if err == nil && vec.Distance(su.at, sv.at) > vec.Distance(u, v)+su.noise+sv.noise {
		d.report(Expansive, u, v)
	}
	return err
}

func (d *diagnosis) examineOperator(u, v []float64, noise float64) {
	fu, fv := make([]float64, len(u)), make([]float64, len(u))
	d.f.Apply(fu, u)
	d.f.Apply(fv, v)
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
}
