package linalg

// This file is the symbolic phase of a left-looking supernodal LDU factorisation. The pivots
// are on the diagonal, in an order chosen from the pattern of M + Mᵀ alone, so one Analysis
// serves any number of numerical factorisations, and L and Uᵀ have the same pattern. Such
// pivots suit a monotone matrix with some weight on its diagonal. For others, see DenseLU.
//
// A variable's position is its place in the order of elimination. The rows and columns of L
// are numbered by position.

import (
	"fmt"
	"math"
	"slices"
)

// maxBytes limits the memory of a factorisation: 2 GiB, or 1 GiB where addresses have 32 bits.
const (
	maxBytes         = min(2<<30, math.MaxInt/2+1)
	maxFactorEntries = maxBytes / 8
)

// ErrTooLarge says that a factorisation would take too much memory.
var ErrTooLarge = fmt.Errorf("the factorisation would take more than the limit of %d GiB", maxBytes>>30)

// maxWidth is the most columns of a supernode. Sixteen of its rows then fill a quarter of
// the first-level cache.
const maxWidth = 64

// A supernode is a run of consecutive columns of L that are stored with the same rows, as
// one dense block by columns. The block is the square on the diagonal and then the rows below.
type supernode struct {
	first, width int32 // its first column, and the number of columns
	below        int32 // the number of rows below the square
	rows         int   // where those are listed in Analysis.rows
	values       int   // where its block begins in Factor.l and Factor.u
}

func (p *supernode) height() int { return int(p.width + p.below) }

// An update says that an earlier supernode, source, contributes to a later one. The source's
// rowsBelow[from:to] are the later one's columns that it changes.
type update struct{ source, from, to int32 }

// A placement says where in a supernode's block one entry of M goes.
type placement struct {
	source int32 // the entry's index in M.Value
	offset int32 // in the block of L; if negative, ^offset is that in the block of Uᵀ
	row    int32 // the position of the entry's row
}

// An Analysis is all that a factorisation can work out from a matrix's pattern. It never
// changes, so it is safe for concurrent use.
type Analysis struct {
	pattern    *CSR
	order      []int32 // the variable at each position
	supernodes []supernode
	rows       []int32 // see rowsBelow
	size       int     // the number of entries in all the blocks of L
	maxHeight  int     // of any supernode
	full       bool    // L is a full triangle in M's own order, and there are no placements

	updates    perSupernode[update]
	placements perSupernode[placement]
	schedule   schedule
}

// Analyse orders the square matrix m and finds the pattern of its factors. It keeps m, whose
// pattern must not change.
func Analyse(m *CSR, poll Poll) (*Analysis, error) {
	if len(m.Index) > maxFactorEntries {
		return nil, ErrTooLarge
	}
	// The meter reports nothing for a small matrix. So an estimate of the whole work is
	// reported at the end, less whatever the meter has reported.
	unreported := 20 * float64(len(m.Index)+m.Rows)
	meter := NewMeter(func(work float64) error {
		unreported -= work
		return poll(work)
	})
	a := &Analysis{pattern: m, full: m.Rows > 2*maxWidth && nearlyFull(m.Rows, m.Rows, len(m.Index))}
	var position []int32
	var err error
	if a.full {
		unreported = 0 // this case does not read the entries
		err = a.partitionFull()
	} else {
		position, err = a.partitionSparse(poll, meter)
	}
	if err != nil {
		return nil, err
	}
	owner := a.columnOwners()
	a.findUpdates(owner, meter)
	if !a.full {
		a.findPlacements(position, owner, meter)
	}
	a.schedule = a.newSchedule(owner, meter)
	if err := meter.Err(); err != nil {
		return nil, err
	}
	return a, poll(max(unreported, 0))
}

// partitionSparse orders the variables to reduce fill, and finds the supernodes. It returns
// each variable's position.
func (a *Analysis) partitionSparse(poll Poll, meter *Meter) (position []int32, err error) {
	g := newGraph(a.pattern, meter)
	if err := meter.Err(); err != nil {
		return nil, err
	}
	order, err := minimumDegreeOrder(g, maxFactorEntries, poll, meter)
	if err != nil {
		return nil, err
	}
	var parent []int32
	a.order, position, parent = postorder(g, order, meter)
	if err := meter.Err(); err != nil {
		return nil, err
	}
	return position, a.findSupernodes(g, position, parent, meter)
}

// partitionFull cuts a full triangle into supernodes. No order would save much fill in a
// matrix that is nearly full, and its graph would take more memory than its factor.
func (a *Analysis) partitionFull() error {
	n := a.pattern.Rows
	a.order = make([]int32, n)
	for i := range a.order {
		a.order[i] = int32(i)
	}
	a.rows = a.order // each supernode's rows are a tail of 0, 1, …, n − 1
	a.maxHeight = n
	for first := 0; first < n; first += maxWidth {
		end := min(first+maxWidth, n)
		a.supernodes = append(a.supernodes, supernode{first: int32(first), width: int32(end - first), below: int32(n - end), rows: end, values: a.size})
		a.size += (end - first) * (n - first)
		if a.size > maxFactorEntries {
			return ErrTooLarge
		}
	}
	return nil
}

