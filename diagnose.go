package vi

import (
	"context"
	"fmt"

	"github.com/vi/vi/internal/check"
	"github.com/vi/vi/internal/diagnose"
)

// A Fault is an assumption of the solvers that a problem breaks. In the description of
// each, U and V are the points of the [Finding].
type Fault int

const (
	// NotMonotone means that U and V lie in C and ⟨F(U) − F(V), U − V⟩ < 0.
	NotMonotone Fault = iota + 1
	// NotProjection means that the set's Project, P, is not the projection onto a convex
	// set. Either ⟨U − P(U), P(V) − P(U)⟩ > 0, so that a point between P(U) and P(V) is
	// nearer to U than P(U) is; or V is P(U), and P does not leave it where it is.
	NotProjection
	// Expansive means that the map S is not nonexpansive: ‖S(U) − S(V)‖ > ‖U − V‖.
	Expansive
	// Undefined means that U lies in C and F(U) is not finite. V is nil. The solvers
	// can often avoid such points.
	Undefined
	// WrongJacobian means that U and V lie close together in C, and F(V) − F(U) disagrees
	// with the Jacobian given to [WithJacobian], or the pattern given to [WithSparsity].
	WrongJacobian
)

// String describes the fault.
func (f Fault) String() string {
	switch f {
	case NotMonotone:
		return "F is not monotone"
	case NotProjection:
		return "Project is not the projection onto a convex set"
	case Expansive:
		return "the map expands distances"
	case Undefined:
		return "F is not finite on part of the set"
	case WrongJacobian:
		return "the Jacobian or its pattern does not match F"
	}
	return fmt.Sprintf("Fault(%d)", int(f))
}

// A Finding is a [Fault], with the points U and V that show it.
type Finding struct {
	Fault Fault
	U, V  []float64
}

// String describes the finding, with the first elements of its points.
func (f Finding) String() string {
	head := func(v []float64) string {
		const shown = 8
		if len(v) > shown {
			return fmt.Sprintf("%.6g and %d more", v[:shown], len(v)-shown)
		}
		return fmt.Sprintf("%.6g", v)
	}
	if f.V == nil {
		return fmt.Sprintf("%v: see u = %s", f.Fault, head(f.U))
	}
	return fmt.Sprintf("%v: see u = %s, v = %s", f.Fault, head(f.U), head(f.V))
}

// Diagnose looks for what would keep the solvers from converging: an f that is not
// monotone on c, a c whose Project is not a projection, an m that expands Euclidean
// distances, or a wrong Jacobian. m may be nil. It returns at most one finding for each
// [Fault].
//
// It tests about a thousand points at many distances from x, so pass the X of the solve
// that failed. The same x gives the same points. A finding is a counterexample, but
// finding nothing is no proof that the problem is sound.
func Diagnose(ctx context.Context, f Operator, c ConvexSet, m NonexpansiveMap, x []float64) ([]Finding, error) {
	if err := checkProblem(ctx, f, "x", x); err != nil {
		return nil, err
	}
	args := arguments{ctx: ctx, c: c, m: m, x0: x, modified: m != nil}
	set, boundMap, err := args.bind(binding{})
	if err != nil {
		return nil, err
	}
	op := newOperator(ctx, f)
	source := jacobianSource(f)
	witnesses, err := diagnose.Sample(&op, &source, set, boundMap, x)
	var findings []Finding
	for _, w := range witnesses {
		findings = append(findings, Finding{Fault(w.Kind), w.U, w.V})
	}
	return findings, check.Public(err)
}
