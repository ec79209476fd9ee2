package vec

import (
	"runtime"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
)

func TestEveryIndexIsVisitedOnceWhoeverElseIsRunning(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	defer func(real int) { cores = real }(cores)
	cores = 70
	loop := NewLoop(func(visits []int, lo, hi int) (s Sums) {
		for i := lo; i < hi; i++ {
			visits[i]++
			s[0] += 1 / float64(i+1) // its rounding shows the order of the sum
		}
		return s
	})
	for _, n := range []int{0, 1, 15, 16, 17, 512, 513, 10_000} {
		runtime.GOMAXPROCS(1)
		want := loop.Run(n, 8, make([]int, n))
		for _, procs := range []int{2, 5, 70} {
			runtime.GOMAXPROCS(procs)
			var callers sync.WaitGroup
			for range 3 {
				callers.Add(1)
				go func() {
					defer callers.Done()
					visits := make([]int, n)
					for range 10 {
						assert.Equal(t, want, loop.Run(n, 8, visits))
					}
					assert.Equal(t, slices.Repeat([]int{10}, n), visits)
				}()
			}
			callers.Wait()
			assert.Eventually(t, func() bool { return pool.helpers.Load() == 0 }, time.Minute, time.Millisecond)
		}
	}
}

func TestHelpersExitWhenTheLastSolveLeaves(t *testing.T) {
	assert.Eventually(t, func() bool { return pool.helpers.Load() == 0 }, time.Minute, time.Millisecond)
	pool.stopping.Store(false)
	pool.helpers.Add(1) // this goroutine stands for a helper, and work is always about to come
	pool.unclaimed.Store(1)
	defer func() {
		pool.unclaimed.Store(0)
		pool.helpers.Add(-1)
	}()
	EnterSolve()
	EnterSolve()
	LeaveSolve()
	assert.True(t, pool.awaitWork())
	LeaveSolve()
	assert.False(t, pool.awaitWork())
}
