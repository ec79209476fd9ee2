package lcp

import (
	"cmp"
	"math"

	"github.com/vi/vi/internal/linalg"
	"github.com/vi/vi/internal/vec"
)

// Nearest projects onto a System, in the norm of a positive definite matrix W, by solving
// the KKT conditions for F(x) = W(x − z). Each projection first tries the active-set method
// from the active constraints of the one before, whose factorisation it still has. If that
// fails it uses the interior-point method.
type Nearest struct {
	solver   Solver
	problem  Problem
	metric   *linalg.CSR // W
	solution []float64   // the last point, and then its multipliers
	dim      int         // the length of the point, with any auxiliary variables
	warm     bool        // the last projection was accurate, so the next can start from it

	// A caller that has another method to try sets RejectLargeMultipliers. Project then
	// fails rather than return a doubtful point, and sets Rejected if it has passed over one
	// for the size of its multipliers. If the other method fails too, the caller should ask
	// again without the flag: rows of very different scales can need such multipliers.
	RejectLargeMultipliers, Rejected bool
}

// NewNearest keeps its arguments. The metric may leave out the last variables of the
// system, which are then auxiliary: they do not count in the distance.
func NewNearest(c *System, metric *linalg.CSR, poll linalg.Poll) (*Nearest, error) {
	problem := c.KKTSystem(metric, make([]float64, metric.Rows))
	p := &Nearest{
		solver:   Solver{Poll: poll},
		problem:  problem,
		metric:   metric,
		solution: make([]float64, len(problem.Q)),
		dim:      len(c.Lower),
	}
	return p, p.solver.Load(problem, nil)
}

// Point returns the last projection, with any auxiliary variables.
func (p *Nearest) Point() []float64 { return p.solution[:p.dim] }

// Cost returns an estimate of the nanoseconds that a projection takes on a typical core.
func (p *Nearest) Cost() float64 {
	const iterations = 8 // between the one of a warm start and the twenty of a cold one
	return iterations * p.solver.Cost()
}

const (
	// In an obstacle problem the edge of the active region moves by one node a round, so
	// more rounds than this would seldom be quicker than a cold start.
	warmRounds = 10

	targetError     = 1e-12 // the backward error that ends the search
	acceptableError = 1e-10 // the backward error that is accepted once all has been tried
)

// Project sets dst to the point of the system nearest z, and returns an estimate of its
// error beyond rounding. It reports false if it has found no accurate point. The caller
// must still check the rows at Point, since huge multipliers can hide a violation.
func (p *Nearest) Project(dst, z []float64) (errorBound float64, ok bool, err error) {
	for i := range z {
		p.problem.Q[i] = -p.metric.PreciseRow(i, z, 0)
	}
	q, err := p.solve()
	p.warm = err == nil && q.BackwardError <= acceptableError
	if err != nil {
		return 0, false, err
	}
	if q.BackwardError <= acceptableError {
		copy(dst, p.solution)
		if !q.Exact {
			errorBound = min(q.BackwardError*vec.Norm(dst), q.Residual)
		}
		return errorBound, true, nil
	}
	// A row whose terms are all below the rounding of z can have a large backward error at
	// a point that is as accurate as z allows.
	if !p.RejectLargeMultipliers && p.optimalWithin(rowRounding*vec.Norm(z)) {
		copy(dst, p.solution)
		return 0, true, nil
	}
	return 0, false, nil
}

// solve sets p.solution to the best solution of p.problem that it finds.
func (p *Nearest) solve() (Quality, error) {
	p.solver.SetVectors(p.problem.Q, p.problem.Lower, p.problem.Upper)
	if !p.warm {
		return p.solveCold(worstQuality)
	}
	q, err := p.solver.activeSet(p.solution, 0, warmRounds)
	if !credible(q) {
		q = worstQuality
	}
	if err != nil || q.BackwardError <= targetError {
		return q, err
	}
	return p.solveCold(q)
}

// credible reports whether q can be believed. It cannot if the multipliers are so large
// that the point to project is lost in their rounding, because any point then looks exact.
func credible(q Quality) bool {
	const maxGrowth = 1e10
	return !(q.Growth > maxGrowth && q.RoundingFloor > 0)
}

// solveCold runs the interior-point method with each setup until a result is accurate. best
// is the quality of p.solution, which is replaced only by a point with a smaller backward error.
func (p *Nearest) solveCold(best Quality) (Quality, error) {
	setups := []setup{defaultSetup, ruizOnly, fullFit, exactLU}
	err := p.solver.trySetups(p.problem, setups, 0, func(z []float64, q Quality, how setup) bool {
		if p.RejectLargeMultipliers && !credible(q) {
			p.Rejected = true
		} else if q.BackwardError < best.BackwardError {
			best = q
			copy(p.solution, z)
		}
		// exactLU, which follows fullFit, is expensive. A small residual shows that the
		// factorisation is not at fault, so it would not help.
		smallResidual := best.Residual <= acceptableError*vec.Norm(p.Point())
		return best.BackwardError <= targetError || how == fullFit && smallResidual
	})
	return best, err
}

// optimalWithin reports whether p.solution meets each KKT condition to within a distance.
// Each is measured in the units of the point, so that the scale of a row or of the metric
// makes no difference.
func (p *Nearest) optimalWithin(distance float64) bool {
	largestWeight := 0.0
	for i := range p.metric.Rows {
		largestWeight = max(largestWeight, p.metric.At(i, i))
	}
	for i, v := range p.solution {
		fPerDistance, distancePerV := p.distanceUnits(i, largestWeight)
		f := p.problem.M.PreciseRow(i, p.solution, p.problem.Q[i])
		residual := vec.Clamp(f/fPerDistance, (v-p.problem.Upper[i])*distancePerV, (v-p.problem.Lower[i])*distancePerV)
		if !(math.Abs(residual) <= distance) {
			return false
		}
	}
	return true
}

// distanceUnits returns the factors that relate row i of the KKT conditions, and its
// variable, to a distance. Auxiliary variables are given the weight auxiliaryWeight.
func (p *Nearest) distanceUnits(i int, auxiliaryWeight float64) (fPerDistance, distancePerV float64) {
	weight := func(j int) float64 {
		if j < p.metric.Rows {
			return p.metric.At(j, j)
		}
		return auxiliaryWeight
	}
	if i < p.dim {
		return weight(i), 1
	}
	// The row is a constraint a·x ≤ b. Its violation over ‖a‖ is a distance, and a unit of
	// its multiplier moves xⱼ by about aⱼ/Wⱼⱼ.
	index, values := p.problem.M.Row(i)
	for k, j := range index {
		distancePerV = max(distancePerV, math.Abs(values[k])/weight(int(j)))
	}
	return cmp.Or(vec.Norm(values), 1), cmp.Or(distancePerV, 1)
}
