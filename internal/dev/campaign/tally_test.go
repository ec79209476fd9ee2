package campaign

import (
	"fmt"
	"maps"
	"slices"
	"time"
)

// A tally counts the outcomes and faults of one family.
type tally struct {
	cases    int
	outcomes map[string]map[string]int // by kind of problem
	seeds    map[string][]uint64       // by tag
	elapsed  time.Duration
}

func newTally() *tally {
	return &tally{outcomes: map[string]map[string]int{}, seeds: map[string][]uint64{}}
}

func (t *tally) add(seed uint64, kind string, rep report, elapsed time.Duration) {
	if t.outcomes[kind] == nil {
		t.outcomes[kind] = map[string]int{}
	}
	t.outcomes[kind][rep.outcome]++
	t.cases++
	t.elapsed += elapsed
	for _, f := range rep.faults {
		if s := t.seeds[f.tag]; len(s) == 0 || s[len(s)-1] != seed {
			t.seeds[f.tag] = append(s, seed)
		}
	}
}

// share returns how many cases of a kind end as they should, and of how many.
func (t *tally) share(kind string) (right, all int) {
	counts := t.outcomes[kind]
	for _, count := range counts {
		all += count
	}
	switch kind {
	case unbounded:
		return counts[diverged], all
	case contradictory:
		return counts[empty], all
	}
	return counts[solved] + counts[rounded], all
}

func (t *tally) summary() []string {
	const seedsShown = 6
	lines := []string{fmt.Sprintf("%d cases, %.2f ms each", t.cases, 1e3*t.elapsed.Seconds()/float64(max(t.cases, 1)))}
	for _, kind := range slices.Sorted(maps.Keys(t.outcomes)) {
		right, all := t.share(kind)
		lines = append(lines, fmt.Sprintf("%s: %d of %d (%.1f%%) end as they should: %v", kind, right, all, 100*float64(right)/float64(all), t.outcomes[kind]))
	}
	for _, tag := range slices.Sorted(maps.Keys(t.seeds)) {
		seeds := slices.Sorted(slices.Values(t.seeds[tag]))
		lines = append(lines, fmt.Sprintf("count of %s: %d, first at seeds %v", tag, len(seeds), seeds[:min(len(seeds), seedsShown)]))
	}
	return lines
}

// shortfalls lists the kinds of which too few end as they should. A library that
// refused everything would be honest too, but of no use.
func (t *tally) shortfalls(percentSolved int) (lines []string) {
	const enoughCases, percentVerdicts = 100, 95
	least := map[string]int{monotone: percentSolved, unbounded: percentVerdicts, contradictory: percentVerdicts}
	for _, kind := range slices.Sorted(maps.Keys(least)) {
		if right, all := t.share(kind); all >= enoughCases && 100*right < least[kind]*all {
			lines = append(lines, fmt.Sprintf("only %d of %d %s cases end as they should, want %d%%", right, all, kind, least[kind]))
		}
	}
	return lines
}
