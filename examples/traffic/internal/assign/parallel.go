package assign

import (
	"runtime"
	"sync"
	"sync/atomic"
)

var cores = runtime.GOMAXPROCS(0)

// inParallel calls do for each i below n, with a worker below cores that no
// other call has at the same time.
func inParallel(n int, do func(worker, i int)) {
	if n == 1 {
		do(0, 0)
		return
	}
	var next atomic.Int64
	var others sync.WaitGroup
	work := func(worker int) {
		for i := int(next.Add(1)) - 1; i < n; i = int(next.Add(1)) - 1 {
			do(worker, i)
		}
	}
	for worker := 1; worker < min(n, cores); worker++ {
		others.Add(1)
		go func() {
			defer others.Done()
			work(worker)
		}()
	}
	work(0)
	others.Wait()
}
