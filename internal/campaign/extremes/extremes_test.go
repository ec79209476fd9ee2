// Package extremes_test is a campaign of small problems whose x and F have any scale
// from 1e-8 to 1e8, with far starts and stray NaNs.
package extremes_test

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"maps"
	"math"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/stretchr/testify/require"

	"github.com/vi/vi"
	"github.com/vi/vi/internal/problems"
)

var (
	campaignCases = flag.Uint64("campaign", 300, "cases in TestCampaign")
	campaignFirst = flag.Uint64("campaign.first", 0, "the seed of its first case")
	campaignLog   = flag.Bool("campaign.log", false, "log each solvable case that is refused")
)

type (
	vector = []float64
	solver = func(context.Context, vi.Operator, vi.ConvexSet, vector, *vi.Settings) (*vi.Result, error)
)

func minus(a, b vector) vector { return floats.SubTo(make(vector, len(a)), a, b) }

// A trial is a random monotone problem. It is built around a solution u, or
// around a reason why there is none.
type trial struct {
	problems.Problem
	set         problems.Set
	kind, about string
	solve       solver
	m           vi.NonexpansiveMap
	settings    vi.Settings
	u           vector
	size, force float64 // the scales of x and of F
	modulus     float64 // of strong monotonicity
	lipschitz   float64 // of the linear part
	nanAt       int     // the evaluation that gives NaN
}

func newTrial(seed uint64) (*trial, error) {
	r := problems.NewRand(seed)
	n := []int{2, 3, 4, 6, 9, 16}[r.IntN(6)]
	c := &trial{kind: "solvable", size: math.Pow(10, 16*r.Float64()-8), force: math.Pow(10, 16*r.Float64()-8)}
	sets := problems.RandomSets(r, n, c.size)
	c.set = sets[r.IntN(len(sets))]
	solvable := r.IntN(10) > 0
	if !solvable { // these hold the direction e₁
		c.kind, c.set = "without a solution", sets[[]int{0, 1, 9}[r.IntN(3)]]
	}
	c.C, c.u = c.set.Set, make(vector, n)
	z := r.Uniform(n, -2*c.size, 2*c.size)
	if err := c.C.Project(c.u, z); err != nil {
		return nil, err
	}
	c.setOperator(r, minus(c.u, z), solvable)

	reach := []float64{0, 1, 1e3, 1e6}[r.IntN(4)] * c.size
	c.X0 = floats.AddTo(make(vector, n), c.u, r.Uniform(n, -c.size, c.size))
	if reach == 0 {
		if err := c.C.Project(c.X0, c.X0); err != nil {
			return nil, err
		}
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
		c.kind, c.nanAt = "solvable, with a NaN", 1+r.IntN(40)
	}
	method := r.IntN(3)
	if method == 2 {
		c.m = vi.Projection{Set: vi.Ball{Center: c.u, Radius: c.size * r.Float64()}}
	}
	modified := func(ctx context.Context, f vi.Operator, set vi.ConvexSet, x0 vector, s *vi.Settings) (*vi.Result, error) {
		return vi.ModifiedSubgradientExtragradient(ctx, f, set, c.m, x0, s)
	}
	c.solve = []solver{vi.Extragradient, vi.SubgradientExtragradient, modified}[method]
	c.about = fmt.Sprintf("seed %d: %s, n %d, method %d, size %.0e, force %.0e, reach %.0e, memory %d, weights %t",
		seed, c.set.Name, n, method, c.size, c.force, reach/c.size, c.settings.Memory, c.settings.Weights != nil)
	return c, nil
}

