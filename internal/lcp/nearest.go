package lcp

import (
	"cmp"
	"math"

	"github.com/vi/vi/internal/linalg"
	"github.com/vi/vi/internal/vec"
)

// Nearest projects onto a System in the norm of a positive definite matrix. Each
// projection starts from the active bounds and rows of the one before, and from
// their factorisation.
type Nearest struct {
	solver  Solver
	problem Problem
	metric  *linalg.CSR
	v       []float64 // the last point and its multipliers
	dim     int       // of the point
	warm    bool

	// Wary refuses a cold start whose multipliers are huge too, and sets Refused. Rows
	// that differ much in scale can have such multipliers by right.
	RejectLargeMultipliers, Rejected bool
}

// NewNearest keeps its arguments. The metric may leave out auxiliary variables.
func NewNearest(c *System, metric *linalg.CSR, poll linalg.Poll) (*Nearest, error) {
	p := &Nearest{solver: Solver{Poll: poll}, problem: c.KKTSystem(metric, make([]float64, metric.Rows)), metric: metric, dim: len(c.Lower)}
	p.v = make([]float64, len(p.problem.Q))
	return p, p.solver.Load(p.problem, nil)
}

// Point returns the last projection, with any auxiliary variables.
func (p *Nearest) Point() []float64 { return p.v[:p.dim] }

// Cost returns the nanoseconds that a projection may well take on a typical core.
func (p *Nearest) Cost() float64 {
	const steps = 8 // between a warm start's one and a cold one's twenty
	return steps * p.solver.Cost()
}

const (
	// The edge of a region of contact moves by one node a round. So more rounds than
	// this would seldom beat starting afresh.
	warmRounds = 10

	// A Quality.Error up to the first ends the search, and one up to the second is
	// accepted after it.
	nearlyExact, usable = 1e-12, 1e-10
)

// Project sets dst to the point nearest z, and returns its error beyond rounding.
// It reports false if it has found no accurate point. The caller checks the rows.
func (p *Nearest) Project(dst, z []float64) (slack float64, ok bool, err error) {
	for i := range z {
		p.problem.Q[i] = -p.metric.PreciseRow(i, z, 0)
	}
	q := useless
	s := &p.solver
	if s.SetVectors(p.problem.Q, p.problem.Lower, p.problem.Upper); p.warm {
		q, err = credible(s.ActiveSet(p.v, 0, warmRounds))
	}
	if err == nil && q.Error > nearlyExact {
		q, err = p.cold(q)
	}
	if p.warm = err == nil && q.Error <= usable; !p.warm {
		// A row whose terms are all below the rounding of z need not hold to a share of
		// them. Such a point is given unless the caller has another method to try.
		if ok = err == nil && !p.RejectLargeMultipliers && p.optimalWithin(rowRounding*vec.Norm(z)); ok {
			copy(dst, p.v)
		}
		return 0, ok, err
	}
	if copy(dst, p.v); !q.Exact {
		slack = min(q.Error*vec.Norm(dst), q.Residual)
	}
	return slack, true, nil
}

// optimalWithin reports whether p.v meets each optimality condition to within a
// distance. Each is measured in the units of the point, so that the scale of a row
// or of the metric makes no difference.
func (p *Nearest) optimalWithin(distance float64) bool {
	m, weight := p.problem.M, 0.0
	for i := range p.metric.Rows {
		weight = max(weight, p.metric.At(i, i))
	}
	for i, v := range p.v {
		// Dividing f by size makes a distance of it, and so does multiplying v by unit.
		size, unit := weight, 1.0
		if i < p.metric.Rows {
			size = p.metric.At(i, i)
		} else if i >= p.dim {
			index, values := m.Row(i)
			size, unit = cmp.Or(vec.Norm(values), 1), 0
			for k, j := range index {
				own := weight
				if int(j) < p.metric.Rows {
					own = p.metric.At(int(j), int(j))
				}
				unit = max(unit, math.Abs(values[k])/own)
			}
			unit = cmp.Or(unit, 1)
		}
		f := m.PreciseRow(i, p.v, p.problem.Q[i])
		if miss := vec.Clamp(f/size, (v-p.problem.Upper[i])*unit, (v-p.problem.Lower[i])*unit); !(math.Abs(miss) <= distance) {
			return false
		}
	}
	return true
}

// credible passes a Quality on, unless its multipliers have run so far
// that the point to project is lost in their rounding. Any point then looks exact.
func credible(q Quality, err error) (Quality, error) {
	const mostGrowth = 1e10
	if q.Growth > mostGrowth && q.Floor > 0 {
		return useless, err
	}
	return q, err
}

// cold tries each approach until one is accurate. It leaves in p.v the best point,
// of those and the one that is there.
func (p *Nearest) cold(best Quality) (Quality, error) {
	s, v := &p.solver, make([]float64, len(p.v))
	for _, how := range append([]approach{usual}, s.fallbacks()...) {
		if how.bare && best.Residual <= usable*vec.Norm(p.v[:p.dim]) {
			break // that is dear, and the factorisation is not what is amiss
		}
		if err := s.load(p.problem, nil, how); err != nil {
			return best, err
		}
		q, err := s.Interior(v, 0)
		if doubted, _ := credible(q, nil); p.RejectLargeMultipliers && doubted != q {
			q, p.Rejected = doubted, true
		}
		if q.Error < best.Error {
			best, p.v, v = q, v, p.v
		}
		if err != nil || best.Error <= nearlyExact {
			return best, err
		}
	}
	return best, nil
}
