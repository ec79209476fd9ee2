// Package sparse factorises square matrices, and knows nothing of the solvers.
//
// A Factor is LDU with pivots on the diagonal, in an order chosen from the pattern
// alone, so one Analysis serves any number of factorisations. That is stable for
// the monotone matrices that we meet. Dense is for small ones of any kind.
package linalg

import (
	"fmt"
	"math"
	"slices"
)

// MaxBytes limits the memory of a factorisation: 2 GiB, or 1 GiB where the whole
// address space is 32 bits.
const MaxBytes = min(2<<30, math.MaxInt/2+1)

// ErrTooLarge says that a factorisation would take more than MaxBytes.
var ErrTooLarge = fmt.Errorf("the factorisation would take more than the limit of %d GiB", MaxBytes>>30)

// maxWidth is the most columns of a panel. Sixteen rows of one then fill a quarter
// of the first-level cache.
const maxWidth = 64

// A panel is consecutive columns of L that are stored with the same rows, by
// columns: first the square on the diagonal, then the rows below it.
type panel struct {
	first, width int32
	below        int32
	rows         int // where its rows below begin in Analysis.rows
	values       int // and its entries in a factor
}

func (p *panel) height() int { return int(p.width + p.below) }

// An update is the rows of an earlier panel that meet a later one's columns.
type update struct{ source, from, to int32 }

// An entry of M goes to this offset in its panel of L, or if negative, of Uᵀ.
type entry struct{ source, offset, row int32 }

// An Analysis is all that follows from a matrix's pattern. It never changes, so it
// is safe for concurrent use.
type Analysis struct {
	pattern *CSR
	order   []int32 // the variable at each position
	panels  []panel
	rows    []int32
	size    int // entries of L, as stored
	tallest int
	full    bool // L is a full triangle, the order is M's own, and entries is empty

	updates grouped[update]
	entries grouped[entry]
	plan    plan
}

// grouped is a list for each panel.
type grouped[T update | entry] struct {
	start []int
	items []T
}

func (g *grouped[T]) of(s int) []T { return g.items[g.start[s]:g.start[s+1]] }

// group collects what each yields, calling it twice. each may stop once the meter
// has an error, and the result is then not to be used.
func group[T update | entry](panels int, meter *Meter, each func(yield func(s int32, item T))) grouped[T] {
	start := make([]int, panels+2)
	if each(func(s int32, _ T) { start[s+2]++ }); meter.Err() != nil {
		return grouped[T]{}
	}
	for s := 2; s < len(start); s++ {
		start[s] += start[s-1]
	}
	items := make([]T, start[panels+1])
	each(func(s int32, item T) {
		items[start[s+1]] = item
		start[s+1]++
	})
	return grouped[T]{start[:panels+1], items}
}

const maxEntries = MaxBytes / 8

// Analyse orders the square matrix m, and keeps its pattern.
func Analyse(m *CSR, poll Poll) (*Analysis, error) {
	if len(m.Index) > maxEntries {
		return nil, ErrTooLarge
	}
	// The whole work is reported once it is done, less what the meter has reported.
	left := 20 * float64(len(m.Index)+m.Rows)
	meter := NewMeter(func(work float64) error {
		left -= work
		return poll(work)
	})
	a := &Analysis{pattern: m, full: m.Rows > 2*maxWidth && NearlyFull(m.Rows, m.Rows, len(m.Index))}
	var position []int32
	var err error
	if a.full {
		left, err = 0, a.fullPanels()
	} else {
		position, err = a.sparsePanels(poll, meter)
	}
	if err != nil {
		return nil, err
	}
	owner := make([]int32, m.Rows)
	for s, p := range a.panels {
		for j := range p.width {
			owner[p.first+j] = int32(s)
		}
	}
	if a.findUpdates(owner, meter); !a.full {
		a.findEntries(position, owner, meter)
	}
	if a.plan = a.newPlan(owner, meter); meter.Err() != nil {
		return nil, meter.Err()
	}
	return a, poll(max(left, 0))
}

