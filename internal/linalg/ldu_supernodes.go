package linalg

// This file finds the elimination tree, and from it the pattern of L as relaxed supernodes:
// columns may share a supernode even if their patterns differ a little, at the price of
// storing some zeros. In the tree, the parent of a column is its first row below the diagonal.

import "slices"

// eliminationTree returns the parent of each position, or none for a root. The result is
// incomplete if the meter has an error.
func eliminationTree(g graph, order, position []int32, meter *Meter) (parent []int32) {
	parent = filledWithNone(len(order))
	ancestor := filledWithNone(len(order)) // shortcuts towards the roots, by path compression
	for k, i := range order {
		if !meter.Add(20 + 8*float64(len(g.neighbours(i)))) {
			break
		}
		// k becomes the parent of the root of each subtree that holds an earlier neighbour.
		for _, j := range g.neighbours(i) {
			for r := position[j]; r < int32(k); {
				next := ancestor[r]
				ancestor[r] = int32(k)
				if next == none {
					parent[r] = int32(k)
					break
				}
				r = next
			}
		}
	}
	return parent
}

// postorder returns an order with the same fill as oldOrder, in which each subtree of the
// elimination tree is consecutive. It also returns each variable's new position, and the
// tree in the new positions. The results must not be used if the meter has an error.
func postorder(g graph, oldOrder []int32, meter *Meter) (order, position, parent []int32) {
	n := len(oldOrder)
	position = make([]int32, n)
	for k, i := range oldOrder {
		position[i] = int32(k)
	}
	oldParent := eliminationTree(g, oldOrder, position, meter)
	if meter.Err() != nil {
		return nil, nil, nil
	}
	subtreeSize := make([]int32, n)
	for k, p := range oldParent {
		subtreeSize[k]++
		if p != none {
			subtreeSize[p] += subtreeSize[k]
		}
	}
	// From the roots down, each subtree takes the last free positions in its parent's range,
	// with its root at the very end. freeEnd is where the free part of each range ends.
	order, parent = make([]int32, n), make([]int32, n)
	freeEnd, forestFreeEnd := make([]int32, n), int32(n)
	for k := n - 1; k >= 0 && meter.Add(15); k-- {
		end, newParent := &forestFreeEnd, int32(none)
		if p := oldParent[k]; p != none {
			end, newParent = &freeEnd[p], position[oldOrder[p]]
		}
		at := *end - 1
		*end -= subtreeSize[k]
		freeEnd[k] = at
		order[at] = oldOrder[k]
		position[oldOrder[k]] = at
		parent[at] = newParent
	}
	return order, position, parent
}

// A supernodeBuilder goes through the columns of L in order. The last supernode is open:
// the next column either joins it, or closes it and opens another.
type supernodeBuilder struct {
	*Analysis
	meter *Meter

	first    int32   // the open supernode's first column
	openRows []int32 // its rows, unsorted; some may since have become its columns
	below    int     // how many of them are still below it
	zeros    int     // how many zeros it stores
	inOpen   []int32 // inOpen[i] == first if openRows has i

	columnRows []int32 // see gatherColumn
	inColumn   []int32 // inColumn[i] == j if column j's columnRows has i

	// The closed supernodes whose parent is column j form a list, which starts at
	// firstChild[j] and is linked by nextSibling.
	firstChild, nextSibling []int32
}

// findSupernodes sets a.supernodes and a.rows, given the postordered elimination tree.
func (a *Analysis) findSupernodes(g graph, position, parent []int32, meter *Meter) error {
	n := len(position)
	const room = 64 // so that a small matrix never has to grow its lists
	b := supernodeBuilder{
		Analysis: a, meter: meter,
		openRows: make([]int32, 0, room), inOpen: filledWithNone(n),
		columnRows: make([]int32, 0, room), inColumn: filledWithNone(n),
		nextSibling: make([]int32, 0, room), firstChild: filledWithNone(n),
	}
	for j := range int32(n) {
		neighbours := g.neighbours(a.order[j])
		if !meter.Add(40 + 5*float64(len(neighbours))) {
			return meter.Err()
		}
		newRows := b.gatherColumn(j, neighbours, position)
		if j > 0 {
			followsChild, followsSibling := parent[j-1] == j, parent[j-1] == parent[j]
			joined := (followsChild || followsSibling) && b.tryJoin(j, newRows, followsChild)
			if !joined {
				if err := b.close(j); err != nil {
					return err
				}
				b.open(j, followsChild)
			}
		}
		b.addColumnRows()
	}
	if err := b.close(int32(n)); err != nil {
		return err
	}
	return meter.Err()
}

