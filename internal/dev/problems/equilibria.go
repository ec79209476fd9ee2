package problems

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/vi/vi"
)

// These are complementarity models from economics and engineering, most of them
// from MCPLIB (S. Dirkse and M. Ferris) and the GAMS model library. Many are not
// monotone. Each is a plain function on a box.

// A Model is such a problem, with its starts.
type Model struct {
	Name         string
	F            vi.OperatorFunc
	Lower, Upper []float64
	Starts       [][]float64

	// Answer holds some variables of the only solution, by index, to within Accuracy.
	Answer   map[int]float64
	Accuracy float64
}

// From returns the model from a start, with variable i measured in units of
// units[i]. Row i of F is a cost for each unit, so it changes too.
func (m Model) From(start, units []float64) Problem {
	n := len(start)
	in := func(v []float64) []float64 {
		if v == nil {
			return nil
		}
		return floats.DivTo(make([]float64, n), v, units)
	}
	f := func(dst, u []float64) {
		m.F(dst, floats.MulTo(make([]float64, n), u, units))
		floats.Mul(dst, units)
	}
	return Problem{Name: m.Name, F: vi.OperatorFunc(f), C: vi.Box{Lower: in(m.Lower), Upper: in(m.Upper)}, X0: in(start)}
}

// Units returns n units from 1/spread to spread.
func (r Rand) Units(n int, spread float64) []float64 {
	units := r.Uniform(n, -1, 1)
	for i, v := range units {
		units[i] = math.Pow(spread, v)
	}
	return units
}

func from(first int, values ...float64) map[int]float64 {
	m := map[int]float64{}
	for i, v := range values {
		m[first+i] = v
	}
	return m
}

func unbounded(n int) []float64 { return Fill(n, math.Inf(1)) }
func free(n int) []float64      { return Fill(n, math.Inf(-1)) }

// Models returns them all.
func Models() []Model {
	fourStarts := [][]float64{Fill(4, 0), Fill(4, 1), Fill(4, 100), {1, 0, 1, 0}, {1, 0, 0, 0}, {0, 1, 1, 0}, {0, 1, 0, 1}, {1.25, 0, 0, 0.5}}
	plain := func(p Problem, answer map[int]float64) Model {
		return Model{p.Name, p.F.Apply, Fill(len(p.X0), 0), nil, [][]float64{p.X0}, answer, 1e-5}
	}
	return []Model{
		{"josephy", josephy(3, 3, 1), Fill(4, 0), nil, fourStarts, from(0, math.Sqrt(1.5), 0, 0, 0.5), 1e-5},
		{"kojshin", josephy(10, 9, 9), Fill(4, 0), nil, fourStarts, from(1, 0), 1e-5},
		nash(),
		{"billups", func(dst, x []float64) { dst[0] = (x[0]-1)*(x[0]-1) - 1.01 }, Fill(1, 0), nil, [][]float64{{0}, {3}}, from(0, 1+math.Sqrt(1.01)), 1e-5},
		{"munson1", func(dst, x []float64) {
			dst[0], dst[1], dst[2] = x[0]+2*x[1]+3*x[2]-1, x[1]-x[2]+1, x[0]+x[1]+1
		}, Fill(3, 0), nil, [][]float64{Fill(3, 0)}, from(0, 1, 0, 0), 1e-5},
		pies(), lubrication(),
		ringRoad("bertsekas", 0.5, []float64{.1, .2, .3, .4, .5}, from(0, 0, 0, .014118, .14418, .10366)),
		ringRoad("bertsekas-heavy", 4, []float64{1, 8, 1, 8, 1}, from(0, .69526, 2.9335, .55462, 2.9667, 0)),
		colville(), powell(), mathiesen(), scarf(), shovenWhalley(), wall(), put(),
		plain(Murty(16), from(14, 0, 1)), plain(Dantzig(), from(6, 0, 0, 0.225, 0.153, 0.126)),
	}
}

