package vi

import (
	"context"
	"fmt"
	"io"
	"log/slog"
	"slices"
	"time"

	"github.com/vi/vi/internal/check"
	"github.com/vi/vi/internal/diagnose"
)

// A Fault is a broken assumption of the solvers.
type Fault int

const (
	// NotMonotone means that U and V lie in C and ⟨F(U) − F(V), U − V⟩ < 0.
	NotMonotone Fault = iota + 1
	// NotProjection means that, with P the set's Project, ⟨U − P(U), P(V) − P(U)⟩ > 0,
	// so that P(U) is not the point of a convex set nearest to U; or that V is
	// P(U) and P moves it again.
	NotProjection
	// Expansive means that ‖S(U) − S(V)‖ > ‖U − V‖.
	Expansive
	// Undefined means that U lies in C and F(U) is not finite. V is nil. The solvers
	// can often avoid such points.
	Undefined
	// WrongJacobian means that U and V lie close together in C, and F(V) − F(U) is not
	// what the Jacobian of [WithJacobian], or the pattern of [WithSparsity], makes it.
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

// A Finding is a [Fault] with the points U and V that witness it.
type Finding struct {
	Fault Fault
	U, V  []float64
}

// String describes the finding, with the first elements of its points.
func (f Finding) String() string {
	head := func(v []float64) string {
		if len(v) > 8 {
			return fmt.Sprintf("%.6g and %d more", v[:8], len(v)-8)
		}
		return fmt.Sprintf("%.6g", v)
	}
	if f.V == nil {
		return fmt.Sprintf("%v: see u = %s", f.Fault, head(f.U))
	}
	return fmt.Sprintf("%v: see u = %s, v = %s", f.Fault, head(f.U), head(f.V))
}

// Diagnose looks for what would keep the solvers from converging: an f that is
// not monotone on c, a c whose Project is no projection, an m that expands
// Euclidean distances, or a wrong Jacobian. m may be nil. It returns at most one finding for each
// [Fault].
//
// It samples about a thousand points at many distances from x, always the same
// ones, so pass the X of the solve that failed. Finding nothing proves nothing.
func Diagnose(ctx context.Context, f Operator, c ConvexSet, m NonexpansiveMap, x []float64) ([]Finding, error) {
	if err := checkProblem(ctx, f, "x", x); err != nil {
		return nil, err
	}
	g := arguments{ctx: ctx, c: c, m: m, x0: x, modified: m != nil}
	set, s, err := g.bind(binding{})
	if err != nil {
		return nil, err
	}
	op, source := newOperator(ctx, f), sourceOf(f)
	witnesses, err := diagnose.Sample(&op, &source, set, s, x)
	var findings []Finding
	for _, w := range witnesses {
		findings = append(findings, Finding{Fault(w.Kind), w.U, w.V})
	}
	return findings, check.Public(err)
}

// Progress returns a [Settings].Observer that writes a line to w at the first
// iteration, and then at most once in every interval. A write error ends the
// solve. The observer serves one solve at a time.
func Progress(w io.Writer, every time.Duration) func(Iteration) error {
	return throttle(every, func(it Iteration) error {
		if check.IsNil(w) {
			return check.Invalid("the writer w of Progress is nil")
		}
		_, err := fmt.Fprintf(w, "iteration %6d  residual %.3e  step %.3e\n", it.K, it.Residual, it.Step)
		return err
	})
}

// LogProgress is [Progress] for a structured logger. It logs at the level Info,
// with the keys "iteration", "residual" and "step".
func LogProgress(logger *slog.Logger, every time.Duration) func(Iteration) error {
	return throttle(every, func(it Iteration) error {
		if logger == nil {
			return check.Invalid("the logger of LogProgress is nil")
		}
		logger.Info("vi progress", "iteration", it.K, "residual", it.Residual, "step", it.Step)
		return nil
	})
}

func throttle(every time.Duration, report func(Iteration) error) func(Iteration) error {
	var last time.Time
	return func(it Iteration) error {
		if it.K > 0 && time.Since(last) < every {
			return nil
		}
		last = time.Now()
		return report(it)
	}
}

// A History records a solve. Pass its Observe method as [Settings].Observer.
type History struct {
	// KeepPoints keeps copies of X and Y, which are otherwise nil.
	KeepPoints bool

	Iterations []Iteration
}

// Observe appends it to h.Iterations.
func (h *History) Observe(it Iteration) error {
	if h == nil {
		return check.Invalid("the History is nil")
	}
	if h.KeepPoints {
		it.X, it.Y = slices.Clone(it.X), slices.Clone(it.Y)
	} else {
		it.X, it.Y = nil, nil
	}
	h.Iterations = append(h.Iterations, it)
	return nil
}
