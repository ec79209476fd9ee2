package lcp

// This file is C. Lemke's complementary pivoting method (1965), extended to a box. It
// follows the solutions of the problem with q + t·d for q, from a t so large that a vertex
// of the box is one, down to t = 0. The vector d is called the covering vector. The method
// does not need a monotone M, but it works on a dense tableau, and its path may end on a ray.

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/vi/vi/internal/linalg"
	"github.com/vi/vi/internal/vec"
)

// A tableau expresses n basic variables in terms of the n + 1 nonbasic ones. Variable i is
// zᵢ, variable n + i is its complement Fᵢ + t·dᵢ, and variable 2n is t.
type tableau struct {
	rows            vec.Rows  // the derivative of each basic variable in each nonbasic one
	basic, nonbasic []int     // the variable of each row, and of each column
	value           []float64 // of each variable
	lower, upper    []float64 // the bounds on z
}

// noRow is the result of a search that no row has met.
const noRow = -1

// lemke sets z to a solution, or to the best point that it finds. It tries a few random
// covering vectors, since each gives another path, and polishes the end of each path.
func (s *Solver) lemke(z []float64, tolerance float64) (Quality, error) {
	const attempts = 4
	s.toScaled(z)
	defer s.toOriginal(z)
	lower := s.artificialLowerBounds(z)
	best := newBestPoint(z)
	random := rand.New(rand.NewPCG(1, 2))
	for attempt := 0; attempt < attempts && !best.solves(tolerance); attempt++ {
		// The first covering vector is nearly uniform, and later ones are ever less so.
		t := s.newTableau(lower, random, 0.1+float64(attempt))
		solved, err := t.followPath(s.Poll)
		if err == nil && solved {
			s.setFaceFrom(t)
			err = s.polish(&best, t.value[:len(z)], tolerance, polishRounds)
		}
		if err != nil {
			return best.Quality, err
		}
	}
	return best.Quality, nil
}

// artificialLowerBounds returns the lower bounds, with a distant one for each variable that
// has no bound at all, because the path must start with every variable on a bound.
func (s *Solver) artificialLowerBounds(z []float64) []float64 {
	const far = 1e5 // times the size of the data: beyond most solutions, yet it leaves 11 digits
	distance := far * (maxNorm(z) + maxNorm(s.Q))
	lower := slices.Clone(s.Lower)
	for i := range lower {
		if math.IsInf(lower[i], 0) && math.IsInf(s.Upper[i], 0) {
			lower[i] = -distance
		}
	}
	return lower
}

// setFaceFrom makes active the true bounds on which the nonbasic zᵢ lie.
func (s *Solver) setFaceFrom(t *tableau) {
	clear(s.face)
	for _, v := range t.nonbasic {
		if v >= len(s.face) {
			continue
		}
		switch t.value[v] {
		case s.Lower[v]:
			s.face[v] = atLower
		case s.Upper[v]:
			s.face[v] = atUpper
		}
	}
}

// newTableau returns the tableau at t = 0 with each zᵢ nonbasic, on its lower bound if it
// has one. The logarithms of the |dᵢ| are normal, with spread as their standard deviation.
func (s *Solver) newTableau(lower []float64, random *rand.Rand, spread float64) *tableau {
	n := len(lower)
	t := &tableau{rows: vec.NewRows(n, n+1), value: make([]float64, 2*n+1), lower: lower, upper: s.Upper}
	z, f := t.value[:n], t.value[n:2*n]
	for i := range n {
		t.basic = append(t.basic, n+i)
		t.nonbasic = append(t.nonbasic, i)
		row := t.rows.Row(i)
		index, values := s.M.Row(i)
		for k, j := range index {
			row[j] = values[k]
		}
		z[i] = lower[i]
		row[n] = math.Exp(spread * random.NormFloat64())
		if math.IsInf(lower[i], 0) { // on an upper bound, a large t must make Fᵢ negative
			z[i] = s.Upper[i]
			row[n] = -row[n]
		}
	}
	t.nonbasic = append(t.nonbasic, 2*n)
	s.M.MulAdd(f, z, s.Q)

	// Ties in the ratio test could make the path cycle. A random change of q prevents them.
	const perturbation = 1e-9
	size := floats.Norm(f, 1) / float64(n)
	for i := range f {
		f[i] += perturbation * size * random.Float64() * t.rows.Row(i)[n]
	}
	return t
}

