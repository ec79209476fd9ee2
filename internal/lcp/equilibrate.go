package lcp

// This file scales a problem. It begins with a least-squares fit to the logarithms of the
// data (A. Curtis and J. Reid, 1972), which gives the same scaled problem in whatever
// units the data come. Sweeps of D. Ruiz's equilibration then bring the largest entry of
// each row and column near 1.

import (
	"math"

	"github.com/vi/vi/internal/linalg"
	"github.com/vi/vi/internal/vec"
)

// equilibrate sets scale to powers of two, one unit for each variable, in which the entries
// of M are near 1 and those of q, the bounds and z are all of one size. z may be nil.
// fitSteps limits the conjugate-gradient steps of the fit, and 0 leaves the fit out.
//
// If the meter has an error afterwards, scale must not be used.
func equilibrate(scale []float64, p Problem, z []float64, fitSteps int, meter *linalg.Meter) {
	const (
		maxExponent = 400 // so that the product of two scales cannot overflow
		ruizSweeps  = 4   // each about halves the logarithm of the imbalance
	)
	logs := newLogFit(p, z, meter).solve(fitSteps)
	for i := 0; i < len(scale) && meter.Add(20); i++ {
		scale[i] = math.Exp2(vec.Clamp(logs[i], -maxExponent, maxExponent))
	}
	scratch := logs[:len(scale)]
	for range ruizSweeps {
		ruizSweep(scale, p.M, scratch, meter)
	}
	for i, v := range scale {
		scale[i] = nearestPowerOfTwo(v)
	}
}

// ruizSweep divides each scale by the square root of the largest scaled entry in its row
// and column of m. largest is scratch.
func ruizSweep(scale []float64, m *linalg.CSR, largest []float64, meter *linalg.Meter) {
	clear(largest)
	for i, rowScale := range scale {
		if !meter.Row(m, i, 2) {
			return
		}
		for k := m.Start[i]; k < m.Start[i+1]; k++ {
			j := m.Index[k]
			v := math.Abs(m.Value[k]) * rowScale * scale[j]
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

// nearestPowerOfTwo rounds the binary logarithm of a positive v to a whole number.
func nearestPowerOfTwo(v float64) float64 {
	const mantissa = 1<<52 - 1
	return math.Float64frombits(math.Float64bits(v*math.Sqrt2) &^ mantissa)
}

// A logFit is the normal equations for minimising
//
//	Σ(log|Mᵢⱼ| + sᵢ + sⱼ)² + Σ(log|qᵢ| + sᵢ − c)² + Σ(log|bᵢ| − sᵢ − c)²
//
// over the finite, non-zero data, where b runs through the bounds and z. The unknowns are
// the binary logarithms s of the scales and, last, that of the vectors' common size, c.
type logFit struct {
	m        *linalg.CSR // its non-zeros couple sᵢ and sⱼ, each with a coefficient of 1
	diagonal []float64
	coupling []float64 // the coefficients between each sᵢ and c
	rhs      []float64
	meter    *linalg.Meter
}

func newLogFit(p Problem, z []float64, meter *linalg.Meter) *logFit {
	n, m := len(p.Q), p.M
	f := &logFit{m: m, meter: meter}
	vec.Make(n+1, &f.diagonal, &f.rhs, &f.coupling)
	// addTerm adds (log|v| + sign·sᵢ − c)² to the sum.
	addTerm := func(i int, v, sign float64) {
		if v == 0 || !vec.IsFinite(v) {
			return
		}
		f.diagonal[i]++
		f.diagonal[n]++
		f.coupling[i] -= sign
		f.rhs[i] -= sign * vec.Log2(v)
		f.rhs[n] += vec.Log2(v)
	}
	for i := 0; i < n && meter.Row(m, i, 5); i++ {
		for k := m.Start[i]; k < m.Start[i+1]; k++ {
			if j, v := m.Index[k], m.Value[k]; v != 0 {
				f.diagonal[i]++
				f.diagonal[j]++
				f.rhs[i] -= vec.Log2(v)
				f.rhs[j] -= vec.Log2(v)
			}
		}
		addTerm(i, p.Q[i], 1)
		addTerm(i, p.Lower[i], -1)
		addTerm(i, p.Upper[i], -1)
		addTerm(i, vec.At(z, i), -1)
	}
	return f
}

// multiply sets dst to the matrix of the normal equations times v.
func (f *logFit) multiply(dst, v []float64) {
	n, m := len(v)-1, f.m
	for i, d := range f.diagonal {
		dst[i] = d*v[i] + f.coupling[i]*v[n]
	}
	dst[n] += vec.Dot(f.coupling, v)
	for i := 0; i < n && f.meter.Row(m, i, 2); i++ {
		sum, vi := 0.0, v[i]
		for k := m.Start[i]; k < m.Start[i+1]; k++ {
			if j := m.Index[k]; m.Value[k] != 0 {
				sum += v[j]
				dst[j] += vi
			}
		}
		dst[i] += sum
	}
}

// solve returns the unknowns after at most this many steps of conjugate gradients, with
// the diagonal as preconditioner. It overwrites f.rhs with the residual.
func (f *logFit) solve(steps int) []float64 {
	const tolerance = 1e-2 // loose, since the scales are rounded to powers of two
	var x, direction, product, preconditioned []float64
	vec.Make(len(f.rhs), &x, &direction, &product, &preconditioned)
	residual := f.rhs
	previousRho := math.Inf(1)
	for range steps {
		for i, d := range f.diagonal {
			preconditioned[i] = residual[i] / max(d, 1)
		}
		rho := vec.Dot(residual, preconditioned)
		if rho <= tolerance || f.meter.Err() != nil {
			break
		}
		vec.Mix(direction, 1, preconditioned, rho/previousRho, direction)
		f.multiply(product, direction)
		length := rho / vec.Dot(direction, product)
		vec.Mix(x, 1, x, length, direction)
		vec.Mix(residual, 1, residual, -length, product)
		previousRho = rho
	}
	return x
}
