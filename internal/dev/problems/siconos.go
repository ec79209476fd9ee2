package problems

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/vi/vi"
)

// This file reads the test data of Siconos (INRIA), as docs/code.md describes them.

// numbers yields a file's numbers in turn, and keeps the first error.
type numbers struct {
	fields []string
	err    error
}

func openNumbers(path string) *numbers {
	text, err := os.ReadFile(path)
	return &numbers{strings.Fields(string(text)), err}
}

func (r *numbers) floats(n int) []float64 {
	if n < 0 || n > len(r.fields) {
		r.err = cmp.Or(r.err, io.ErrUnexpectedEOF)
		return make([]float64, max(0, min(n, 1<<16)))
	}
	v := make([]float64, n)
	for i := range v {
		var err error
		v[i], err = strconv.ParseFloat(r.fields[i], 64)
		r.err = cmp.Or(r.err, err)
	}
	r.fields = r.fields[n:]
	return v
}

func (r *numbers) ints(n int) (whole []int) {
	for _, v := range r.floats(n) {
		whole = append(whole, int(v))
	}
	return whole
}

func (r *numbers) matrix() *vi.Sparse {
	var is, js []int
	var vs []float64
	block := func(top, bottom, left, right int) {
		for k, v := range r.floats((bottom - top) * (right - left)) {
			is, js, vs = append(is, top+k%(bottom-top)), append(js, left+k/(bottom-top)), append(vs, v)
		}
	}
	head := r.ints(3)
	if head[0] == 0 {
		size := r.ints(2)
		block(0, size[0], 0, size[1])
	} else {
		counts := r.ints(3)
		rows, cols := append([]int{0}, r.ints(counts[1])...), append([]int{0}, r.ints(counts[2])...)
		lengths := r.ints(2)
		start, index := r.ints(lengths[0]), r.ints(lengths[1])
		for i := 0; i+1 < len(start) && r.err == nil; i++ {
			for _, j := range index[start[i]:start[i+1]] {
				r.ints(1)
				block(rows[i], rows[i+1], cols[j], cols[j+1])
			}
		}
	}
	m, err := vi.NewSparse(head[1], head[2], is, js, vs)
	r.err = cmp.Or(r.err, err)
	return m
}

func stem(path string) string { return strings.TrimSuffix(filepath.Base(path), filepath.Ext(path)) }

// ReadLCP reads a linear complementarity problem.
func ReadLCP(path string) (Problem, error) {
	r := openNumbers(path)
	n := r.ints(1)[0]
	m, q := r.matrix(), r.floats(n)
	if r.err != nil {
		return Problem{}, fmt.Errorf("%s: %w", path, r.err)
	}
	return Affine(stem(path), m, q, vi.Orthant{}, make([]float64, n)), nil
}

// A Friction problem has impulses r in cones of slopes Mu, and velocities Wr + Q.
type Friction struct {
	Name  string
	W     *vi.Sparse
	Q, Mu []float64
}

// ReadFriction reads a problem in three dimensions.
func ReadFriction(path string) (Friction, error) {
	r := openNumbers(path)
	contacts := r.ints(2)[1]
	p := Friction{stem(path), r.matrix(), r.floats(3 * contacts), r.floats(contacts)}
	if r.err != nil {
		return p, fmt.Errorf("%s: %w", path, r.err)
	}
	return p, nil
}

// Tolerance returns the usual one, 1e-8‖q‖.
func (p Friction) Tolerance() float64 { return 1e-8 * floats.Norm(p.Q, 2) }

// Problem returns De Saxcé's form, as a plain function.
func (p Friction) Problem() Problem {
	velocity, cones := Must(vi.NewAffine(p.W, p.Q)), make(vi.Product, len(p.Mu))
	for k, mu := range p.Mu {
		cones[k] = vi.Block{Dim: 3, Set: vi.FrictionCone{Mu: mu}}
	}
	f := func(u, r []float64) {
		velocity.Apply(u, r)
		for k, mu := range p.Mu {
			u[3*k] += mu * math.Sqrt(u[3*k+1]*u[3*k+1]+u[3*k+2]*u[3*k+2])
		}
	}
	return Problem{p.Name, vi.OperatorFunc(f), cones, make([]float64, len(p.Q)), p.W, [][]float64{p.Q, p.Mu}}
}
