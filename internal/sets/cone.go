package sets

import "github.com/vi/vi/internal/vec"

// projectCone projects x onto {y : ‖y[1:]‖₂ ≤ mu·y[0], y[0] ≥ 0}.
func projectCone(dst, x, w []float64, mu float64) {
	t, u := x[0], x[1:]
	norm := vec.Norm(u)
	switch {
	case t >= 0 && norm <= mu*t:
		copy(dst, x)
	case norm == 0 || mu == 0:
		clear(dst)
		dst[0] = max(t, 0)
	case w == nil || isLevel(w[1:]):
		// The answer lies on the ray through u, at a weighted mean of t and norm/mu.
		pull := mu
		if w != nil {
			pull *= w[1] / w[0]
		}
		if pull <= 1 {
			dst[0] = max(0, t/(1+pull*mu)+norm*(pull/(1+pull*mu)))
		} else {
			dst[0] = max(0, t/pull/(1/pull+mu)+norm/(1/pull+mu))
		}
		for i, v := range u {
			dst[1+i] = 0
			if dst[0] > 0 {
				dst[1+i] = v / norm * (mu * dst[0])
			}
		}
	default:
		// With y[0] = max(t, 0) + λ, optimality gives y[i] = mu·y[0]·v/(b + λs).
		term := func(i int) (v, b, s float64) {
			return mu * w[1+i] * u[i], max(mu*mu*w[1+i]*t, -w[0]*t), w[0] + mu*mu*w[1+i]
		}
		lambda := secular(len(u), term, 1)
		dst[0] = max(t, 0) + lambda
		for i := range u {
			dst[1+i] = 0
			if v, b, s := term(i); v != 0 && dst[0] > 0 {
				dst[1+i] = v / (b + lambda*s) * (mu * dst[0])
			}
		}
	}
}

func isLevel(w []float64) bool {
	for _, v := range w[1:] {
		if v != w[0] {
			return false
		}
	}
	return true
}
