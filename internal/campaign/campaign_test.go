package campaign

import (
	"context"
	"flag"
	"maps"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
)

var (
	cases   = flag.Uint64("cases", 400, "the number of cases")
	first   = flag.Uint64("first", 0, "the seed of the first")
	allowed = flag.Duration("for", 0, "begin no case after this long")
	hang    = flag.Duration("hang", 5*time.Minute, "the time after which a case counts as hung")
	list    = flag.Bool("list", false, "log each case that ends other than it should, or is slow")
)

// wanted is how each kind should end. One that is not monotone may end in any way.
var wanted = map[string]string{monotone: "solved", unbounded: "diverged", contradictory: "empty"}

func TestCampaign(t *testing.T) {
	if testing.Short() {
		*cases /= 8
	}
	var next atomic.Uint64
	var mu sync.Mutex
	var workers sync.WaitGroup
	tally, start := map[string]map[string]int{}, time.Now()
	one := func(seed uint64) {
		c, begun := newTrial(seed), time.Now()
		ctx, cancel := context.WithTimeout(context.Background(), *hang)
		defer cancel()
		z, err := c.solve(ctx)
		outcome, fault := c.judge(z, err)
		if fault != nil {
			t.Errorf("%s: %v", c.about, fault)
		}
		if want := wanted[c.kind]; *list && (want != "" && outcome != want || time.Since(begun) > 3*time.Second) {
			t.Logf("%s: %.2f s: %v", c.about, time.Since(begun).Seconds(), err)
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
			for k := next.Add(1) - 1; k < *cases && (*allowed == 0 || time.Since(start) < *allowed); k = next.Add(1) - 1 {
				one(*first + k)
			}
		}()
	}
	workers.Wait()
	for _, kind := range slices.Sorted(maps.Keys(tally)) {
		t.Log(kind, tally[kind])
	}
	// Refusing everything would be honest too, but no use.
	if s := tally[monotone]; s["all"] >= 100 && s["solved"] < s["all"]*99/100 {
		t.Errorf("only %d of %d monotone cases were solved", s["solved"], s["all"])
	}
}

// A checker that passed everything would make the campaign worthless.
func TestTheCheckerRefusesWrongAnswers(t *testing.T) {
	refused, tried := 0, 0
	for seed := range uint64(300) {
		if c := newTrial(seed); c.kind == monotone && !c.primalDual && c.refusal == nil {
			require.NoError(t, c.check(c.u), c.about)
			if tried++; c.check(floats.AddScaledTo(make(vector, len(c.u)), c.u, 0.01, floats.SubTo(make(vector, len(c.u)), c.x0, c.u))) != nil {
				refused++
			}
		}
	}
	require.Greater(t, refused, tried*3/4)
}

// Each of these has a solution, and looks from some point as if it had none.
func TestTrapsForAFalseVerdict(t *testing.T) {
	if testing.Short() {
		t.Skip("too slow for -short")
	}
	for _, seed := range []uint64{103881, 108420, 125260, 207429, 209561, 326921, 355325, 1022878, 1049514} {
		c := newTrial(seed)
		_, fault := c.judge(c.solve(t.Context()))
		require.NoError(t, fault, c.about)
	}
}