// Order returns the variables in the order of elimination.
func (a *Analysis) Order() []int32 { return a.order }

// HasPatternOf reports whether m has the pattern that was analysed.
func (a *Analysis) HasPatternOf(m *CSR) bool {
	return m == a.pattern || slices.Equal(m.Start, a.pattern.Start) && slices.Equal(m.Index, a.pattern.Index)
}

// Cost returns the nanoseconds that a typical core takes for a symmetric factorisation and
// for a solve. An unsymmetric factorisation takes twice as long.
func (a *Analysis) Cost() (factor, solve float64) {
	return a.schedule.totalCost, 0.6*float64(a.size) + 4*float64(len(a.order)) + 20*float64(len(a.supernodes))
}

// rowsBelow returns the rows of p below its diagonal square, in ascending order.
func (a *Analysis) rowsBelow(p *supernode) []int32 { return a.rows[p.rows:][:p.below] }

// mapRows sets local[i] to the index of row i within p's block, for each row i that p has.
func (a *Analysis) mapRows(local []int32, p *supernode) {
	for j := range p.width {
		local[p.first+j] = j
	}
	for k, i := range a.rowsBelow(p) {
		local[i] = p.width + int32(k)
	}
}

// columnOwners returns the supernode of each column.
func (a *Analysis) columnOwners() []int32 {
	owner := make([]int32, len(a.order))
	for s, p := range a.supernodes {
		for j := range p.width {
			owner[p.first+j] = int32(s)
		}
	}
	return owner
}

// findUpdates sets a.updates. It cuts the rows below each supernode into runs that are
// columns of one later supernode, and each run is an update of that one.
func (a *Analysis) findUpdates(owner []int32, meter *Meter) {
	a.updates = groupBySupernode(len(a.supernodes), meter, func(yield func(int32, update)) {
		for s := range a.supernodes {
			rows := a.rowsBelow(&a.supernodes[s])
			if !meter.Add(10 + 4*float64(len(rows))) {
				return
			}
			for from, to := 0, 0; from < len(rows); from = to {
				target := owner[rows[from]]
				for to < len(rows) && owner[rows[to]] == target {
					to++
				}
				yield(target, update{int32(s), int32(from), int32(to)})
			}
		}
	})
}

// findPlacements sets a.placements. An entry on or below the diagonal goes to the supernode
// of its column, in L, and one above it to the supernode of its row, in Uᵀ.
func (a *Analysis) findPlacements(position, owner []int32, meter *Meter) {
	m := a.pattern
	// Offsets can be found only one supernode at a time, so the field first holds the column.
	a.placements = groupBySupernode(len(a.supernodes), meter, func(yield func(int32, placement)) {
		for i := 0; i < m.Rows && meter.Row(m, i, 8); i++ {
			for k := m.Start[i]; k < m.Start[i+1]; k++ {
				row, column := position[i], position[m.Index[k]]
				yield(owner[min(row, column)], placement{source: int32(k), offset: column, row: row})
			}
		}
	})
	local := make([]int32, m.Rows)
	for s := 0; s < len(a.supernodes) && meter.Err() == nil; s++ {
		p := &a.supernodes[s]
		a.mapRows(local, p)
		list := a.placements.of(s)
		meter.Add(3 * float64(p.height()+len(list)))
		for k, e := range list {
			row, column := e.row, e.offset
			offset := (min(row, column)-p.first)*int32(p.height()) + local[max(row, column)]
			if row < column {
				offset = ^offset
			}
			list[k].offset = offset
		}
	}
}

// perSupernode holds a list for each supernode, all in one array.
type perSupernode[T update | placement] struct {
	start []int
	items []T
}

func (g *perSupernode[T]) of(s int) []T { return g.items[g.start[s]:g.start[s+1]] }

// groupBySupernode sorts what each yields by a counting sort, for which it calls each twice.
// each may stop once the meter has an error, and the result must then not be used.
func groupBySupernode[T update | placement](supernodes int, meter *Meter, each func(yield func(s int32, item T))) perSupernode[T] {
	start := make([]int, supernodes+2)
	each(func(s int32, _ T) { start[s+2]++ })
	if meter.Err() != nil {
		return perSupernode[T]{}
	}
	countsToCursors(start)
	items := make([]T, start[supernodes+1])
	each(func(s int32, item T) {
		items[start[s+1]] = item
		start[s+1]++
	})
	return perSupernode[T]{start[:supernodes+1], items}
}
