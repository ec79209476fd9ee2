package sets

import (
	"maps"
	"math"
	"slices"

	"github.com/vi/vi/internal/vec"
)

// This file holds Goldfarb and Idnani's dual active-set method for the nearest point of a
// polyhedron. The method keeps y equal to the projection of a point z onto the active
// constraints, and adds violated constraints one at a time. Its callers find those: among
// a polyhedron's rows, or among half-spaces that they generate as they go.

// An activeSet holds linearly independent constraints ⟨aⱼ, y⟩ ≤ bⱼ with unit normals,
// factorised as [a₁ … aₖ] = QᵀR, and the multipliers λ with z − y = Σ λⱼaⱼ.
type activeSet struct {
	q      vec.Rows    // orthonormal rows
	r      [][]float64 // R by columns; column j has j+1 entries
	ids    []int       // the caller's number for each constraint
	b      []float64
	lambda []float64

	equalities int // This many constraints come first, are never dropped, and have λ of any sign.
	updates    int // the constraints added or dropped since the last reset

	// decompose writes a normal as a = Qᵀcoords + remainder, with Qᵀcoords = Σ combination[j]·aⱼ.
	// The other methods use these as scratch.
	coords, combination, remainder []float64
	correction                     []float64 // the last step of projectOntoAffine, in the basis Q
}

func newActiveSet(n int) *activeSet {
	return &activeSet{q: vec.NewRows(0, n), remainder: make([]float64, n)}
}

// fork returns a copy of s, which must hold only equalities. The copy shares the factors,
// but has no spare capacity in them, so it reallocates them before it adds a constraint.
func (s *activeSet) fork() *activeSet {
	k := len(s.ids)
	t := newActiveSet(s.q.Len)
	t.q.Data = slices.Clip(s.q.Data[:k*s.q.Stride])
	t.r = slices.Clip(s.r)
	t.ids = slices.Clone(s.ids)
	t.b = slices.Clone(s.b)
	t.lambda = make([]float64, k)
	t.equalities = k
	return t
}

// reset drops every inequality.
func (s *activeSet) reset() {
	s.truncate(s.equalities)
	s.updates = 0
}

func (s *activeSet) truncate(k int) {
	s.r, s.ids, s.b, s.lambda = s.r[:k], s.ids[:k], s.b[:k], s.lambda[:k]
}

// projectOntoAffine projects v onto {v : Qv = target}, where a nil target is 0. It adds
// what it removes, Qv − target, to coords.
func (s *activeSet) projectOntoAffine(v, target []float64) {
	s.correction = vec.Resize(s.correction, len(s.ids))
	s.q.Mul(s.correction, v, nil)
	for j, c := range s.correction {
		s.correction[j] = vec.At(target, j) - c
		s.coords[j] -= s.correction[j]
	}
	s.q.Combine(v, v, s.correction)
}

// backSubstitute sets dst = R⁻¹coords.
func (s *activeSet) backSubstitute(dst []float64) {
	copy(dst, s.coords)
	for j := len(dst) - 1; j >= 0; j-- {
		dst[j] /= s.r[j][j]
		vec.AddScaled(dst[:j], -dst[j], s.r[j])
	}
}

// decompose splits the unit vector a into a combination of the active normals and a
// remainder orthogonal to them. It returns the norm of the remainder, and the size up to
// which that norm, or an element of the combination, may be rounding error alone.
func (s *activeSet) decompose(a []float64) (norm, noise float64) {
	const maxNoise = 1e-6 // A larger remainder counts as real, however ill-conditioned R is.
	s.coords = vec.Resize(s.coords, len(s.ids))
	s.combination = vec.Resize(s.combination, len(s.ids))
	clear(s.coords)
	copy(s.remainder, a)
	s.projectOntoAffine(s.remainder, nil)
	s.projectOntoAffine(s.remainder, nil) // Gram–Schmidt is orthogonal to rounding only when done twice.
	s.backSubstitute(s.combination)
	magnitude := 1.0
	for _, c := range s.combination {
		magnitude += math.Abs(c)
	}
	return vec.Norm(s.remainder), min(64*vec.Epsilon*magnitude, maxNoise)
}

