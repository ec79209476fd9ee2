package lcp

import (
	"math"

	"github.com/vi/vi/internal/linalg"
	"github.com/vi/vi/internal/vec"
)

const (
	// A few steps of the fit take out most of the units. The whole fit takes out all,
	// but lets entries that are mere noise have their say.
	quickFit, fullFit = 4, 40

	ruizSweeps = 4
)

// equilibrate finds units for the variables in which M's entries are near 1, and those
// of q, the bounds and z are of one size.
//
// It begins with a least-squares fit to their logarithms (A. Curtis and J. Reid,
// 1972), which comes out the same in whatever units they are given. Sweeps of
// D. Ruiz's method then bring each row's largest entry near 1.
//
// If the meter has an error, scale is not to be used.
func equilibrate(scale []float64, p Problem, z []float64, fitSteps int, meter *linalg.Meter) {
	fit := newFit(p, z, meter)
	logs := fit.solve(fitSteps)
	for i := 0; i < len(scale) && meter.Add(20); i++ {
		scale[i] = math.Exp2(vec.Clamp(logs[i], -400, 400))
	}
	largest, m := logs[:len(scale)], p.M
	for range ruizSweeps {
		clear(largest)
		for i, row := range scale {
			if !meter.Row(m, i, 2) {
				return
			}
			for k := m.Start[i]; k < m.Start[i+1]; k++ {
				j := m.Index[k]
				v := math.Abs(m.Value[k]) * row * scale[j]
				if v > largest[i] {
					largest[i] = v
				}
				if v > largest[j] {
					largest[j] = v
				}
			}
		}
		for i, v := range largest {
			if v > 0 {
				scale[i] /= math.Sqrt(v)
			}
		}
	}
	for i, v := range scale {
		scale[i] = math.Float64frombits(math.Float64bits(v*math.Sqrt2) &^ (1<<52 - 1))
	}
}

// A fit is the normal equations of Σ(log|Mᵢⱼ| + sᵢ + sⱼ)² + Σ(log|qᵢ| + sᵢ − c)² +
// Σ(log|bᵢ| − sᵢ − c)², in s and then c.
type fit struct {
	m               *linalg.CSR
	diagonal, right []float64
	link            []float64 // between each sᵢ and c
	meter           *linalg.Meter
}

func newFit(p Problem, z []float64, meter *linalg.Meter) *fit {
	n, m := len(p.Q), p.M
	f := &fit{m: m, meter: meter}
	vec.Make(n+1, &f.diagonal, &f.right, &f.link)
	datum := func(i int, v, sign float64) {
		if v != 0 && vec.IsFinite(v) {
			f.diagonal[i], f.diagonal[n], f.link[i] = f.diagonal[i]+1, f.diagonal[n]+1, f.link[i]-sign
			f.right[i], f.right[n] = f.right[i]-sign*vec.Log2(v), f.right[n]+vec.Log2(v)
		}
	}
	for i := 0; i < n && meter.Row(m, i, 5); i++ {
		for k := m.Start[i]; k < m.Start[i+1]; k++ {
			if j, v := m.Index[k], m.Value[k]; v != 0 {
				f.diagonal[i]++
				f.diagonal[j]++
				f.right[i] -= vec.Log2(v)
				f.right[j] -= vec.Log2(v)
			}
		}
		datum(i, p.Q[i], 1)
		datum(i, p.Lower[i], -1)
		datum(i, p.Upper[i], -1)
		datum(i, vec.At(z, i), -1)
	}
	return f
}

func (f *fit) multiply(dst, v []float64) {
	n, m := len(v)-1, f.m
	for i, d := range f.diagonal {
		dst[i] = d*v[i] + f.link[i]*v[n]
	}
	dst[n] += vec.Dot(f.link, v)
	for i := 0; i < n && f.meter.Row(m, i, 2); i++ {
		sum, own := 0.0, v[i]
		for k := m.Start[i]; k < m.Start[i+1]; k++ {
			if j := m.Index[k]; m.Value[k] != 0 {
				sum += v[j]
				dst[j] += own
			}
		}
		dst[i] += sum
	}
}

// solve takes some steps of conjugate gradients.
func (f *fit) solve(steps int) []float64 {
	var x, direction, image, smoothed []float64
	vec.Make(len(f.right), &x, &direction, &image, &smoothed)
	r, last := f.right, math.Inf(1)
	for range steps {
		for i, d := range f.diagonal {
			smoothed[i] = r[i] / max(d, 1)
		}
		size := vec.Dot(r, smoothed)
		const nearEnough = 1e-2 // of a factor of two
		if size <= nearEnough || f.meter.Err() != nil {
			break
		}
		vec.Mix(direction, 1, smoothed, size/last, direction)
		f.multiply(image, direction)
		length := size / vec.Dot(direction, image)
		vec.Mix(x, 1, x, length, direction)
		vec.Mix(r, 1, r, -length, image)
		last = size
	}
	return x
}
