package sets

import (
	"maps"
	"math"
	"slices"

	"github.com/vi/vi/internal/vec"
)

// activeSet is the state of Goldfarb and Idnani's dual method for the nearest
// point of a polyhedron. It holds independent constraints ⟨aⱼ, y⟩ ≤ bⱼ with unit
// normals, factored as [a₁ … aₖ] = QᵀR, and multipliers λ ≥ 0 that make the
// current y the projection onto them. Callers find what y still violates.
type activeSet struct {
	q       vec.Rows    // orthonormal rows
	r       [][]float64 // R by columns; column j has j+1 entries
	id      []int
	b       []float64
	lambda  []float64
	fixed   int // the first constraints are equalities: never dropped, λ of any sign
	updates int // since the factors were last built afresh

	// split leaves a = Qᵀcoef + rest, and a − rest = Σ combo[j]·aⱼ.
	coef, combo, rest, spare []float64
}

func newActiveSet(n int) *activeSet {
	return &activeSet{q: vec.NewRows(0, n), rest: make([]float64, n)}
}

// fork returns a copy with scratch of its own. It shares the factors, and has no
// spare room in them, so it copies them before it first changes one. All of s's
// constraints must be equalities.
func (s *activeSet) fork() *activeSet {
	k := len(s.id)
	t := newActiveSet(s.q.Len)
	t.q.Data, t.r = slices.Clip(s.q.Data[:k*s.q.Stride]), slices.Clip(s.r)
	t.id, t.b, t.lambda, t.fixed = slices.Clone(s.id), slices.Clone(s.b), make([]float64, k), k
	return t
}

// reset drops every inequality.
func (s *activeSet) reset() {
	s.truncate(s.fixed)
	s.updates = 0
}

func (s *activeSet) truncate(k int) {
	s.r, s.id, s.b, s.lambda = s.r[:k], s.id[:k], s.b[:k], s.lambda[:k]
}

func resize(v []float64, n int) []float64 { return slices.Grow(v[:0], n)[:n] }

// remove subtracts Qᵀ(Qv − target) from v and adds Qv − target to coef.
func (s *activeSet) remove(v, target []float64) {
	s.spare = resize(s.spare, len(s.id))
	s.q.Mul(s.spare, v, nil)
	for j, c := range s.spare {
		s.spare[j] = vec.At(target, j) - c
		s.coef[j] -= s.spare[j]
	}
	s.q.Combine(v, v, s.spare)
}

// solve sets dst = R⁻¹coef.
func (s *activeSet) solve(dst []float64) {
	copy(dst, s.coef)
	for j := len(dst) - 1; j >= 0; j-- {
		dst[j] /= s.r[j][j]
		vec.AddScaled(dst[:j], -dst[j], s.r[j])
	}
}

// split decomposes the unit vector a. It returns ‖rest‖, and the size up to
// which that, or an element of combo, may be rounding error alone.
func (s *activeSet) split(a []float64) (norm, noise float64) {
	s.coef, s.combo = resize(s.coef, len(s.id)), resize(s.combo, len(s.id))
	clear(s.coef)
	copy(s.rest, a)
	s.remove(s.rest, nil)
	s.remove(s.rest, nil) // Gram–Schmidt is orthogonal to rounding only when done twice
	s.solve(s.combo)
	size := 1.0
	for _, c := range s.combo {
		size += math.Abs(c)
	}
	return vec.Norm(s.rest), min(64*vec.Epsilon*size, 1e-6)
}

// push appends the constraint that was last split.
func (s *activeSet) push(id int, b, lambda, norm float64) {
	k := len(s.id)
	if len(s.q.Data) < (k+1)*s.q.Stride {
		old := s.q.Data
		s.q = vec.NewRows(max(min(2*k+8, s.q.Len), k+1), s.q.Len)
		copy(s.q.Data, old)
	}
	vec.Mix(s.q.Row(k), 1/norm, s.rest, 0, s.rest)
	s.r = slices.Grow(s.r, 1)[:k+1]
	s.r[k] = append(append(slices.Grow(s.r[k][:0], k+1), s.coef...), norm)
	s.id, s.b, s.lambda = append(s.id, id), append(s.b, b), append(s.lambda, lambda)
	s.updates++
}

// drop removes constraint j and rotates R back to a triangle.
func (s *activeSet) drop(j int) {
	k := len(s.id)
	for i := j; i < k-1; i++ {
		column := s.r[i+1]
		norm := math.Hypot(column[i], column[i+1])
		c, sn := column[i]/norm, column[i+1]/norm
		for _, later := range s.r[i+1:] {
			later[i], later[i+1] = c*later[i]+sn*later[i+1], c*later[i+1]-sn*later[i]
		}
		vec.Rotate(s.q.Row(i), s.q.Row(i+1), s.q.Row(i), c, sn)
		copy(s.r[i], column)
		s.id[i], s.b[i], s.lambda[i] = s.id[i+1], s.b[i+1], s.lambda[i+1]
	}
	s.truncate(k - 1)
	s.updates++
}

