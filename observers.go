package vi

import (
	"fmt"
	"io"
	"log/slog"
	"slices"
	"time"

	"github.com/vi/vi/internal/check"
)

// Progress returns a [Settings].Observer that writes the iteration's number, residual and
// step size to w. It writes a line at the first iteration, and then whenever the interval
// every has passed. A write error ends the solve. Concurrent solves must not share the
// observer.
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

// throttle returns an observer that calls report at iteration 0, and then at most once in
// each interval.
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

// A History records the iterations of a solve. Pass its Observe method as
// [Settings].Observer.
type History struct {
	// KeepPoints says to record copies of each iteration's X and Y, which are otherwise nil.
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
