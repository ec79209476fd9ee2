package newton

import (
	"math"

	"github.com/vi/vi/internal/sets"
	"github.com/vi/vi/internal/vec"
)

// A normalMap is S. Robinson's normal map H for any set, with the state of the methods that
// seek its zero. With x = P_C(z), and a step size ρᵢ for each variable,
//
//	H(z) = ρ∘F(x) + z − x,    H′ = (ρJ + σ)P′ + I − P′,
//
// where J is the Jacobian of F at x, and P′ is the derivative of P_C at z. Every zero of H gives
// a solution x, and F is evaluated only in C. σ is the weight of a proximal term about the
// current x, which keeps H′ nonsingular where the solution is not unique.
type normalMap struct {
	*Jump
	model model

	w       []float64 // the weights of the norm in which P_C projects and H is measured
	rowSize float64   // the typical largest entry in a row of J, when J is scaled by w
	rho     []float64 // ρᵢ = relativeRho/(rowSize·wᵢ)
	scale   []float64 // 1/√wᵢ, while the weights are being chosen

	now, trial normalPoint
	step       []float64 // H′⁻¹H, the negative of the Newton step in z
	move       []float64 // the last step of x, which sizes the differences for the Jacobian
	sigma      float64
}

// A normalPoint is z with x = P_C(z), f = F(x), h = H(z), and the weighted norm of h as its merit.
type normalPoint struct {
	z, x, f, h []float64
	merit      float64
}

// A model holds an approximation to J, and solves linear systems with H′.
type model interface {
	// evaluateJacobian sets J to the Jacobian at p. move is the last step of x, which may be 0.
	evaluateJacobian(p *normalPoint, move []float64) error

	// broydenUpdate corrects J for the step between two points, and reports whether the model
	// makes such updates.
	broydenUpdate(from, to *normalPoint) bool

	// diagonal returns Jᵢᵢ.
	diagonal(i int) float64

	// rowMax returns the largest |Jᵢⱼ|·scaleⱼ in row i.
	rowMax(i int, scale []float64) float64

	// H′ is built by a call of beginMatrix, then of Add for each block of P′ in order, and then
	// of factorise. After that, solve replaces x by H′⁻¹x.
	beginMatrix(rho []float64, sigma float64)
	sets.Blocks
	factorise() error
	solve(x []float64)
}

// relativeRho is ρ times the size of a row of J. When it is well below 1, the first guess at the
// active constraints follows x more than F, and is more often right.
const relativeRho = 0.3

// runOnNormalMap runs the methods for the normal map from x, which it overwrites.
func (j *Jump) runOnNormalMap(x []float64) (outcome, error) {
	m := &j.normalMap
	if m.Jump == nil {
		m.init(j, len(x))
	}
	finite, err := m.startAt(x)
	if !finite {
		return outcome{}, err
	}
	best := outcome{x: x, residual: math.Inf(1)}
	if j.C.Traits().Conic && j.schedule.current != immediate {
		err = newBarrier(m).run(&best)
		if best.solved || isFatal(err) {
			return best, err
		}
		finite, err = m.startAt(best.x)
		if !finite {
			return best, err
		}
	}
	err = m.runSemismooth(&best)
	return best, err
}

// init allocates the vectors for n variables, and chooses the model.
func (m *normalMap) init(j *Jump, n int) {
	m.Jump = j
	j.arena.Make(n, &m.w, &m.rho, &m.scale, &m.step, &m.move,
		&m.now.z, &m.now.x, &m.now.f, &m.now.h, &m.trial.z, &m.trial.x, &m.trial.f, &m.trial.h)
	if isSmall(j.source, n, j.C.Traits()) {
		j.small.init(j, n)
		m.model = &j.small
	} else {
		m.model = &largeModel{Jump: j, n: n, system: linearSystem{Jump: j}}
	}
}

// startAt evaluates the Jacobian at x, chooses w and ρ from it, and moves to z = x − ρ∘F(x).
func (m *normalMap) startAt(x []float64) (finite bool, err error) {
	copy(m.now.x, x)
	finite, err = m.evaluate(m.now.f, m.now.x)
	if !finite {
		return false, err
	}
	// There is no last step yet, so a step of the iteration stands in for it.
	copy(m.move, m.now.f)
	m.Space.ToDirection(m.move)
	vec.Times(m.move, m.host.Tau())
	if err := m.model.evaluateJacobian(&m.now, m.move); err != nil {
		return false, err
	}
	m.chooseScaling()
	return m.moveTo(x, m.now.f)
}

