package problems

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/vi/vi"
)

// These are small problems from the literature. The tests hold their answers.

// FiveFirms is the Nash–Cournot market of Murphy, Sherali and Soyster.
func FiveFirms() Problem {
	f := Market([]float64{10, 8, 6, 4, 2}, Fill(5, 0.2), []float64{1.2, 1.1, 1, 0.9, 0.8})
	return Problem{Name: "five firms", F: f, C: vi.Orthant{}, X0: Fill(5, 10)}
}

// RiverBasin is the pollution game of Krawczyk and Uryasev, and its constraints.
func RiverBasin() (vi.Operator, vi.Constraints) {
	m := mat.NewDense(3, 3, []float64{0.04, 0.01, 0.01, 0.01, 0.12, 0.01, 0.01, 0.01, 0.04})
	g := mat.NewDense(2, 3, []float64{3.25, 1.25, 4.125, 2.2915, 1.5625, 2.8125})
	return Must(vi.NewAffine(m, []float64{-2.90, -2.88, -2.85})), vi.Constraints{G: g, H: Fill(2, 100), Lower: Fill(3, 0)}
}

// Quadratic returns the constraint Σ squares[i]·xᵢ² + ⟨linear, x⟩ ≤ bound. Missing
// coefficients are 0.
func Quadratic(squares, linear []float64, bound float64) vi.Inequality {
	return func(grad, x []float64) float64 {
		value := -bound
		for i, s := range squares {
			value, grad[i] = value+s*x[i]*x[i], 2*s*x[i]
		}
		for i, l := range linear {
			value, grad[i] = value+l*x[i], grad[i]+l
		}
		return value
	}
}

// Fukushima is the operator of Fukushima (1986) and its three constraints.
func Fukushima() (vi.Operator, vi.Inequalities) {
	f := func(dst, x []float64) {
		dst[0] = 2*x[0] + 0.2*x[0]*x[0]*x[0] - 0.5*x[1] + 0.1*x[2] - 4
		dst[1] = -0.5*x[0] + x[1] + 0.1*x[1]*x[1]*x[1] + 0.5
		dst[2] = 0.5*x[0] - 0.2*x[1] + 2*x[2] - 0.5
	}
	return vi.OperatorFunc(f), vi.Inequalities{
		Quadratic([]float64{1, 0.4, 0.6}, nil, 1),
		Quadratic([]float64{0.6, 0.4, 1}, nil, 1),
		Quadratic(nil, Fill(3, -1), -math.Sqrt(3)),
	}
}

// Murty is Murty's complementarity problem.
func Murty(n int) Problem {
	m := mat.NewTriDense(n, mat.Upper, Fill(n*n, 2))
	for i := range n {
		m.SetTri(i, i, 1)
	}
	return Affine("Murty", m, Fill(n, -1), vi.Orthant{}, make([]float64, n))
}

// Dantzig is Dantzig's transport market: six shipments, two plant prices and
// three market prices.
func Dantzig() Problem {
	a := mat.NewDense(6, 5, nil)
	for k := range 6 {
		a.Set(k, k/3, 1)
		a.Set(k, 2+k%3, -1)
	}
	q := []float64{0.225, 0.153, 0.162, 0.225, 0.162, 0.126, 350, 600, -325, -300, -275}
	return Affine("Dantzig", Saddle(a), q, vi.Orthant{}, make([]float64, 11))
}

// KuhnPoker returns what the first player pays in Kuhn's poker, for each pair of
// pure strategies.
func KuhnPoker() *mat.Dense {
	a := mat.NewDense(27, 64, nil)
	a.Apply(func(i, j int, _ float64) (loss float64) {
		for deal := range 9 {
			mine, yours := deal/3, deal%3
			if mine == yours {
				continue
			}
			plan, reply := i/[]int{1, 3, 9}[mine]%3, j>>(2*yours)
			showdown := math.Copysign(1, float64(mine-yours))
			afterCheck := []float64{showdown, []float64{-1, 2 * showdown}[plan%2]}[reply&1]
			afterBet := []float64{1, 2 * showdown}[reply>>1&1]
			loss -= []float64{afterCheck, afterBet}[plan/2] / 6
		}
		return loss
	}, a)
	return a
}

// HS43 is problem 43 of Hock and Schittkowski.
func HS43() (vi.Operator, vi.Inequalities) {
	return Must(vi.NewAffine(mat.NewDiagDense(4, []float64{2, 2, 4, 2}), []float64{-5, -5, -21, 7})), vi.Inequalities{
		Quadratic([]float64{1, 1, 1, 1}, []float64{1, -1, 1, -1}, 8),
		Quadratic([]float64{1, 2, 1, 2}, []float64{-1, 0, 0, -1}, 10),
		Quadratic([]float64{2, 1, 1}, []float64{2, -1, 0, -1}, 5),
	}
}

// HS113 is problem 113 of Hock and Schittkowski, with the squares multiplied out.
func HS113() (f vi.Operator, c vi.Inequalities, x0 []float64) {
	m := mat.DenseCopyOf(mat.NewDiagDense(10, []float64{2, 2, 2, 8, 2, 4, 10, 14, 4, 2}))
	m.Set(0, 1, 1)
	m.Set(1, 0, 1)
	q := []float64{-14, -16, -20, -40, -6, -4, 0, -154, -40, -14}
	separable := Quadratic([]float64{1, 2}, []float64{1: -8, 4: 14, 5: -6}, -8)
	coupled := func(grad, x []float64) float64 {
		value := separable(grad, x) - 2*x[0]*x[1]
		floats.Sub(grad[:2], []float64{2 * x[1], 2 * x[0]})
		return value
	}
	return Must(vi.NewAffine(m, q)), vi.Inequalities{
		Quadratic(nil, []float64{4, 5, 6: -3, 7: 9}, 105),
		Quadratic(nil, []float64{10, -8, 6: -17, 7: 2}, 0),
		Quadratic(nil, []float64{-8, 2, 8: 5, 9: -2}, 12),
		Quadratic([]float64{3, 4, 2}, []float64{-12, -24, 0, -7}, 120-12-36),
		Quadratic([]float64{5, 0, 1}, []float64{0, 8, -12, -2}, 40-36),
		Quadratic([]float64{0.5, 2, 4: 3}, []float64{-8, -16, 5: -1}, 30-32-32),
		coupled,
		Quadratic([]float64{8: 12}, []float64{-3, 6, 8: -192, 9: -7}, -768),
	}, []float64{2, 3, 5, 5, 1, 2, 7, 3, 6, 10}
}

// KojimaShindo is the complementarity problem of Kojima and Shindo, which is not
// monotone.
func KojimaShindo() vi.Operator { return josephy(10, 9, 9) }
