package linalg

import (
	"slices"
)

// postorder reorders sequence, with the same fill, so that each subtree of the
// elimination tree is consecutive. It returns the new order, its inverse, and each
// position's parent. It returns nothing if the meter has an error.
func postorder(g graph, sequence []int32, meter *Meter) (order, position, parent []int32) {
	n := len(sequence)
	position = make([]int32, n)
	for k, i := range sequence {
		position[i] = int32(k)
	}
	up, root := slices.Repeat([]int32{none}, n), slices.Repeat([]int32{none}, n)
	for k, i := range sequence {
		if !meter.Add(20 + 8*float64(len(g.around(i)))) {
			return nil, nil, nil
		}
		for _, j := range g.around(i) {
			for r := position[j]; r < int32(k); {
				next := root[r]
				if root[r] = int32(k); next == none {
					up[r] = int32(k)
					break
				}
				r = next
			}
		}
	}
	// Each subtree takes the last free stretch of its parent's, from the root down.
	size, end := root, make([]int32, n)
	clear(size)
	for k, p := range up {
		if size[k]++; p != none {
			size[p] += size[k]
		}
	}
	order, parent = make([]int32, n), make([]int32, n)
	free := int32(n)
	for k := n - 1; k >= 0 && meter.Add(15); k-- {
		room, above := &free, int32(none)
		if p := up[k]; p != none {
			room, above = &end[p], position[sequence[p]]
		}
		at := *room - 1
		*room, end[k] = *room-size[k], at
		order[at], position[sequence[k]], parent[at] = sequence[k], at, above
	}
	return order, position, parent
}

// worthJoining reports whether a panel of this width and these stored entries may
// have so many zeros. Narrow panels are slow, so they may have more.
func worthJoining(width, stored, zeros int) bool {
	switch {
	case width > maxWidth:
		return false
	case width <= 8:
		return zeros <= 8 || 10*zeros <= 3*stored
	case width <= 32:
		return 6*zeros <= stored
	}
	return 12*zeros <= stored
}

// findPanels finds the rows of each column of L, from its own and its children's.
// A column joins the panel before it, that of a child or a sibling, where that adds
// few zeros. It fails if there are more than limit entries.
func (a *Analysis) findPanels(g graph, position, parent []int32, limit int, meter *Meter) error {
	n := int32(len(position))
	inPanel, inColumn := slices.Repeat([]int32{none}, int(n)), slices.Repeat([]int32{none}, int(n))
	child, sibling := slices.Repeat([]int32{none}, int(n)), []int32(nil) // closed panels, by the column above them
	var rows, own []int32                                                // the open panel's, and the column's own
	first, zeros, height := int32(0), 0, 0                               // of the open panel; height counts the rows below
	closePanel := func(end int32) {
		rows = slices.DeleteFunc(rows, func(i int32) bool { return i < end })
		slices.Sort(rows)
		meter.Add(20 * float64(len(rows)))
		p := panel{first, end - first, int32(len(rows)), len(a.rows), a.size}
		a.size, a.tallest = a.size+int(p.width)*p.height(), max(a.tallest, p.height())
		if sibling = append(sibling, none); len(rows) > 0 {
			sibling[len(a.panels)], child[rows[0]] = child[rows[0]], int32(len(a.panels))
		}
		a.panels, a.rows = append(a.panels, p), append(a.rows, rows...)
	}
	for j := range n {
		if !meter.Add(40 + 5*float64(len(g.around(a.order[j])))) {
			return meter.Err()
		}
		own = own[:0]
		fresh := 0 // those of own that the open panel lacks
		take := func(i int32) {
			if i > j && inColumn[i] != j {
				if inColumn[i], own = j, append(own, i); inPanel[i] != first {
					fresh++
				}
			}
		}
		for _, i := range g.around(a.order[j]) {
			take(position[i])
		}
		for s := child[j]; s != none; s = sibling[s] {
			for _, i := range a.rowsBelow(&a.panels[s]) {
				take(i)
			}
		}
		width, inherits := int(j-first), j > 0 && parent[j-1] == j
		taller, more := height+fresh-1, zeros+fresh*width
		if !inherits {
			taller++
			more += width + taller - len(own)
		}
		related := inherits || j > 0 && parent[j-1] == parent[j]
		if j > 0 && !(related && worthJoining(width+1, (width+1)*(taller+width/2+1), more)) {
			if closePanel(j); a.size > limit {
				return ErrTooLarge
			}
			if first, more = j, 0; !inherits {
				rows = rows[:0]
			} else {
				rows = slices.Delete(rows, 0, 1)
			}
			for _, i := range rows {
				inPanel[i] = first
			}
			height = len(rows)
		} else if inherits {
			height--
		}
		for _, i := range own {
			if inPanel[i] != first {
				inPanel[i], rows, height = first, append(rows, i), height+1
			}
		}
		zeros = more
	}
	if closePanel(n); a.size > limit {
		return ErrTooLarge
	}
	return meter.Err()
}

// A plan shares the panels out among the cores. Subtrees go to one core each, and
// the panels above them are worked on by all, one at a time.
type plan struct {
	tasks [][]int32
	top   []int32
	costs []float64 // of each panel
	cost  float64
}

const (
	tasksWanted  = 32    // enough to balance a few cores
	shortestTask = 30e3  // nanoseconds; less does not repay handing it over
	longestTask  = 1.5e6 // so that polls stay frequent
)

// updateCost returns the nanoseconds that u takes in a symmetric factorisation.
func (a *Analysis) updateCost(u update) float64 {
	source := &a.panels[u.source]
	return 15 + float64(u.to-u.from)*float64(source.below-u.from)*(0.5+0.025*float64(source.width))
}

func (a *Analysis) newPlan(owner []int32, meter *Meter) (p plan) {
	p.costs = make([]float64, len(a.panels))
	for s := range a.panels {
		if meter.Err() != nil || !meter.Add(30+5*float64(len(a.updates.of(s)))) {
			return plan{}
		}
		width, height := float64(a.panels[s].width), float64(a.panels[s].height())
		cost := 30 + width*(10+height*(1+0.04*width))
		for _, u := range a.updates.of(s) {
			cost += a.updateCost(u)
		}
		p.costs[s], p.cost = cost, p.cost+cost
	}
	share, subtree := min(max(p.cost/tasksWanted, shortestTask), longestTask), slices.Clone(p.costs)
	up := func(s int) int32 {
		if rows := a.rowsBelow(&a.panels[s]); len(rows) > 0 {
			return owner[rows[0]]
		}
		return none
	}
	var task []int32
	load := 0.0
	for s := range a.panels {
		if up(s) != none {
			subtree[up(s)] += subtree[s]
		}
	}
	for s := range a.panels {
		if subtree[s] > 2*share {
			p.top = append(p.top, int32(s))
			continue
		}
		task, load = append(task, int32(s)), load+p.costs[s]
		if load >= share && (up(s) == none || subtree[up(s)] > 2*share) {
			p.tasks, task, load = append(p.tasks, task), nil, 0
		}
	}
	p.tasks = append(p.tasks, task)
	return p
}
