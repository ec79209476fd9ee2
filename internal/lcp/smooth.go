package lcp

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/vi/vi/internal/vec"
)

// A Gauge measures how far a point is from solving a problem on a box, linear or
// not, in balanced units.
type Gauge struct {
	Unit, Weight []float64 // zᵢ/Unitᵢ and Fᵢ·Weightᵢ are of one kind
	Lower, Upper []float64
}

// Gauge returns that of the loaded problem, whose bounds are given again.
func (s *Solver) Gauge(lower, upper []float64) Gauge {
	g := Gauge{slices.Clone(s.scale), s.rowWeights(), lower, upper}
	floats.Mul(g.Weight, s.scale)
	return g
}

// rowWeights returns the factors that make each row's largest entry 1.
func (s *Solver) rowWeights() []float64 {
	w := make([]float64, len(s.Q))
	for i := range w {
		_, values := s.M.Row(i)
		w[i] = 1 / cmp.Or(floats.Norm(values, math.Inf(1)), 1)
	}
	return w
}

// fischer returns Fischer and Burmeister's a + b − √(a² + b²), which is 0 just if
// a, b ≥ 0 and one of them is 0, and its slopes.
func fischer(a, b float64) (value, da, db float64) {
	if math.IsInf(a, 1) {
		return b, 0, 1
	}
	root := math.Hypot(a, b)
	if root == 0 {
		return 0, 1 - math.Sqrt2/2, 1 - math.Sqrt2/2
	}
	if value = a + b - root; a+b > 0 {
		value = 2 * a * (b / (a + b + root)) // the same, without cancellation
	}
	return value, 1 - a/root, 1 - b/root
}

// term returns row i's share of the merit, and its slopes in the scaled z and F.
func (g *Gauge) term(i int, z, f float64) (value, dz, df float64) {
	unit := vec.Weight(g.Unit, i)
	inner, innerZ, innerF := fischer((g.Upper[i]-z)/unit, -f*g.Weight[i])
	value, da, db := fischer((z-g.Lower[i])/unit, -inner)
	return value, da + db*innerZ, db * innerF
}

// Merit is 0 just at the solutions, and NaN if f is not finite.
func (g *Gauge) Merit(z, f []float64) float64 {
	if vec.FirstNonFinite(f) >= 0 {
		return math.NaN()
	}
	return vec.NormOf(len(z), func(i int) float64 {
		if g.Lower[i] == g.Upper[i] {
			return 0
		}
		value, _, _ := g.term(i, z[i], f[i])
		return value
	})
}

// Smooth improves z by damped Newton steps on the Gauge's terms. Unlike Interior
// it stays near z, and asks nothing of M, but it may stop short of a solution.
func (s *Solver) Smooth(z []float64, tolerance float64) (Quality, error) {
	const (
		maxSteps  = 40
		remember  = 4    // merits, the largest of which a step has to beat
		shortest  = 1e-6 // step
		descent   = 1e-4 // Armijo's
		nearby    = 1e-5 // of the first merit: from here the active bounds are plain to see
		leastLift = 1e-14
	)
	s.in(z)
	defer s.out(z)
	s.clamp(z)
	b, g := newBest(z), Gauge{nil, s.rowWeights(), s.Lower, s.Upper}
	b.Quality = s.quality(z)
	at, trial, step := slices.Clone(z), make([]float64, len(z)), make([]float64, len(z))
	merits := []float64{g.Merit(at, s.f)}
	for k := 0; k < maxSteps && merits[k] > nearby*merits[0]; k++ {
		s.regularise(at)
		for i := range at {
			value, dz, df := g.term(i, at[i], s.f[i])
			df = max(df, leastLift) * g.Weight[i]
			step[i], s.shift[i] = value/df, s.shift[i]+dz/df
		}
		if err := s.factorise(); err != nil {
			return b.Quality, err
		}
		s.solve(step)
		limit, merit, t := slices.Max(merits[max(0, k+1-remember):]), math.NaN(), 2.0
		for t > shortest && !(merit <= limit-descent*t*merits[k]) {
			t /= 2
			vec.Mix(trial, 1, at, -t, step)
			s.M.MulAdd(s.f, trial, s.Q)
			merit = g.Merit(trial, s.f)
		}
		if t <= shortest {
			break
		}
		at, trial, merits = trial, at, append(merits, merit)
	}
	s.clamp(at)
	b.offer(at, s.quality(at))
	for i, f := range s.f {
		switch push := at[i] - f*g.Weight[i]; {
		case push <= s.Lower[i]:
			s.sides[i] = atLower
		case push >= s.Upper[i]:
			s.sides[i] = atUpper
		default:
			s.sides[i] = free
		}
	}
	err := s.pursue(&b, at, tolerance, guessRounds)
	return b.Quality, err
}