// gatherColumn sets b.columnRows to the rows below the diagonal that column j gets from M
// and from its children in closed supernodes. It returns how many of them the open one lacks.
func (b *supernodeBuilder) gatherColumn(j int32, neighbours, position []int32) (newRows int) {
	b.columnRows = b.columnRows[:0]
	add := func(i int32) {
		if i <= j || b.inColumn[i] == j {
			return
		}
		b.inColumn[i] = j
		b.columnRows = append(b.columnRows, i)
		if b.inOpen[i] != b.first {
			newRows++
		}
	}
	for _, i := range neighbours {
		add(position[i])
	}
	for s := b.firstChild[j]; s != none; s = b.nextSibling[s] {
		for _, i := range b.rowsBelow(&b.supernodes[s]) {
			add(i)
		}
	}
	return newRows
}

// tryJoin lets column j join the open supernode if that adds few zeros, and reports whether
// it has. isParent says that j is the parent of the open supernode, and so inherits its rows.
func (b *supernodeBuilder) tryJoin(j int32, newRows int, isParent bool) bool {
	width := int(j - b.first)
	below := b.below + newRows
	zeros := b.zeros + newRows*width // the earlier columns are 0 in the new rows
	if isParent {
		below-- // row j moves into the diagonal square
	} else {
		// The earlier columns are 0 in row j too, and column j is 0 in all rows but its own.
		zeros += width + below - len(b.columnRows)
	}
	if !fewZeros(width+1, (width+1)*(below+width/2+1), zeros) {
		return false
	}
	b.below = below - newRows // addColumnRows counts the new ones
	b.zeros = zeros
	return true
}

// fewZeros reports whether a supernode of this width may have so many zeros among its stored
// entries. Narrow supernodes are slow for each entry, so more zeros are accepted to widen them.
func fewZeros(width, stored, zeros int) bool {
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

// addColumnRows adds to the open supernode those of b.columnRows that it lacks.
func (b *supernodeBuilder) addColumnRows() {
	for _, i := range b.columnRows {
		if b.inOpen[i] != b.first {
			b.inOpen[i] = b.first
			b.openRows = append(b.openRows, i)
			b.below++
		}
	}
}

// close appends the open supernode, which ends before column end, to the analysis. It leaves
// the rows below it in b.openRows, sorted.
func (b *supernodeBuilder) close(end int32) error {
	b.openRows = slices.DeleteFunc(b.openRows, func(i int32) bool { return i < end })
	slices.Sort(b.openRows)
	b.meter.Add(20 * float64(len(b.openRows)))

	s := int32(len(b.supernodes))
	p := supernode{first: b.first, width: end - b.first, below: int32(len(b.openRows)), rows: len(b.rows), values: b.size}
	b.supernodes = append(b.supernodes, p)
	b.rows = append(b.rows, b.openRows...)
	b.size += int(p.width) * p.height()
	b.maxHeight = max(b.maxHeight, p.height())

	b.nextSibling = append(b.nextSibling, none)
	if len(b.openRows) > 0 {
		parent := b.openRows[0]
		b.nextSibling[s] = b.firstChild[parent]
		b.firstChild[parent] = s
	}
	if b.size > maxFactorEntries {
		return ErrTooLarge
	}
	return nil
}

// open begins a supernode at column j. If j is the parent of the one just closed, it starts
// with that one's rows, except for the first, which is j itself.
func (b *supernodeBuilder) open(j int32, isParent bool) {
	if isParent {
		b.openRows = slices.Delete(b.openRows, 0, 1)
	} else {
		b.openRows = b.openRows[:0]
	}
	for _, i := range b.openRows {
		b.inOpen[i] = j
	}
	b.first = j
	b.below = len(b.openRows)
	b.zeros = 0
}
