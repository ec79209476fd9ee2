package par

import (
	"math/bits"
	"runtime"
	"sync"
	"sync/atomic"
	"time"
)

// linger is how long an idle helper waits for the next loop before it ends.
// Waking a sleeping core takes longer than most of our loops run.
const linger = 200 * time.Microsecond

// spinsPerYield is how often a waiting goroutine looks before it lets others run.
const spinsPerYield = 512

type job interface{ do(chunk int) }

// crew is the process's one set of helper goroutines.
var crew team

type team struct {
	busy    sync.Mutex
	job     job // written before free is set, read after a chunk is claimed
	workers int

	free    atomic.Uint64 // the chunks that nobody has claimed
	pending atomic.Int32  // the chunks not yet finished
	share   atomic.Int32  // chunks for each worker
	reverse atomic.Bool

	_       [64]byte      // keeps the fields below off the contended cache line
	seats   atomic.Uint64 // bit i: helper i has its seat
	hired   atomic.Int32  // helpers started and not yet ended
	dismiss atomic.Bool
}

// Dismiss returns once the helpers have ended, without their usual lingering. If
// a loop is running they are still needed, and it leaves them be.
func Dismiss() {
	t := &crew
	if t.hired.Load() == 0 || !t.busy.TryLock() {
		return
	}
	defer t.busy.Unlock()
	t.dismiss.Store(true)
	for t.hired.Load() > 0 {
		runtime.Gosched()
	}
	t.dismiss.Store(false)
}

func (t *team) acquire() bool {
	workers := runtime.GOMAXPROCS(0)
	if workers == 1 || !t.busy.TryLock() {
		return false
	}
	t.workers = workers
	return true
}

func (t *team) run(j job, chunks int) {
	workers := min(t.workers, chunks)
	t.job = j
	t.share.Store(int32(ceilDiv(chunks, workers)))
	// Going back the way we came finds the last loop's data still in cache.
	t.reverse.Store(!t.reverse.Load())
	t.pending.Store(int32(chunks))
	t.free.Store(1<<chunks - 1)
	for range workers - 1 - int(t.hired.Load()) {
		t.hired.Add(1)
		go help()
	}
	t.work(0)
	for spins := 1; t.pending.Load() > 0; spins++ {
		if pause(); spins%spinsPerYield == 0 {
			runtime.Gosched()
		}
	}
}

// work does chunks until none is free. A worker starts with its own share, so
// that the same data meets the same core, then takes others' from the far end.
func (t *team) work(seat int) {
	for {
		free := t.free.Load()
		if free == 0 {
			return
		}
		share, reverse := int(t.share.Load()), t.reverse.Load()
		from := free & ((1<<share - 1) << (seat * share))
		if from == 0 {
			from, reverse = free, !reverse
		}
		chunk := bits.TrailingZeros64(from)
		if reverse {
			chunk = bits.Len64(from) - 1
		}
		if t.free.CompareAndSwap(free, free&^(1<<chunk)) {
			t.job.do(chunk)
			t.pending.Add(-1)
		}
	}
}

// help is a helper's life. It takes no arguments, as those would be allocated.
func help() {
	t := &crew
	seat := 1
	for t.seats.Or(1<<seat)&(1<<seat) != 0 {
		seat++
	}
	for t.work(seat); t.await(); {
		t.work(seat)
	}
	t.seats.And(^uint64(1 << seat))
	t.hired.Add(-1)
}

// await reports whether more work came before the helper should end.
func (t *team) await() bool {
	for start := time.Now(); !t.dismiss.Load() && time.Since(start) < linger; runtime.Gosched() {
		for range spinsPerYield {
			if t.free.Load() != 0 {
				return true
			}
			pause()
		}
	}
	return false
}
