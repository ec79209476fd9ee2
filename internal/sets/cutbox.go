package sets

import (
	"cmp"
	"math"
	"slices"
	"sort"

	"github.com/vi/vi/internal/certify"
	"github.com/vi/vi/internal/check"
	"github.com/vi/vi/internal/vec"
)

// CutBox is the points within Bounds that satisfy ⟨A, x⟩ ≤ B, or = B if Equal. Projecting
// onto it is the continuous quadratic knapsack problem, which knapsack.go solves.
type CutBox struct {
	anyWeights
	Bounds vec.Bounds
	A      []float64
	B      float64
	Equal  bool
}

func (c CutBox) Check(n int) error {
	if c.Equal && !vec.IsFinite(c.B) {
		return check.Invalid("CutBox.Offset is %v, and Equal is set", c.B)
	}
	err := cmp.Or(check.Limit("CutBox.Offset", c.B), check.Vector("CutBox.Normal", c.A, n), CheckBounds("CutBox", c.Bounds, n))
	if err != nil {
		return err
	}
	return certify.CutMissesBox(c.Bounds, c.A, c.B, c.Equal)
}

// Apply sets dst = clamp(x − θ·A/w), where θ is the multiplier of the linear constraint.
// A shift that is much larger than the result leaves a large rounding error, so the shifted
// point is solved for again, for as long as θ halves.
func (c CutBox) Apply(dst, x, w []float64) (float64, error) {
	copy(dst, x)
	k := knapsack{CutBox: c, x: dst, w: w, scale: unitScale(c.A)}
	lastTheta := math.Inf(1)
	for round := range maxRefinements {
		mayBeInactive := round == 0 && !c.Equal
		k.theta = k.findMultiplier(mayBeInactive)
		if k.theta == 0 {
			break
		}
		sums := knapsackShift.Run(len(x), parallelGrain, k)
		shift, magnitude := sums[0], sums[1]
		accurate := shift <= 16*magnitude // At most four bits have cancelled.
		if accurate || math.Abs(k.theta) >= lastTheta/2 {
			break
		}
		lastTheta = math.Abs(k.theta)
	}
	c.Bounds.Clamp(dst, dst)
	return 0, nil
}

func (CutBox) Traits(n int) Traits {
	return Traits{Stateless: true, ExactBounds: true, Cost: 25 * float64(n)}.withFiniteDifferences(n)
}

func (c CutBox) Describe(s *Shape, at, n int) {
	s.addBounds(c.Bounds, at, n)
	s.addRow(at, c.A, c.B, c.Equal)
}

func (c CutBox) Contains(x []float64, distanceTol float64) bool {
	return Box{Bounds: c.Bounds}.Contains(x, distanceTol) && satisfiesRow(c.A, x, c.B, c.Equal, distanceTol)
}

// least gives the linear constraint a multiplier θ. By weak duality, the least value of
// ⟨G + θA, v⟩ − θB on the box is a lower bound for any θ ≥ 0, or for any θ at all if the
// constraint is an equation.
func (c CutBox) least(f certify.Form) (float64, bool) {
	if math.IsInf(c.B, 1) {
		return certify.LeastOnBox(f, c.Bounds), true
	}
	theta := c.maximizeDual(f.G)
	lagrangian := certify.Form{G: make([]float64, len(c.A)), Noise: make([]float64, len(c.A)), X: f.X}
	for j, a := range c.A {
		lagrangian.G[j] = f.G[j] + theta*a
		lagrangian.Noise[j] = f.Noise[j] + certify.DataError*math.Abs(theta*a)
	}
	least := certify.LeastOnBox(lagrangian, c.Bounds) - theta*c.B - certify.DataError*math.Abs(theta*c.B)
	// If the form is unbounded below and the caller wants a recession direction, only the
	// general method can give one.
	return least, vec.IsFinite(least) || f.Unbounded == nil
}

// maximizeDual returns the θ that gives least its greatest bound for the form ⟨g, v⟩. The
// bound is concave and piecewise linear in θ, so it is greatest at 0 or at a breakpoint,
// where an element of g + θA changes sign.
func (c CutBox) maximizeDual(g []float64) float64 {
	breakpoints := []float64{0}
	for j, a := range c.A {
		theta := -g[j] / a
		if vec.IsFinite(theta) && (c.Equal || theta > 0) {
			breakpoints = append(breakpoints, theta)
		}
	}
	slices.Sort(breakpoints)
	stopsRisingAt := func(k int) bool {
		slope := -c.B // just to the right of breakpoints[k]
		for j, a := range c.A {
			if a == 0 {
				continue
			}
			lower, upper := c.Bounds.At(j)
			passed := -g[j]/a <= breakpoints[k]
			if (a > 0) == passed { // g[j] + θa is positive.
				slope += a * lower
			} else {
				slope += a * upper
			}
		}
		return !(slope > 0)
	}
	return breakpoints[sort.Search(len(breakpoints)-1, stopsRisingAt)]
}
