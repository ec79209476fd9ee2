package campaign

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/vi/vi/internal/dev/problems"
)

// circulant returns the zero-sum game on the listed rows and columns of a circulant
// matrix of order n. Both lists begin with 0 to n − 1, and equal weights on those
// are an equilibrium.
func circulant(r problems.Rand, name string, n int, rows, columns []int) *model {
	payoff := integers(r, n, -2, 2)
	if r.IntN(3) == 0 { // rock, paper, scissors and its larger relatives
		clear(payoff)
		payoff[1], payoff[n-1] = 1, -1
	}
	p := newModel(len(rows)+len(columns), "%s %d×%d", name, len(rows), len(columns))
	p.simplices = []simplex{{len(rows), 1}, {len(columns), 1}}
	for i, row := range rows {
		for j, column := range columns {
			v := payoff[(column-row+n)%n]
			p.m.Set(i, len(rows)+j, v)
			p.m.Set(len(rows)+j, i, -v)
		}
	}
	floats.AddConst(1/float64(n), p.solution[:n])
	floats.AddConst(1/float64(n), p.solution[len(rows):][:n])
	p.vertex[r.IntN(len(rows))], p.vertex[len(rows)+r.IntN(len(columns))] = 1, 1
	return p
}

func circulantGame(r problems.Rand) *model {
	n := dimension(r, 2, 7, 25)
	return circulant(r, "circulant game", n, inOrder(n), inOrder(n))
}

func duplicateGame(r problems.Rand) *model {
	n := dimension(r, 2, 5, 15)
	withCopies := func(copies int) []int {
		list := inOrder(n)
		for range copies {
			list = append(list, r.IntN(n))
		}
		return list
	}
	return circulant(r, "game with duplicate rows", n, withCopies(1+r.IntN(n)), withCopies(r.IntN(n)))
}

// identicalFirms sell at the price 10 − Σx and the unit cost 1. Cournot firms see
// their effect on the price. Price takers do not, and only their total is determined.
func identicalFirms(r problems.Rand) *model {
	const margin = 9
	n, conduct := dimension(r, 2, 8, 50), pick(r, "Cournot", "Cournot", "price-taking")
	limit := pick(r, "no limit", "capacities", "a shared cap", "a shared cap for each", "a fixed total")
	p := newModel(n, "identical %s firms with %s", conduct, limit)
	p.m.Apply(func(int, int, float64) float64 { return 1 }, p.m)
	floats.AddConst(-margin, p.q)
	output := margin / float64(n)
	if conduct == "Cournot" {
		p.addIdentity()
		output = margin / float64(n+1)
	}
	if limit != "no limit" {
		output *= pick(r, 0.5, 1) // at 1 the limit is active, and has no price
	}
	total := output * float64(n)
	p.solution, p.vertex[0], p.price = problems.Fill(n, output), total, margin
	switch limit {
	case "capacities":
		p.upper, p.vertex[0] = p.solution, output
	case "a shared cap":
		p.inequalities.add(problems.Fill(n, 1), total)
	case "a shared cap for each":
		for range n {
			p.inequalities.add(problems.Fill(n, 1), total)
		}
	case "a fixed total":
		p.simplices = []simplex{{n, total}}
	}
	return p
}

// trivialOperator is zero, constant or skew, so that F is monotone and no more.
func trivialOperator(r problems.Rand) *model {
	dim, blocks := dimension(r, 1, 5, 20), 1+r.IntN(2)
	n, operator, set := dim*blocks, pick(r, "zero", "constant", "skew", "skew"), pick(r, "a box", "an orthant", "simplices", "simplices")
	p := newModel(n, "%s F on %s", operator, set)
	p.solution = integers(r, n, 0, 2)
	switch set {
	case "a box":
		p.upper, p.vertex = problems.Fill(n, 2), times(2, integers(r, n, 0, 1))
	case "simplices":
		for block := range slices.Chunk(p.solution, dim) {
			block[r.IntN(dim)] = 1
			p.vertex[len(p.simplices)*dim] = floats.Sum(block)
			p.simplices = append(p.simplices, simplex{dim, floats.Sum(block)})
		}
	}
	if operator == "zero" {
		return p
	}
	if operator == "skew" {
		for i := range n {
			for j, v := range integers(r, i, -1, 1) {
				p.m.Set(i, j, v)
				p.m.Set(j, i, -v)
			}
		}
		p.q = times(-1, evaluate(p, p.solution))
	}
	if set == "simplices" {
		floats.AddConst(1, p.q)
	}
	p.plantBoundPrices(r)
	return p
}
