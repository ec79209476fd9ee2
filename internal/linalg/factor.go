package linalg

import (
	"math"
	"slices"
	"sort"
	"sync"

	"github.com/vi/vi/internal/vec"
)

// A Factor is M + diag(shift) = LDU, for one matrix M and any number of shifts. It
// belongs to one goroutine.
//
// Where changing the signs of some rows makes M symmetric, as in the optimality
// conditions of a program, U is not needed and the work is half.
type Factor struct {
	*Analysis
	values   []float64 // M's
	sign     []float64 // of each row, by position
	l, u     []float64 // the panels of L and of Uᵀ; one slice if symmetric
	d        []float64 // the pivots; 0 for a variable that is held
	inverse  []float64
	terms    []float64 // for each pivot, the sum of the magnitudes that went into it
	shift    []float64
	monotone bool

	x, below []float64 // for Solve
	idle     sync.Pool // of *workspace
}

// NewFactor returns a factor with no matrix loaded yet.
func (a *Analysis) NewFactor() *Factor {
	f := &Factor{Analysis: a, below: make([]float64, a.tallest)}
	vec.Make(len(a.order), &f.sign, &f.d, &f.inverse, &f.terms, &f.x)
	f.idle.New = func() any { return newWorkspace(a) }
	return f
}

// Load takes m, which has the pattern that was analysed, and must not change
// while it is in use.
func (f *Factor) Load(m *CSR) error { return f.LoadMetered(m, nil) }

// LoadMetered is Load that counts its work.
func (f *Factor) LoadMetered(m *CSR, meter *Meter) error {
	sign, copies := symmetrise(m, meter), 1
	if err := meter.Err(); err != nil {
		return err
	}
	if sign == nil {
		copies = 2
	}
	stride := f.size + vec.TileRows // the kernel may read that far
	if f.size > MaxBytes/8/copies {
		return ErrTooLarge
	}
	if cap(f.l) < copies*stride {
		f.l = vec.Aligned(copies * stride)
	}
	f.values, f.l, f.u = m.Value, f.l[:stride], f.l[(copies-1)*stride:copies*stride]
	for k, i := range f.order {
		f.sign[k] = vec.Weight(sign, int(i))
	}
	return nil
}

// Symmetric reports whether the signs of its rows can make M symmetric.
func (f *Factor) Symmetric() bool { return &f.l[0] == &f.u[0] }

// symmetrise returns those signs, or nil if there are none.
func symmetrise(m *CSR, meter *Meter) []float64 {
	// The edges of a spanning forest decide the signs, and then every entry must agree.
	sign, unsigned := make([]float64, m.Rows), m.Rows
	var stack []int32
	for root := range sign {
		if sign[root] != 0 {
			continue
		}
		sign[root], unsigned, stack = 1, unsigned-1, append(stack, int32(root))
		for len(stack) > 0 && unsigned > 0 {
			i := int(stack[len(stack)-1])
			if stack = stack[:len(stack)-1]; !meter.Row(m, i, 8) {
				return nil
			}
			index, values := m.Row(i)
			for k, j := range index {
				if sign[j] == 0 && values[k] != 0 {
					sign[j] = math.Copysign(1, sign[i]*values[k]) * math.Copysign(1, m.At(int(j), i))
					unsigned, stack = unsigned-1, append(stack, j)
				}
			}
		}
	}
	mirror := m.Mirror()
	for i := range m.Rows {
		if !meter.Row(m, i, 8) {
			return nil
		}
		index, values := m.Row(i)
		for k, j := range index {
			if other, stored := mirror.At(i, j); !stored || sign[i]*values[k] != sign[j]*other {
				return nil
			}
		}
	}
	return sign
}

// Factorise factors M + diag(shift). A shift of +Inf holds a variable at 0, and
// drops its row.
//
// If monotone is set, each pivot is known to be at least its shift, and one that
// rounding has made smaller is mended. Otherwise only pivots that are all rounding
// are. So it never fails for the sake of M: judge a solution by its residual.
func (f *Factor) Factorise(shift []float64, monotone bool, poll Poll) error {
	f.shift, f.monotone = shift, monotone
	const batch = 16
	for tasks := range slices.Chunk(f.plan.tasks, batch) {
		if err := poll(taskLoop.Run(len(tasks), 1, taskArgs{f, tasks})[0]); err != nil {
			return err
		}
	}
	w := f.idle.Get().(*workspace)
	defer f.idle.Put(w)
	work := 0.0
	for _, s := range f.plan.top {
		cost := f.plan.costs[s]
		if cost > shortestTask && f.panels[s].height() >= 2*rowGrain {
			reported, err := f.sharePanel(int(s), w, poll)
			if err != nil {
				return err
			}
			cost -= reported
		} else {
			f.doPanel(int(s), w)
		}
		if work += cost; work > longestTask {
			if err := poll(work); err != nil {
				return err
			}
			work = 0
		}
	}
	return poll(work)
}

type taskArgs struct {
	f     *Factor
	tasks [][]int32
}

var taskLoop = vec.NewLoop(func(a taskArgs, lo, hi int) (work vec.Sums) {
	w := a.f.idle.Get().(*workspace)
	defer a.f.idle.Put(w)
	for _, task := range a.tasks[lo:hi] {
		for _, s := range task {
			a.f.doPanel(int(s), w)
			work[0] += a.f.plan.costs[s]
		}
	}
	return work
})

