package check

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/vi/vi/internal/dev/testkit"
)

type vector = []float64

var inf, nan = math.Inf(1), math.NaN()

func errorOf[T any](_ T, err error) error { return err }

func TestABadArgumentIsNamed(t *testing.T) {
	for text, err := range map[string]error{
		"v has length 1, want 2":          Length("v", vector{1}, 2),
		"v has length 3, want 2":          Vector("v", vector{1, 2, 3}, 2),
		"v has length 0, want 2":          Optional("v", vector{}, 2),
		"c has dimension 3, but":          Dim("c", 3, 2),
		"v[1] is NaN":                     Vector("v", vector{1, nan}, 2),
		"v[0] is -Inf":                    Optional("v", vector{-inf}, 1),
		"x0 is empty":                     Point("x0", nil),
		"x0[0] is +Inf":                   Point("x0", vector{inf}),
		"w[0] is +Inf":                    Weights("w", vector{inf}, 1),
		"w[1] is -1, want a positive":     Weights("w", vector{1, -1}, 2),
		"w[0] is 0, want a positive":      Weights("w", vector{0}, 1),
		"w[0] is 1e-320, want a positive": Weights("w", vector{1e-320}, 1),
		"b is NaN":                        Limit("b", nan),
		"b is -Inf":                       Limit("b", -inf),
		"x[0] is NaN":                     errorOf(Call(vector{0}, vector{nan}, nil)),
		"dst has length 2, want 1":        errorOf(Call(vector{0, 0}, vector{1}, nil)),
		"w has length 2, want 1":          errorOf(Call(vector{0}, vector{1}, vector{1, 1})),
		"M is nil":                        errorOf(SquareMatrix("M", (*mat.Dense)(nil))),
		"M is 2×3":                        errorOf(SquareMatrix("M", mat.NewDense(2, 3, nil))),
		"M is 0×0":                        errorOf(SquareMatrix("M", new(mat.Dense))),
		"in M, ":                          errorOf(SquareMatrix("M", mat.Transpose{})),
	} {
		require.ErrorIs(t, err, ErrInvalid, text)
		require.ErrorContains(t, err, text)
	}
	require.NoError(t, errors.Join(
		Dim("c", 2, 2), Optional("v", nil, 2), Point("x0", vector{math.MaxFloat64}), Weights("w", nil, 2), Weights("w", vector{1e-300, 1e300}, 2),
		Limit("b", inf), Limit("b", -1), errorOf(Call(vector{nan}, vector{1}, nil)), errorOf(SquareMatrix("M", mat.NewDense(2, 2, nil))),
	))
}

func TestNilIsSeenInsideAnInterface(t *testing.T) {
	require.True(t, IsNil[Applier](nil))
	require.True(t, IsNil[Applier](testkit.Func(nil)))
	require.True(t, IsNil[mat.Matrix]((*mat.Dense)(nil)))
	require.False(t, IsNil[mat.Matrix](new(mat.Dense)))
	require.False(t, IsNil[mat.Matrix](mat.Transpose{}))
}

func TestXIsCopiedJustWhenItOverlapsDst(t *testing.T) {
	const n, from = 3, 4
	memory := vector{0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10}
	x := memory[from : from+n]
	for to := range len(memory) - n + 1 {
		got, err := Call(memory[to:to+n], x, nil)
		require.NoError(t, err)
		require.Equal(t, x, got)
		overlap := to < from+n && from < to+n
		require.Equal(t, overlap, &got[0] != &x[0], "dst at %d", to)
	}
}

func TestUnwrittenOutputIsToldFromUndefinedOutput(t *testing.T) {
	const n = 1000 // more than one copy of the markers
	for name, c := range map[string]struct {
		code        testkit.Func
		asF, asAMap error
	}{
		"writes all":             {func(dst, x vector) { copy(dst, x) }, nil, nil},
		"skips the last element": {func(dst, x vector) { copy(dst, x[1:]) }, ErrInvalid, ErrInvalid},
		"negates what it finds":  {func(dst, x vector) { copy(dst[1:], x); dst[0] = -dst[0] }, ErrInvalid, ErrInvalid},
		"writes a NaN":           {func(dst, x vector) { copy(dst, x); dst[5] = nan }, nil, ErrNotFinite},
		"gives up after an Inf":  {func(dst, _ vector) { dst[5] = inf }, nil, ErrNotFinite},
	} {
		f, dst, x := NewOperator(t.Context(), c.code, false), make(vector, n), make(vector, n)
		require.ErrorIs(t, f.Apply(dst, x), c.asF, name)
		require.ErrorIs(t, f.ApplyPart(c.code, dst, x), c.asF, name)
		MarkUnwritten(dst)
		c.code(dst, x)
		require.ErrorIs(t, Output("the map", dst), c.asAMap, name)
	}
}

func TestALongOutputIsCheckedNowAndThen(t *testing.T) {
	const n = alwaysCheckedDim + 1
	f := NewOperator(t.Context(), testkit.Func(func(_, _ vector) {}), false)
	require.True(t, f.Checked(n-1))
	require.False(t, f.Checked(n))
	dst, x := make(vector, n), make(vector, n)
	var caught [2]int // at even and at odd evaluations
	for k := range 2 * checkInterval {
		if f.Apply(dst, x) != nil {
			caught[k%2]++
		}
	}
	require.Equal(t, [2]int{1, 1}, caught)
	require.ErrorIs(t, f.Verify(dst, x), ErrInvalid)
	require.ErrorIs(t, f.Verify(dst, x), ErrInvalid)
}

func TestEvaluationsAreCountedUntilTheContextEnds(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	calls := 0
	op := testkit.Func(func(dst, x vector) { calls += copy(dst, x) })
	f, dst, x := NewOperator(ctx, op, false), vector{0}, vector{1}
	require.NoError(t, errors.Join(f.Apply(dst, x), f.Verify(dst, x), f.ApplyPart(op, dst, x)))
	cancel()
	require.ErrorIs(t, f.Apply(dst, x), context.Canceled)
	require.Equal(t, 3, calls)
	require.Equal(t, 3, f.Count())
}

func TestAUsersErrorIsHiddenUntilItIsPublic(t *testing.T) {
	inside := fmt.Errorf("in set 2: %w", FromUser(ErrStalled))
	require.NotErrorIs(t, inside, ErrStalled)
	require.True(t, IsFromUser(inside))

	public := Public(inside)
	require.ErrorIs(t, public, ErrStalled)
	require.EqualError(t, public, "in set 2: vi: stalled")
	require.True(t, WasFromUser(public))

	for _, own := range []error{nil, ErrStalled} {
		require.Equal(t, own, Public(own))
		require.False(t, IsFromUser(own) || WasFromUser(own))
	}
}

func TestTextsListTheLargestElements(t *testing.T) {
	require.Equal(t, "2, 0, 3", Largest(vector{2, 1e-9, -3, 2}, strconv.Itoa))
	require.Equal(t, "0, 1, 2, 3, 4, 5, and 3 more", Largest(slices.Repeat(vector{1}, 9), strconv.Itoa))
	require.Equal(t, " (x[2] → -Inf, x[0] → +Inf)", Along(vector{1, 0, -2}))
	require.Empty(t, Along(nil)+Along(vector{0}))
}
