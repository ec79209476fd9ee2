package linalg

import (
	"io"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/vi/vi/internal/dev/testkit"
)

type triplets struct {
	i, j []int
	v    []float64
}

func (t *triplets) add(i, j int, v float64) {
	t.i, t.j, t.v = append(t.i, i), append(t.j, j), append(t.v, v)
}

func (t *triplets) matrix(n int) *CSR {
	m, err := NewCSR(n, n, t.i, t.j, t.v)
	if err != nil {
		panic(err)
	}
	return m
}

func grid(side int, wind float64) *CSR {
	var t triplets
	for k := range side * side {
		t.add(k, k, 4)
		for _, to := range []int{k + 1, k + side} {
			if to < side*side && (to == k+side || to%side > 0) {
				t.add(k, to, -1+wind)
				t.add(to, k, -1-wind)
			}
		}
	}
	return t.matrix(side * side)
}

// monotone returns a random matrix: symmetric, symmetric up to the signs of its
// rows, or neither. Some have a dense row.
func monotone(r *rand.Rand, n, perRow, kind int) *CSR {
	var t triplets
	for k := range n*perRow + n*r.IntN(2) {
		i, j, v := r.IntN(n), r.IntN(n), r.NormFloat64()
		if k >= n*perRow {
			i, j = 0, k%n
		}
		mirror := v
		if kind == 1 && i%2 != j%2 {
			mirror = -v
		} else if kind == 2 {
			mirror = float64(r.IntN(2)) * r.NormFloat64()
		}
		t.add(i, j, v)
		t.add(j, i, mirror)
		t.add(i, i, math.Abs(v)+math.Abs(mirror))
		t.add(j, j, math.Abs(v)+math.Abs(mirror))
	}
	return t.matrix(n)
}

func solved(t testing.TB, m *CSR, shift, b []float64) (*Factor, []float64) {
	a, err := Analyse(m, testkit.NeverStop)
	require.NoError(t, err)
	f, x := a.NewFactor(), slices.Clone(b)
	require.NoError(t, f.Load(m))
	require.NoError(t, f.Factorise(shift, true, testkit.NeverStop))
	f.Solve(x)
	return f, x
}

func TestSolutionsSatisfyTheirEquations(t *testing.T) {
	for seed := range uint64(150) {
		r := rand.New(rand.NewPCG(seed, 1))
		n, kind := []int{1, 2, 7, 40, 150, 700}[r.IntN(6)], r.IntN(3)
		m := monotone(r, n, []int{0, 1, 2, 9}[r.IntN(4)], kind)
		shift, b := make([]float64, n), make([]float64, n)
		for i := range b {
			if shift[i], b[i] = 0.1+r.Float64(), r.NormFloat64(); r.IntN(9) == 0 {
				shift[i] = math.Inf(1)
			}
		}
		f, x := solved(t, m, shift, b)
		require.True(t, kind == 2 || f.Symmetric(), "seed %d", seed)
		product := make([]float64, n)
		m.MulAdd(product, x, make([]float64, n))
		for i, v := range product {
			if math.IsInf(shift[i], 1) {
				require.Zero(t, x[i], "seed %d", seed)
			} else {
				require.InDelta(t, b[i], v+shift[i]*x[i], 1e-11, "seed %d", seed)
			}
		}
	}
}

func TestTheCoresChangeNoBit(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	for _, m := range []*CSR{grid(70, 0.3), monotone(rand.New(rand.NewPCG(1, 1)), 900, 6, 0)} {
		ones := slices.Repeat([]float64{1}, m.Rows)
		runtime.GOMAXPROCS(1)
		_, want := solved(t, m, ones, ones)
		runtime.GOMAXPROCS(4)
		_, got := solved(t, m, ones, ones)
		require.Equal(t, want, got)
	}
}

