package newton

import (
	"cmp"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/vi/vi/internal/jacobian"
	"github.com/vi/vi/internal/linalg"
	"github.com/vi/vi/internal/vec"
)

// A barrier is one run of a primal-dual interior-point method on a product of second-order
// cones and boxes, with the scaling of Y. Nesterov and M. Todd and the predictor-corrector steps
// of S. Mehrotra. Where contacts are redundant, the normal map is flat over long stretches and
// Newton's method on it crawls, but the central path is still well defined.
//
// x stays strictly inside the set. The normal map supplies the scaling and measures each iterate.
type barrier struct {
	*normalMap
	cones    []cone // in the order of their variables
	x, f, dx []float64
	fixed    []float64 // +Inf for a variable whose bounds are equal, and otherwise 0

	jac       *linalg.CSR
	smoothing bool // jac is a smoothedJacobian, until that is found not to suit F
	age       int  // the steps since it was smoothed

	hessian linalg.Builder
	system  linearSystem
}

const (
	maxBarrierSteps = 80
	barrierPatience = 6 // the steps in which the merit must halve

	// A step goes this share of the way to the boundary. J is only roughly right, so after a
	// longer step the next ones would be short.
	fractionToBoundary = 0.9

	// This share of a typical row is added to the diagonal, to keep the matrix nonsingular.
	regularisation = 1e-10

	// A smoothed Jacobian is taken over smoothingWidth times the last step, and serves for
	// smoothedLife steps.
	smoothingWidth, smoothedLife = 100, 5
)

// newBarrier returns a barrier that starts near the current point of m. Each variable is moved
// inside its constraints by the root mean square of z, in the weighted norm.
func newBarrier(m *normalMap) *barrier {
	n := len(m.w)
	b := &barrier{normalMap: m, smoothing: true, system: linearSystem{Jump: m.Jump}}
	vec.Make(n, &b.x, &b.f, &b.dx, &b.fixed)
	copy(b.x, m.now.x)
	depth := cmp.Or(vec.WeightedNorm(m.now.z, m.w), 1) / math.Sqrt(float64(n))
	next := 0
	for _, c := range m.C.Shape().Cones {
		b.addBounds(next, c.At, depth)
		b.cones = append(b.cones, newCone(c.At, c.Dim, c.Slope, 0))
		b.x[c.At] += depth / math.Sqrt(m.w[c.At])
		next = c.At + c.Dim
	}
	b.addBounds(next, n, depth)
	vec.Mix(b.dx, 1, b.x, -1, m.now.x)

	// The multipliers start at μv⁻¹ = μ(v[0], −v[1:])/determinant(v), so that v∘s = μe.
	mu := depth * depth * m.rowSize
	for i := range b.cones {
		c := &b.cones[i]
		c.setSlack(b.x)
		copy(c.s, c.v)
		vec.Times(c.s, -mu/determinant(c.v))
		c.s[0] = -c.s[0]
	}
	return b
}

// addBounds adds a cone for each finite bound on x[from:to], and moves those variables inside
// their bounds by depth, in the weighted norm.
func (b *barrier) addBounds(from, to int, depth float64) {
	shape := b.C.Shape()
	for i := from; i < to; i++ {
		lower, upper := shape.Lower[i], shape.Upper[i]
		if lower == upper {
			b.fixed[i] = math.Inf(1)
			continue
		}
		margin := min(depth/math.Sqrt(b.w[i]), (upper-lower)/2)
		b.x[i] = vec.Clamp(b.x[i], lower+margin, upper-margin)
		if vec.IsFinite(lower) {
			b.cones = append(b.cones, newCone(i, 1, 1, lower))
		}
		if vec.IsFinite(upper) {
			b.cones = append(b.cones, newCone(i, 1, -1, upper))
		}
	}
}

// run follows the central path, and improves best with the projection step from each iterate.
func (b *barrier) run(best *outcome) error {
	var progress halvingWatch
	for k := 0; k < maxBarrierSteps && progress.idle < barrierPatience; k++ {
		finite, err := b.evaluate(b.f, b.x)
		if !finite {
			return err
		}
		finite, err = b.moveTo(b.x, b.f)
		if !finite {
			return err
		}
		b.keepIfBest(best)
		if best.solved {
			return nil
		}
		if k < barrierPatience { // the merit may rise at first, while x moves to the path
			progress = halvingWatch{merit: b.now.merit}
		} else {
			progress.note(b.now.merit)
		}

		mu, interior := b.updateCones()
		if !interior {
			break
		}
		if err := b.predictAndCorrect(mu); err != nil {
			return err
		}
	}
	return nil
}

// updateCones sets the slacks and the scalings for x. It returns the duality measure μ, and
// reports whether every slack and multiplier is still strictly inside its cone.
func (b *barrier) updateCones() (mu float64, interior bool) {
	for i := range b.cones {
		c := &b.cones[i]
		c.setSlack(b.x)
		if !c.updateScaling() {
			return 0, false
		}
		mu += vec.ShortDot(c.v, c.s) / float64(len(b.cones))
	}
	return mu, true
}

// predictAndCorrect takes one of Mehrotra's steps from a point whose duality measure is mu.
func (b *barrier) predictAndCorrect(mu float64) error {
	if err := b.updateJacobian(); err != nil {
		return err
	}
	if err := b.system.factorise(b.jac.Plus(b.coneHessian()), b.fixed); err != nil {
		return err
	}

	// The predictor aims at μ = 0. The further it can go, the less the corrector centres.
	for i := range b.cones {
		clear(b.cones[i].target)
	}
	b.solveDirection()
	centring := math.Pow(1-min(1, b.longestStep()), 3)

	for i := range b.cones {
		b.cones[i].setCorrectorTarget(mu * centring)
	}
	b.solveDirection()
	length := min(1, fractionToBoundary*b.longestStep())

	vec.Times(b.dx, length)
	floats.Add(b.x, b.dx)
	for _, c := range b.cones {
		vec.AddScaled(c.s, length, c.ds)
	}
	return nil
}

