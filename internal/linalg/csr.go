package linalg

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/vi/vi/internal/vec"
)

// CSR is a matrix in compressed sparse rows. The entries of row i are those from Start[i] up
// to Start[i+1] of Value. Index holds their columns, which ascend strictly within a row.
type CSR struct {
	Rows, Cols int
	Start      []int
	Index      []int32
	Value      []float64
}

// MaxDim is the most rows or columns that a matrix may have. At that size even an empty
// matrix takes 400 MB, and so does each vector to go with it.
const MaxDim = 50_000_000

// NewCSR builds a matrix from the triplets (i[k], j[k], v[k]); the slices must have one length.
// Entries at the same place are added up, and zeros are left out.
func NewCSR(rows, cols int, i, j []int, v []float64) (*CSR, error) {
	if rows < 0 || cols < 0 || rows > MaxDim || cols > MaxDim {
		return nil, fmt.Errorf("rows and cols are %d and %d, want 0 to %d", rows, cols, MaxDim)
	}
	start := make([]int, rows+2)
	for k := range v {
		if i[k] < 0 || i[k] >= rows || j[k] < 0 || j[k] >= cols {
			return nil, fmt.Errorf("i[%d], j[%d] = %d, %d is outside the %d×%d matrix", k, k, i[k], j[k], rows, cols)
		}
		start[i[k]+2]++
	}
	countsToCursors(start)
	order := make([]int, len(v)) // the triplets, sorted by row
	for k := range v {
		order[start[i[k]+1]] = k
		start[i[k]+1]++
	}
	m := &CSR{rows, cols, start[:rows+1], make([]int32, 0, len(v)), make([]float64, 0, len(v))}
	for r := range rows {
		row := order[start[r]:start[r+1]]
		start[r] = len(m.Value)
		slices.SortStableFunc(row, func(a, b int) int { return cmp.Compare(j[a], j[b]) })
		for len(row) > 0 {
			col, sum := j[row[0]], 0.0
			for ; len(row) > 0 && j[row[0]] == col; row = row[1:] {
				sum += v[row[0]]
			}
			if !vec.IsFinite(sum) {
				return nil, notFinite(r, col, sum)
			}
			if sum != 0 {
				m.Index = append(m.Index, int32(col))
				m.Value = append(m.Value, sum)
			}
		}
	}
	start[rows] = len(m.Value)
	return m, nil
}

// countsToCursors is the middle step of a counting sort. It is given the number of items with
// key k in start[k+2], and leaves in start[k+1] the place for the first of them. Once the
// caller has advanced start[k+1] past each item that it places, key k begins at start[k].
func countsToCursors(start []int) {
	for k := 2; k < len(start); k++ {
		start[k] += start[k-1]
	}
}

func notFinite(i, j int, v float64) error {
	return fmt.Errorf("the value v at row %d, column %d is %v", i, j, v)
}

// Row returns the columns and values of row i.
func (m *CSR) Row(i int) ([]int32, []float64) {
	lo, hi := m.Start[i], m.Start[i+1]
	return m.Index[lo:hi], m.Value[lo:hi]
}

// At returns the entry in row i and column j.
func (m *CSR) At(i, j int) float64 {
	index, value := m.Row(i)
	if k, found := slices.BinarySearch(index, int32(j)); found {
		return value[k]
	}
	return 0
}

// A Mirror looks up Mⱼᵢ for each entry Mᵢⱼ of a square matrix, during one pass over its rows,
// without forming the transpose. It keeps a cursor in each row, which only moves forwards.
type Mirror struct {
	m    *CSR
	next []int
}

// Mirror returns a Mirror that is ready for the first row.
func (m *CSR) Mirror() Mirror { return Mirror{m, slices.Clone(m.Start[:m.Rows])} }

// At returns the entry in row j and column i, and whether M stores it. i must not
// be less than in the call before.
func (r Mirror) At(i int, j int32) (v float64, stored bool) {
	k, end := r.next[j], r.m.Start[j+1]
	for k < end && int(r.m.Index[k]) < i {
		k++
	}
	r.next[j] = k
	if k < end && int(r.m.Index[k]) == i {
		return r.m.Value[k], true
	}
	return 0, false
}

// DoNonZero calls fn for each entry, row by row.
func (m *CSR) DoNonZero(fn func(i, j int, v float64)) {
	for i := range m.Rows {
		index, value := m.Row(i)
		for k, j := range index {
			fn(i, int(j), value[k])
		}
	}
}

type csrArgs struct {
	m         *CSR
	dst, x, q []float64
}

var csrLoop = vec.NewLoop(func(a csrArgs, lo, hi int) vec.Sums {
	index, value, x := a.m.Index, a.m.Value[:len(a.m.Index)], a.x
	k := a.m.Start[lo]
	dst, q := a.dst[lo:hi], a.q[lo:hi]
	for i, end := range a.m.Start[lo+1 : hi+1] {
		var even, odd float64 // two sums, so that the additions can overlap
		for ; k+1 < end; k += 2 {
			even += value[k] * x[index[k]]
			odd += value[k+1] * x[index[k+1]]
		}
		if k < end {
			even += value[k] * x[index[k]]
			k++
		}
		dst[i] = even + odd + q[i]
	}
	return vec.Sums{}
})

// MulAdd sets dst = Mx + q.
func (m *CSR) MulAdd(dst, x, q []float64) {
	const entriesPerChunk = 8192
	perRow := 1 + len(m.Value)/max(m.Rows, 1)
	csrLoop.Run(m.Rows, 1+entriesPerChunk/perRow, csrArgs{m, dst, x, q})
}

// Compressed returns m.
func (m *CSR) Compressed() *CSR { return m }

// Size implements Product.
func (m *CSR) Size() (int, float64) {
	return len(m.Value), 20 + 0.7*float64(len(m.Value)) + 2*float64(m.Rows)
}

// PreciseRow returns ⟨row i, x⟩ + plus as if computed in twice the working precision. It is
// the compensated dot product of T. Ogita, S. Rump and S. Oishi (2005).
func (m *CSR) PreciseRow(i int, x []float64, plus float64) float64 {
	sum, lost := plus, 0.0
	index, values := m.Row(i)
	for k, j := range index {
		term := float64(values[k] * x[j]) // the conversion forbids fusing this with the sum
		next := sum + term
		taken := next - sum
		// These are the exact rounding errors of the product and of the sum.
		lost += math.FMA(values[k], x[j], -term) + ((sum - (next - taken)) + (term - taken))
		sum = next
	}
	return sum + lost
}
