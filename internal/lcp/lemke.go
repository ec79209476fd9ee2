package lcp

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/vi/vi/internal/linalg"
	"github.com/vi/vi/internal/vec"
)

// A tableau is C. Lemke's method (1965). It follows the solutions of the problem
// with q + t·d for q, from a large t down to 0, one exchange of variables at a time.
// That asks nothing of M, but takes a dense matrix.
//
// Variable i is zᵢ, variable n + i is Fᵢ, and variable 2n is t.
type tableau struct {
	rows         vec.Rows // how each basic variable changes with each of the others
	basic, other []int
	value        []float64
	lower, upper []float64 // of z
}

// Lemke tries Lemke's method along a few random d, and polishes what it finds.
func (s *Solver) Lemke(z []float64, tolerance float64) (Quality, error) {
	s.in(z)
	defer s.out(z)
	b, n := newBest(z), len(z)
	// A free variable gets a bound that it should never meet.
	const farAway, tries = 1e5, 4
	lower, reach := slices.Clone(s.Lower), farAway*(floats.Norm(z, math.Inf(1))+floats.Norm(s.Q, math.Inf(1)))
	for i := range lower {
		if math.IsInf(lower[i], 0) && math.IsInf(s.Upper[i], 0) {
			lower[i] = -reach
		}
	}
	random := rand.New(rand.NewPCG(1, 2))
	for try := 0; try < tries && !b.Good(tolerance); try++ {
		t := s.newTableau(lower, random, try)
		ended, err := t.run(s.Poll)
		if err != nil {
			return b.Quality, err
		} else if !ended {
			continue
		}
		clear(s.sides)
		for _, v := range t.other {
			if v < n && t.value[v] == s.Lower[v] {
				s.sides[v] = atLower
			} else if v < n && t.value[v] == s.Upper[v] {
				s.sides[v] = atUpper
			}
		}
		if err := s.pursue(&b, t.value[:n], tolerance, guessRounds); err != nil {
			return b.Quality, err
		}
	}
	return b.Quality, nil
}

// newTableau puts every zᵢ on a bound. The later the try, the more uneven is d.
func (s *Solver) newTableau(lower []float64, random *rand.Rand, try int) *tableau {
	n := len(lower)
	t := &tableau{rows: vec.NewRows(n, n+1), value: make([]float64, 2*n+1), lower: lower, upper: s.Upper}
	for i := range n {
		t.basic, t.other = append(t.basic, n+i), append(t.other, i)
		index, values := s.M.Row(i)
		for k, j := range index {
			t.rows.Row(i)[j] = values[k]
		}
		t.value[i], t.rows.Row(i)[n] = lower[i], math.Exp((0.1+float64(try))*random.NormFloat64())
		if math.IsInf(lower[i], 0) {
			t.value[i], t.rows.Row(i)[n] = s.Upper[i], -t.rows.Row(i)[n]
		}
	}
	t.other = append(t.other, 2*n)
	s.M.MulAdd(t.value[n:2*n], t.value[:n], s.Q)
	const tieBreak = 1e-9 // ties could make the path go round in circles
	size := floats.Norm(t.value[n:2*n], 1) / float64(n)
	for i := range n {
		t.value[n+i] += tieBreak * size * random.Float64() * t.rows.Row(i)[n]
	}
	return t
}

// limits returns the range in which a variable has to stay.
func (t *tableau) limits(v int) (low, high float64) {
	switch n := len(t.basic); {
	case v < n:
		return t.lower[v], t.upper[v]
	case v < 2*n && t.lower[v-n] == t.upper[v-n]:
		return math.Inf(-1), math.Inf(1)
	case v < 2*n && t.value[v-n] == t.upper[v-n]:
		return math.Inf(-1), 0
	}
	return 0, math.Inf(1)
}

// run reports whether the path ends at t = 0.
func (t *tableau) run(poll linalg.Poll) (bool, error) {
	n := len(t.basic)
	column, row, move := n, -1, 0.0
	for i := range n {
		if need := -t.value[n+i] / t.rows.Row(i)[n]; need > move && t.lower[i] < t.upper[i] {
			row, move = i, need
		}
	}
	if row < 0 {
		return true, nil
	}
	const pivotsEach = 30 // paths take a few for each variable, unless they are made not to
	for range 100 + pivotsEach*n {
		left := t.exchange(row, column, move)
		if left == 2*n {
			return true, nil
		}
		// The partner of the variable that has met a limit moves off its own.
		entering, sign := (left+n)%(2*n), 1.0
		if i := left % n; t.value[i] == t.upper[i] {
			sign = -1
		}
		column = slices.Index(t.other, entering)
		if row, move = t.block(column, sign); math.IsInf(move, 0) || move != move {
			return false, nil
		}
		if err := poll(0.3 * float64(n*n)); err != nil {
			return false, err
		}
	}
	return false, nil
}

// block returns how far a column's variable can move, and the row that stops it, or
// −1 if its own other bound does.
func (t *tableau) block(column int, sign float64) (row int, move float64) {
	low, high := t.limits(t.other[column])
	row, move = -1, high-low
	const noise = 1e-11 // of the column's largest entry
	top := 0.0
	for i := range t.basic {
		top = max(top, math.Abs(t.rows.Row(i)[column]))
	}
	for i, v := range t.basic {
		rate := sign * t.rows.Row(i)[column]
		limit, high := t.limits(v)
		if rate > 0 {
			limit = high
		}
		if room := max((limit-t.value[v])/rate, 0); math.Abs(rate) > noise*top && room < move {
			row, move = i, room
		}
	}
	return row, sign * move
}

// exchange moves a column's variable, and has it change places with a row's. It
// returns the variable that has met a limit.
func (t *tableau) exchange(row, column int, move float64) (left int) {
	left = t.other[column]
	t.value[left] += move
	for i, v := range t.basic {
		t.value[v] += move * t.rows.Row(i)[column]
	}
	if row >= 0 {
		left, t.basic[row], t.other[column] = t.basic[row], t.other[column], t.basic[row]
		own := t.rows.Row(row)
		pivot := own[column]
		own[column] = -1
		vec.Times(own, -1/pivot)
		for i := range t.basic {
			if r := t.rows.Row(i); i != row && r[column] != 0 {
				factor := r[column]
				r[column] = 0
				vec.AddScaled(r, factor, own)
			}
		}
	}
	low, high := t.limits(left)
	if math.Abs(t.value[left]-low) > math.Abs(t.value[left]-high) {
		low = high
	}
	t.value[left] = low
	return left
}
