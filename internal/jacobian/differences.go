package jacobian

import (
	"cmp"
	"math"
	"slices"

	"github.com/vi/vi/internal/linalg"
	"github.com/vi/vi/internal/vec"
)

// This file takes forward differences. They stay within the bounds of C, and each variable's step
// is adjusted until it changes F by enough to stand out from rounding.

const (
	// Plain differences take n evaluations and n² work. At this n that is seconds,
	// and the zeros that they find can still make the factorisation sparse.
	maxPlainVariables = 30_000

	// A Jacobian by differences may have this many entries, which take 360 MB.
	maxEntries = 30_000_000

	// A step of this share of a variable, about √ε, balances rounding against curvature.
	relativeStep = 1.5e-8

	// Far from a solution curvature matters little, and this share of the last move gives more digits.
	moveShare = 1e-4

	// The user's units are unknown, so a step is judged by the share of F's terms that it changes.
	// Outside this range the step is adjusted, with at most maxTries evaluations.
	minChange, maxChange = 1e-10, 1e-4
	maxTries             = 5
)

// A differencer takes the differences of one function g at one point. g takes the first n
// variables of C. Any others are multipliers, and are moved only by a projection.
type differencer struct {
	*Evaluator
	g            func(dst, x []float64) error
	n            int
	lower, upper []float64

	x, moved []float64 // all the variables; between differences, moved equals x
	base     []float64 // g(x)
	change   []float64 // g(moved) − g(x)
	step     []float64 // for each variable; it is negative only while a backward step is in use

	confinement confinement
	weights     []float64 // the norm in which to project, or nil for that of the solve
	unprojected []float64 // scratch for projecting in that norm
}

// byDifferences returns the Jacobian of g, which takes the first n variables. pattern may be nil.
func (e *Evaluator) byDifferences(g func(dst, x []float64) error, n int, pattern *Pattern, site Site) (*linalg.CSR, error) {
	confinement := e.confinement(site.Inside)
	if confinement == onEquations {
		pattern = nil
		if n > maxEntries/n {
			return nil, ErrTooMany
		}
	}
	if pattern == nil && n > maxPlainVariables {
		return nil, ErrTooMany
	}
	if len(e.lastSteps) != n {
		vec.Make(n, &e.lastSteps, &e.rowTerms)
	}

	d := e.newDifferencer(g, n, confinement, site)
	if err := d.evaluateBase(); err != nil {
		return nil, err
	}
	var jac *linalg.CSR
	var err error
	if pattern == nil && confinement != onEquations {
		jac, err = d.jacobianWithLearning()
	} else {
		jac, err = d.jacobian(pattern)
	}
	if err != nil {
		return nil, err
	}

	clear(e.rowTerms)
	jac.DoNonZero(func(i, j int, v float64) { e.rowTerms[i] += math.Abs(v * d.x[j]) })
	copy(e.lastSteps, d.step)
	return jac, nil
}

// newDifferencer chooses a first step for each variable.
func (e *Evaluator) newDifferencer(g func(dst, x []float64) error, n int, c confinement, site Site) *differencer {
	shape := e.C.Shape()
	d := &differencer{
		Evaluator: e, g: g, n: n, confinement: c,
		lower: shape.Lower, upper: shape.Upper,
		x: slices.Clone(site.X), moved: make([]float64, len(site.X)),
	}
	vec.Make(n, &d.base, &d.change, &d.step)
	for j := range d.step {
		step := max(relativeStep*math.Abs(d.x[j]), moveShare*math.Abs(vec.At(site.Move, j)))
		d.step[j] = cmp.Or(step, e.lastSteps[j], relativeStep)
	}
	return d
}

// evaluateBase settles the point x that the differences start from, and evaluates g there.
func (d *differencer) evaluateBase() error {
	if err := d.prepareProjections(); err != nil {
		return err
	}
	copy(d.moved, d.x)
	if err := d.g(d.base, d.moved[:d.n:d.n]); err != nil {
		return err
	}
	if !vec.AllFinite(d.base) {
		return ErrUndefined
	}
	return nil
}

// jacobian takes differences for each colour of pattern, or plain ones if that is nil.
func (d *differencer) jacobian(pattern *Pattern) (*linalg.CSR, error) {
	var columns *linalg.CSR
	var err error
	if pattern == nil {
		columns, err = d.plainColumns()
	} else {
		columns, err = d.colouredColumns(pattern)
	}
	if err != nil {
		return nil, err
	}
	return columns.Transpose(), nil
}

// plainColumns returns the Jacobian's transpose without its zeros, moving one variable at a time.
func (d *differencer) plainColumns() (*linalg.CSR, error) {
	var columns linalg.Builder
	for j := range int32(d.n) {
		if err := d.difference([]int32{j}, nil); err != nil {
			return nil, err
		}
		for i, v := range d.change {
			if v != 0 {
				columns.Add(i, v/d.step[j])
			}
		}
		columns.EndRow()
		if columns.Entries() > maxEntries {
			return nil, ErrTooMany
		}
		d.step[j] = math.Abs(d.step[j])
	}
	return columns.Matrix(d.n), nil
}

