package main

/*
#cgo CFLAGS: -O3 -march=native -I/usr/include/siconos -I/usr/include/siconos/numerics
#cgo LDFLAGS: -lsiconos_numerics -lopenblas -lm
#include "peer.h"
*/
import "C"

import (
	"math"
	"runtime"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/vi/vi"
	"github.com/vi/vi/internal/dev/problems"
)

// siconosSolvers are its general solvers by their ids. The third, hyperplane
// projection, needs far more evaluations than either.
var siconosSolvers = []struct {
	name string
	id   C.int
}{{"extragradient", 1000}, {"fixed point", 1001}}

// A peerProblem is a problem's data as the C side sees them.
type peerProblem struct {
	c      C.peer_problem
	pinner runtime.Pinner
}

func (p *peerProblem) pin(v []float64) *C.double {
	if v == nil {
		return nil
	}
	p.pinner.Pin(&v[0])
	return (*C.double)(&v[0])
}

func newPeerProblem(from problems.Problem) *peerProblem {
	p := &peerProblem{}
	p.c.n = C.int(len(from.X0))
	p.setOperator(from)
	p.setSet(from.C)
	return p
}

func (p *peerProblem) setOperator(from problems.Problem) {
	for i, v := range from.Vectors {
		*[]**C.double{&p.c.u, &p.c.v, &p.c.w}[i] = p.pin(v)
	}
	p.c.operator_kind = map[string]uint32{"Sun": C.SUN, "Cournot": C.COURNOT, "logistic": C.LOGISTIC, "semidefinite": C.SEMIDEFINITE}[from.Name]
	switch m := from.Matrix.(type) {
	case nil:
	case mat.NonZeroDoer: // ours go row by row
		start, index, values := make([]C.int, p.c.n+1), []C.int{}, []float64{}
		m.DoNonZero(func(i, j int, v float64) {
			index, values = append(index, C.int(j)), append(values, v)
			start[i+1] = C.int(len(index))
		})
		p.pinner.Pin(&start[0])
		p.pinner.Pin(&index[0])
		p.c.operator_kind, p.c.start, p.c.index, p.c.matrix = C.SPARSE, &start[0], &index[0], p.pin(values)
	default:
		d := mat.DenseCopyOf(m).RawMatrix()
		p.c.rows, p.c.matrix = C.int(d.Rows), p.pin(d.Data)
	}
}

func (p *peerProblem) setSet(c vi.ConvexSet) {
	switch c := c.(type) {
	case vi.Orthant:
		p.c.set_kind = C.ORTHANT
	case vi.Box:
		p.c.set_kind, p.c.lower, p.c.upper = C.BOX, p.pin(c.Lower), p.pin(c.Upper)
	case vi.Simplex:
		p.c.set_kind, p.c.blocks, p.c.size = C.SIMPLICES, 1, C.double(c.Sum)
	case vi.L1Ball:
		p.c.set_kind, p.c.size = C.L1_BALL, C.double(c.Radius)
	case vi.PSDCone:
		p.c.set_kind = C.PSD_CONE
	case vi.Product: // equal simplices, or an orthant and free variables
		if _, game := c[0].Set.(vi.Simplex); game {
			p.setSet(c[0].Set)
			p.c.blocks = C.int(len(c))
		} else {
			p.setSet(vi.Box{Lower: slices.Concat(problems.Fill(c[0].Dim, 0), problems.Fill(c[1].Dim, math.Inf(-1)))})
		}
	}
}

func (p *peerProblem) solve(solver C.int, x0 []float64) (x []float64, evaluations int) {
	x, c := slices.Clone(x0), p.c
	C.peer_solve(&c, solver, (*C.double)(&x[0]), tolerance, peerIterations)
	return x, int(c.evaluations)
}

func blasAffine(m, x, q, y []float64, count int) {
	C.peer_affine(C.int(len(x)), (*C.double)(&m[0]), (*C.double)(&x[0]), (*C.double)(&q[0]), (*C.double)(&y[0]), C.int(count))
}

func blasKernel() string { return C.GoString(C.peer_blas_kernel()) }