// josephy is the model of Josephy (1979), and that of Kojima and Shindo (1986).
func josephy(a, b, c float64) vi.OperatorFunc {
	return func(dst, x []float64) {
		p, q, r, s := x[0], x[1], x[2], x[3]
		dst[0] = 3*p*p + 2*p*q + 2*q*q + r + 3*s - 6
		dst[1] = 2*p*p + p + q*q + a*r + 2*s - 2
		dst[2] = 3*p*p + p*q + 2*q*q + 2*r + b*s - c
		dst[3] = p*p + 3*q*q + 2*r + 3*s - 3
	}
}

// nash is ten Cournot firms (Murphy, Sherali and Soyster, 1982; Harker, 1988).
func nash() Model {
	c, beta := []float64{5, 3, 8, 5, 1, 3, 7, 4, 6, 3}, []float64{1.2, 1, .9, .6, 1.5, 1, .7, 1.1, .95, .75}
	return Model{"nash", func(dst, q []float64) {
		total := floats.Sum(q)
		p := math.Pow(5000/total, 1/1.2)
		for i, v := range q {
			dst[i] = c[i] + math.Pow(10*v, 1/beta[i]) - p + v*p/(1.2*total)
		}
	}, Fill(10, 0), nil, [][]float64{Fill(10, 1), Fill(10, 10), {1, 1.2, 1.4, 1.6, 1.8, 2.1, 2.3, 2.5, 2.7, 2.9}, {7, 4, 3, 1, 18, 4, 1, 6, 3, 2}},
		from(0, 7.4415, 4.0978, 2.5906, .9354, 17.9490), 1e-4}
}

// pies is the energy market of Hogan (1975).
func pies() Model {
	cost, capital := []float64{5, 6, 8, 4, 5, 7, 1, 1.5, 1.25, 1.5}, []float64{1, 5, 10, 1, 5, 6, 0, 10, 0, 15}
	steel, place := []float64{1, 2, 3, 1, 4, 5, 0, 4, 0, 2}, []int{0, 0, 0, 1, 1, 1, 2, 2, 3, 3}
	most := []float64{300, 300, 400, 200, 300, 600, 1100, 1200, 1300, 1100}
	freight := [][]float64{{1, 2.5, .75, 2.75}, {2, 3, 4, 2}, {1, 1.2, 1, 1.5}, {1, 1.2, 1, 1.5}}
	charge, theta := []float64{6.5, 5}, []float64{.6, .5}
	q0, p0, e := []float64{1000, 1200, 1000}, []float64{12, 16, 12}, [][]float64{{-.75, .1, .2}, {.1, -.5, .2}, {.2, .1, -.5}}
	const flows, prices, mu, values = 10, 26, 32, 34
	f := func(dst, x []float64) {
		clear(dst)
		// trade has variable i take amount of what j prices.
		trade := func(i, j int, amount float64) { dst[i], dst[j] = dst[i]+amount*x[j], dst[j]-amount*x[i] }
		dst[mu], dst[mu+1] = 35000, 12000
		for i, c := range cost {
			dst[i] = c
			trade(i, mu, capital[i])
			trade(i, mu+1, steel[i])
			trade(i, values+place[i], -1)
		}
		for k := range 16 {
			i, kind, origin, end := flows+k, k/4, k/2%2, k%2
			dst[i] = freight[kind][k%4]
			if trade(i, values+2*kind+origin, 1); kind != 1 {
				trade(i, prices+2*max(kind-1, 0)+end, -1)
				continue
			}
			dst[i] += charge[end]
			trade(i, values+4+end, -theta[end])
			trade(i, values+6+end, theta[end]-1)
		}
		for k := range 6 {
			demand := q0[k/2]
			for g, power := range e[k/2] {
				demand *= math.Pow(x[prices+2*g+k%2]/p0[g], power)
			}
			dst[prices+k] -= demand
		}
	}
	start := slices.Concat([]float64{300, 300, 400, 200, 300, 600, 1100, 1000, 1300, 1000, 0, 828, 1016, 84, 2075, 0, 0, 2358,
		22, 1223, 1179, 0, 0, 830, 998, 180, 11.7, 13.7, 15.8, 16, 11.9, 12.4}, Fill(10, 1))
	return Model{"pies", f, slices.Concat(Fill(26, 0), Fill(6, .1), Fill(2, 0), free(8)), slices.Concat(most, unbounded(32)), [][]float64{start},
		from(prices, 11.697, 13.697, 15.827, 16.027, 11.891, 12.391, .26725, .17493), 1e-3}
}

