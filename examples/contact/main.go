// Contact tilts a plane under a stack of three blocks, step by step, until one
// slips. Coulomb's law says that it does so at the angle arctan μ of the most
// slippery face.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"log"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/vi/vi"
)

const (
	gravity  = 9.81
	timeStep = 0.01
	tiltStep = 0.02 * math.Pi / 180 // so slow that the plane's own turning can be left out
	slipping = 1e-6                 // m/s
)

// A block rests on its two lower corners, with the friction mu.
type block struct{ width, height, mass, mu float64 }

// A stack is seen from the side, in the frame of the plane. Each block has three
// velocities: along the plane, away from it, and about its centre. Each corner has
// two impulses, the normal one first.
type stack struct {
	blocks   []block
	cones    vi.Product
	corners  *mat.Dense // H: the corners' relative velocities, from the blocks'
	response *mat.Dense // M⁻¹Hᵀ: the blocks' velocities, from the impulses

	tilt     float64
	velocity *mat.VecDense
	last     vi.Result
}

func newStack(blocks ...block) *stack {
	n := len(blocks)
	s := &stack{blocks: blocks, corners: mat.NewDense(4*n, 3*n, nil), response: new(mat.Dense), velocity: mat.NewVecDense(3*n, nil)}
	var lightness []float64
	for i, b := range blocks {
		for side, x := range []float64{-b.width / 2, b.width / 2} {
			normal, tangent := s.corners.RawRowView(4*i+2*side), s.corners.RawRowView(4*i+2*side+1)
			copy(normal[3*i:], []float64{0, 1, x})
			copy(tangent[3*i:], []float64{1, 0, b.height / 2})
			if i > 0 {
				copy(normal[3*i-3:], []float64{0, -1, -x})
				copy(tangent[3*i-3:], []float64{-1, 0, blocks[i-1].height / 2})
			}
			s.cones = append(s.cones, vi.Block{Dim: 2, Set: vi.FrictionCone{Mu: b.mu}})
		}
		lightness = append(lightness, 1/b.mass, 1/b.mass, 12/(b.mass*(b.width*b.width+b.height*b.height)))
	}
	s.response.Mul(mat.NewDiagDense(3*n, lightness), s.corners.T())
	s.last.X = make([]float64, 4*n)
	return s
}

// step is one of Moreau's: it finds the impulses that keep the blocks apart at its
// end. It returns each corner's relative velocity.
func (s *stack) step() ([]float64, error) {
	sin, cos := math.Sincos(s.tilt)
	for i := range s.blocks {
		floats.AddScaled(s.velocity.RawVector().Data[3*i:3*i+2], gravity*timeStep, []float64{sin, -cos})
	}
	var after mat.VecDense
	relative := func(u, r []float64) {
		after.MulVec(s.response, mat.NewVecDense(len(r), r))
		after.AddVec(&after, s.velocity)
		mat.NewVecDense(len(u), u).MulVec(s.corners, &after)
	}
	f := vi.OperatorFunc(func(u, r []float64) { // De Saxcé's form of Coulomb's law
		relative(u, r)
		for k := 0; k < len(u); k += 2 {
			u[k] += s.blocks[k/4].mu * math.Abs(u[k+1])
		}
	})
	res, err := vi.Extragradient(context.Background(), f, s.cones, s.last.X, &vi.Settings{InitialStep: s.last.Step})
	if err != nil {
		return nil, err
	}
	u := make([]float64, len(res.X))
	relative(u, res.X)
	s.velocity.CopyVec(&after)
	s.last = *res
	return u, nil
}

// tiltUntilSlip returns the block that slips, and the mean evaluations of F in a step.
func (s *stack) tiltUntilSlip() (slider int, evaluations float64, err error) {
	for steps := 1.0; s.tilt < math.Pi/2; steps++ {
		s.tilt += tiltStep
		u, err := s.step()
		if err != nil {
			return 0, 0, err
		}
		evaluations += float64(s.last.Evaluations)
		for i := range s.blocks {
			if math.Abs(u[4*i+1]) > slipping {
				return i, evaluations / steps, nil
			}
		}
	}
	return 0, 0, errors.New("nothing slips")
}

func main() {
	picture := flag.String("plot", "", "draw the contact forces in this .png, .svg or .pdf `file`")
	flag.Parse()
	fmt.Println("μ, from the bottom  block  slips at  arctan μ  evaluations a step")
	var s *stack
	for _, mu := range [][3]float64{{0.2, 0.6, 0.6}, {0.6, 0.6, 0.3}, {0.7, 0.45, 0.6}} {
		s = newStack(block{1.6, 0.4, 300, mu[0]}, block{1.1, 0.35, 160, mu[1]}, block{0.6, 0.3, 80, mu[2]})
		slider, evaluations, err := s.tiltUntilSlip()
		if err != nil {
			log.Fatal(err)
		}
		want := math.Atan(floats.Min(mu[:]))
		fmt.Printf("%-18v %6d %8.2f° %8.2f° %19.1f\n", fmt.Sprint(mu), slider+1, s.tilt*180/math.Pi, want*180/math.Pi, evaluations)
		if slider != floats.MinIdx(mu[:]) || s.tilt < want || s.tilt > want+2*tiltStep {
			log.Fatal("this is not Coulomb's angle")
		}
	}
	if *picture != "" {
		if err := s.draw(*picture); err != nil {
			log.Fatal(err)
		}
	}
}
