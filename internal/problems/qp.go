package problems

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"

	"gonum.org/v1/gonum/floats"

	"github.com/vi/vi"
)

// QPNames are the problems that we use from the set of I. Maros and Cs. Mészáros.
var QPNames = []string{
	"CVXQP1_S", "DUAL1", "DUALC2", "GENHS28", "HS118", "LOTSCHD",
	"PRIMALC1", "QADLITTL", "QAFIRO", "QPCBLEND", "QRECIPE", "QSHARE2B",
}

// A QP is a convex quadratic program with a published optimum.
type QP struct {
	Problem
	Optimum, Tolerance float64
	constant           float64
}

type triplets struct {
	Rows int
	I, J []int
	V    []float64
}

// ReadQP reads qp/NAME.json in the data folder dir.
func ReadQP(dir, name string) (*QP, error) {
	text, err := os.ReadFile(filepath.Join(dir, "qp", name+".json"))
	if err != nil {
		return nil, err
	}
	var file struct {
		Optimum, R            float64
		Q, H, B, Lower, Upper []float64
		P, G, A               triplets
	}
	if err := json.Unmarshal(text, &file); err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	n := len(file.Q)
	for _, bounds := range [][]float64{file.Lower, file.Upper} {
		for i, v := range bounds {
			if math.Abs(v) >= 1e20 {
				bounds[i] = math.Inf(int(v / 1e20))
			}
		}
	}
	sparse := func(t triplets) *vi.Sparse { return Must(vi.NewSparse(t.Rows, n, t.I, t.J, t.V)) }
	c, err := vi.NewPolyhedron(vi.Constraints{G: sparse(file.G), H: file.H, A: sparse(file.A), B: file.B, Lower: file.Lower, Upper: file.Upper})
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	p := Affine(name, sparse(file.P), file.Q, c, make([]float64, n))
	return &QP{p, file.Optimum, 1e-8 * max(1, floats.Norm(file.Q, 2)), file.R}, nil
}

// Objective returns ½xᵀPx + qᵀx + r.
func (q *QP) Objective(x []float64) float64 {
	fx := make([]float64, len(x))
	q.F.Apply(fx, x)
	return (floats.Dot(x, fx)+floats.Dot(x, q.Vectors[0]))/2 + q.constant
}