// limits returns the interval in which variable v has to stay. For the complement of zᵢ
// that depends on which bound zᵢ is on.
func (t *tableau) limits(v int) (low, high float64) {
	n := len(t.basic)
	switch {
	case v < n:
		return t.lower[v], t.upper[v]
	case v < 2*n && t.lower[v-n] == t.upper[v-n]:
		return math.Inf(-1), math.Inf(1)
	case v < 2*n && t.value[v-n] == t.upper[v-n]:
		return math.Inf(-1), 0
	}
	return 0, math.Inf(1)
}

// followPath pivots until t is back at 0, and reports whether it got there. It gives up on
// a ray, and after too many pivots.
func (t *tableau) followPath(poll linalg.Poll) (solved bool, err error) {
	n := len(t.basic)
	column := n // t enters first
	row, move := t.firstPivot()
	if row == noRow {
		return true, nil
	}
	maxPivots := 100 + 30*n // paths take a few for each variable, except in contrived problems
	for range maxPivots {
		leaving := t.advance(row, column, move)
		if leaving == 2*n {
			return true, nil
		}
		// The complement of the leaving variable enters, and moves away from its own limit.
		entering := (leaving + n) % (2 * n)
		sign := 1.0
		if i := leaving % n; t.value[i] == t.upper[i] {
			sign = -1
		}
		column = slices.Index(t.nonbasic, entering)
		row, move = t.ratioTest(column, sign)
		if !vec.IsFinite(move) {
			return false, nil
		}
		if err := poll(0.3 * float64(n*n)); err != nil {
			return false, err
		}
	}
	return false, nil
}

// firstPivot returns the least t at which the starting vertex is a solution, and the row
// that needs that much. The row is noRow if the vertex is a solution at t = 0.
func (t *tableau) firstPivot() (row int, move float64) {
	n := len(t.basic)
	row = noRow
	for i := range n {
		needed := -t.value[n+i] / t.rows.Row(i)[n]
		if needed > move && t.lower[i] < t.upper[i] {
			row, move = i, needed
		}
	}
	return row, move
}

// ratioTest returns how far a column's variable can move in the direction of sign, and the
// row that stops it. That is noRow if the variable reaches its own other limit first.
func (t *tableau) ratioTest(column int, sign float64) (row int, move float64) {
	const pivotTolerance = 1e-11 // smaller entries, relative to the column's largest, are rounding
	largest := 0.0
	for i := range t.basic {
		largest = max(largest, math.Abs(t.rows.Row(i)[column]))
	}
	low, high := t.limits(t.nonbasic[column])
	row, move = noRow, high-low
	for i, v := range t.basic {
		rate := sign * t.rows.Row(i)[column]
		low, high := t.limits(v)
		limit := low
		if rate > 0 {
			limit = high
		}
		ratio := max((limit-t.value[v])/rate, 0)
		if math.Abs(rate) > pivotTolerance*largest && ratio < move {
			row, move = i, ratio
		}
	}
	return row, sign * move
}

// advance moves a column's variable, and exchanges it with the row's unless that is noRow.
// It returns the variable that has reached a limit, and puts it exactly on that limit.
func (t *tableau) advance(row, column int, move float64) (leaving int) {
	t.value[t.nonbasic[column]] += move
	for i, v := range t.basic {
		t.value[v] += move * t.rows.Row(i)[column]
	}
	if row != noRow {
		t.pivot(row, column)
	}
	leaving = t.nonbasic[column]
	low, high := t.limits(leaving)
	if math.Abs(t.value[leaving]-low) > math.Abs(t.value[leaving]-high) {
		t.value[leaving] = high
	} else {
		t.value[leaving] = low
	}
	return leaving
}

// pivot exchanges a row's variable with a column's, by a Gauss–Jordan step.
func (t *tableau) pivot(row, column int) {
	t.basic[row], t.nonbasic[column] = t.nonbasic[column], t.basic[row]
	pivotRow := t.rows.Row(row)
	pivot := pivotRow[column]
	pivotRow[column] = -1
	vec.Times(pivotRow, -1/pivot)
	for i := range t.basic {
		other := t.rows.Row(i)
		if factor := other[column]; i != row && factor != 0 {
			other[column] = 0
			vec.AddScaled(other, factor, pivotRow)
		}
	}
}
