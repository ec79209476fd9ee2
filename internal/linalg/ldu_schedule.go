package linalg

import "slices"

// A schedule divides a factorisation among the cores. Disjoint subtrees of the elimination
// tree are independent, so each task, which is some whole subtrees, goes to one core. The
// supernodes above them follow one at a time, and all cores share the rows of a large one.
// The schedule does not depend on the number of cores, and so neither do the results.
type schedule struct {
	tasks     [][]int32 // the supernodes of each task, in order
	top       []int32   // the remaining supernodes, in order
	costs     []float64 // of each supernode, in nanoseconds for a symmetric factorisation
	totalCost float64
}

const (
	tasksWanted = 32    // enough to balance the load of a few cores
	minTaskCost = 30e3  // in nanoseconds; less work does not repay handing it to another core
	maxTaskCost = 1.5e6 // so that polls stay frequent
)

// newSchedule is given the supernode of each column. Its result must not be used if the
// meter has an error.
func (a *Analysis) newSchedule(owner []int32, meter *Meter) (plan schedule) {
	plan.costs = make([]float64, len(a.supernodes))
	for s := range a.supernodes {
		if meter.Err() != nil || !meter.Add(30+5*float64(len(a.updates.of(s)))) {
			return schedule{}
		}
		plan.costs[s] = a.supernodeCost(s)
		plan.totalCost += plan.costs[s]
	}
	parent := func(s int) int32 {
		if rows := a.rowsBelow(&a.supernodes[s]); len(rows) > 0 {
			return owner[rows[0]]
		}
		return none
	}
	subtreeCost := slices.Clone(plan.costs)
	for s := range a.supernodes {
		if p := parent(s); p != none {
			subtreeCost[p] += subtreeCost[s]
		}
	}
	wantedCost := min(max(plan.totalCost/tasksWanted, minTaskCost), maxTaskCost)
	isTop := func(s int32) bool { return subtreeCost[s] > 2*wantedCost }

	var task []int32
	taskCost := 0.0
	for s := range a.supernodes {
		if isTop(int32(s)) {
			plan.top = append(plan.top, int32(s))
			continue
		}
		task = append(task, int32(s))
		taskCost += plan.costs[s]
		endsSubtree := parent(s) == none || isTop(parent(s))
		if taskCost >= wantedCost && endsSubtree {
			plan.tasks = append(plan.tasks, task)
			task, taskCost = nil, 0
		}
	}
	plan.tasks = append(plan.tasks, task)
	return plan
}

// supernodeCost returns the nanoseconds that supernode s takes in a symmetric
// factorisation, with its updates.
func (a *Analysis) supernodeCost(s int) float64 {
	width, height := float64(a.supernodes[s].width), float64(a.supernodes[s].height())
	cost := 30 + width*(10+height*(1+0.04*width))
	for _, u := range a.updates.of(s) {
		cost += a.updateCost(u)
	}
	return cost
}

// updateCost returns the nanoseconds that u takes in a symmetric factorisation.
func (a *Analysis) updateCost(u update) float64 {
	source := &a.supernodes[u.source]
	return 15 + float64(u.to-u.from)*float64(source.below-u.from)*(0.5+0.025*float64(source.width))
}
