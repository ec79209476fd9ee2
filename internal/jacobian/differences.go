package jacobian

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/vi/vi/internal/linalg"
	"github.com/vi/vi/internal/sets"
	"github.com/vi/vi/internal/vec"
)

const (
	// A step of this share of a variable balances rounding against curvature.
	relativeStep = 1.5e-8

	// Far from a solution that curvature is of no account, and a share of the last
	// move gives more digits.
	moveShare = 1e-4

	// The user's units are unknown, so a step is judged by the share of F's terms
	// that it changes. Outside this range it is tried again.
	faint, loud = 1e-10, 1e-4
	maxTries    = 5
)

// A differ takes the differences of one function at one point.
type differ struct {
	*Evaluator
	g            func(dst, x []float64) error
	pattern      *Pattern
	lower, upper []float64
	project      bool // bounds alone would not keep a point in C

	x, moved         []float64 // all the variables
	base, change     []float64 // g(x), and g(moved) − g(x)
	step             []float64
	weights, scratch []float64 // for projecting, if not in the norm of the solve
}

// projects reports whether each difference needs a projection to stay in C, and whether an
// equation then spreads its move over other variables, which makes the Jacobian dense.
func (d *Evaluator) projects(inside bool) (project, spreads bool) {
	if !inside || d.C.Traits().Box {
		return false, false
	}
	shape := d.C.Shape()
	return d.C.Traits().Curved || len(shape.RHS) > 0, slices.Contains(shape.Equal, true)
}

// projectionCost returns the nanoseconds for projecting one difference. That leaves the
// path of the iterates, and so a warm start serves it less well.
func (d *Evaluator) projectionCost() float64 {
	const offPath = 4
	if d.C.Traits().Stateless {
		return d.C.Traits().Cost
	}
	return offPath * d.C.Traits().Cost
}

// Costs is the Source's, with what it costs to keep differences in C if inside is set.
func (d *Evaluator) Costs(n int, inside bool) Costs {
	z := d.Source.Costs(n)
	project, spreads := d.projects(inside)
	if !project || d.Source.Exact() {
		return z
	}
	if columns := float64(d.Source.Primal(n)); spreads {
		z.Entries += columns * columns
		z.Jacobian = columns*2*(z.Evaluation+d.projectionCost()) + 10*z.Entries
	} else {
		z.Jacobian *= 1 + d.projectionCost()/z.Evaluation
	}
	return z
}

// differences returns the Jacobian of g, which takes the first n variables.
func (d *Evaluator) differences(g func(dst, x []float64) error, n int, pattern *Pattern, site Site) (*linalg.CSR, error) {
	shape := d.C.Shape()
	f := &differ{Evaluator: d, g: g, pattern: pattern, lower: shape.Lower, upper: shape.Upper, x: slices.Clone(site.X)}
	var spreads bool
	if f.project, spreads = d.projects(site.Inside); spreads {
		f.pattern = nil
	}
	if f.pattern == nil && n > maxDifferences || spreads && n > maxEntries/n {
		return nil, ErrTooMany
	}
	if len(d.steps) != n {
		vec.Make(n, &d.steps, &d.terms)
	}
	vec.Make(n, &f.base, &f.change, &f.step)
	f.moved = make([]float64, len(f.x))
	for j := range f.step {
		f.step[j] = max(relativeStep*math.Abs(f.x[j]), moveShare*math.Abs(vec.At(site.Move, j)))
		if f.step[j] == 0 {
			f.step[j] = cmp.Or(d.steps[j], relativeStep)
		}
	}
	if spreads && d.C.Traits().Stateless && !d.C.Traits().Curved && !slices.Contains(shape.Equal, false) {
		f.weighBySize()
	} else if f.project {
		if err := f.moveInward(); err != nil {
			return nil, err
		}
	}
	copy(f.moved, f.x)
	if err := g(f.base, f.moved[:n:n]); err != nil || vec.FirstNonFinite(f.base) >= 0 {
		return nil, cmp.Or(err, ErrUndefined)
	}
	j, err := f.jacobian(n, pattern == nil && !spreads)
	if err != nil {
		return nil, err
	}
	clear(d.terms)
	j.DoNonZero(func(row, col int, v float64) { d.terms[row] += math.Abs(v * f.x[col]) })
	copy(d.steps, f.step)
	return j, nil
}

