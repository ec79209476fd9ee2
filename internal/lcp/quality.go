package lcp

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/vi/vi/internal/vec"
)

// A Quality says how good a point is, in the units of the problem.
type Quality struct {
	Residual float64 // the natural one
	Beyond   float64 // its part from rows that rounding does not explain
	Floor    float64 // about what rounding leaves of it
	Error    float64 // the most by which a row is missed, as a share of its terms
	Exact    bool    // that is rounding

	// Growth is the size of the rows' terms over that of the data. If it is huge, the
	// point may have run away, to where rounding hides that nothing solves the problem.
	Growth float64
}

var useless = Quality{Residual: math.Inf(1), Beyond: math.Inf(1), Error: math.Inf(1)}

const (
	rowRounding = 32 * vec.Epsilon // of a row's terms
	// A row whose terms all vanish at the solution has no size of its own, and goes
	// by this share of a typical row's.
	emptyShare = 1.0 / 32
)

// typicalTerms returns the size of the terms in rows where they cancel, which leaves
// out those of idle data. A few huge rows change it little.
func (s *Solver) typicalTerms() float64 {
	const cancelled = 1e-6
	sum, count := 0.0, 0.0
	for i, t := range s.terms {
		if math.Abs(s.f[i]) < cancelled*t {
			sum, count = sum+math.Sqrt(math.Sqrt(t)), count+1
		}
	}
	return math.Pow(sum/max(count, 1), 4)
}

// quality judges z, which lies within the bounds. It overwrites s.f and s.terms.
func (s *Solver) quality(z []float64) Quality {
	s.evaluate(z)
	return s.judge(z)
}

// Assess is the Quality of z for a nonlinear problem whose F is f there, and which
// the loaded one is near.
func (s *Solver) Assess(z, f []float64) Quality {
	s.in(z)
	defer s.out(z)
	s.evaluate(z)
	floats.MulTo(s.f, f, s.scale)
	return s.judge(z)
}

func (s *Solver) judge(z []float64) (q Quality) {
	least := emptyShare * s.typicalTerms()
	var all, data float64
	for i, f := range s.f {
		unit, terms := s.scale[i], s.terms[i]+least
		miss := vec.Clamp(f/unit, (z[i]-s.Upper[i])*unit, (z[i]-s.Lower[i])*unit)
		if s.step[i] = miss; math.Abs(f) <= rowRounding*terms {
			q.Floor += (s.terms[i] / unit) * (s.terms[i] / unit)
		} else if q.Beyond += miss * miss; miss == 0 {
			continue
		}
		if all, data = all+s.terms[i], data+s.data[i]; math.Abs(f) > q.Error*terms {
			q.Error = math.Abs(f) / terms
		}
	}
	if q.Residual = vec.Norm(s.step); !vec.IsFinite(q.Residual) {
		return useless
	}
	q.Floor, q.Beyond, q.Growth = vec.Epsilon*math.Sqrt(q.Floor), math.Sqrt(q.Beyond), all/max(data, math.SmallestNonzeroFloat64)
	q.Exact = q.Error <= rowRounding
	return q
}

func (s *Solver) clamp(z []float64) { vec.Bounds{Lower: s.Lower, Upper: s.Upper}.Clamp(z, z) }

// Good reports whether no more is to be had, or wanted.
func (q Quality) Good(tolerance float64) bool { return q.Exact || q.Residual <= tolerance }

// best keeps the best point that a method has met.
type best struct {
	Quality
	z []float64
}

func newBest(z []float64) best { return best{useless, z} }

func (b *best) offer(z []float64, q Quality) {
	if q.Exact && !b.Exact || q.Exact == b.Exact && q.Residual < b.Residual {
		b.Quality = q
		copy(b.z, z)
	}
}