func TestTheOrderKeepsFillLow(t *testing.T) {
	// A band of a 100×100 grid has a million entries. An arrow need have no fill.
	a, err := Analyse(grid(100, 0), testkit.NeverStop)
	require.NoError(t, err)
	require.Less(t, a.size, 330_000)

	const n = 100_000
	var arrow triplets
	for i := range n {
		arrow.add(0, i, 1)
	}
	a, err = Analyse(arrow.matrix(n), testkit.NeverStop)
	require.NoError(t, err)
	require.Zero(t, a.Order()[n-1])
	require.Less(t, a.size, 6*n)
}

func TestTooMuchFillIsRefused(t *testing.T) {
	m := monotone(rand.New(rand.NewPCG(1, 1)), 2000, 5, 0)
	_, err := minimumDegreeOrder(newGraph(m, nil), 100_000, testkit.NeverStop, nil)
	require.ErrorIs(t, err, ErrTooLarge)
}

func TestAPollEndsTheWork(t *testing.T) {
	m := grid(60, 0)
	f, _ := solved(t, m, make([]float64, m.Rows), make([]float64, m.Rows))
	require.ErrorIs(t, f.Factorise(make([]float64, m.Rows), true, func(float64) error { return io.EOF }), io.EOF)
}

// almostDense returns a matrix of monotone's kinds with few zeros.
func almostDense(n, kind int) *CSR {
	r, m := rand.New(rand.NewPCG(1, 1)), mat.NewDense(n, n, nil)
	for i := range n {
		for j := range i {
			if v := r.NormFloat64(); r.IntN(9) > 0 {
				m.Set(i, j, v)
				m.Set(j, i, [...]float64{v, v * float64(1-(i+j)%2*2), float64(min(r.IntN(9), 1))}[kind])
			}
		}
		m.Set(i, i, float64(2*n))
	}
	c, err := Compress(m)
	if err != nil {
		panic(err)
	}
	return c
}

func TestANearlyFullMatrixNeedsNoGraph(t *testing.T) {
	for _, n := range []int{129, 192, 333} {
		for kind := range 3 {
			m, zero, ones := almostDense(n, kind), make([]float64, n), slices.Repeat([]float64{1}, n)
			b := make([]float64, n)
			m.MulAdd(b, ones, zero)
			f, x := solved(t, m, zero, b)
			require.InDeltaSlice(t, ones, x, 1e-12)
			require.Equal(t, kind < 2, f.Symmetric())
			require.Empty(t, f.placements.items)
		}
	}
}

func TestAnalysisStopsAtAnyPoll(t *testing.T) {
	m := grid(150, 0.3)
	for last := 1; ; last++ {
		polls := 0
		_, err := Analyse(m, func(work float64) error {
			require.Less(t, work, 2*PollInterval)
			if polls++; polls == last {
				return io.EOF
			}
			return nil
		})
		if polls < last {
			require.NoError(t, err)
			return
		}
		require.ErrorIs(t, err, io.EOF)
		require.Equal(t, last, polls)
	}
}

// A meter that is just short of its interval polls at the next work that it counts.
func TestEveryPassOfTheAnalysisCountsItsWork(t *testing.T) {
	m := grid(10, 0)
	g, index := newGraph(m, nil), make([]int32, m.Rows)
	a, err := Analyse(m, testkit.NeverStop)
	require.NoError(t, err)
	_, position, parent := postorder(g, a.order, nil)
	for name, pass := range map[string]func(*Meter){
		"transpose": func(meter *Meter) { transposedPattern(m, meter) },
		"graph":     func(meter *Meter) { newGraph(m, meter) },
		"order":     func(meter *Meter) { _, _ = minimumDegreeOrder(g, maxFactorEntries, testkit.NeverStop, meter) },
		"postorder": func(meter *Meter) { postorder(g, a.order, meter) },
		"supernodes": func(meter *Meter) {
			_ = (&Analysis{order: a.order}).findSupernodes(g, position, parent, meter)
		},
		"updates":    func(meter *Meter) { b := *a; b.findUpdates(index, meter) },
		"placements": func(meter *Meter) { b := *a; b.findPlacements(position, index, meter) },
		"schedule":   func(meter *Meter) { a.newSchedule(index, meter) },
		"symmetrise": func(meter *Meter) { _ = a.NewFactor().LoadMetered(m, meter) },
	} {
		meter := NewMeter(func(float64) error { return io.EOF })
		meter.Add(PollInterval - 1)
		pass(meter)
		require.ErrorIs(t, meter.Err(), io.EOF, name)
	}
}

