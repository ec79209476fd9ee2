package newton

import (
	"cmp"
	"math"

	"github.com/vi/vi/internal/jacobian"
	"github.com/vi/vi/internal/linalg"
	"github.com/vi/vi/internal/sets"
	"github.com/vi/vi/internal/vec"
)

// A smallModel is the model for a few cones or bounds, such as a simulator solves thousands of
// times a second. J is dense. It comes from forward differences, and is then kept up to date by
// C. Broyden's rank-one update. All the memory comes from the arena.
type smallModel struct {
	*Jump
	jac   vec.Rows
	lu    linalg.DenseLU // H′, and then its factors
	rho   []float64
	sigma float64
	block []float64    // the memory that Room hands out
	work  [4][]float64 // scratch vectors, which hold nothing between calls
}

const (
	// With cones, a dense Newton step costs only a few iterations up to this many variables.
	maxSmallCones = 64

	// On a box the iteration finishes sooner, and beyond this many variables the differences take
	// more evaluations than they save.
	maxSmallBox = 8
)

// isSmall reports whether a problem of n variables gets a smallModel and an immediate attempt.
// On a box, a Jacobian or a pattern that the user has given is left to Josephy's method.
func isSmall(source *jacobian.Source, n int, set *sets.Traits) bool {
	switch {
	case !set.Conic:
		return false
	case set.Curved:
		return n <= maxSmallCones
	}
	return set.Box && n <= maxSmallBox && !source.UserSupplied()
}

func (m *smallModel) init(j *Jump, n int) {
	*m = smallModel{Jump: j, jac: j.arena.Rows(n, n), lu: linalg.NewDenseLU(n, j.arena)}
	j.arena.Make(n, &m.work[0], &m.work[1], &m.work[2], &m.work[3])
}

// evaluateJacobian takes forward differences, with one step size for all the variables.
func (m *smallModel) evaluateJacobian(p *normalPoint, move []float64) error {
	// A share of x balances rounding against curvature. Far from a solution curvature matters
	// little, and a share of the last move gives more digits.
	const shareOfX, shareOfMove = 1e-8, 1e-5
	h := max(shareOfX*vec.Norm(p.x), shareOfMove*vec.Norm(move))
	x, base, value := m.work[0], p.f, m.work[1]
	copy(x, p.x)
	if m.Inside {
		// The differences are taken from a point so far inside the cones that none leaves them.
		steps := m.work[2]
		vec.Fill(steps, h)
		sets.MoveInward(m.C.Set(), x, steps)
		base = m.work[3]
		if _, err := m.evaluate(base, x); err != nil {
			return err
		}
	}
	for k, original := range x {
		x[k] = m.perturb(k, original, h)
		finite, err := m.evaluate(value, x)
		if !finite {
			return cmp.Or(err, jacobian.ErrUndefined)
		}
		inverse := 1 / cmp.Or(x[k]-original, 1) // a fixed variable cannot move
		for i, f := range value {
			m.jac.Data[i*m.jac.Stride+k] = (f - base[i]) * inverse
		}
		x[k] = original
	}
	return nil
}

// perturb returns v + h as the value of variable k for its difference. If that is above a bound
// which F must respect, it steps down instead.
func (m *smallModel) perturb(k int, v, h float64) float64 {
	if m.Inside && !m.C.Traits().NoUpperBounds {
		if lower, upper := m.C.Bounds().At(k); v+h > upper {
			return max(v-h, lower)
		}
	}
	return v + h
}

// broydenUpdate makes the least change to J for which J·Δx = ΔF, in the norm with weights 1/ρ:
//
//	J −= (J·Δx − ΔF)uᵀ/⟨Δx, u⟩,    u = Δx/ρ.
func (m *smallModel) broydenUpdate(from, to *normalPoint) bool {
	dx, u, secantError := m.work[0], m.work[1], m.work[2]
	normSquared := 0.0
	for i := range dx {
		dx[i] = to.x[i] - from.x[i]
		u[i] = dx[i] / m.rho[i]
		normSquared += dx[i] * u[i]
	}
	if normSquared > 0 {
		m.jac.Mul(secantError, dx, from.f)
		vec.Mix(secantError, 1/normSquared, secantError, -1/normSquared, to.f)
		for i, e := range secantError {
			vec.AddScaled(m.jac.Row(i), -e, u)
		}
	}
	return true
}

func (m *smallModel) diagonal(i int) float64 { return m.jac.Row(i)[i] }

func (m *smallModel) rowMax(i int, scale []float64) (largest float64) {
	for j, v := range m.jac.Row(i) {
		if size := math.Abs(v) * scale[j]; size > largest {
			largest = size
		}
	}
	return largest
}

func (m *smallModel) beginMatrix(rho []float64, sigma float64) { m.rho, m.sigma = rho, sigma }

// Room returns size² zeros for a block of P′.
func (m *smallModel) Room(size int) []float64 {
	if len(m.block) < size*size {
		m.block = m.arena.Take(size * size)
	}
	clear(m.block)
	return m.block[:size*size]
}

// Add takes the block of P′ that begins at variable at, and fills in those columns of
// H′ = ρJP′ + (σ − 1)P′ + I.
func (m *smallModel) Add(at, size int, block []float64) {
	h := m.lu.A
	jacColumns, hColumns := m.jac.Data[at:], h.Data[at:]
	for i, rho := range m.rho {
		src, dst := jacColumns[i*m.jac.Stride:][:size], hColumns[i*h.Stride:][:size]
		if size == 3 { // the cone of a frictional contact, which is common enough to unroll
			b := (*[9]float64)(block)
			u, v, w := rho*src[0], rho*src[1], rho*src[2]
			dst[0] = u*b[0] + v*b[3] + w*b[6]
			dst[1] = u*b[1] + v*b[4] + w*b[7]
			dst[2] = u*b[2] + v*b[5] + w*b[8]
			continue
		}
		clear(dst)
		for r, v := range src {
			vec.AddScaled(dst, rho*v, block[r*size:])
		}
	}
	for r := range size {
		dst := h.Row(at + r)[at:][:size]
		vec.AddScaled(dst, m.sigma-1, block[r*size:])
		dst[r]++
	}
}

func (m *smallModel) factorise() error  { return m.lu.Factorise(m.poll) }
func (m *smallModel) solve(x []float64) { m.lu.Solve(x) }
