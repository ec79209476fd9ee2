// Obstacle finds the shape of a membrane that is fixed around the edge of a square
// and pushed up by a dome: u ≥ ψ, −Δu + 2∂ₓu + u³ ≥ load, and one of them an
// equality everywhere.
//
// It runs the paper's iteration on finer and finer meshes. In the Euclidean inner
// product each needs about four times the iterations of the last. In that of H¹,
// given as Settings.InnerProduct, they all need about the same.
package main

import (
	"context"
	"flag"
	"fmt"
	"log"
	"math"

	"github.com/vi/vi"
)

// For the dome ψ = 1 − r² the load is chosen so that the answer is known: it touches
// out to a radius, and goes on as a logarithm with the same height and slope there.
const contact = 0.5

func dome(x, y float64) float64 { return 1 - x*x - y*y }

func exact(x, y float64) float64 {
	if r := math.Hypot(x, y); r > contact {
		return dome(contact, 0) - 2*contact*contact*math.Log(r/contact)
	}
	return dome(x, y)
}

func load(x, y float64) float64 {
	slope := -2 * x * min(1, contact*contact/(x*x+y*y))
	return 2*slope + math.Pow(exact(x, y), 3)
}

// A membrane has a variable for each inner node of a mesh on [−2, 2]², by rows.
type membrane struct {
	side      int
	h         float64
	stiffness *vi.Sparse // −Δ, times the area of a cell
	linear    *vi.Affine // all of F but the cube
	obstacle  []float64
}

func (m *membrane) at(row, col int) (x, y float64) {
	return m.h*float64(col+1) - 2, m.h*float64(row+1) - 2
}

// newMembrane holds the edge at the exact heights.
func newMembrane(side int) (m *membrane, err error) {
	n, h := side*side, 4/float64(side+1)
	m = &membrane{side: side, h: h, obstacle: make([]float64, n)}
	var is, js []int
	var laplace, drifting []float64
	q := make([]float64, n)
	for k := range n {
		row, col := k/side, k%side
		m.obstacle[k], q[k] = dome(m.at(row, col)), -h*h*load(m.at(row, col))
		for _, to := range []struct {
			row, col    int
			pull, drift float64
		}{{row, col, 4, 0}, {row - 1, col, -1, 0}, {row + 1, col, -1, 0}, {row, col - 1, -1, -h}, {row, col + 1, -1, h}} {
			if min(to.row, to.col) < 0 || max(to.row, to.col) == side {
				q[k] += (to.pull + to.drift) * exact(m.at(to.row, to.col))
			} else {
				is, js, laplace, drifting = append(is, k), append(js, to.row*side+to.col), append(laplace, to.pull), append(drifting, to.pull+to.drift)
			}
		}
	}
	a, err := vi.NewSparse(n, n, is, js, drifting)
	if err == nil {
		m.linear, err = vi.NewAffine(a, q)
	}
	if err == nil {
		m.stiffness, err = vi.NewSparse(n, n, is, js, laplace)
	}
	return m, err
}

// Apply is F.
func (m *membrane) Apply(dst, u []float64) {
	m.linear.Apply(dst, u)
	for k, v := range u {
		dst[k] += m.h * m.h * v * v * v
	}
}

// solve returns the result, and its largest distance from the exact membrane.
func (m *membrane) solve(s vi.Settings) (res *vi.Result, worst float64) {
	s.Tolerance, s.Memory = 1e-6, -1
	res, err := vi.SubgradientExtragradient(context.Background(), m, vi.Box{Lower: m.obstacle}, make([]float64, len(m.obstacle)), &s)
	if err != nil {
		log.Fatal(err)
	}
	for k, u := range res.X {
		worst = max(worst, math.Abs(u-exact(m.at(k/m.side, k%m.side))))
	}
	if !(worst <= m.h*m.h) {
		log.Fatal("the membrane is too far from the exact one")
	}
	return res, worst
}

// A run is one mesh.
type run struct {
	*membrane
	euclidean, sobolev *vi.Result
}

func main() {
	picture := flag.String("plot", "", "draw the membrane and the iterations in this .png, .svg or .pdf `file`")
	flag.Parse()
	fmt.Println("         iterations\nmesh  Euclidean   H¹  largest error")
	var runs []run
	for side := 16; side <= 128; side *= 2 {
		m, err := newMembrane(side)
		if err != nil {
			log.Fatal(err)
		}
		euclidean, _ := m.solve(vi.Settings{})
		sobolev, worst := m.solve(vi.Settings{InnerProduct: m.stiffness})
		fmt.Printf("%3d² %10d %4d %14.1e\n", side, euclidean.Iterations, sobolev.Iterations, worst)
		runs = append(runs, run{m, euclidean, sobolev})
	}
	if *picture != "" {
		if err := drawRuns(runs, *picture); err != nil {
			log.Fatal(err)
		}
	}
}
