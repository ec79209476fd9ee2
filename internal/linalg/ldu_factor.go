package linalg

// This file is the numerical phase of the factorisation that ldu_analysis.go describes. It
// is left-looking: a supernode is filled with M's entries, receives the updates of earlier
// supernodes, and is then factorised as a dense block. ldu_kernels.go has the arithmetic.

import (
	"math"
	"slices"
	"sort"
	"sync"

	"github.com/vi/vi/internal/vec"
)

// A Factor is the factorisation of M + diag(shift), for one matrix M and one shift at a
// time. It is not safe for concurrent use.
//
// If negating some rows makes M symmetric, as in the KKT conditions of a quadratic program,
// that symmetric matrix is factorised. Then U is Lᵀ, and the work and memory are halved.
type Factor struct {
	*Analysis
	values   []float64 // M's
	shift    []float64 // by variable; the vectors below are by position
	monotone bool      // see Factorise

	sign    []float64 // −1 for a row that is negated, and otherwise 1
	l, u    []float64 // the blocks of L and of Uᵀ; the same slice if M is symmetrised
	d       []float64 // the pivots, or 0 for a variable that is left out
	inverse []float64 // their reciprocals, or 0 likewise
	terms   []float64 // for each pivot, the sum of the magnitudes that went into it

	permuted, gathered []float64 // scratch for Solve
	workspaces         sync.Pool // of *workspace
}

// NewFactor returns a factor with no matrix loaded yet.
func (a *Analysis) NewFactor() *Factor {
	f := &Factor{Analysis: a, gathered: make([]float64, a.maxHeight)}
	vec.Make(len(a.order), &f.sign, &f.d, &f.inverse, &f.terms, &f.permuted)
	f.workspaces.New = func() any { return newWorkspace(a) }
	return f
}

func (f *Factor) getWorkspace() *workspace { return f.workspaces.Get().(*workspace) }

// Load takes m, which must have the pattern that was analysed, and must not change while
// it is in use.
func (f *Factor) Load(m *CSR) error { return f.LoadMetered(m, nil) }

// LoadMetered is Load with a meter for its work.
func (f *Factor) LoadMetered(m *CSR, meter *Meter) error {
	sign := symmetrisingSigns(m, meter)
	if err := meter.Err(); err != nil {
		return err
	}
	triangles := 1
	if sign == nil {
		triangles = 2
	}
	if f.size > maxFactorEntries/triangles {
		return ErrTooLarge
	}
	length := f.size + vec.TileRows // vec.SubtractTile may read that far past a block
	if cap(f.l) < triangles*length {
		f.l = vec.Aligned(triangles * length)
	}
	f.l, f.u = f.l[:length], f.l[(triangles-1)*length:triangles*length]
	f.values = m.Value
	for k, i := range f.order {
		f.sign[k] = vec.Weight(sign, int(i))
	}
	return nil
}

// Symmetric reports whether negating some of its rows, or none, makes M symmetric.
func (f *Factor) Symmetric() bool { return &f.l[0] == &f.u[0] }

// symmetrisingSigns returns signs for the rows that make m symmetric, in its pattern as well
// as its values. It returns nil if there are none, or if the meter has an error.
func symmetrisingSigns(m *CSR, meter *Meter) []float64 {
	sign := spanningForestSigns(m, meter)
	if sign == nil {
		return nil
	}
	mirror := m.Mirror()
	for i := range m.Rows {
		if !meter.Row(m, i, 8) {
			return nil
		}
		index, values := m.Row(i)
		for k, j := range index {
			transposed, stored := mirror.At(i, j)
			if !stored || sign[i]*values[k] != sign[j]*transposed {
				return nil
			}
		}
	}
	return sign
}