// jacobian takes the differences. With learn set, the zeros that plain ones have
// found serve as a pattern, for as long as that explains a move of every variable.
func (f *differ) jacobian(n int, learn bool) (*linalg.CSR, error) {
	if learn && f.learned != nil {
		f.pattern = f.learned
		columns, err := f.columns(n)
		if err != nil {
			return nil, err
		}
		j := columns.Transpose()
		const maxLessons = 3 // after these, what still differs is a kink
		if ok, err := f.explains(j); ok || err != nil || f.lessons == maxLessons {
			return j, err
		}
		f.pattern = nil
	}
	columns, err := f.columns(n)
	if err != nil {
		return nil, err
	}
	j := columns.Transpose()
	if learn && n > 50 && 4*len(j.Value) < n*n {
		all := j.Plus(columns)
		if f.learned != nil {
			all = all.Plus(f.learned.rows)
		}
		f.learned = NewPattern(all)
		f.lessons++
	}
	return j, nil
}

func (f *differ) explains(j *linalg.CSR) (bool, error) {
	n := len(f.base)
	for k := range int32(n) {
		uneven := vec.Quasirandom(int(k))
		kept := f.step[k]
		f.step[k] *= (1 + uneven) / 2
		f.place(k)
		f.step[k] = kept
	}
	defer copy(f.moved, f.x)
	if err := f.measure(); err != nil {
		return false, err
	}
	for i, change := range f.change {
		terms := 0.0
		index, values := j.Row(i)
		for k, col := range index {
			t := values[k] * (f.moved[col] - f.x[col])
			change, terms = change-t, terms+math.Abs(t)
		}
		if !(math.Abs(change) <= terms+1e3*vec.Epsilon*(math.Abs(f.base[i])+f.terms[i])) {
			return false, nil
		}
	}
	return true, nil
}

// measure sets f.change for f.moved, which it first takes into C if need be.
func (f *differ) measure() error {
	n := len(f.base)
	if f.project {
		if err := f.projectMoved(); err != nil {
			return err
		}
	}
	if err := f.g(f.change, f.moved[:n:n]); err != nil {
		return err
	}
	vec.Mix(f.change, 1, f.change, -1, f.base)
	return f.Poll(30 + 8*float64(n))
}

// projectMoved takes f.moved into C, and counts the work.
func (f *differ) projectMoved() error {
	var err error
	if f.weights == nil {
		err = f.C.ProjectInPlace(f.moved)
	} else {
		copy(f.scratch, f.moved)
		err = f.C.ProjectIn(f.weights, f.moved, f.scratch)
	}
	if err != nil {
		return err
	}
	return f.Poll(f.projectionCost())
}

// weighBySize is for a set of bounds and equations that takes any weights. It has the variables
// that are furthest from their bounds make up for each move, so x need not leave its place,
// and a variable near a pole of F keeps its digits.
func (f *differ) weighBySize() {
	const leastShare = 1e-20
	vec.Make(len(f.x), &f.weights, &f.scratch)
	largest := cmp.Or(floats.Norm(f.x, math.Inf(1)), 1)
	for j, v := range f.x {
		room := vec.Clamp(min(v-f.lower[j], f.upper[j]-v)/largest, leastShare, 1)
		f.weights[j] = 1 / (room * room)
	}
}

