package vec

import (
	"math/bits"
	"runtime"
	"sync"
	"sync/atomic"
)

// This file runs the chunks of a Loop on several cores, with work stealing. The workers are the
// caller, which is number 0, and helper goroutines. Waking a sleeping core takes longer than most
// loops run, so between loops the helpers spin for a short time, and then exit.

// Waiting is counted in spins of 10 to 40 ns each, because the clock would stand still under
// testing/synctest.
const (
	// A helper exits after maxIdleSpins without work.
	maxIdleSpins = 1 << 13

	// An idle helper yields to the scheduler this often, so that it is seldom preempted within a chunk.
	helperYieldSpins = 1 << 9

	// The caller yields far more rarely. It waits only for chunks that are under way, and after
	// yielding it would queue behind every busy goroutine of the program.
	callerYieldSpins = 1 << 16
)

// A job is a Loop of any type of arguments.
type job interface{ do(chunk int) }

// pool is shared by all solves in the process.
var pool workerPool

// cores is the most workers that can run at once, whatever GOMAXPROCS says.
var cores = runtime.NumCPU()

// A workerPool runs one job at a time.
type workerPool struct {
	busy    sync.Mutex // held by the job's caller
	job     job        // written before unclaimed is set, and read only after a chunk is claimed
	workers int        // the most that the job may use

	unclaimed  atomic.Uint64 // bit i is set until a worker claims chunk i
	unfinished atomic.Int32  // the number of chunks not yet done
	perWorker  atomic.Int32  // the number of chunks in each worker's own range
	descending atomic.Bool   // the order in which a worker takes its own chunks

	_        [64]byte      // keeps the fields below off the contended cache line
	ids      atomic.Uint64 // bit i is set while a helper has the number i
	helpers  atomic.Int32  // the helpers that have been started and have not exited
	solves   atomic.Int32  // the callers between EnterSolve and LeaveSolve
	stopping atomic.Bool   // tells idle helpers to exit at once
}

// EnterSolve says that the caller will keep a core busy until it calls LeaveSolve. The loops of
// other solves leave that core to it.
func EnterSolve() { pool.solves.Add(1) }

// LeaveSolve undoes EnterSolve. The last solve to leave tells the helpers to exit, and does not
// wait for them.
func LeaveSolve() {
	remaining := pool.solves.Add(-1)
	if remaining == 0 && pool.helpers.Load() > 0 {
		pool.stopping.Store(true)
	}
}

// acquire reserves the pool for one job. It reports false if the pool is busy, or if there is
// no core to spare for a helper.
func (p *workerPool) acquire() bool {
	otherSolves := max(int(p.solves.Load())-1, 0)
	workers := min(runtime.GOMAXPROCS(0), cores) - otherSolves
	if workers <= 1 {
		return false
	}
	acquired := p.busy.TryLock()
	if acquired {
		p.workers = workers
	}
	return acquired
}

func (p *workerPool) release() { p.busy.Unlock() }

// run returns when all chunks of j are done. The caller must have acquired the pool.
func (p *workerPool) run(j job, chunks int) {
	workers := min(p.workers, chunks)
	p.job = j
	p.perWorker.Store(int32(ceilDiv(chunks, workers)))
	// The order alternates, so that a loop begins with the data that the last one left in the cache.
	p.descending.Store(!p.descending.Load())
	p.unfinished.Store(int32(chunks))
	p.unclaimed.Store(1<<chunks - 1)
	if p.stopping.Load() { // A store at every job would take the cache line from the helpers.
		p.stopping.Store(false)
	}
	for range workers - 1 - int(p.helpers.Load()) {
		p.helpers.Add(1)
		go runHelper()
	}
	p.work(0)
	for spins := 1; p.unfinished.Load() > 0; spins++ {
		pause()
		if spins%callerYieldSpins == 0 {
			runtime.Gosched()
		}
	}
}

// work claims and does chunks until none is unclaimed. Worker id starts with its own range of
// chunks, so that the same data meets the same core in every loop. It then steals the others'
// chunks, in the opposite order to theirs.
func (p *workerPool) work(id int) {
	for {
		unclaimed := p.unclaimed.Load()
		if unclaimed == 0 {
			return
		}
		perWorker, descending := int(p.perWorker.Load()), p.descending.Load()
		candidates := unclaimed & ((1<<perWorker - 1) << (id * perWorker))
		if candidates == 0 {
			candidates = unclaimed
			descending = !descending
		}
		chunk := bits.TrailingZeros64(candidates)
		if descending {
			chunk = bits.Len64(candidates) - 1
		}
		claimed := p.unclaimed.CompareAndSwap(unclaimed, unclaimed&^(1<<chunk))
		if claimed {
			p.job.do(chunk)
			p.unfinished.Add(-1)
		}
	}
}

// runHelper is the body of a helper goroutine. It has no arguments, because a go statement
// would allocate them.
func runHelper() {
	id := pool.claimID()
	pool.work(id)
	for pool.awaitWork() {
		pool.work(id)
	}
	pool.ids.And(^uint64(1 << id))
	pool.helpers.Add(-1)
}

// claimID takes the lowest number from 1 on that no other helper has.
func (p *workerPool) claimID() int {
	for id := 1; ; id++ {
		before := p.ids.Or(1 << id)
		if before&(1<<id) == 0 {
			return id
		}
	}
}

// awaitWork spins until there is an unclaimed chunk. It reports false if the helper should exit instead.
func (p *workerPool) awaitWork() bool {
	for spins := 0; spins < maxIdleSpins && !p.stopping.Load(); spins += helperYieldSpins {
		for range helperYieldSpins {
			if p.unclaimed.Load() != 0 {
				return true
			}
			pause()
		}
		runtime.Gosched()
	}
	return false
}
