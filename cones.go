package vi

import (
	"context"
	"math"
	"slices"

	"github.com/vi/vi/internal/project"
)

// SecondOrderCone is {x : x[0] ≥ ‖x[1:]‖₂}.
type SecondOrderCone struct{}

// Project sets dst to the point of the set nearest to x.
func (s SecondOrderCone) Project(dst, x []float64) error { return projectPlain(s, dst, x, nil) }

// ProjectWeighted is Project in the norm with weights w.
func (s SecondOrderCone) ProjectWeighted(dst, x, w []float64) error {
	return projectPlain(s, dst, x, w)
}

func (SecondOrderCone) check(int) error { return nil }

func (SecondOrderCone) apply(dst, x, w []float64) (float64, error) {
	project.SecondOrderCone(dst, x, w)
	return 0, nil
}

// PSDCone is the symmetric positive semidefinite n×n matrices, stored as all n²
// entries by rows. A projection is one eigendecomposition.
//
// Weights must have the form wᵢⱼ = dᵢdⱼ; no others allow an exact projection.
type PSDCone struct{}

// Project sets dst to the point of the set nearest to x.
func (p PSDCone) Project(dst, x []float64) error { return applyOnce(p, dst, x, nil) }

// ProjectWeighted is Project in the norm with weights w.
func (p PSDCone) ProjectWeighted(dst, x, w []float64) error { return applyOnce(p, dst, x, w) }

func (PSDCone) bind(ctx context.Context, n int, w []float64) (mapping, error) {
	order := int(math.Round(math.Sqrt(float64(n))))
	if order*order != n {
		return nil, invalid("PSDCone needs all entries of a square matrix, but x has length %d", n)
	}
	if w != nil && slices.Min(w) == slices.Max(w) {
		w = nil
	}
	p, ok := project.NewPSD(order, w)
	if !ok {
		return nil, invalid("PSDCone cannot project in the norm of these Weights; they must have the form w[i*n+j] = d[i]·d[j]")
	}
	return mappingFunc(func(dst, x, _ []float64) (float64, error) { return 0, p.Project(ctx, dst, x) }), nil
}
