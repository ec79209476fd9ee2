package campaign

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/vi/vi"
	"github.com/vi/vi/internal/dev/problems"
)

// plantBoundPrices gives about half of the active lower bounds a positive price.
func (p *model) plantBoundPrices(r problems.Rand) {
	for i, v := range p.solution {
		if v == p.lower[i] {
			p.q[i] += float64(r.IntN(2))
		}
	}
}

// plantRow adds a row that is active at the solution, with a small whole multiplier.
func (p *model) plantRow(r problems.Rand, row vector, equal bool) {
	list, price := &p.inequalities, float64(r.IntN(3))
	if equal {
		list, price = &p.equalities, price-1
	}
	list.add(row, floats.Dot(row, p.solution))
	floats.AddScaled(p.q, -price, row)
	p.price = max(p.price, math.Abs(price))
}

// finishProgram makes one program in three quadratic.
func (p *model) finishProgram(r problems.Rand) *model {
	p.plantBoundPrices(r)
	if r.IntN(3) == 0 {
		p.name += ", quadratic"
		floats.Sub(p.q, p.solution)
		p.addIdentity()
	}
	return p
}

// redundantProgram repeats rows, scales them, adds them up, and states equalities as
// pairs of inequalities. Its vertex is one of the bounds alone.
func redundantProgram(r problems.Rand) *model {
	n := dimension(r, 1, 6, 24)
	p := newModel(n, "program with dependent rows")
	p.solution = integers(r, n, 0, 2)
	p.upper, p.vertex = problems.Fill(n, pick(r, 3, math.Inf(1))), times(3, integers(r, n, 0, 1))
	var rows []vector
	for range 1 + r.IntN(1+n/2) {
		row := integers(r, n, -1, 2)
		row[r.IntN(n)] = 1
		rows = append(rows, row)
		equal := r.IntN(2) == 0
		p.plantRow(r, row, equal)
		switch r.IntN(4) {
		case 0:
			p.plantRow(r, row, equal)
		case 1:
			p.plantRow(r, times(pick(r, 2, 3, 0.1), row), equal)
		case 2:
			p.plantRow(r, times(-1, row), false)
		default:
			p.plantRow(r, floats.AddTo(make(vector, n), row, pick(r, rows...)), equal)
		}
	}
	return p.finishProgram(r)
}

// degenerateVertex has more active rows than variables. Their entries are not
// negative, so that 0 is a vertex too.
func degenerateVertex(r problems.Rand) *model {
	n := dimension(r, 2, 6, 24)
	p := newModel(n, "program with a degenerate vertex")
	p.solution = integers(r, n, 0, 2)
	for range n + 1 + r.IntN(n) {
		p.plantRow(r, integers(r, n, 0, 2), false)
	}
	step := 3.0
	for k, row := range p.inequalities.rows {
		if row[0] > 0 {
			step = min(step, p.inequalities.limits[k]/row[0])
		}
	}
	p.vertex[0] = step
	return p.finishProgram(r)
}

// repeatedBall minimises over a ball that is given two or three times.
func repeatedBall(r problems.Rand) *model {
	n := dimension(r, 1, 5, 20)
	p := newModel(n, "repeated ball")
	p.free()
	ball := vi.Ball{Center: times(float64(r.IntN(2)), integers(r, n, -1, 1)), Radius: pick(r, 1.0, 2)}
	p.balls = slices.Repeat([]vi.Ball{ball}, pick(r, 2, 2, 3))
	p.q = integers(r, n, -1, 1)
	p.q[0] = 1
	floats.AddScaledTo(p.solution, ball.Center, -ball.Radius/norm(p.q), p.q)
	floats.AddScaledTo(p.vertex, ball.Center, ball.Radius, basis(n, 0))
	return p.finishProgram(r)
}

// isotonic fits a nondecreasing sequence to tied data. One case in three also
// states the inequalities that follow by transitivity.
func isotonic(r problems.Rand) *model {
	n := dimension(r, 2, 12, 50)
	p := newModel(n, "isotonic regression")
	p.free()
	data := integers(r, n, 0, 3)
	if r.IntN(4) == 0 {
		slices.Sort(data)
		slices.Reverse(data)
	}
	for gap := range pick(r, 1, 1, 2) {
		for i := gap + 1; i < n; i++ {
			p.inequalities.add(minus(basis(n, i-gap-1), basis(n, i)), 0)
		}
	}
	p.q, p.solution, p.vertex, p.price = times(-1, data), poolAdjacentViolators(data), problems.Fill(n, 3), float64(n)
	p.addIdentity()
	return p
}

func poolAdjacentViolators(data vector) (fit vector) {
	type pool struct{ sum, count float64 }
	var pools []pool
	for _, v := range data {
		next := pool{v, 1}
		for k := len(pools) - 1; k >= 0 && pools[k].sum*next.count > next.sum*pools[k].count; k-- {
			next, pools = pool{next.sum + pools[k].sum, next.count + pools[k].count}, pools[:k]
		}
		pools = append(pools, next)
	}
	for _, p := range pools {
		fit = append(fit, problems.Fill(int(p.count), p.sum/p.count)...)
	}
	return fit
}

// median minimises Σtᵢ subject to |x₀ − aᵢ| ≤ tᵢ. An even count can leave an interval
// of solutions.
func median(r problems.Rand) *model {
	count := dimension(r, 2, 9, 40)
	p := newModel(1+count, "median of %d", count)
	p.lower[0] = math.Inf(-1)
	data := integers(r, count, -2, 3)
	p.solution[0], p.vertex[0] = slices.Sorted(slices.Values(data))[count/2], floats.Min(data)
	for i, a := range data {
		p.q[1+i], p.solution[1+i], p.vertex[1+i] = 1, math.Abs(p.solution[0]-a), a-p.vertex[0]
		for _, sign := range []float64{1, -1} {
			p.inequalities.add(minus(times(sign, basis(1+count, 0)), basis(1+count, 1+i)), sign*a)
		}
	}
	return p
}
