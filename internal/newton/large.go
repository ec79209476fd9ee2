package newton

import (
	"math"
	"slices"

	"github.com/vi/vi/internal/linalg"
	"github.com/vi/vi/internal/vec"
)

// A largeModel is the model for every problem that is not small. It takes J from package
// jacobian, and assembles H′ as a sparse matrix.
type largeModel struct {
	*Jump
	n     int
	jac   *linalg.CSR
	rho   []float64
	sigma float64

	block      []float64      // the memory that Room hands out
	derivative linalg.Builder // P′
	system     linearSystem
}

func (m *largeModel) evaluateJacobian(p *normalPoint, move []float64) (err error) {
	m.jac, err = m.jacobianAt(p.x, move)
	return err
}

// broydenUpdate does nothing, as an update of rank one would make J dense.
func (m *largeModel) broydenUpdate(_, _ *normalPoint) bool { return false }

func (m *largeModel) diagonal(i int) float64 { return m.jac.At(i, i) }

func (m *largeModel) rowMax(i int, scale []float64) float64 { return rowMax(m.jac, i, scale) }

// rowMax returns the largest |aᵢⱼ|·scaleⱼ in row i.
func rowMax(a *linalg.CSR, i int, scale []float64) (largest float64) {
	columns, values := a.Row(i)
	for k, v := range values {
		largest = max(largest, math.Abs(v)*scale[columns[k]])
	}
	return largest
}

func (m *largeModel) beginMatrix(rho []float64, sigma float64) {
	m.rho, m.sigma = rho, sigma
	m.derivative.Reset()
}

// Room returns size² zeros for a block of P′.
func (m *largeModel) Room(size int) []float64 {
	m.block = slices.Grow(m.block[:0], size*size)[:size*size]
	clear(m.block)
	return m.block
}

// Add appends a block to P′. It stores the zeros too, so that the pattern of H′ stays the same
// from step to step, and is analysed only once.
func (m *largeModel) Add(at, size int, block []float64) {
	for r := range size {
		for c, v := range block[r*size:][:size] {
			m.derivative.Add(at+c, v)
		}
		m.derivative.EndRow()
	}
}

// assemble returns H′ = (ρJ + σ − 1)P′ + I.
func (m *largeModel) assemble() *linalg.CSR {
	derivative := m.derivative.Matrix(m.n)
	work := make([]float64, m.n)
	jac := m.jac.PlusDiagonal(work) // adding zeros puts the whole diagonal in the pattern
	var h linalg.Builder
	h.Grow(m.n, len(jac.Value))
	for i := range m.n {
		columns, values := jac.Row(i)
		// Each pass takes the entries of this row of J that meet one block of P′.
		for k := 0; k < len(columns); {
			blockColumns, _ := derivative.Row(int(columns[k]))
			first, last := int(blockColumns[0]), blockColumns[len(blockColumns)-1]
			sum := work[:len(blockColumns)]
			clear(sum)
			for ; k < len(columns) && columns[k] <= last; k++ {
				j := int(columns[k])
				factor := m.rho[i] * values[k]
				if j == i {
					factor += m.sigma - 1
					sum[i-first]++
				}
				_, row := derivative.Row(j)
				vec.AddScaled(sum, factor, row)
			}
			for c, v := range sum {
				h.Add(first+c, v)
			}
		}
		h.EndRow()
	}
	return h.Matrix(m.n)
}

func (m *largeModel) factorise() error  { return m.system.factorise(m.assemble(), nil) }
func (m *largeModel) solve(x []float64) { m.system.solve(x) }
