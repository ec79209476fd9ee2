package certify

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/vi/vi/internal/vec"
)

// A Form is the linear function ⟨G, v⟩, whose least value on a set is wanted. That
// value is −σ(−G), for the set's support function σ.
type Form struct {
	G     []float64
	Noise []float64 // how much of each element of G may be rounding
	X     []float64 // a point of the set, which gives the variables a scale
	Level float64   // the size of the value that the bound will be compared with

	// Unbounded, if it is set, is called with each recession direction along which the form
	// falls without bound. direction[k] belongs to variable at+k.
	Unbounded func(at int, direction []float64)

	at int // the index of G[0] in the whole form, of which this may be a Part
}

// Part returns the form in the variables from lo up to hi.
func (f Form) Part(lo, hi int) Form {
	return Form{f.G[lo:hi], f.Noise[lo:hi], f.X[lo:hi], f.Level, f.Unbounded, f.at + lo}
}

// Falls passes Unbounded a recession direction along which the form falls. It returns −Inf,
// the least value of the form.
func (f Form) Falls(direction ...float64) float64 {
	if f.Unbounded != nil {
		f.Unbounded(f.at, slices.Clone(direction))
	}
	return math.Inf(-1)
}

// Error returns how much of the form's value at v may be rounding. A nil v is 0.
func (f Form) Error(v []float64) (sum float64) {
	for j, e := range v {
		sum += f.Noise[j] * math.Abs(e)
	}
	return sum
}

// A Support is a set that can bound a form from below.
type Support interface {
	// Least returns a lower bound on the form over the set, less an allowance for its
	// noise, or −Inf. A slope within the noise counts as level.
	Least(f Form) (float64, error)
}

// LeastOnBox is Least for a box. Every test is relative to the terms of one variable,
// so units make no difference.
func LeastOnBox(f Form, box vec.Bounds) (least float64) {
	for j, g := range f.G {
		lower, upper := box.At(j)
		at := f.X[j]
		if g > f.Noise[j] {
			at = lower
		} else if g < -f.Noise[j] {
			at = upper
		}
		if math.IsInf(at, 0) {
			least = f.Part(j, j+1).Falls(math.Copysign(1, at))
			continue
		}
		least += g*at - f.Noise[j]*math.Abs(at)
	}
	return least
}

// LeastByProjection is Least for a set that is known only by its Euclidean projection,
// which returns a bound on its own error.
//
// It takes proximal steps p = P(x − tG) with a growing t. Each gives the supporting half-space
// ⟨G + (p − x)/t, v − p⟩ ≥ 0, so ⟨G, p⟩ bounds the form except for the slope (p − x)/t. Where
// that slope exceeds the noise, the bound is lowered by what the slope would take away over a
// long distance. That is 1/DataError times the size of x, or times the distance over which the
// form changes by its Level if that is more.
func LeastByProjection(f Form, project func(dst, x []float64) (errorBound float64, err error)) (float64, error) {
	const (
		growth = 10
		steps  = 12 // After these, rounding in x − tG is no longer small beside x.
	)
	level := true
	for j, g := range f.G {
		level = level && math.Abs(g) <= f.Noise[j]
	}
	if level {
		return vec.Dot(f.G, f.X) - f.Error(f.X), nil
	}
	x, p, z := slices.Clone(f.X), make([]float64, len(f.X)), make([]float64, len(f.X))
	norm := vec.Norm(f.G)
	size := cmp.Or(floats.Norm(x, math.Inf(1)), f.Level/norm, 1)
	best := math.Inf(-1)
	t := size / norm
	for range steps {
		t *= growth
		finite := vec.Mix(z, 1, x, -t, f.G)
		if !finite {
			break
		}
		errorBound, err := project(p, z)
		if err != nil {
			return best, fatal(err)
		}
		least := vec.Dot(f.G, p) - f.Error(p) - norm*(errorBound+4*vec.Epsilon*vec.Norm(z))
		penalty := 0.0
		distance := max(size, floats.Norm(p, math.Inf(1)), f.Level/norm) / DataError
		for j := range p {
			// The step may be lost in the rounding of x, so the slope is taken from z − p, not p − x.
			slope := math.Abs(f.G[j] + (z[j]-p[j])/t)
			if slope > f.Noise[j] {
				penalty += slope * distance
			}
		}
		best = max(best, least-penalty)
		if penalty == 0 {
			return best, nil
		}
		x, p = p, x
	}
	// If the last step was still long, x is moving along a recession direction.
	vec.Mix(z, 1, x, -1, p)
	if vec.Norm(z) > size {
		f.Falls(z...)
	}
	return best, nil
}
