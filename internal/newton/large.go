package newton

import (
	"math"
	"slices"

	"github.com/vi/vi/internal/linalg"
	"github.com/vi/vi/internal/vec"
)

// A largeModel has J from the Deriver, and factorises H′ sparse unless it is full.
type largeModel struct {
	*Jump
	n     int
	j     *linalg.CSR
	rho   []float64
	sigma float64

	room       []float64
	projection linalg.Builder // P′
	system     linearSystem
}

func (m *largeModel) renew(p *image, move []float64) (err error) {
	m.j, err = m.jacobian(p.x, move)
	return err
}

func (m *largeModel) mend(_, _ *image) bool { return false }

func (m *largeModel) diagonal(i int) float64 { return m.j.At(i, i) }

func (m *largeModel) largest(i int, scale []float64) float64 { return largest(m.j, i, scale) }

func largest(j *linalg.CSR, i int, scale []float64) (top float64) {
	index, values := j.Row(i)
	for k, v := range values {
		top = max(top, math.Abs(v)*scale[index[k]])
	}
	return top
}

func (m *largeModel) begin(rho []float64, sigma float64) {
	m.rho, m.sigma = rho, sigma
	m.projection.Reset()
}

func (m *largeModel) Room(size int) []float64 {
	m.room = slices.Grow(m.room[:0], size*size)[:size*size]
	clear(m.room)
	return m.room
}

// Add keeps the zeros, so that the pattern stays the same.
func (m *largeModel) Add(at, size int, block []float64) {
	for k, v := range block {
		if m.projection.Add(at+k%size, v); k%size == size-1 {
			m.projection.EndRow()
		}
	}
}

// assemble returns H′ = (ρJ + σ − 1)P′ + I.
func (m *largeModel) assemble() *linalg.CSR {
	p, sum := m.projection.Matrix(m.n), make([]float64, m.n)
	k := m.j.PlusDiagonal(sum)
	var h linalg.Builder
	h.Grow(m.n, len(k.Value))
	for i := range m.n {
		index, values := k.Row(i)
		for len(index) > 0 { // one block of P′ at a time
			columns, _ := p.Row(int(index[0]))
			block := sum[:len(columns)]
			clear(block)
			for ; len(index) > 0 && index[0] <= columns[len(columns)-1]; index, values = index[1:], values[1:] {
				factor := m.rho[i] * values[0]
				if int(index[0]) == i {
					factor += m.sigma - 1
					block[i-int(columns[0])]++
				}
				_, row := p.Row(int(index[0]))
				vec.AddScaled(block, factor, row)
			}
			for c, v := range block {
				h.Add(int(columns[c]), v)
			}
		}
		h.EndRow()
	}
	return h.Matrix(m.n)
}

func (m *largeModel) factorise() error  { return m.system.factorise(m.assemble(), nil) }
func (m *largeModel) solve(x []float64) { m.system.solve(x) }
