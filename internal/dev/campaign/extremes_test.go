package campaign

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/vi/vi"
	"github.com/vi/vi/internal/dev/problems"
)

// An extreme case is a small monotone problem whose x and F have any scale from 1e-8
// to 1e8. It is built around a solution u, or around a reason why there is none.
type extreme struct {
	problems.Problem
	set         problems.Set
	kind, about string
	method      int
	refusal     error // of a projection that built the case
	m           vi.NonexpansiveMap
	settings    vi.Settings
	u           vector
	size, force float64 // the scales of x and of F
	modulus     float64 // of strong monotonicity
	lipschitz   float64 // of the linear part
	nanAt       int     // the evaluation that gives NaN
}

func newExtreme(seed uint64) *extreme {
	r := problems.NewRand(seed)
	n := []int{2, 3, 4, 6, 9, 16}[r.IntN(6)]
	c := &extreme{kind: monotone, size: math.Pow(10, 16*r.Float64()-8), force: math.Pow(10, 16*r.Float64()-8)}
	sets := problems.RandomSets(r, n, c.size)
	c.set = sets[r.IntN(len(sets))]
	solvable := r.IntN(10) > 0
	if !solvable { // these hold the direction e₁
		c.kind, c.set = unbounded, sets[[]int{0, 1, 9}[r.IntN(3)]]
	}
	c.C, c.u = c.set.Set, make(vector, n)
	z := r.Uniform(n, -2*c.size, 2*c.size)
	c.refusal = c.C.Project(c.u, z)
	c.setOperator(r, minus(c.u, z), solvable)

	reach := []float64{0, 1, 1e3, 1e6}[r.IntN(4)] * c.size
	c.X0 = floats.AddTo(make(vector, n), c.u, r.Uniform(n, -c.size, c.size))
	if reach == 0 {
		c.refusal = cmp.Or(c.refusal, c.C.Project(c.X0, c.X0))
	}
	floats.Add(c.X0, r.Uniform(n, -reach, reach))

	// The residual is a distance and a force at once, so it cannot be less than
	// the rounding of either.
	c.settings = vi.Settings{Tolerance: max(1e-8*c.force, 1e-11*c.size), MaxIterations: 20_000, Memory: []int{0, 0, 0, 0, 3, -1}[r.IntN(6)]}
	if !solvable {
		c.settings.Tolerance = 1e-8 * c.force
	}
	if r.IntN(4) == 0 {
		c.settings.Weights = r.Weights(n, 5)
	}
	if r.IntN(8) == 0 && solvable {
		c.nanAt = 1 + r.IntN(40)
	}
	if c.method = r.IntN(3); c.method == 2 {
		c.m = vi.Projection{Set: vi.Ball{Center: c.u, Radius: c.size * r.Float64()}}
	}
	c.about = fmt.Sprintf("%s, n %d, size %.0e, force %.0e, reach %.0e, memory %d, weights %t",
		c.set.Name, n, c.size, c.force, reach/c.size, c.settings.Memory, c.settings.Weights != nil)
	return c
}

// setOperator makes a monotone F, in the scaled variables v = (x − u)/size. If
// solvable, F(u) is a multiple of inward. If not, F₁ is a negative constant.
func (c *extreme) setOperator(r problems.Rand, inward vector, solvable bool) {
	n := len(inward)
	a, m := r.Dense(n, 1+r.IntN(n), -1, 1), r.Skew(n, float64(r.IntN(2)))
	var square mat.Dense
	square.Mul(a, a.T())
	square.Scale(float64(min(r.IntN(4), 1)), &square)
	m.Add(m, &square)
	ridge, bend := 0.1*float64(r.IntN(2)), r.IntN(4)
	floats.Scale(1/c.size, inward)
	if !solvable {
		ridge, bend, inward[0] = 0, 0, -1
		m.SetRow(0, make(vector, n))
		m.SetCol(0, make(vector, n))
	}
	c.modulus, c.lipschitz = ridge*c.force/c.size, (m.Norm(2)+ridge+1)*c.force/c.size
	c.F = vi.OperatorFunc(func(dst, x vector) {
		for i := range dst {
			v := (x[i] - c.u[i]) / c.size
			dst[i] = inward[i] + ridge*v + [...]float64{0, 0, math.Atan(v), v * v * v}[bend]
			for j, entry := range m.RawRowView(i) {
				dst[i] += entry * (x[j] - c.u[j]) / c.size
			}
			dst[i] *= c.force
		}
	})
}

// instance gives a case that drew the plain iteration a solve in the default mode too.
func (c *extreme) instance() *instance {
	settings := c.settings
	settings.Memory = max(settings.Memory, 0)
	return &instance{kind: c.kind, about: c.about, operator: c.F, set: c.C, x0: c.X0, method: c.method, m: c.m, settings: &settings,
		nanAt: c.nanAt, refusal: c.refusal, typical: problems.Fill(len(c.u), c.size), plainInAll: c.settings.Memory < 0,
		checkSolved: func(x vector) error { return c.check(x, settings.Tolerance) },
		checkRounded: func(x vector) error {
			size := c.size + norm(x)
			return c.check(x, max(settings.Tolerance, nearRounding*size*(1+c.lipschitz)))
		},
	}
}

// check looks for a false claim that the residual at x is within the tolerance.
func (c *extreme) check(x vector, tolerance float64) error {
	image := slices.Clone(x)
	if c.m != nil {
		if err := c.m.Map(image, x); err != nil {
			return err
		}
	}
	residual, distance := c.Residual(x), floats.Distance(x, c.u, 2)
	switch {
	case c.kind == unbounded:
		return errors.New("success where there is no solution")
	case !(residual <= tolerance):
		return fmt.Errorf("the residual is %g, for a tolerance of %g", residual, tolerance)
	case floats.Distance(x, image, 2) > tolerance:
		return fmt.Errorf("S moves X by %g", floats.Distance(x, image, 2))
	case c.set.Violation(x) > 1e-9*(c.size+floats.Norm(x, 2))+tolerance:
		return fmt.Errorf("X is %g outside the set", c.set.Violation(x))
	case c.modulus > 0 && distance > 2*(1+c.lipschitz)/c.modulus*tolerance+1e-9*c.size:
		// For a strongly monotone F, the residual bounds the error.
		return fmt.Errorf("X is %g from the only solution", distance)
	}
	return nil
}