func TestALongSupernodeIsPolledWithin(t *testing.T) {
	if testing.Short() {
		t.Skip("too large for -short")
	}
	// The supernodes of a full factor do not depend on the matrix, so any will do.
	const n = 6400
	a := &Analysis{pattern: Diagonal(make([]float64, n)), full: true}
	require.NoError(t, a.partitionFull())
	owner := make([]int32, n)
	for i := range owner {
		owner[i] = int32(i / maxWidth)
	}
	a.findUpdates(owner, nil)
	f := a.NewFactor()
	require.NoError(t, f.Load(a.pattern))
	f.shift = make([]float64, n)
	_, err := f.factoriseInParallel(len(a.supernodes)/2, newWorkspace(a), func(float64) error { return io.EOF })
	require.ErrorIs(t, err, io.EOF)
}

func TestWeakestTellsDefiniteFromNot(t *testing.T) {
	m := grid(10, 0) // its least eigenvalue is 8·sin²(π/22) = 0.162
	f, _ := solved(t, m, make([]float64, 100), make([]float64, 100))
	for shift, definite := range map[float64]bool{-0.16: true, -0.165: false} {
		require.NoError(t, f.Factorise(slices.Repeat([]float64{shift}, 100), false, testkit.NeverStop))
		require.Equal(t, definite, f.LeastPivotRatio() > 0)
	}
}

func BenchmarkFactorise(b *testing.B) {
	for name, m := range map[string]*CSR{
		"grid": grid(300, 0), "wind": grid(300, 0.3), "random": monotone(rand.New(rand.NewPCG(1, 1)), 5000, 4, 0),
	} {
		shift := make([]float64, m.Rows)
		f, x := solved(b, m, shift, shift)
		factor, solve := f.Cost()
		b.Run(name+"/analyse", func(b *testing.B) {
			for b.Loop() {
				_, _ = Analyse(m, testkit.NeverStop)
			}
		})
		b.Run(name+"/factorise", func(b *testing.B) {
			for b.Loop() {
				_ = f.Factorise(shift, true, testkit.NeverStop)
			}
			b.ReportMetric(factor, "predicted-ns")
		})
		b.Run(name+"/solve", func(b *testing.B) {
			for b.Loop() {
				f.Solve(x)
			}
			b.ReportMetric(solve, "predicted-ns")
		})
	}
}

func TestAPivotLostInRoundingIsReplaced(t *testing.T) {
	m, err := Compress(mat.NewDense(2, 2, []float64{1, 1, 1, 1}))
	require.NoError(t, err)
	zero := make([]float64, 2)
	f, _ := solved(t, m, zero, zero)
	for _, monotone := range []bool{true, false} {
		x := []float64{3, 3}
		require.NoError(t, f.Factorise(zero, monotone, testkit.NeverStop))
		f.Solve(x)
		require.InDelta(t, 3, x[0]+x[1], 1e-14)
	}
}

// This matrix is semidefinite but for an error in its last entry, which makes a pivot negative.
func TestThePivotsOfAMonotoneMatrixStayPositive(t *testing.T) {
	m, err := Compress(mat.NewDense(2, 2, []float64{1, 1, 1, 1 - 1e-12}))
	require.NoError(t, err)
	f, _ := solved(t, m, make([]float64, 2), make([]float64, 2))
	require.Positive(t, f.LeastPivotRatio())
}
