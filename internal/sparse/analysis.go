// Package sparse factorises square matrices, and knows nothing of the solvers.
//
// A Factor is LDU with pivots on the diagonal, in an order chosen from the pattern
// alone, so one Analysis serves any number of factorisations. That is stable for
// the monotone matrices that we meet. Dense is for small ones of any kind.
package sparse

import (
	"fmt"
	"math"
	"slices"

	"github.com/vi/vi/internal/matrix"
)

// MaxBytes limits the memory of a factorisation: 2 GiB, or 1 GiB where the whole
// address space is 32 bits.
const MaxBytes = min(2<<30, math.MaxInt/2+1)

// ErrTooLarge says that a factorisation would take more than MaxBytes.
var ErrTooLarge = fmt.Errorf("the factorisation would take more than the limit of %d GiB", MaxBytes>>30)

// A Poll is called now and then during long work, from the caller's goroutine,
// with the nanoseconds that a typical core would have needed since the last call.
// An error ends the work.
type Poll func(work float64) error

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
	pattern *matrix.CSR
	order   []int32 // the variable at each position
	panels  []panel
	rows    []int32
	size    int // entries of L, as stored
	tallest int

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

// group collects what each yields, calling it twice.
func group[T update | entry](panels int, each func(yield func(s int32, item T))) grouped[T] {
	start := make([]int, panels+2)
	each(func(s int32, _ T) { start[s+2]++ })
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

// Analyse orders the square matrix m, and keeps its pattern.
func Analyse(m *matrix.CSR, poll Poll) (*Analysis, error) {
	const maxEntries = MaxBytes / 8
	if len(m.Index) > maxEntries {
		return nil, ErrTooLarge
	}
	g := newGraph(m, m.Transpose())
	sequence, err := order(g, maxEntries, poll)
	if err != nil {
		return nil, err
	}
	a := &Analysis{pattern: m}
	var position, parent []int32
	a.order, position, parent = postorder(g, sequence)
	if !a.findPanels(g, position, parent, maxEntries) {
		return nil, ErrTooLarge
	}
	owner := make([]int32, m.Rows)
	for s, p := range a.panels {
		for j := range p.width {
			owner[p.first+j] = int32(s)
		}
	}
	a.findUpdates(owner)
	a.findEntries(position, owner)
	a.plan = a.newPlan(owner)
	return a, poll(20 * float64(len(m.Index)+m.Rows))
}

// Order returns the variables in the order of elimination.
func (a *Analysis) Order() []int32 { return a.order }

// Fits reports whether m has the pattern that was analysed.
func (a *Analysis) Fits(m *matrix.CSR) bool {
	return m == a.pattern || slices.Equal(m.Start, a.pattern.Start) && slices.Equal(m.Index, a.pattern.Index)
}

// Cost returns the nanoseconds that a typical core takes for a symmetric
// factorisation, which is half of any other, and for a solve.
func (a *Analysis) Cost() (factor, solve float64) {
	return a.plan.cost, 0.6*float64(a.size) + 4*float64(len(a.order)) + 20*float64(len(a.panels))
}

func (a *Analysis) rowsBelow(p *panel) []int32 { return a.rows[p.rows:][:p.below] }

func (a *Analysis) findUpdates(owner []int32) {
	a.updates = group(len(a.panels), func(yield func(int32, update)) {
		for s := range a.panels {
			rows := a.rowsBelow(&a.panels[s])
			for from, to := 0, 0; from < len(rows); from = to {
				for to < len(rows) && owner[rows[to]] == owner[rows[from]] {
					to++
				}
				yield(owner[rows[from]], update{int32(s), int32(from), int32(to)})
			}
		}
	})
}

func (a *Analysis) findEntries(position, owner []int32) {
	m := a.pattern
	a.entries = group(len(a.panels), func(yield func(int32, entry)) {
		for i := range m.Rows {
			for k := m.Start[i]; k < m.Start[i+1]; k++ {
				row, col := position[i], position[m.Index[k]]
				yield(owner[min(row, col)], entry{int32(k), col, row})
			}
		}
	})
	where := make([]int32, m.Rows)
	for s := range a.panels {
		p := &a.panels[s]
		a.locate(where, p)
		list := a.entries.of(s)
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