// setOperator makes a monotone F, in the scaled variables v = (x − u)/size. If
// solvable, F(u) is a multiple of inward. If not, F₁ is a negative constant.
func (c *trial) setOperator(r problems.Rand, inward vector, solvable bool) {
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

// run returns how the solve ended, or an error if that broke the contract.
func (c *trial) run() (outcome string, refusal, fault error) {
	calls := 0
	f := vi.OperatorFunc(func(dst, x vector) {
		c.F.Apply(dst, x)
		if calls++; calls == c.nanAt {
			dst[calls%len(dst)] = math.NaN()
		}
	})
	ctx, cancel := context.WithTimeout(context.Background(), 3*time.Minute) // a hang, on any machine
	defer cancel()
	res, err := c.solve(ctx, f, c.C, c.X0, &c.settings)
	if err == nil {
		return "solved", nil, c.check(res)
	}
	for _, kind := range []error{vi.ErrIterationLimit, vi.ErrStalled, vi.ErrDiverged, vi.ErrNotFinite} {
		if errors.Is(err, kind) {
			return kind.Error(), err, nil
		}
	}
	return "", nil, err
}

// check looks for a false success, with none of the solver's code.
func (c *trial) check(res *vi.Result) error {
	x, tolerance := res.X, c.settings.Tolerance
	image := slices.Clone(x)
	if c.m != nil {
		if err := c.m.Map(image, x); err != nil {
			return err
		}
	}
	residual, distance := c.Residual(x), floats.Distance(x, c.u, 2)
	switch {
	case c.kind == "without a solution":
		return errors.New("success where there is no solution")
	case !(res.Residual <= tolerance && residual <= tolerance):
		return fmt.Errorf("the residual is %g, and %g when recomputed, for a tolerance of %g", res.Residual, residual, tolerance)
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

func TestCampaign(t *testing.T) {
	var next atomic.Uint64
	var mu sync.Mutex
	var workers sync.WaitGroup
	tally := map[string]map[string]int{}
	one := func(seed uint64) {
		c, err := newTrial(seed)
		if err != nil {
			t.Errorf("seed %d: %v", seed, err)
			return
		}
		outcome, refusal, fault := c.run()
		if fault != nil {
			t.Errorf("%s: %v", c.about, fault)
		}
		if refusal != nil && *campaignLog && c.kind != "without a solution" {
			t.Logf("%s: %v", c.about, refusal)
		}
		mu.Lock()
		defer mu.Unlock()
		if tally[c.kind] == nil {
			tally[c.kind] = map[string]int{}
		}
		tally[c.kind][outcome]++
		tally[c.kind]["all"]++
	}
	for range runtime.GOMAXPROCS(0) {
		workers.Add(1)
		go func() {
			defer workers.Done()
			for k := next.Add(1) - 1; k < *campaignCases; k = next.Add(1) - 1 {
				one(*campaignFirst + k)
			}
		}()
	}
	workers.Wait()
	for _, kind := range slices.Sorted(maps.Keys(tally)) {
		t.Log(kind, tally[kind])
	}
	// Refusing everything would be honest too, but no use.
	if s := tally["solvable"]; s["all"] >= 100 && s["solved"] < s["all"]*95/100 {
		t.Errorf("only %d of %d solvable cases were solved", s["solved"], s["all"])
	}
}

// In these cases of the campaign, unguarded jumps run away from the solution or
// go round it for ever. In the last, a first y of 0 makes any move look like flight.
func TestTrapsFromTheCampaign(t *testing.T) {
	for _, seed := range []uint64{1824, 7519, 8410, 10575, 14558, 15444, 21687, 56946} {
		c, err := newTrial(seed)
		require.NoError(t, err)
		_, refusal, fault := c.run()
		require.NoError(t, errors.Join(refusal, fault), c.about)
	}
}

func TestDiagnoseRaisesNoFalseAlarm(t *testing.T) {
	for seed := range uint64(40) {
		c, err := newTrial(seed)
		require.NoError(t, err)
		findings, err := vi.Diagnose(t.Context(), c.F, c.C, c.m, c.u)
		require.NoError(t, err, c.about)
		require.Empty(t, findings, c.about)
	}
}