// sparsePanels orders the variables and finds the panels. It returns each variable's position.
func (a *Analysis) sparsePanels(poll Poll, meter *Meter) (position []int32, err error) {
	g := newGraph(a.pattern, meter)
	if err := meter.Err(); err != nil {
		return nil, err
	}
	sequence, err := order(g, maxEntries, poll, meter)
	if err != nil {
		return nil, err
	}
	var parent []int32
	if a.order, position, parent = postorder(g, sequence, meter); meter.Err() != nil {
		return nil, meter.Err()
	}
	return position, a.findPanels(g, position, parent, maxEntries, meter)
}

// fullPanels cuts a full triangle into panels. No order would save much fill in a
// matrix that is nearly full, and its graph would take more memory than its factor.
func (a *Analysis) fullPanels() error {
	n := a.pattern.Rows
	a.order = make([]int32, n)
	for i := range a.order {
		a.order[i] = int32(i)
	}
	a.rows, a.tallest = a.order, n
	for first := 0; first < n; first += maxWidth {
		end := min(first+maxWidth, n)
		a.panels = append(a.panels, panel{int32(first), int32(end - first), int32(n - end), end, a.size})
		if a.size += (end - first) * (n - first); a.size > maxEntries {
			return ErrTooLarge
		}
	}
	return nil
}

// Order returns the variables in the order of elimination.
func (a *Analysis) Order() []int32 { return a.order }

// Fits reports whether m has the pattern that was analysed.
func (a *Analysis) Fits(m *CSR) bool {
	return m == a.pattern || slices.Equal(m.Start, a.pattern.Start) && slices.Equal(m.Index, a.pattern.Index)
}

// Cost returns the nanoseconds that a typical core takes for a symmetric
// factorisation, which is half of any other, and for a solve.
func (a *Analysis) Cost() (factor, solve float64) {
	return a.plan.cost, 0.6*float64(a.size) + 4*float64(len(a.order)) + 20*float64(len(a.panels))
}

func (a *Analysis) rowsBelow(p *panel) []int32 { return a.rows[p.rows:][:p.below] }

func (a *Analysis) findUpdates(owner []int32, meter *Meter) {
	a.updates = group(len(a.panels), meter, func(yield func(int32, update)) {
		for s := range a.panels {
			rows := a.rowsBelow(&a.panels[s])
			if !meter.Add(10 + 4*float64(len(rows))) {
				return
			}
			for from, to := 0, 0; from < len(rows); from = to {
				for to < len(rows) && owner[rows[to]] == owner[rows[from]] {
					to++
				}
				yield(owner[rows[from]], update{int32(s), int32(from), int32(to)})
			}
		}
	})
}

func (a *Analysis) findEntries(position, owner []int32, meter *Meter) {
	m := a.pattern
	a.entries = group(len(a.panels), meter, func(yield func(int32, entry)) {
		for i := 0; i < m.Rows && meter.Row(m, i, 8); i++ {
			for k := m.Start[i]; k < m.Start[i+1]; k++ {
				row, col := position[i], position[m.Index[k]]
				yield(owner[min(row, col)], entry{int32(k), col, row})
			}
		}
	})
	where := make([]int32, m.Rows)
	for s := 0; s < len(a.panels) && meter.Err() == nil; s++ {
		p := &a.panels[s]
		a.locate(where, p)
		list := a.entries.of(s)
		meter.Add(3 * float64(p.height()+len(list)))
		for k, e := range list {
			row, col := e.row, e.offset
			if list[k].offset = (min(row, col)-p.first)*int32(p.height()) + where[max(row, col)]; row < col {
				list[k].offset = ^list[k].offset
			}
		}
	}
}

// locate sets where[i] to the place of row i in p, for the rows that p has.
func (a *Analysis) locate(where []int32, p *panel) {
	for j := range p.width {
		where[p.first+j] = j
	}
	for k, i := range a.rowsBelow(p) {
		where[i] = p.width + int32(k)
	}
}