// colouredColumns returns the Jacobian's transpose, moving all the variables of a colour at once.
func (d *differencer) colouredColumns(pattern *Pattern) (*linalg.CSR, error) {
	columns := *pattern.columns
	columns.Value = make([]float64, len(columns.Index))
	for _, colour := range pattern.colours {
		if err := d.difference(colour, pattern); err != nil {
			return nil, err
		}
		for _, j := range colour {
			rows, values := columns.Row(int(j))
			for k, i := range rows {
				values[k] = d.change[i] / d.step[j]
			}
			d.step[j] = math.Abs(d.step[j])
		}
	}
	return &columns, nil
}

// difference sets d.change for a move of the given variables, and repeats the move until each
// one's step suits it. It leaves the steps that it took, with their signs, in d.step.
func (d *differencer) difference(variables []int32, pattern *Pattern) error {
	for try := 1; ; try++ {
		for _, j := range variables {
			d.step[j] = d.perturb(j, d.step[j])
		}
		if err := d.evaluateChange(); err != nil {
			return err
		}
		d.restore(variables)

		finite := vec.AllFinite(d.change)
		if try < maxTries && d.adjustSteps(variables, pattern, finite, try) {
			continue
		}
		if !finite {
			return ErrUndefined
		}
		return nil
	}
}

// perturb moves variable j by h, or by −h if the bounds leave more room that way, and no further
// than they allow. It returns the exact step taken, or h if the variable cannot move.
func (d *differencer) perturb(j int32, h float64) float64 {
	x, lower, upper := d.x[j], d.lower[j], d.upper[j]
	to := x + h
	outside := x < lower || x > upper // the caller has left the set on purpose
	if !outside {
		forward, backward := vec.Clamp(x+h, lower, upper), vec.Clamp(x-h, lower, upper)
		to = forward
		if forward != x+h && math.Abs(backward-x) > math.Abs(forward-x) {
			to = backward
		}
	}
	d.moved[j] = to
	return cmp.Or(to-x, h)
}

// restore undoes the move of the given variables.
func (d *differencer) restore(variables []int32) {
	if d.confinement != byBounds { // the projection may have moved any variable
		copy(d.moved, d.x)
		return
	}
	for _, j := range variables {
		d.moved[j] = d.x[j]
	}
}

// evaluateChange sets d.change for d.moved, which it first projects onto C if need be.
func (d *differencer) evaluateChange() error {
	if d.confinement != byBounds {
		if err := d.projectMoved(); err != nil {
			return err
		}
	}
	if err := d.g(d.change, d.moved[:d.n:d.n]); err != nil {
		return err
	}
	vec.Mix(d.change, 1, d.change, -1, d.base)
	return d.Poll(30 + 8*float64(d.n)) // a cheap evaluation, and the passes over its result
}

// adjustSteps changes the steps that did not suit their variables in this try, and reports
// whether there were any. finite says whether g was finite at the moved point.
func (d *differencer) adjustSteps(variables []int32, pattern *Pattern, finite bool, try int) (adjusted bool) {
	const shrink = 100
	for _, j := range variables {
		switch {
		case d.lower[j] == d.upper[j]: // a fixed variable cannot move at all
		case !finite:
			d.step[j] /= -shrink // shorter, and the other way
			adjusted = true
		default:
			if factor := d.stepFactor(j, d.relativeChange(j, pattern), try); factor != 1 {
				d.step[j] *= factor
				adjusted = true
			}
		}
	}
	return adjusted
}

// stepFactor returns what to multiply the step of variable j by, when it has changed g by the
// given share of its terms. A new step aims at a share of relativeStep.
func (d *differencer) stepFactor(j int32, share float64, try int) float64 {
	const (
		maxGrowth = 1e5
		zeroTries = 2   // if a step that has grown this often changes nothing, g does not depend on j
		ownTerm   = 0.5 // from this share on, the change is most of the row, and no step would lower the share
	)
	if share < minChange {
		independent := share == 0 && try > zeroTries
		spansBounds := math.Abs(d.step[j]) >= (d.upper[j]-d.lower[j])/2
		if independent || spansBounds {
			return 1
		}
		return min(relativeStep/share, maxGrowth)
	}
	// Only the first step of a variable at 0 can be far too long, as nothing gave it a scale.
	guessed := d.x[j] == 0 && try == 1
	if guessed && maxChange < share && share < ownTerm {
		return relativeStep / share
	}
	return 1
}

// relativeChange returns the largest change in a row that depends on variable j, as a share of
// the row's terms.
func (d *differencer) relativeChange(j int32, pattern *Pattern) (share float64) {
	include := func(i int) {
		if v := math.Abs(d.change[i]); v > 0 {
			share = max(share, v/(v+math.Abs(d.base[i])+d.rowTerms[i]))
		}
	}
	if pattern == nil {
		for i := range d.change {
			include(i)
		}
		return share
	}
	rows, _ := pattern.columns.Row(int(j))
	for _, i := range rows {
		include(int(i))
	}
	return share
}