// spanningForestSigns returns signs for the rows that give Mᵢⱼ and Mⱼᵢ one sign on the edges
// of a spanning forest of m's graph. If any signs symmetrise m, these do. It returns nil if
// the meter has an error.
func spanningForestSigns(m *CSR, meter *Meter) []float64 {
	sign := make([]float64, m.Rows)
	unsigned := m.Rows
	var stack []int32
	for root := range sign {
		if sign[root] != 0 {
			continue
		}
		sign[root] = 1
		unsigned--
		stack = append(stack, int32(root))
		for len(stack) > 0 && unsigned > 0 {
			i := int(stack[len(stack)-1])
			stack = stack[:len(stack)-1]
			if !meter.Row(m, i, 8) {
				return nil
			}
			index, values := m.Row(i)
			for k, j := range index {
				if sign[j] == 0 && values[k] != 0 {
					sign[j] = math.Copysign(1, sign[i]*values[k]) * math.Copysign(1, m.At(int(j), i))
					unsigned--
					stack = append(stack, j)
				}
			}
		}
	}
	return sign
}

// Factorise factorises M + diag(shift). A shift of +Inf leaves out that variable's row and
// column, and Solve sets the variable to 0.
//
// A pivot that is lost in rounding is replaced, so Factorise fails only through poll, and
// the caller must judge a solution by its residual. Set monotone if M is positive
// semidefinite: each pivot should then be at least its shift, and one far below is replaced too.
func (f *Factor) Factorise(shift []float64, monotone bool, poll Poll) error {
	f.shift, f.monotone = shift, monotone
	const tasksPerPoll = 16
	for tasks := range slices.Chunk(f.schedule.tasks, tasksPerPoll) {
		work := taskLoop.Run(len(tasks), 1, taskArgs{f, tasks})[0]
		if err := poll(work); err != nil {
			return err
		}
	}
	return f.factoriseTop(poll)
}

type taskArgs struct {
	f     *Factor
	tasks [][]int32
}

// taskLoop runs tasks of the schedule in parallel, and sums their work.
var taskLoop = vec.NewLoop(func(a taskArgs, lo, hi int) (work vec.Sums) {
	w := a.f.getWorkspace()
	defer a.f.workspaces.Put(w)
	for _, task := range a.tasks[lo:hi] {
		for _, s := range task {
			a.f.factoriseSupernode(int(s), w)
			work[0] += a.f.schedule.costs[s]
		}
	}
	return work
})

// factoriseTop computes the supernodes that lie above the tasks in the elimination tree.
func (f *Factor) factoriseTop(poll Poll) error {
	w := f.getWorkspace()
	defer f.workspaces.Put(w)
	unreported := 0.0
	for _, s := range f.schedule.top {
		cost := f.schedule.costs[s]
		if cost > minTaskCost && f.supernodes[s].height() >= 2*minRowsPerCore {
			reported, err := f.factoriseInParallel(int(s), w, poll)
			if err != nil {
				return err
			}
			cost -= reported
		} else {
			f.factoriseSupernode(int(s), w)
		}
		unreported += cost
		if unreported > maxTaskCost {
			if err := poll(unreported); err != nil {
				return err
			}
			unreported = 0
		}
	}
	return poll(unreported)
}

// factoriseSupernode computes supernode s, once its descendants are complete.
func (f *Factor) factoriseSupernode(s int, w *workspace) {
	p := &f.supernodes[s]
	f.assemble(s, w.local)
	for _, u := range f.updates.of(s) {
		f.applyUpdate(p, u, int(u.from), int(f.supernodes[u.source].below), w.local, w)
	}
	f.eliminate(p, 0, p.height(), w)
}

// minRowsPerCore is the fewest rows of a supernode that are worth handing to another core.
// It must be at least maxWidth, so that one core has the whole diagonal square.
const minRowsPerCore = 2 * maxWidth

type supernodeArgs struct {
	f       *Factor
	p       *supernode
	local   []int32 // see Analysis.mapRows
	updates []update
}

