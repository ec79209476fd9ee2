package vec

import (
	"math/bits"
	"runtime"
	"sync"
	"sync/atomic"
)

// Waiting is counted in pauses of the processor, 10 to 40 ns each. The clock
// would stand still under testing/synctest.
const (
	// An idle helper waits this long for the next loop, and then ends. Waking a
	// sleeping core takes longer than most of our loops run.
	linger = 1 << 13

	// A helper lets others run this often, so it is seldom preempted inside a chunk.
	helperYield = 1 << 9

	// The caller yields far more rarely. It only ever waits for chunks under way,
	// and would queue behind every busy goroutine of the program.
	callerYield = 1 << 16
)

type job interface{ do(chunk int) }

// crew is the process's one set of helper goroutines.
var crew team

// cores is the most workers that can run at once, whatever GOMAXPROCS says.
var cores = runtime.NumCPU()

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
	solves  atomic.Int32  // callers between Enter and Leave, each of which needs a core
	dismiss atomic.Bool
}

// EnterSolve says that the caller will keep a core busy until it calls Leave.
func EnterSolve() { crew.solves.Add(1) }

// LeaveSolve tells the helpers not to linger. It does not wait for them.
func LeaveSolve() {
	if crew.solves.Add(-1) == 0 && crew.hired.Load() > 0 {
		crew.dismiss.Store(true)
	}
}

// acquire takes the helpers for one loop, if they are free and have cores to run on.
func (t *team) acquire() bool {
	workers := min(runtime.GOMAXPROCS(0), cores) - max(int(t.solves.Load())-1, 0)
	if workers <= 1 || !t.busy.TryLock() {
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
	if t.dismiss.Load() {
		t.dismiss.Store(false)
	}
	for range workers - 1 - int(t.hired.Load()) {
		t.hired.Add(1)
		go help()
	}
	t.work(0)
	for spins := 1; t.pending.Load() > 0; spins++ {
		if pause(); spins%callerYield == 0 {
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
	for waited := 0; waited < linger && !t.dismiss.Load(); waited += helperYield {
		for range helperYield {
			if t.free.Load() != 0 {
				return true
			}
			pause()
		}
		runtime.Gosched()
	}
	return false
}