// doPanel computes panel s from the earlier ones.
func (f *Factor) doPanel(s int, w *workspace) {
	p := &f.panels[s]
	f.begin(s, w.where)
	for _, u := range f.updates.of(s) {
		f.apply(p, u, int(u.from), int(f.panels[u.source].below), w.where, w)
	}
	f.eliminate(p, 0, p.height(), w)
}

// rowGrain is the fewest rows of a panel worth handing to another core. The first
// share must hold the whole square on the diagonal.
const rowGrain = 2 * maxWidth

type shareArgs struct {
	f       *Factor
	s       int
	where   []int32
	updates []update
}

// sharePanel is doPanel on all cores, each with some of the rows. It polls between
// the updates of a panel that has very many, and returns the work that it has reported.
func (f *Factor) sharePanel(s int, w *workspace, poll Poll) (reported float64, err error) {
	p, a := &f.panels[s], shareArgs{f: f, s: s, where: w.where}
	f.begin(s, w.where)
	for left := f.updates.of(s); len(left) > 0; {
		count, work := 0, 0.0
		for ; count < len(left) && work < 2*PollInterval; count++ {
			work += f.updateCost(left[count])
		}
		a.updates, left = left[:count], left[count:]
		const shares = 8 // each packs every update again, so they should be few
		updateLoop.Run(p.height(), max(rowGrain, p.height()/shares&^(vec.TileRows-1)), a)
		if len(left) > 0 {
			if err := poll(work); err != nil {
				return 0, err
			}
			reported += work
		}
	}
	f.eliminate(p, 0, int(p.width), w)
	eliminateLoop.Run(int(p.below), rowGrain, a)
	return reported, nil
}

var updateLoop = vec.NewLoop(func(a shareArgs, lo, hi int) (s vec.Sums) {
	f, w := a.f, a.f.idle.Get().(*workspace)
	defer f.idle.Put(w)
	for _, u := range a.updates {
		rows := f.rowsBelow(&f.panels[u.source])[u.from:]
		find := func(place int) int {
			return int(u.from) + sort.Search(len(rows), func(k int) bool { return int(a.where[rows[k]]) >= place })
		}
		if from, to := find(lo), find(hi); from < to {
			f.apply(&f.panels[a.s], u, from, to, a.where, w)
		}
	}
	return s
})

var eliminateLoop = vec.NewLoop(func(a shareArgs, lo, hi int) (s vec.Sums) {
	p, w := &a.f.panels[a.s], a.f.idle.Get().(*workspace)
	defer a.f.idle.Put(w)
	a.f.eliminate(p, int(p.width)+lo, int(p.width)+hi, w)
	return s
})

// begin fills panel s with M's entries.
func (f *Factor) begin(s int, where []int32) {
	p := &f.panels[s]
	f.locate(where, p)
	height := p.height()
	l, u := f.l[p.values:][:int(p.width)*height], f.u[p.values:][:int(p.width)*height]
	symmetric := f.Symmetric()
	if clear(l); !symmetric {
		clear(u)
	}
	if f.full {
		f.copyFull(p, l, u)
	} else {
		for _, e := range f.entries.of(s) {
			if e.offset >= 0 {
				l[e.offset] = f.sign[e.row] * f.values[e.source]
			} else if !symmetric {
				u[^e.offset] = f.values[e.source]
			}
		}
	}
	for j := range int(p.width) {
		f.terms[int(p.first)+j] = math.Abs(l[j*height+j])
	}
}

// copyFull copies M's entries into a panel of a full factor, where the place of
// each follows from its row and column.
func (f *Factor) copyFull(p *panel, l, u []float64) {
	m, first, end, height, symmetric := f.pattern, int(p.first), int(p.first+p.width), p.height(), f.Symmetric()
	for i := first; i < m.Rows; i++ {
		index, _ := m.Row(i)
		values := f.values[m.Start[i]:]
		k, _ := slices.BinarySearch(index, p.first)
		for ; k < len(index) && int(index[k]) < min(i+1, end); k++ {
			l[(int(index[k])-first)*height+i-first] = f.sign[i] * values[k]
		}
		for ; i < end && !symmetric && k < len(index); k++ {
			u[(i-first)*height+int(index[k])-first] = values[k]
		}
	}
}

// Weakest returns the least ratio of a pivot to its terms, among the variables
// that are not held. It is above rounding just if M + diag(shift), which must be
// symmetric as it stands, is positive definite.
func (f *Factor) Weakest() float64 {
	least := 1.0
	for k, d := range f.d {
		if d != 0 {
			least = min(least, f.sign[k]*d/max(f.terms[k], math.Abs(d)))
		}
	}
	return least
}

// Solve replaces x by (M + diag(shift))⁻¹x.
func (f *Factor) Solve(x []float64) {
	y := f.x
	for k, i := range f.order {
		y[k] = f.sign[k] * x[i]
	}
	for s := range f.panels {
		f.forward(&f.panels[s], y)
	}
	for s := len(f.panels) - 1; s >= 0; s-- {
		f.backward(&f.panels[s], y)
	}
	for k, i := range f.order {
		x[i] = y[k]
	}
}