// factoriseInParallel is factoriseSupernode with the rows divided among the cores. If the
// updates are long work it polls between them, and it returns the work so reported.
func (f *Factor) factoriseInParallel(s int, w *workspace, poll Poll) (reported float64, err error) {
	const parts = 8 // few, because each part packs every update again
	p := &f.supernodes[s]
	rowsPerPart := max(minRowsPerCore, p.height()/parts&^(vec.TileRows-1))
	f.assemble(s, w.local)
	for pending := f.updates.of(s); len(pending) > 0; {
		count, work := 0, 0.0
		for ; count < len(pending) && work < 2*PollInterval; count++ {
			work += f.updateCost(pending[count])
		}
		updateLoop.Run(p.height(), rowsPerPart, supernodeArgs{f, p, w.local, pending[:count]})
		pending = pending[count:]
		if len(pending) > 0 {
			if err := poll(work); err != nil {
				return 0, err
			}
			reported += work
		}
	}
	f.eliminate(p, 0, int(p.width), w)
	eliminateLoop.Run(int(p.below), minRowsPerCore, supernodeArgs{f: f, p: p})
	return reported, nil
}

// updateLoop applies updates to the rows of a supernode's block from lo up to hi.
var updateLoop = vec.NewLoop(func(a supernodeArgs, lo, hi int) vec.Sums {
	f := a.f
	w := f.getWorkspace()
	defer f.workspaces.Put(w)
	for _, u := range a.updates {
		rows := f.rowsBelow(&f.supernodes[u.source])[u.from:]
		// firstAt returns the first of the source's rows that lands at or after a local row.
		firstAt := func(local int) int {
			return int(u.from) + sort.Search(len(rows), func(k int) bool { return int(a.local[rows[k]]) >= local })
		}
		if from, to := firstAt(lo), firstAt(hi); from < to {
			f.applyUpdate(a.p, u, from, to, a.local, w)
		}
	}
	return vec.Sums{}
})

// eliminateLoop finishes rows lo up to hi of those below a supernode's diagonal square.
var eliminateLoop = vec.NewLoop(func(a supernodeArgs, lo, hi int) vec.Sums {
	w := a.f.getWorkspace()
	defer a.f.workspaces.Put(w)
	a.f.eliminate(a.p, int(a.p.width)+lo, int(a.p.width)+hi, w)
	return vec.Sums{}
})

// assemble fills the blocks of supernode s with M's entries, and maps its rows in local.
func (f *Factor) assemble(s int, local []int32) {
	p := &f.supernodes[s]
	f.mapRows(local, p)
	height, symmetric := p.height(), f.Symmetric()
	l, u := f.l[p.values:][:int(p.width)*height], f.u[p.values:][:int(p.width)*height]
	clear(l)
	if !symmetric {
		clear(u)
	}
	if f.full {
		f.assembleFull(p, l, u)
	} else {
		for _, e := range f.placements.of(s) {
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

// assembleFull copies M's entries into the blocks l and u of a full factor's supernode,
// where the place of each entry follows from its row and column.
func (f *Factor) assembleFull(p *supernode, l, u []float64) {
	m, height := f.pattern, p.height()
	first, end := int(p.first), int(p.first+p.width)
	for i := first; i < m.Rows; i++ {
		index, _ := m.Row(i)
		values := f.values[m.Start[i]:]
		k, _ := slices.BinarySearch(index, p.first)
		for ; k < len(index) && int(index[k]) < min(i+1, end); k++ {
			l[(int(index[k])-first)*height+i-first] = f.sign[i] * values[k]
		}
		if i >= end || f.Symmetric() {
			continue
		}
		for ; k < len(index); k++ {
			u[(i-first)*height+int(index[k])-first] = values[k]
		}
	}
}

// LeastPivotRatio returns the least ratio of a pivot to the terms that went into it, over the
// variables that are not left out. If M itself is symmetric, the ratio is above rounding
// exactly when M + diag(shift) is positive definite.
func (f *Factor) LeastPivotRatio() float64 {
	least := 1.0
	for k, d := range f.d {
		if d != 0 {
			least = min(least, f.sign[k]*d/max(f.terms[k], math.Abs(d)))
		}
	}
	return least
}