// columns returns the Jacobian's transpose.
func (f *differ) columns(n int) (*linalg.CSR, error) {
	if f.pattern == nil {
		var b linalg.Builder
		for j := range int32(n) {
			if err := f.probe([]int32{j}); err != nil {
				return nil, err
			}
			for i, v := range f.change {
				if v != 0 {
					b.Add(i, v/f.step[j])
				}
			}
			if b.EndRow(); b.Entries() > maxEntries {
				return nil, ErrTooMany
			}
			f.step[j] = math.Abs(f.step[j])
		}
		return b.Matrix(n), nil
	}
	t := *f.pattern.columns
	t.Value = make([]float64, len(t.Index))
	for _, colour := range f.pattern.colours {
		if err := f.probe(colour); err != nil {
			return nil, err
		}
		for _, j := range colour {
			rows, values := t.Row(int(j))
			for k, i := range rows {
				values[k] = f.change[i] / f.step[j]
			}
			f.step[j] = math.Abs(f.step[j])
		}
	}
	return &t, nil
}

// probe moves some variables at once, until each one's step suits it. It leaves
// the steps that it took, with their signs, in f.step.
func (f *differ) probe(variables []int32) error {
	for try := 1; ; try++ {
		for _, j := range variables {
			f.place(j)
		}
		if err := f.measure(); err != nil {
			return err
		}
		if f.project {
			copy(f.moved, f.x)
		}
		defined, again := vec.FirstNonFinite(f.change) < 0, false
		for _, j := range variables {
			if f.moved[j] = f.x[j]; try < maxTries && f.lower[j] < f.upper[j] {
				again = f.adjust(j, defined, try) || again
			}
		}
		if !again && defined {
			return nil
		} else if !again {
			return ErrUndefined
		}
	}
}

// place moves variable j by its step, or as far as the bounds allow.
func (f *differ) place(j int32) {
	x, h := f.x[j], f.step[j]
	to, back := vec.Clamp(x+h, f.lower[j], f.upper[j]), vec.Clamp(x-h, f.lower[j], f.upper[j])
	if x < f.lower[j] || x > f.upper[j] {
		to = x + h // the caller has left the set on purpose
	} else if to != x+h && math.Abs(back-x) > math.Abs(to-x) {
		to = back
	}
	if f.moved[j] = to; to != x {
		f.step[j] = to - x
	}
}

// adjust changes j's step if the last one told too little, and reports that.
func (f *differ) adjust(j int32, defined bool, try int) bool {
	if !defined {
		f.step[j] /= -100 // shorter, and the other way
		return true
	}
	share := 0.0
	note := func(i int) {
		if v := math.Abs(f.change[i]); v > 0 {
			share = max(share, v/(v+math.Abs(f.base[i])+f.terms[i]))
		}
	}
	if f.pattern == nil {
		for i := range f.change {
			note(i)
		}
	} else {
		rows, _ := f.pattern.columns.Row(int(j))
		for _, i := range rows {
			note(int(i))
		}
	}
	switch {
	case share == 0 && try > 2, math.Abs(f.step[j]) >= (f.upper[j]-f.lower[j])/2 && share < faint:
		return false // F does not depend on it
	case share < faint:
		f.step[j] *= min(relativeStep/share, 1e5)
		return true
	case share > loud && share < 0.5 && f.x[j] == 0 && try == 1:
		f.step[j] *= relativeStep / share
		return true
	}
	return false
}

// moveInward takes x a little way into the set, from where small moves need no
// projection, or only one that is linear. The mean of enough points of a convex set
// lies on no face that one of them is off.
func (f *differ) moveInward() error {
	if f.C.Traits().Conic {
		copy(f.moved, f.step) // any further variables stay put
		sets.MoveInward(f.C.Set(), f.x, f.moved)
		return nil
	}
	const samples, reach = 16, 1e-5
	random, mean := rand.New(rand.NewPCG(1, 2)), make([]float64, len(f.x))
	typical := cmp.Or(floats.Norm(f.x, 1)/float64(len(f.x)), 1)
	for range samples {
		for j, v := range f.x {
			f.moved[j] = v + reach*max(math.Abs(v), typical)*random.NormFloat64()
		}
		if err := f.projectMoved(); err != nil {
			return err
		}
		vec.Mix(mean, 1, mean, 1.0/samples, f.moved)
	}
	f.x = mean
	return f.C.ProjectInPlace(f.x)
}