// chooseScaling sets w, rowSize and ρ from J. A stateless set can project in any diagonal norm,
// so it gets weights that equilibrate J. Any other set keeps the weights of the solve.
func (m *normalMap) chooseScaling() {
	for i := range m.w {
		m.w[i] = vec.Weight(m.Space.Weights(), i)
	}
	if m.C.Traits().Stateless {
		m.rowSize = m.equilibrate()
		m.C.Set().AdjustWeights(m.w)
	} else {
		m.rowSize = m.meanRowSize()
	}
	if m.rowSize == 0 { // J is 0, so the step size of the iteration is the only scale
		m.rowSize = 1 / m.host.Tau()
	}
	for i, w := range m.w {
		m.rho[i] = relativeRho / (m.rowSize * w)
	}
}

// equilibrate changes w so that the largest entry in each row of the scaled Jacobian,
// Jᵢⱼ/√(wᵢwⱼ), is near 1. It starts from the diagonal of J. It returns the size that the rows
// then have, which is 1 unless J is 0.
func (m *normalMap) equilibrate() (rowSize float64) {
	const maxSweeps, within = 8, 4 // the sweeps end once every row is within this factor of 1
	for i := range m.w {
		if d := m.model.diagonal(i); d > 0 {
			m.w[i] = d
		}
	}
	for range maxSweeps {
		m.updateScale()
		rowSize = 0
		balanced := true
		for i := range m.w {
			if size := m.scaledRowMax(i); size > 0 {
				m.w[i] *= size
				rowSize = 1
				balanced = balanced && 1.0/within <= size && size <= within
			}
		}
		if balanced {
			break
		}
	}
	return rowSize
}

// meanRowSize returns about the geometric mean of the largest entries in the nonzero rows of
// the scaled Jacobian, or 0 if J is 0.
func (m *normalMap) meanRowSize() float64 {
	m.updateScale()
	var logs, count float64
	for i := range m.w {
		if size := m.scaledRowMax(i); size > 0 {
			logs += math.Round(vec.Log2(size))
			count++
		}
	}
	if count == 0 {
		return 0
	}
	return math.Exp2(logs / count)
}

func (m *normalMap) updateScale() {
	for i, w := range m.w {
		m.scale[i] = 1 / math.Sqrt(w)
	}
}

func (m *normalMap) scaledRowMax(i int) float64 { return m.scale[i] * m.model.rowMax(i, m.scale) }

// projectionWeights returns the weights to pass to the set. A set with state must get those
// that it was bound with, which w then equals, and which may be nil.
func (m *normalMap) projectionWeights() []float64 {
	if m.C.Traits().Stateless {
		return m.w
	}
	return m.Space.Weights()
}

// moveTo makes z = x − ρ∘f the current point, where f is F(x).
func (m *normalMap) moveTo(x, f []float64) (finite bool, err error) {
	for i, rho := range m.rho {
		m.now.z[i] = x[i] - rho*f[i]
	}
	return m.evaluatePoint(&m.now)
}

// evaluatePoint fills in the rest of p from p.z. With an error, finite is false.
func (m *normalMap) evaluatePoint(p *normalPoint) (finite bool, err error) {
	if !vec.AllFinite(p.z) {
		return false, nil
	}
	if err := m.C.ProjectWithWeights(m.projectionWeights(), p.x, p.z); err != nil {
		return false, err
	}
	finite, err = m.evaluate(p.f, p.x)
	if err != nil {
		return false, err
	}
	for i, f := range p.f {
		p.h[i] = m.rho[i]*f + (p.z[i] - p.x[i])
	}
	p.merit = vec.WeightedNorm(p.h, m.w)
	if err := m.spend(m.C.Traits().Cost); err != nil {
		return false, err
	}
	return finite, nil
}

// keepIfBest copies the current point to best if it has a lower residual.
func (m *normalMap) keepIfBest(best *outcome) {
	const margin = 0.9 // the solve must still find the tolerance met, with its own rounding
	// H/ρ lies in F(x) + N_C(x), so its norm bounds the natural residual.
	residual := vec.NormOf(len(m.w), func(i int) float64 { return m.now.h[i] / m.rho[i] })
	if residual < best.residual {
		copy(best.x, m.now.x)
		best.residual = residual
		best.solved = residual <= margin*m.tolerance
	}
}

// roundingFloor returns about the residual that the rounding of z causes.
func (m *normalMap) roundingFloor() float64 {
	return vec.Epsilon * vec.NormOf(len(m.w), func(i int) float64 { return m.now.z[i] / m.rho[i] })
}

// A halvingWatch counts the steps since a merit last halved.
type halvingWatch struct {
	merit float64 // when it last halved
	idle  int
}

// note records a step that has led to this merit.
func (h *halvingWatch) note(merit float64) {
	h.idle++
	if merit < h.merit/2 {
		*h = halvingWatch{merit: merit}
	}
}
