package vi_test

import (
	"bytes"
	"log/slog"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/vi/vi"
	"github.com/vi/vi/internal/dev/problems"
)

func TestDiagnoseGivesWitnesses(t *testing.T) {
	only := func(want vi.Fault, f vi.Operator, c vi.ConvexSet, m vi.NonexpansiveMap, x vector) vi.Finding {
		findings, err := vi.Diagnose(t.Context(), f, c, m, x)
		require.NoError(t, err)
		require.Len(t, findings, 1)
		require.Equal(t, want, findings[0].Fault)
		require.Contains(t, findings[0].String(), want.String()+": see u = [")
		return findings[0]
	}
	oneBad := vi.OperatorFunc(func(dst, x vector) {
		copy(dst, x)
		dst[17] *= -0.1
	})
	for n, f := range map[int]vi.Operator{4: problems.KojimaShindo(), 30: oneBad} {
		w, fu, fv := only(vi.NotMonotone, f, vi.Orthant{}, nil, fill(n, 1)), fill(n, 0), fill(n, 0)
		f.Apply(fu, w.U)
		f.Apply(fv, w.V)
		require.Negative(t, floats.Dot(minus(fu, fv), minus(w.U, w.V)))
		require.GreaterOrEqual(t, min(floats.Min(w.U), floats.Min(w.V)), 0.0)
	}

	// Scaling to sum 1 lands in the simplex, but not at the nearest point.
	normalise := vi.ProjectFunc(func(dst, x vector) error {
		for i, v := range x {
			dst[i] = max(v, 1e-300)
		}
		floats.Scale(1/floats.Sum(dst), dst)
		return nil
	})
	w := only(vi.NotProjection, line, normalise, nil, fill(3, 1))
	pu, pv := projected(t, normalise, w.U, nil), projected(t, normalise, w.V, nil)
	require.Positive(t, floats.Dot(minus(w.U, pu), minus(pv, pu)))

	scale := func(by float64) func(dst, x vector) error {
		return func(dst, x vector) error { floats.ScaleTo(dst, by, x); return nil }
	}
	only(vi.NotProjection, line, vi.ProjectFunc(scale(0.5)), nil, two)
	w = only(vi.Expansive, line, vi.Orthant{}, vi.MapFunc(scale(1.001)), two)
	require.NotEqual(t, w.U, w.V)
	require.Zero(t, floats.Min(only(vi.Undefined, elementwise(math.Log), vi.Orthant{}, nil, two).U))
}

func TestResidual(t *testing.T) {
	for want, p := range map[float64]problems.Problem{
		5: problem(line, vi.Unconstrained{}, 3, 4),
		2: problem(constant(7), vi.Orthant{}, 0, 2),
		0: problem(constant(7), vi.Orthant{}, 0, 0),
		1: problem(constant(1), vi.Unconstrained{}, 1e21),
	} {
		got, err := vi.Residual(t.Context(), p.F, p.C, p.X0)
		require.NoError(t, err)
		require.Equal(t, want, got)
	}
	_, err := vi.Residual(t.Context(), constant(nan), vi.Orthant{}, two)
	requireKind(t, err, vi.ErrNotFinite, "domain")
}

func TestObservers(t *testing.T) {
	p := problems.FiveFirms()
	var each, rare, logged bytes.Buffer
	var history vi.History
	var res *vi.Result
	for _, observer := range []func(vi.Iteration) error{
		vi.Progress(&each, 0), vi.Progress(&rare, time.Hour), vi.LogProgress(slog.New(slog.NewTextHandler(&logged, nil)), time.Hour), history.Observe,
	} {
		res = solved(t, vi.SubgradientExtragradient, p, &vi.Settings{Observer: observer})
	}
	require.Equal(t, res.Iterations, strings.Count(each.String(), "\n"))
	require.Regexp(t, `^iteration +0  residual \S+  step \S+\n$`, rare.String())
	require.Regexp(t, `^[^\n]* iteration=0 residual=\S+ step=\S+\n$`, logged.String())
	require.Equal(t, vi.Iteration{K: res.Iterations - 1, Step: res.Step, Residual: res.Residual}, history.Iterations[res.Iterations-1])
}

func TestDiagnoseFindsAWrongJacobian(t *testing.T) {
	f := vi.OperatorFunc(func(dst, x vector) { dst[0], dst[1] = math.Exp(x[0])+x[1], x[1]-x[0] })
	with := func(corner float64) vi.Operator {
		return vi.WithJacobian(f, func(x vector) (mat.Matrix, error) { return rows(vector{math.Exp(x[0]), corner}, vector{-1, 1}), nil })
	}
	for _, c := range []struct {
		f     vi.Operator
		wrong bool
	}{{with(1), false}, {with(-1), true}, {with(1.2), true}, {vi.WithSparsity(f, rows(two, two)), false}, {vi.WithSparsity(f, eye), true}} {
		set := vi.Box{Lower: fill(2, -2), Upper: fill(2, 2)}
		pd := problems.Must(vi.NewPrimalDual(c.f, set, 2, vi.Constraints{G: rows(two), H: vector{1}}, nil))
		for _, p := range []problems.Problem{problem(c.f, set, 1, 1), problem(pd, pd, 1, 1, 1)} {
			findings, err := vi.Diagnose(t.Context(), p.F, p.C, nil, p.X0)
			require.NoError(t, err)
			require.Equal(t, c.wrong, slices.ContainsFunc(findings, func(f vi.Finding) bool { return f.Fault == vi.WrongJacobian }))
		}
	}
}