// settle sets y to the projection of z onto the constraints held, dropping
// those that pull where they should push. It is how a warm start begins.
func (s *activeSet) settle(y, z []float64) {
	for {
		k := len(s.id)
		s.coef, s.combo = resize(s.coef, k), resize(s.combo, k)
		target := s.combo // Qy = R⁻ᵀb
		for j, column := range s.r {
			target[j] = (s.b[j] - vec.ShortDot(column[:j], target)) / column[j]
		}
		clear(s.coef)
		copy(y, z)
		for range maxShifts {
			s.remove(y, target)
			if k == len(y) { // a vertex owes nothing to z, not even rounding
				clear(y)
				s.q.Combine(y, y, target)
				break
			}
			if vec.Norm(s.spare) <= 2*vec.Norm(y) {
				break
			}
		}
		s.solve(s.lambda)
		for j := k - 1; j >= s.fixed; j-- {
			if s.lambda[j] < 0 {
				s.drop(j)
			}
		}
		if len(s.id) == k {
			return
		}
	}
}

// An outcome says what became of a constraint.
type outcome int

const (
	added        outcome = iota
	implied              // by those held, up to rounding
	contradicted         // by those held: together they seem to have no point
)

// miss is for a normal a that split found dependent. It returns by how much the
// constraints held force ⟨a, y⟩ above b, and how much of that may be rounding.
// Being a matter of the data, it is sound where ⟨a, y⟩ − b is only noise.
func (s *activeSet) miss(y, a []float64, b, noise float64) (gap, doubt float64) {
	gap, size := -b, math.Abs(b)
	for j, c := range s.combo {
		gap, size = gap+c*s.b[j], size+math.Abs(c*s.b[j])
	}
	for i, v := range y {
		size += math.Abs(a[i] * v)
	}
	return gap, 1e-12*size + noise*vec.Norm(y)
}

// conflict follows an outcome of contradicted, and proposes a Farkas certificate. It gives
// each constraint held that plays a part, with its weight. That of the new one is 1.
func (s *activeSet) conflict(visit func(id int, weight float64)) {
	for j, c := range s.combo {
		if c < 0 {
			visit(s.id[j], -c)
		}
	}
}

// enforce moves y to meet the violated constraint ⟨a, y⟩ ≤ b, ‖a‖ = 1, dropping
// each constraint whose multiplier reaches 0 on the way. A dependent constraint
// that is missed by no more than margin counts as implied.
func (s *activeSet) enforce(y, a []float64, b float64, id int, margin float64) outcome {
	for lambda := 0.0; ; {
		norm, noise := s.split(a)
		full := math.Inf(1)
		if norm > noise {
			full = max(0, vec.ShortDot(a, y)-b) / norm / norm
		}
		partial, blocker := math.Inf(1), -1
		for j := s.fixed; j < len(s.id); j++ {
			if c := s.combo[j]; c > noise && s.lambda[j]/c < partial {
				partial, blocker = s.lambda[j]/c, j
			}
		}
		if norm <= noise {
			gap, doubt := s.miss(y, a, b, noise)
			switch {
			case gap <= noise*vec.Norm(y)/16, blocker < 0 && gap <= doubt+margin:
				return implied
			case blocker < 0:
				return contradicted
			}
		}
		t := min(full, partial)
		if norm > noise {
			vec.AddScaled(y, -t, s.rest)
		}
		for j, c := range s.combo {
			if s.lambda[j] -= t * c; j >= s.fixed {
				s.lambda[j] = max(s.lambda[j], 0)
			}
		}
		lambda += t
		if !(partial < full) {
			s.push(id, b, lambda, norm)
			return added
		}
		s.drop(blocker)
	}
}

// pull sets dst = Σ λⱼaⱼ over the constraints held whose ids are chosen.
func (s *activeSet) pull(dst []float64, chosen func(id int) bool) {
	s.coef = resize(s.coef, len(s.id))
	clear(s.coef)
	for j, column := range s.r {
		if chosen(s.id[j]) {
			vec.AddScaled(s.coef[:j+1], s.lambda[j], column)
		}
	}
	clear(dst)
	s.q.Combine(dst, dst, s.coef)
}

// forget deletes the entries of constraints that s no longer holds, once they are many.
func forget[T any](made map[int]T, s *activeSet) {
	if len(made) > 2*len(s.id) {
		maps.DeleteFunc(made, func(id int, _ T) bool { return !slices.Contains(s.id, id) })
	}
}