// lubrication is the oil film between two elastic rollers (Kostreva, 1984).
func lubrication() Model {
	const n, delta, alpha, lambda = 100, .05, 2.832, 6.057
	var kernel [2*n + 1]float64
	for k := range kernel {
		s := (float64(k-n) - .5) * delta
		kernel[k] = s * math.Log(math.Abs(s)) / math.Pi
	}
	f := func(dst, x []float64) {
		var padded [n + 3]float64
		var slope [n + 1]float64
		p := padded[1:]
		copy(p[1:], x[1:])
		for l := range slope {
			slope[l] = padded[l+2] - padded[l]
		}
		slope[0], slope[n] = slope[0]/2, slope[n]/2
		last := 0.0
		for i := range n + 1 {
			at := -3 + (float64(i)+.5)*delta
			h := at*at + x[0] + 1 + floats.Dot(kernel[n-i:][:n+1], slope[:])
			g := lambda*h/delta - h*h*h*(p[i+1]-p[i])*math.Exp(-alpha*(p[i+1]+p[i])/2)/(delta*delta)
			dst[i], last = g-last, g
		}
		dst[0] = 1 - 2*delta/math.Pi*(floats.Sum(x[1:])-x[n]/2)
	}
	start := []float64{1.6}
	for i := 1.0; i <= n; i++ {
		start = append(start, max(0, 1-math.Abs(i*delta-2)/2))
	}
	return Model{"ehl_kost", f, slices.Concat(free(1), Fill(n, 0)), nil, [][]float64{start}, from(0, 1.1483), 1e-4}
}

// ringRoad is the traffic model of Bertsekas and Gafni (1982).
func ringRoad(name string, gamma float64, d []float64, answer map[int]float64) Model {
	g := func(t float64) float64 { return 1 + t + t*t }
	return Model{name, func(dst, v []float64) {
		for i := range 5 {
			x := func(k int) float64 { return v[(i+k)%5] }
			z := func(k int) float64 { return v[5+(i+k)%5] }
			dst[i] = 2*g(x(0)) + g(x(0)+x(4)) + g(x(0)+x(1)) + 10*(g(x(0)+x(3)+x(4))+g(x(0)+x(1)+x(4))+g(x(0)+x(1)+x(2))) +
				gamma*(g(x(3)+x(4))+2*g(x(3))+2*g(x(4))+2*g(x(0))) - v[10+i]
			dst[5+i] = 3*g(z(0)) + 10*(g(z(0)+z(1))+g(z(0)+z(4))) + gamma*(3*g(z(1))+2*g(z(0))) - v[10+i]
			dst[10+i] = x(0) + z(0) - d[i]
		}
	}, slices.Concat(Fill(10, 0), free(5)), nil, [][]float64{Fill(15, 0), slices.Concat(d, Fill(10, 0))}, answer, 1e-4}
}

// colville is the optimality conditions of a cubic program (Colville, 1968).
func colville() Model {
	e, d, b := []float64{-15, -27, -36, -18, -12}, []float64{4, 8, 10, 6, 2}, []float64{-40, -2, -.25, -4, -4, -1, -40, -60, 5, 1}
	a := [][]float64{{-16, 2, 0, 1, 0}, {0, -2, 0, 4, 2}, {-3.5, 0, 2, 0, 0}, {0, -2, 0, -4, -1}, {0, -9, -2, 1, -2.8},
		{2, 0, -4, 0, 0}, {-1, -1, -1, -1, -1}, {-1, -2, -3, -2, -1}, {1, 2, 3, 4, 5}, {1, 1, 1, 1, 1}}
	c := [][]float64{{30, -20, -10, 32, -10}, {-20, 39, -6, -31, 32}, {-10, -6, 10, -6, -10}, {32, -31, -6, 39, -20}, {-10, 32, -10, -20, 30}}
	return Model{"colvnlp", func(dst, x []float64) {
		for j := range 5 {
			dst[j] = e[j] + 2*floats.Dot(c[j], x[:5]) + 3*d[j]*x[j]*x[j]
		}
		for i, row := range a {
			floats.AddScaled(dst[:5], -x[5+i], row)
			dst[5+i] = floats.Dot(row, x[:5]) - b[i]
		}
	}, Fill(15, 0), nil, [][]float64{{4: 1, 14: 0}, Fill(15, 0)}, from(0, .3, .33346761, .4, .4283101, .22396487), 1e-5}
}

