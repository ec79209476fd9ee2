package campaign

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/vi/vi"
	"github.com/vi/vi/internal/dev/problems"
)

// sixDigits is the relative error that the default Tolerance promises in any units.
const sixDigits = 1e-6

// A scaled case is a well-conditioned, strongly monotone problem with F multiplied
// by m and x by q.
type scaled struct {
	region
	m, q      float64
	prices    vector  // the only multipliers, if the case has any
	priceUnit float64 // their size
	given     instance
}

func newScaled(seed uint64) *scaled {
	r := problems.NewRand(seed)
	factor := func() float64 { return math.Pow(10, float64(r.IntN(25)-12)) }
	c := &scaled{m: factor(), q: factor()}
	switch r.IntN(4) {
	case 0:
		c.m = 1
	case 1:
		c.q = 1
	}
	n, kind := pick(r, 2, 3, 4, 6, 9), r.IntN(allKinds+5)
	if kind == semidefiniteKind {
		n = pick(r, 4, 9)
	}
	b := wellConditioned(r, n, c.q)
	if kind < allKinds {
		c.region = b.region(kind)
	} else {
		c.withMultipliers(b)
	}
	g := &c.given
	g.kind, g.set, g.refusal, g.method, g.typical = monotone, c.set, c.refusal, r.IntN(len(methods)), b.unit
	g.mustSolve, g.mayRound = true, true
	form := pick(r, "Affine", "linear", "arctangent", "cubic")
	g.operator = stronglyMonotone(r, form, c.u, times(-c.m*c.q, c.normal), c.m, c.q)
	start := r.IntN(3)
	if g.x0 = []vector{make(vector, n), b.point(), c.u}[start]; start == 2 {
		g.prices0 = c.prices
	}
	g.about = fmt.Sprintf("%s, n %d, %s, m %.0e, q %.0e, from %s", c.name, n, form, c.m, c.q, []string{"0", "a typical point", "the solution"}[start])
	return c
}

func wellConditioned(r problems.Rand, n int, size float64) builder {
	return builder{Rand: r, n: n, size: size, unit: problems.Fill(n, size), rowUnit: 1, tame: true}
}

// stronglyMonotone returns F(x) = atSolution + m·g((x − u)/q), where g has a modulus
// of at least 1 and a Lipschitz constant of a few near 0.
func stronglyMonotone(r problems.Rand, form string, u, atSolution vector, m, q float64) vi.Operator {
	n := len(u)
	a, slope := r.Dense(n, n, -1, 1), mat.NewDense(n, n, nil)
	slope.Mul(a, a.T())
	slope.Scale(1/float64(n), slope)
	slope.Add(slope, r.Skew(n, float64(r.IntN(2))/math.Sqrt(float64(n))))
	slope.Add(slope, mat.NewDiagDense(n, problems.Fill(n, 1)))
	slope.Scale(m/q, slope)
	if form == "Affine" {
		constant := slices.Clone(atSolution)
		for i := range constant {
			constant[i] -= floats.Dot(slope.RawRowView(i), u)
		}
		return problems.Must(vi.NewAffine(slope, constant))
	}
	return vi.OperatorFunc(func(dst, x vector) {
		for i := range dst {
			sum := 0.0
			if v := (x[i] - u[i]) / q; form == "arctangent" {
				sum = m * math.Atan(v)
			} else if form == "cubic" {
				sum = m * v * v * v
			}
			for j, entry := range slope.RawRowView(i) {
				sum += entry * (x[j] - u[j])
			}
			dst[i] = sum + atSolution[i]
		}
	})
}

// withMultipliers makes constraints whose gradients are orthogonal in the variables
// that are off their bounds, so that the multipliers are unique and well determined.
// The constraints are measured in the units of x, or have no units.
func (c *scaled) withMultipliers(b builder) {
	c.region = b.whole()
	free := b.n - b.IntN(b.n/2+1)
	for i := free; i < b.n; i++ {
		c.lower[i], c.normal[i] = c.u[i], -(0.5+b.Float64())/c.q
	}
	var qr mat.QR
	var axes mat.Dense
	qr.Factorize(b.Dense(free, free, -1, 1))
	qr.QTo(&axes)
	rowSize := pick(b.Rand, 1, 1/c.q)
	c.name, c.priceUnit = fmt.Sprintf("multipliers for rows of size %.0e", rowSize), c.m/rowSize
	var inequalities, equalities rowList
	var curved vi.Inequalities
	var prices [3]vector // in the order in which z holds them
	for k := range 1 + b.IntN(free) {
		direction := slices.Concat(axes.RawRowView(k), b.Uniform(b.n-free, -0.5, 0.5))
		row, price, group := times(rowSize, direction), 0.5+b.Float64(), 0
		switch choice := b.IntN(6); {
		case choice == 0 && k > 0:
			inequalities.add(row, floats.Dot(row, c.u)+rowSize*c.q)
			price = 0
		case choice <= 2:
			inequalities.add(row, floats.Dot(row, c.u))
		case choice <= 4:
			equalities.add(row, floats.Dot(row, c.u))
			price, group = pick(b.Rand, price, -price), 1
		default:
			curved = append(curved, ballConstraint(minus(c.u, times(c.q, direction)), c.q*norm(direction), rowSize/c.q))
			group = 2
		}
		floats.AddScaled(c.normal, price/c.q, direction)
		prices[group] = append(prices[group], price*c.priceUnit)
	}
	if curved != nil {
		c.name = "curved " + c.name
	}
	c.prices = slices.Concat(prices[:]...)
	c.given.rows = &constraints{linearConstraints(inequalities, equalities, c.lower, c.upper), curved}
}

func (c *scaled) instance() *instance {
	given := c.given
	given.checkSolved, given.checkRounded = c.checkSolved, c.checkRounded
	return &given
}

// relativeError is the larger of those of x and of the multipliers. A solution at or
// near 0 has no size to compare with, so a tenth of the typical size stands in.
func (c *scaled) relativeError(z vector) float64 {
	n := len(c.u)
	worst := floats.Distance(z[:n], c.u, 2) / max(norm(c.u), c.q/10)
	if c.prices != nil {
		worst = max(worst, floats.Distance(z[n:], c.prices, 2)/max(norm(c.prices), c.priceUnit/10))
	}
	return worst
}

func (c *scaled) checkDigits(z vector, allowed float64, tag string) error {
	if e := c.relativeError(z); !(e <= allowed) {
		return faultf(tag, "the relative error is %.2g", e)
	}
	return nil
}

// checkSolved also recomputes the residual where the set is a box, since six digits
// do not excuse a residual above the tolerance.
func (c *scaled) checkSolved(z vector) error {
	if err := c.checkDigits(z, sixDigits, fewDigits); err != nil {
		return err
	}
	switch f := evaluate(c.given.operator, z[:len(c.u)]); {
	case c.given.rows != nil:
		return c.given.rows.checkKKT(z, f, defaultTolerance)
	case c.lower != nil:
		return checkBox(z, f, c.lower, c.upper, defaultTolerance, 0)
	}
	return nil
}

func (c *scaled) checkRounded(z vector) error {
	allowed := nearRounding
	if c.iterative { // such a projection is itself accurate only to about nearRounding
		allowed *= 100
	}
	return cmp.Or(c.checkDigits(z, sixDigits, falseRounding), c.checkDigits(z, allowed, earlyRounding))
}
