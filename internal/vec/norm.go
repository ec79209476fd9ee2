package vec

import "math"

// inSafeRange reports whether a sum of squares is so far from overflow and underflow that it is accurate.
func inSafeRange(squares float64) bool { return squares > 1e-250 && squares < 1e300 }

// Norm returns ‖x‖₂, also where the squares overflow or underflow. It is not
// finite if an element is not.
func Norm(x []float64) float64 {
	s := Dot(x, x)
	if inSafeRange(s) {
		return math.Sqrt(s)
	}
	for _, v := range x { // A zero vector is common, and needs no scaling.
		if v != 0 {
			return scaledNorm(len(x), func(i int) float64 { return x[i] })
		}
	}
	return 0
}

// Distance returns ‖x − y‖₂. Like Norm, it avoids overflow and underflow.
func Distance(x, y []float64) float64 {
	return NormOf(len(x), func(i int) float64 { return x[i] - y[i] })
}

// NormOf returns the Euclidean norm of (at(0), …, at(n−1)). Like Norm, it avoids overflow and underflow.
func NormOf(n int, at func(i int) float64) float64 {
	s := 0.0
	for i := range n {
		v := at(i)
		s += v * v
	}
	if inSafeRange(s) {
		return math.Sqrt(s)
	}
	return scaledNorm(n, at)
}

// scaledNorm divides the elements by the largest before it squares them.
func scaledNorm(n int, at func(i int) float64) float64 {
	top := 0.0
	for i := range n {
		v := math.Abs(at(i))
		if v > top || math.IsNaN(v) {
			top = v
		}
	}
	if top == 0 || !IsFinite(top) {
		return top
	}
	s := 0.0
	for i := range n {
		v := at(i) / top
		s += v * v
	}
	return top * math.Sqrt(s)
}

// MaxAbs returns ‖x‖∞ for a finite x.
func MaxAbs(x []float64) (top float64) {
	for _, v := range x {
		v = math.Abs(v)
		if v > top {
			top = v
		}
	}
	return top
}

// Weight returns w[i], or 1 if w is nil.
func Weight(w []float64, i int) float64 {
	if w == nil {
		return 1
	}
	return w[i]
}

// WeightedNorm returns √Σ wᵢxᵢ². A nil w stands for ones.
func WeightedNorm(x, w []float64) float64 {
	if w == nil {
		return Norm(x)
	}
	return NormOf(len(x), func(i int) float64 { return math.Sqrt(w[i]) * x[i] })
}

// Root returns √w[i], or 1 if w is nil.
func Root(w []float64, i int) float64 {
	if w == nil {
		return 1
	}
	return math.Sqrt(w[i])
}