// powell is those of a program with three equations (Powell, 1969). It has several
// stationary points.
func powell() Model {
	reach := slices.Concat([]float64{2.3, 2.3, 3.2, 3.2, 3.2}, unbounded(3))
	return Model{Name: "powell", F: func(dst, v []float64) {
		x, y := v[:5], v[5:]
		second, third := []float64{0, x[2], x[1], -5 * x[4], -5 * x[3]}, []float64{3 * x[0] * x[0], 3 * x[1] * x[1], 0, 0, 0}
		for j := range x {
			dst[j] = math.Exp(floats.Prod(x))*floats.Prod(x[:j])*floats.Prod(x[j+1:]) - 2*y[0]*x[j] - y[1]*second[j] - y[2]*third[j]
		}
		dst[5], dst[6], dst[7] = floats.Dot(x, x)-10, x[1]*x[2]-5*x[3]*x[4], x[0]*x[0]*x[0]+x[1]*x[1]*x[1]+1
	}, Lower: floats.ScaleTo(make([]float64, 8), -1, reach), Upper: reach, Starts: [][]float64{{-2, 2, 2, -1, -1, 0, 0, 0}}}
}

// mathiesen is an economy with one activity, after Mathiesen (1987).
func mathiesen() Model {
	return Model{"mathiesen", func(dst, x []float64) {
		y, income := x[0], 5*x[2]+3*x[3]
		dst[0], dst[1], dst[2], dst[3] = x[2]+x[3]-x[1], y-.9*income/x[1], 5-y-.1*income/x[2], 3-y
	}, []float64{0, 0, 1, 0}, []float64{math.Inf(1), math.Inf(1), 1, math.Inf(1)}, [][]float64{{1, 1, 1, 1}, {10, 10, 1, 10}, {0, .1, 1, .1}}, from(0, 3, 6, 1, 5), 1e-4}
}

// scarf is the economy of Scarf and Hansen (1973).
func scarf() Model {
	a := [][]float64{{4, 0, 4, -5.3, -2, -1}, {4, 0, 3.5, -5, -1, -6}, {1.6, 6, 0, -2, -2, -3}, {1.6, 8, 0, -2, -4, -1},
		{1.6, 7, 0, -2, -1, -8}, {.9, 0, 0, -1, 0, 0}, {7, 0, 0, -4, -3, -1}, {8, 0, 0, -5, -2, -8}}
	e := [][]float64{{0, 0, 1, 3, 5, .1}, {0, 0, 2, .1, .1, 7}, {0, 0, 1.5, 2, 6, .1}, {0, 0, 1, 1, .1, 8}, {0, 0, 2, 6, .1, .5}}
	d := [][]float64{{4, 2, 3.2, 0, .2, 0}, {.4, 4, 1, 0, 0, .6}, {2, 2, 1.5, 0, .5, 0}, {5, 5, 4.5, 0, 0, .2}, {3, 4, 2, 0, 0, .2}}
	sigma := []float64{1.2, 1.6, .8, .5, .6}
	f := func(dst, x []float64) {
		p := x[:6]
		clear(dst[:6])
		for s, net := range a {
			floats.AddScaled(dst[:6], x[6+s], net)
			dst[6+s] = -floats.Dot(net, p)
		}
		for h, taste := range d {
			var wants [6]float64
			for c, v := range taste {
				if v > 0 {
					wants[c] = v * math.Pow(p[c], -sigma[h])
				}
			}
			floats.Add(dst[:6], e[h])
			floats.AddScaled(dst[:6], -x[14+h]/floats.Dot(wants[:], p), wants[:])
			dst[14+h] = x[14+h] - floats.Dot(e[h], p)
		}
	}
	start, lower, upper := Fill(14, 1), slices.Concat(Fill(6, 1e-5), Fill(13, 0)), unbounded(19)
	for _, owned := range e {
		start = append(start, floats.Sum(owned))
	}
	lower[3], lower[14], upper[14] = 0, 9.1, 9.1
	return Model{"scarfmcp", f, lower, upper, [][]float64{start}, from(0, 1.1325, .54526, 1.0619, 1.2905, .82765, .28239, .46349, 0, 3.9392), 1e-4}
}

