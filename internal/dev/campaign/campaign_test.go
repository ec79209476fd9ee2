package campaign

import (
	"flag"
	"fmt"
	"os"
	"runtime"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"
)

var (
	chosen  = flag.String("family", "all", "the families, separated by commas: random, structured, units, extremes, cones or all")
	cases   = flag.Uint64("cases", 0, "the number of cases in each family; the default is a few hundred")
	first   = flag.Uint64("first", 0, "the seed of the first")
	allowed = flag.Duration("for", 0, "begin no case of a family after this long")
	hang    = flag.Duration("hang", time.Minute, "the time after which a solve counts as hung")
	list    = flag.Bool("list", false, "print each case that ends other than it should, or is slow")
	trace   = flag.Int64("trace", -1, "solve this seed alone, and print every iteration of both modes")
)

// A family makes an instance from each seed.
type family struct {
	name          string
	instance      func(seed uint64) *instance
	cases         uint64 // by default
	percentSolved int    // of its monotone cases, at least
}

var families = []family{
	{"random", func(seed uint64) *instance { return newTrial(seed).instance() }, 300, 99},
	{"structured", func(seed uint64) *instance { return newStructured(seed).instance() }, 600, 99},
	{"units", func(seed uint64) *instance { return newScaled(seed).instance() }, 300, 99},
	{"extremes", func(seed uint64) *instance { return newExtreme(seed).instance() }, 200, 95},
	{"cones", func(seed uint64) *instance { return newConic(seed).instance() }, 200, 95},
}

func TestCampaign(t *testing.T) {
	for _, name := range strings.Split(*chosen, ",") {
		if name != "all" && !slices.ContainsFunc(families, func(f family) bool { return f.name == name }) {
			t.Fatalf("there is no family %q", name)
		}
		for _, f := range families {
			if name == "all" || name == f.name {
				t.Run(f.name, f.run)
			}
		}
	}
}

// run prints straight to the standard output, so that the lines of a long campaign
// can be sorted as they come and survive its interruption.
func (f family) run(t *testing.T) {
	const slow = time.Second
	e, from, count := examiner{limit: *hang}, *first, *cases
	switch {
	case *trace >= 0:
		e.trace, from, count = os.Stdout, uint64(*trace), 1
	case count == 0 && testing.Short():
		count = f.cases / 8
	case count == 0:
		count = f.cases
	}
	var mu sync.Mutex
	counts := newTally()
	forEach(count, *allowed, func(k uint64) {
		seed, begun := from+k, time.Now()
		c := f.instance(seed)
		rep := e.examine(c)
		elapsed := time.Since(begun)
		mu.Lock()
		defer mu.Unlock()
		counts.add(seed, c.kind, rep, elapsed)
		for _, fault := range rep.faults {
			fmt.Printf("FAULT %s %s seed %d: %s, %s, %s: %s\n", fault.tag, f.name, seed, c.kind, c.about, methods[c.method], fault.text)
			t.Fail()
		}
		want := map[string]string{monotone: solved, unbounded: diverged, contradictory: empty}[c.kind]
		if *list && (want != "" && rep.outcome != want || elapsed > slow) {
			fmt.Printf("NOTE %s %s seed %d: %s, %s, %s: %.2f s: %v\n", rep.outcome, f.name, seed, c.kind, c.about, methods[c.method], elapsed.Seconds(), rep.run.err)
		}
	})
	for _, line := range counts.summary() {
		t.Log(line)
	}
	for _, line := range counts.shortfalls(f.percentSolved) {
		t.Error(line)
	}
}

// forEach calls do for each k below count on all processors, and begins no call
// after the time allowed, unless that is 0.
func forEach(count uint64, allowed time.Duration, do func(k uint64)) {
	var next atomic.Uint64
	var workers sync.WaitGroup
	start := time.Now()
	for range runtime.GOMAXPROCS(0) {
		workers.Add(1)
		go func() {
			defer workers.Done()
			for k := next.Add(1) - 1; k < count && (allowed == 0 || time.Since(start) < allowed); k = next.Add(1) - 1 {
				do(k)
			}
		}()
	}
	workers.Wait()
}
