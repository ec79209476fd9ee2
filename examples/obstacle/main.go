// Obstacle finds the shape of a membrane that is fixed around the edge of a square
// and pushed up by a dome: u ≥ ψ, −Δu ≥ 0, and one of them an equality everywhere.
//
// It solves on an even mesh, and then on one that is finest around the dome,
// where Settings.Weights repairs the scaling that the mesh has spoilt.
package main

import (
	"context"
	"flag"
	"fmt"
	"log"
	"math"

	"github.com/vi/vi"
)

// For the dome ψ = 1 − r² the answer is known: it touches out to a radius, and
// goes on as a logarithm with the same height and slope there.
const contact = 0.5

func dome(x, y float64) float64 { return 1 - x*x - y*y }

func exact(x, y float64) float64 {
	if r := math.Hypot(x, y); r > contact {
		return dome(contact, 0) - 2*contact*contact*math.Log(r/contact)
	}
	return dome(x, y)
}

// A membrane has a variable for each inner crossing of the lines, by rows.
type membrane struct {
	lines              []float64
	f                  *vi.Affine
	obstacle, diagonal []float64
}

func (m *membrane) side() int { return len(m.lines) - 2 }

// newMembrane discretises −Δ by finite volumes on [−2, 2]², with the edge held at
// the exact heights. The cells are smallest in the middle if grading is above 0.
func newMembrane(side int, grading float64) (*membrane, error) {
	m := &membrane{lines: make([]float64, side+2)}
	for i := range m.lines {
		t := 2*float64(i)/float64(side+1) - 1
		m.lines[i] = 2 * t * (1 - grading + grading*t*t*t*t)
	}
	n, at := side*side, m.lines
	var is, js []int
	var vs []float64
	q := make([]float64, n)
	m.obstacle, m.diagonal = make([]float64, n), make([]float64, n)
	for k := range n {
		row, col := 1+k/side, 1+k%side
		m.obstacle[k] = dome(at[col], at[row])
		for _, to := range [][2]int{{row - 1, col}, {row + 1, col}, {row, col - 1}, {row, col + 1}} {
			r, c := to[0], to[1]
			pull := (at[col+1] - at[col-1]) / 2 / math.Abs(at[r]-at[row]) // the cells' border over their distance
			if r == row {
				pull = (at[row+1] - at[row-1]) / 2 / math.Abs(at[c]-at[col])
			}
			m.diagonal[k] += pull
			if min(r, c) == 0 || max(r, c) > side {
				q[k] -= pull * exact(at[c], at[r])
			} else {
				is, js, vs = append(is, k), append(js, (r-1)*side+c-1), append(vs, -pull)
			}
		}
		is, js, vs = append(is, k), append(js, k), append(vs, m.diagonal[k])
	}
	a, err := vi.NewSparse(n, n, is, js, vs)
	if err == nil {
		m.f, err = vi.NewAffine(a, q)
	}
	return m, err
}

func (m *membrane) solve(name string, weights []float64) []float64 {
	res, err := vi.SubgradientExtragradient(context.Background(), m.f, vi.Box{Lower: m.obstacle},
		make([]float64, len(m.obstacle)), &vi.Settings{Weights: weights})
	if err != nil {
		log.Fatal(err)
	}
	worst, touching := 0.0, 0
	for k, u := range res.X {
		worst = max(worst, math.Abs(u-exact(m.lines[1+k%m.side()], m.lines[1+k/m.side()])))
		if u == m.obstacle[k] {
			touching++
		}
	}
	fmt.Printf("%-22s %10d %17d %14.1e\n", name, res.Iterations, touching, worst)
	if !(worst <= 2e-3) {
		log.Fatal("the membrane is too far from the exact one")
	}
	return res.X
}

func main() {
	picture := flag.String("plot", "", "draw the membrane in this .png, .svg or .pdf `file`")
	flag.Parse()
	even, err := newMembrane(95, 0)
	if err != nil {
		log.Fatal(err)
	}
	graded, err := newMembrane(95, 0.7)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("mesh                   iterations  nodes in contact  largest error")
	u := even.solve("even", nil)
	graded.solve("graded", nil)
	graded.solve("graded, with Weights", graded.diagonal)
	if *picture != "" {
		if err := even.draw(u, *picture); err != nil {
			log.Fatal(err)
		}
	}
}