// shovenWhalley is the economy of Shoven and Whalley (1984).
func shovenWhalley() Model {
	phi, delta, sigma := []float64{1.5, 2}, []float64{.6, .7}, []float64{2, .5}
	alpha, mu := [][]float64{{.5, .5}, {.3, .7}}, []float64{1.5, .75}
	f := func(dst, x []float64) {
		p, r, w, q := x[:2], x[2], x[3], x[4:]
		dst[0], dst[1], dst[2], dst[3] = q[0], q[1], 25, 60
		for j, income := range []float64{25 * r, 60 * w} {
			wants := []float64{alpha[j][0] * math.Pow(p[0], -mu[j]), alpha[j][1] * math.Pow(p[1], -mu[j])}
			floats.AddScaled(dst[:2], -income/floats.Dot(wants, p), wants)
			l, k := math.Pow(delta[j]/w, sigma[j]), math.Pow((1-delta[j])/r, sigma[j])
			s := w*l + r*k
			c := math.Pow(s, 1/(1-sigma[j])) / phi[j]
			dst[2], dst[3], dst[4+j] = dst[2]-q[j]*c*k/s, dst[3]-q[j]*c*l/s, c-p[j]
		}
	}
	upper := unbounded(6)
	upper[3] = 1
	return Model{"shoven-whalley", f, []float64{1e-4, 1e-4, 1e-4, 1, 0, 0}, upper, [][]float64{Fill(6, 1), {1, 1, 1, 1, 40, 40}}, from(0, 1.399, 1.093, 1.373, 1, 24.942, 54.378), 1e-3}
}

// wall is a chemical equilibrium (Wall, Greening and Woolsey, 1987). Its mirror
// image nearly solves it too.
func wall() Model {
	return Model{Name: "wallmcp", F: func(dst, x []float64) {
		a, s, b, o, t, h := x[0], x[1], x[2], x[3], x[4], x[5]
		copy(dst, []float64{a*s - 1, b/(a*o) - 4.8, t/(s*h) - .98, h*o - 1, a + 1e-7*b - s - 1e-5*t, 2*a + 1e-7*b + .01*h - 2*s - 1e-5*t - .01*o})
	}, Starts: [][]float64{Fill(6, 1)}}
}

// put is a perpetual American put (McKean, 1965; Merton, 1973) on a grid of prices.
func put() Model {
	const n, strike, r, variance = 299, 100, .05, .09
	const gamma = 2 * r / variance
	const exercise = strike * gamma / (1 + gamma)
	exact := func(s float64) float64 { return (strike - exercise) * math.Pow(s/exercise, -gamma) }
	lower := make([]float64, n)
	for i := range lower {
		lower[i] = max(0, strike-float64(i+1))
	}
	return Model{"put", func(dst, x []float64) {
		before := float64(strike)
		for i, v := range x {
			s, after := float64(i+1), exact(n+1)
			if i+1 < n {
				after = x[i+1]
			}
			dst[i], before = r*v-r*s*(after-before)/2-variance*s*s*(after-2*v+before)/2, v
		}
	}, lower, nil, [][]float64{lower}, map[int]float64{39: 60, 99: exact(100), 199: exact(200)}, 3e-3}
}
