package infeasible

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/vi/vi/internal/certify"
	"github.com/vi/vi/internal/linalg"
	"github.com/vi/vi/internal/vec"
)

// repair makes a certificate of weights that are nearly one, or returns nil. Rows that play
// no part keep small weights long after the others have settled, and many of those can
// outweigh a small gap, so it tries first without them.
func repair(system *certify.System, weights, x []float64, poll linalg.Poll) (*certify.Certificate, error) {
	var last []float64
	columns := system.Rows.Transpose()
	for _, share := range [...]float64{1e-2, 1e-4, negligible} {
		clean := system.Clean(weights, share)
		if slices.Equal(clean, last) {
			continue
		}
		last = clean
		if c, err := makeLevel(system, columns, clean, x, poll); c != nil || err != nil {
			return c, err
		}
	}
	return nil, nil
}

// negligible is the share of the largest row below which a weight is surely rounding.
const negligible = 1e-10

// makeLevel is one attempt at a repair. columns is the transpose of the system's rows.
//
// On an unbounded set, the weighted sum of the rows must not fall along any recession
// direction, not even slightly. Weights from an iteration have too few digits for that. So
// each round asks the set for the directions along which the sum falls, and changes the
// weights by the least relative amounts that make it level along all that have been found.
func makeLevel(system *certify.System, columns *linalg.CSR, weights, x []float64, poll linalg.Poll) (*certify.Certificate, error) {
	const rounds = 8 // On a cone each round squares the error, so few are needed.
	found := directions{byStart: map[int][]int{}}
	for range rounds {
		weights = system.Clean(weights, negligible)
		if weights == nil {
			break
		}
		falls := false
		gap, err := system.Gap(weights, x, func(at int, d []float64) {
			found.add(at, d)
			falls = true
		})
		if err != nil {
			return nil, err
		}
		if gap > 0 {
			return system.Farkas(weights, x)
		}
		if !falls {
			break
		}
		slopes, err := found.slopes(columns, weights)
		if err != nil {
			return nil, nil // The slopes overflow, so there is no repair.
		}
		factors, err := nearestNullVector(slopes, poll)
		if err != nil {
			return nil, err
		}
		floats.Mul(weights, factors)
	}
	return nil, nil
}

// directions are unit recession directions. vectors[k] covers the variables from starts[k] on, and
// is 0 elsewhere.
type directions struct {
	starts  []int
	vectors [][]float64
	byStart map[int][]int // the k that have each start
}

// add normalises d and keeps it. It replaces a direction that is nearly the same, since the new
// one is then a better tangent to the same edge of a cone.
func (ds *directions) add(start int, d []float64) {
	const sameCosine = 0.99
	vec.Times(d, 1/vec.Norm(d))
	for _, k := range ds.byStart[start] {
		if len(ds.vectors[k]) == len(d) && math.Abs(vec.Dot(ds.vectors[k], d)) > sameCosine {
			ds.vectors[k] = d
			return
		}
	}
	ds.byStart[start] = append(ds.byStart[start], len(ds.starts))
	ds.starts, ds.vectors = append(ds.starts, start), append(ds.vectors, d)
}

// slopes returns what each weighted row adds to the slope along each direction. It has a
// row of unit length for each direction. columns is the transpose of the rows.
func (ds *directions) slopes(columns *linalg.CSR, weights []float64) (*linalg.CSR, error) {
	var is, js []int
	var vs []float64
	for k, d := range ds.vectors {
		for j, along := range d {
			index, values := columns.Row(ds.starts[k] + j)
			for e, i := range index {
				v := along * values[e] * weights[i]
				if v != 0 {
					is, js, vs = append(is, k), append(js, int(i)), append(vs, v)
				}
			}
		}
	}
	m, err := linalg.NewCSR(len(ds.vectors), len(weights), is, js, vs)
	if err != nil {
		return nil, err
	}
	for k := range m.Rows {
		_, values := m.Row(k)
		vec.Times(values, 1/vec.Norm(values))
	}
	return m, nil
}

// nearestNullVector projects the vector of ones onto the null space of m, by conjugate
// gradients on the normal equations (CGLS).
func nearestNullVector(m *linalg.CSR, poll linalg.Poll) ([]float64, error) {
	const (
		level     = certify.DataError / 100 // a slope that is surely within the allowance
		mostSteps = 200                     // so that a repair costs no more than a short solve
	)
	u := slices.Repeat([]float64{1}, m.Cols)
	transpose := m.Transpose()
	var slope, p []float64 // the residual m·u, and the search direction
	vec.Make(m.Rows, &slope, &p)
	q := make([]float64, m.Cols) // mᵀp
	zeros := make([]float64, max(m.Rows, m.Cols))
	_, work := m.Size()
	last := math.Inf(1)
	for range min(3*min(m.Rows, m.Cols)+2, mostSteps) {
		m.MulAdd(slope, u, zeros[:m.Rows])
		if !slices.ContainsFunc(slope, func(s float64) bool { return math.Abs(s) > level }) {
			break
		}
		squares := vec.Dot(slope, slope)
		vec.Mix(p, 1, slope, squares/last, p)
		transpose.MulAdd(q, p, zeros[:m.Cols])
		vec.AddScaled(u, -squares/vec.Dot(q, q), q)
		last = squares
		if err := poll(2 * work); err != nil {
			return nil, err
		}
	}
	return u, nil
}
