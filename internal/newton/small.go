package newton

import (
	"cmp"
	"math"

	"github.com/vi/vi/internal/jacobian"
	"github.com/vi/vi/internal/linalg"
	"github.com/vi/vi/internal/sets"
	"github.com/vi/vi/internal/vec"
)

// maxSmall is the most variables of a smallModel. Up to here a dense step costs
// only a few iterations.
const maxSmall = 64

// maxTiny is the same on a box, where the iteration is quicker to finish: the
// differences must take fewer evaluations than they save.
const maxTiny = 8

// A smallModel is for a few cones or bounds, as a simulator solves thousands of times a
// second. It takes differences once, corrects them by C. Broyden's rule, and has
// all its memory from the arena.
type smallModel struct {
	*Jump
	j                  vec.Rows
	lu                 linalg.DenseLU
	rho                []float64
	sigma              float64
	room               []float64
	base, value, steps []float64
	x                  []float64
}

// smallModel returns nil if the problem is not of that kind.
func (j *Jump) smallModel(n int) model {
	if !j.pace.small {
		return nil
	}
	m := &j.small
	*m = smallModel{Jump: j, j: j.arena.Rows(n, n), lu: linalg.NewDenseLU(n, j.arena)}
	j.arena.Make(n, &m.base, &m.value, &m.steps, &m.x)
	return m
}

func (m *smallModel) renew(p *image, move []float64) error {
	const ofSize, ofMove = 1e-8, 1e-5
	size := max(ofSize*vec.Norm(p.x), ofMove*vec.Norm(move))
	for i := range m.steps {
		m.steps[i] = size
	}
	copy(m.x, p.x)
	base := p.f
	if m.Inside {
		sets.MoveInward(m.C.Set(), m.x, m.steps)
		if _, err := m.evaluate(m.base, m.x); err != nil {
			return err
		}
		base = m.base
	}
	for k, v := range m.x {
		m.x[k] += size
		if m.Inside && !m.C.Traits().NoUpperBounds {
			if lower, upper := m.C.Bounds().At(k); m.x[k] > upper {
				m.x[k] = max(v-size, lower)
			}
		}
		if finite, err := m.evaluate(m.value, m.x); !finite {
			return cmp.Or(err, jacobian.ErrUndefined)
		}
		inverse := 1 / cmp.Or(m.x[k]-v, 1)
		for i, f := range m.value {
			m.j.Data[i*m.j.Stride+k] = (f - base[i]) * inverse
		}
		m.x[k] = v
	}
	return nil
}

func (m *smallModel) mend(before, p *image) bool {
	squares := 0.0
	for i := range m.x {
		m.x[i] = p.x[i] - before.x[i]
		m.steps[i] = m.x[i] / m.rho[i]
		squares += m.x[i] * m.steps[i]
	}
	if squares > 0 {
		m.j.Mul(m.value, m.x, before.f)
		vec.Mix(m.value, 1/squares, m.value, -1/squares, p.f)
		for i, miss := range m.value {
			vec.AddScaled(m.j.Row(i), -miss, m.steps)
		}
	}
	return true
}

func (m *smallModel) diagonal(i int) float64 { return m.j.Row(i)[i] }

func (m *smallModel) largest(i int, scale []float64) (top float64) {
	for j, v := range m.j.Row(i) {
		if v = math.Abs(v) * scale[j]; v > top {
			top = v
		}
	}
	return top
}

func (m *smallModel) begin(rho []float64, sigma float64) { m.rho, m.sigma = rho, sigma }

func (m *smallModel) Room(size int) []float64 {
	if len(m.room) < size*size {
		m.room = m.arena.Take(size * size)
	}
	clear(m.room)
	return m.room[:size*size]
}

func (m *smallModel) Add(at, size int, block []float64) {
	a := m.lu.A
	from, into := m.j.Data[at:], a.Data[at:]
	for i, rho := range m.rho {
		if size == 3 { // a contact
			row, to, b := (*[3]float64)(from[i*m.j.Stride:]), (*[3]float64)(into[i*a.Stride:]), (*[9]float64)(block)
			u, v, w := rho*row[0], rho*row[1], rho*row[2]
			to[0], to[1], to[2] = u*b[0]+v*b[3]+w*b[6], u*b[1]+v*b[4]+w*b[7], u*b[2]+v*b[5]+w*b[8]
			continue
		}
		row, to := from[i*m.j.Stride:][:size], into[i*a.Stride:][:size]
		clear(to)
		for r, v := range row {
			vec.AddScaled(to, rho*v, block[r*size:])
		}
	}
	for r := range size {
		to := a.Row(at + r)[at:][:size]
		vec.AddScaled(to, m.sigma-1, block[r*size:])
		to[r]++
	}
}

func (m *smallModel) factorise() error  { return m.lu.Factorise(m.polls) }
func (m *smallModel) solve(x []float64) { m.lu.Solve(x) }