// add appends the constraint whose normal was last decomposed, given the norm of its
// remainder.
func (s *activeSet) add(id int, b, lambda, norm float64) {
	k := len(s.ids)
	if len(s.q.Data) < (k+1)*s.q.Stride {
		old := s.q.Data
		s.q = vec.NewRows(max(min(2*k+8, s.q.Len), k+1), s.q.Len)
		copy(s.q.Data, old)
	}
	vec.Mix(s.q.Row(k), 1/norm, s.remainder, 0, s.remainder)
	s.r = slices.Grow(s.r, 1)[:k+1]
	column := slices.Grow(s.r[k][:0], k+1) // Reuse the memory of a column that was dropped.
	s.r[k] = append(append(column, s.coords...), norm)
	s.ids = append(s.ids, id)
	s.b = append(s.b, b)
	s.lambda = append(s.lambda, lambda)
	s.updates++
}

// drop removes constraint j, and makes R triangular again by Givens rotations.
func (s *activeSet) drop(j int) {
	k := len(s.ids)
	for i := j; i < k-1; i++ {
		column := s.r[i+1]
		norm := math.Hypot(column[i], column[i+1])
		cos, sin := column[i]/norm, column[i+1]/norm
		for _, later := range s.r[i+1:] {
			later[i], later[i+1] = cos*later[i]+sin*later[i+1], cos*later[i+1]-sin*later[i]
		}
		vec.Rotate(s.q.Row(i), s.q.Row(i+1), s.q.Row(i), cos, sin)
		copy(s.r[i], column)
		s.ids[i], s.b[i], s.lambda[i] = s.ids[i+1], s.b[i+1], s.lambda[i+1]
	}
	s.truncate(k - 1)
	s.updates++
}

// restart computes y and λ afresh for the point z, and drops inequalities until none has a
// negative multiplier. It begins a warm start, and it clears the rounding errors that the
// steps of enforce have left in y.
func (s *activeSet) restart(y, z []float64) {
	for {
		k := len(s.ids)
		s.solveAsEqualities(y, z)
		for j := k - 1; j >= s.equalities; j-- {
			if s.lambda[j] < 0 {
				s.drop(j)
			}
		}
		if len(s.ids) == k {
			return
		}
	}
}

// solveAsEqualities sets y to the projection of z onto the points at which every active
// constraint holds with equality, and sets λ to its multipliers.
func (s *activeSet) solveAsEqualities(y, z []float64) {
	k := len(s.ids)
	s.coords = vec.Resize(s.coords, k)
	s.combination = vec.Resize(s.combination, k)
	target := s.combination // The constraints say that Qy = R⁻ᵀb.
	for j, column := range s.r {
		target[j] = (s.b[j] - vec.ShortDot(column[:j], target)) / column[j]
	}
	clear(s.coords)
	copy(y, z)
	for range maxRefinements {
		s.projectOntoAffine(y, target)
		if k == len(y) { // A vertex does not depend on z, so leave out the rounding error of z.
			clear(y)
			s.q.Combine(y, y, target)
			break
		}
		if vec.Norm(s.correction) <= 2*vec.Norm(y) { // The step has cancelled no digits.
			break
		}
	}
	s.backSubstitute(s.lambda)
}

// An outcome says what enforce did with a constraint.
type outcome int

const (
	added        outcome = iota // It is now active.
	implied                     // The active constraints imply it, up to rounding.
	contradicted                // It seems to have no point in common with the active constraints.
)

