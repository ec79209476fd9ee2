package problems

import (
	"cmp"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"

	"gonum.org/v1/gonum/floats"

	"github.com/vi/vi"
)

// QPNames are some quick problems from the set of I. Maros and Cs. Mészáros.
var QPNames = []string{
	"CVXQP1_S", "DUAL1", "DUALC2", "GENHS28", "HS118", "LOTSCHD",
	"PRIMALC1", "QADLITTL", "QAFIRO", "QPCBLEND", "QRECIPE", "QSHARE2B",
}

// A Program is min ½xᵀPx + qᵀx + r under linear constraints, with a known optimum.
type Program struct {
	Name        string
	P           *vi.Sparse
	Q           []float64
	R, Optimum  float64
	Constraints vi.Constraints
}

type triplets struct {
	Rows int
	I, J []int
	V    []float64
}

// ReadProgram reads a file in the format that docs/code.md describes.
func ReadProgram(path string) (*Program, error) {
	text, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	var file struct {
		Optimum, R            float64
		Q, H, B, Lower, Upper []float64
		P, G, A               triplets
	}
	if err := json.Unmarshal(text, &file); err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	for _, bounds := range [][]float64{file.Lower, file.Upper} {
		for i, v := range bounds {
			if math.Abs(v) >= 1e20 {
				bounds[i] = math.Copysign(math.Inf(1), v)
			}
		}
	}
	n := len(file.Q)
	sparse := func(rows int, t triplets) *vi.Sparse {
		m, errSparse := vi.NewSparse(rows, n, t.I, t.J, t.V)
		err = cmp.Or(err, errSparse)
		return m
	}
	p := &Program{stem(path), sparse(n, file.P), file.Q, file.R, file.Optimum, vi.Constraints{
		G: sparse(file.G.Rows, file.G), H: file.H, A: sparse(file.A.Rows, file.A), B: file.B, Lower: file.Lower, Upper: file.Upper,
	}}
	return p, err
}

// Objective returns ½xᵀPx + qᵀx + r. It overlooks multipliers that follow x.
func (p *Program) Objective(x []float64) float64 {
	sum := p.R + floats.Dot(p.Q, x[:len(p.Q)])
	p.P.DoNonZero(func(i, j int, v float64) { sum += v * x[i] * x[j] / 2 })
	return sum
}

// Optimal reports whether x has the optimal value, to five digits.
func (p *Program) Optimal(x []float64) bool {
	return math.Abs(p.Objective(x)-p.Optimum) <= 1e-5*max(math.Abs(p.Optimum), 1)
}

// WithMultipliers states the program through NewPrimalDual, from 0.
func (p *Program) WithMultipliers() Problem {
	pd := Must(vi.NewPrimalDual(Must(vi.NewAffine(p.P, p.Q)), vi.Unconstrained{}, len(p.Q), p.Constraints, nil))
	return Problem{Name: p.Name, F: pd, C: pd, X0: Must(pd.Start(make([]float64, len(p.Q))))}
}

// OnPolyhedron states it on a Polyhedron, from 0.
func (p *Program) OnPolyhedron() (Problem, error) {
	c, err := vi.NewPolyhedron(p.Constraints)
	return Affine(p.Name, p.P, p.Q, c, make([]float64, len(p.Q))), err
}

// A QP is a Program on a Polyhedron, with a tolerance that goes with its size.
type QP struct {
	Problem
	Optimum, Tolerance float64
	Objective          func(x []float64) float64
}

// ReadQP reads qp/NAME.json in the data folder dir.
func ReadQP(dir, name string) (*QP, error) {
	program, err := ReadProgram(filepath.Join(dir, "qp", name+".json"))
	if err != nil {
		return nil, err
	}
	p, err := program.OnPolyhedron()
	return &QP{p, program.Optimum, 1e-8 * max(1, floats.Norm(program.Q, 2)), program.Objective}, err
}