// solveDirection sets dx, and each cone's dv and ds, to the Newton direction for the cones'
// targets. In the variables x, it solves (J + W²)dx = target − F.
func (b *barrier) solveDirection() {
	vec.Mix(b.dx, -1, b.f, 0, b.f)
	for _, c := range b.cones {
		b.dx[c.at] += c.slope * c.target[0]
		floats.Add(b.dx[c.at+1:c.at+len(c.target)], c.target[1:])
	}
	b.system.solve(b.dx)
	for i := range b.cones {
		b.cones[i].setSteps(b.dx)
	}
}

// longestStep returns the multiple of the direction at which a slack or a multiplier first
// leaves its cone, or 2 if that is less: a full step is then safe.
func (b *barrier) longestStep() float64 {
	length := 2.0
	for i := range b.cones {
		c := &b.cones[i]
		length = stepToBoundary(c.v, c.dv, length)
		length = stepToBoundary(c.s, c.ds, length)
	}
	return length
}

// coneHessian returns the block diagonal matrix that is added to J: the regularisation, and W²
// for each cone.
func (b *barrier) coneHessian() *linalg.CSR {
	b.hessian.Reset()
	cones := b.cones // those that have not been added
	for row := 0; row < len(b.w); {
		if len(cones) > 0 && cones[0].at == row && len(cones[0].v) > 1 {
			b.addHessianBlock(&cones[0])
			row += len(cones[0].v)
			cones = cones[1:]
			continue
		}
		// A variable outside the second-order cones has up to two bounds, each with W = η.
		diagonal := b.regularisationAt(row)
		for len(cones) > 0 && cones[0].at == row {
			diagonal += cones[0].eta * cones[0].eta
			cones = cones[1:]
		}
		b.hessian.Add(row, diagonal)
		b.hessian.EndRow()
		row++
	}
	return b.hessian.Matrix(len(b.w))
}

func (b *barrier) addHessianBlock(c *cone) {
	for i := range c.v {
		for j := range c.v {
			entry := c.hessian(i, j)
			if i == j {
				entry += b.regularisationAt(c.at + i)
			}
			b.hessian.Add(c.at+j, entry)
		}
		b.hessian.EndRow()
	}
}

func (b *barrier) regularisationAt(i int) float64 { return regularisation * b.w[i] * b.rowSize }

// updateJacobian readies b.jac for the next step. That is a smoothed Jacobian for as long as
// those suit F, and from then on the Jacobian at x.
func (b *barrier) updateJacobian() (err error) {
	if b.smoothing {
		b.age++
		if b.jac != nil && b.age < smoothedLife {
			return nil
		}
		b.age = 0
		b.jac, err = b.smoothedJacobian()
		if b.jac != nil || err != nil {
			return err
		}
		b.smoothing = false
		b.evaluator.ForgetScales()
	}
	b.jac, err = b.jacobianAt(b.x, b.dx)
	return err
}

// smoothedJacobian returns the mean of the Jacobians at two points far out on either side of x.
// For a smooth F that is the Jacobian at x, to second order. It also evens out a kink near x, such
// as friction has, where the Jacobian on either side alone is not monotone.
//
// It returns nil if F is undefined that far out, or curves too much over that width.
func (b *barrier) smoothedJacobian() (*linalg.CSR, error) {
	const moveShare = 1e-3 // the differences are sized as if after a step of this share of the offset
	var point, offset, move []float64
	vec.Make(len(b.x), &point, &offset, &move)
	random := rand.New(rand.NewPCG(1, 2))
	width := smoothingWidth * vec.WeightedNorm(b.dx, b.w) / math.Sqrt(float64(len(b.x)))
	for i, w := range b.w {
		offset[i] = width * random.NormFloat64() / math.Sqrt(w)
		move[i] = moveShare * width / math.Sqrt(w)
	}
	var sides [2]*linalg.CSR
	for k, sign := range [...]float64{1, -1} {
		vec.Mix(point, 1, b.x, sign, offset)
		if b.Inside {
			if err := b.C.ProjectInPlace(point); err != nil {
				return nil, err
			}
		}
		jac, err := b.jacobianAt(point, move)
		if err == jacobian.ErrUndefined {
			return nil, nil
		}
		if err != nil {
			return nil, err
		}
		sides[k] = jac
	}
	mean := sides[0].Plus(sides[1])
	vec.Times(mean.Value, 0.5)
	if !b.resemblesModel(mean, move) {
		return nil, nil
	}
	return mean, nil
}

// resemblesModel reports whether the rows of jac are about as large as those of the Jacobian at
// the start of the run, when the columns of both are multiplied by scale.
func (b *barrier) resemblesModel(jac *linalg.CSR, scale []float64) bool {
	const (
		factor = 3 // a kink changes a row by less than this, and curvature over the width by more
		oneIn  = 8 // one row in this many may differ all the same, as a kink can nearly cancel a row
	)
	different := 0
	for i := range b.x {
		smoothed, local := rowMax(jac, i, scale), b.model.rowMax(i, scale)
		if smoothed > factor*local || local > factor*smoothed {
			different++
		}
	}
	return different <= len(b.x)/oneIn
}