// enforce moves y to satisfy the violated constraint ⟨a, y⟩ ≤ b, where ‖a‖ = 1. On the way
// it drops each inequality whose multiplier falls to 0. A linearly dependent constraint
// that the active ones contradict by no more than tol counts as implied.
func (s *activeSet) enforce(y, a []float64, b float64, id int, tol float64) outcome {
	lambda := 0.0 // the multiplier of the new constraint
	for {
		norm, noise := s.decompose(a)
		partialStep, blocking := s.ratioTest(noise)
		fullStep := math.Inf(1)
		if norm > noise {
			fullStep = max(0, vec.ShortDot(a, y)-b) / norm / norm
		}
		if norm <= noise { // a is dependent, so y cannot move until a constraint is dropped.
			violation, uncertainty := s.forcedViolation(y, a, b, noise)
			switch {
			case violation <= noise*vec.Norm(y)/16:
				return implied
			case blocking < 0 && violation <= uncertainty+tol:
				return implied
			case blocking < 0:
				return contradicted
			}
		}
		step := min(fullStep, partialStep)
		if norm > noise {
			vec.AddScaled(y, -step, s.remainder)
		}
		for j, c := range s.combination {
			s.lambda[j] -= step * c
			if j >= s.equalities {
				s.lambda[j] = max(s.lambda[j], 0)
			}
		}
		lambda += step
		if !(partialStep < fullStep) {
			s.add(id, b, lambda, norm)
			return added
		}
		s.drop(blocking)
	}
}

// ratioTest returns how far the multiplier of the last decomposed normal can grow before
// that of an active inequality falls to 0, and the index of that inequality. It returns
// +Inf and −1 if none falls.
func (s *activeSet) ratioTest(noise float64) (step float64, blocking int) {
	step, blocking = math.Inf(1), -1
	for j := s.equalities; j < len(s.ids); j++ {
		c := s.combination[j]
		if c > noise && s.lambda[j]/c < step {
			step, blocking = s.lambda[j]/c, j
		}
	}
	return step, blocking
}

// forcedViolation is for a normal a that decompose has found to be dependent. It returns by
// how much the active constraints force ⟨a, y⟩ above b, and how much of that may be rounding
// error. The violation comes from the right sides, so it is reliable even where ⟨a, y⟩ − b
// is all rounding error.
func (s *activeSet) forcedViolation(y, a []float64, b, noise float64) (violation, uncertainty float64) {
	const dataError = 1e-12 // The right sides have usually been computed, and are not exact.
	violation = -b
	magnitude := math.Abs(b)
	for j, c := range s.combination {
		violation += c * s.b[j]
		magnitude += math.Abs(c * s.b[j])
	}
	for i, v := range y {
		magnitude += math.Abs(a[i] * v)
	}
	return violation, dataError*magnitude + noise*vec.Norm(y)
}

// farkasWeights proposes a Farkas certificate, after enforce has returned contradicted. It
// visits each active constraint that has a positive weight in it. The weight of the
// contradicted constraint is 1.
func (s *activeSet) farkasWeights(visit func(id int, weight float64)) {
	for j, c := range s.combination {
		if c < 0 {
			visit(s.ids[j], -c)
		}
	}
}

// sumNormals sets dst = Σ λⱼaⱼ over the active constraints whose ids are chosen.
func (s *activeSet) sumNormals(dst []float64, chosen func(id int) bool) {
	s.coords = vec.Resize(s.coords, len(s.ids))
	clear(s.coords)
	for j, column := range s.r {
		if chosen(s.ids[j]) {
			vec.AddScaled(s.coords[:j+1], s.lambda[j], column)
		}
	}
	clear(dst)
	s.q.Combine(dst, dst, s.coords)
}

// sumMultipliers returns Σ λⱼ.
func (s *activeSet) sumMultipliers() (sum float64) {
	for _, lambda := range s.lambda {
		sum += lambda
	}
	return sum
}

// The rest serves the cutting-plane methods, which generate their constraints.

const (
	// cutTol is the tol that they give to enforce, relative to ‖y‖. A generated half-space
	// has more error than a row of data.
	cutTol = 1e-9

	// maxCutEntries is the size of Q at which they stop adding half-spaces. It is 32 MB.
	maxCutEntries = 1 << 22
)

// pruneInactive deletes the records of the constraints that s has dropped, once they
// outnumber the active ones.
func pruneInactive[T any](records map[int]T, s *activeSet) {
	if len(records) > 2*len(s.ids) {
		maps.DeleteFunc(records, func(id int, _ T) bool { return !slices.Contains(s.ids, id) })
	}
}
