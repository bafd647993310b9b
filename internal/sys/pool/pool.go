// Package pool spreads the parts of a task over a few goroutines without allocating.
//
// A caller that cuts its work into parts that do not depend on the number of
// threads, and whose parts write to separate memory, gets the same bits from
// any Pool.
package pool

import (
	"runtime"
	"sync/atomic"
)

// A thread that has nothing to do looks this many times, for some tens of microseconds, before it sleeps. Waking it takes about as long.
const spins = 50_000

// Task is work that comes in independent parts.
type Task interface {
	// Do performs one part. Calls that overlap in time have different workers, each
	// below Pool.Threads and below the number of parts, so a worker may own scratch space.
	Do(part, worker int)
}

// Pool runs one Task at a time. Its goroutines end with each call to Run, unless it has been told to Keep them.
// A nil Pool has one thread.
type Pool struct {
	helpers []func() // built once: a go statement on a closure with arguments allocates
	started int      // of them
	kept    bool
	ending  atomic.Bool

	task    Task
	ticket  atomic.Uint64 // the number of parts, and in the lower half the next one
	pending atomic.Int64  // parts that have not ended

	sleepers []sleeper // by worker
	guard

	loops  []Task   // one of each type, see For
	totals []Totals // by span
}

// New returns a Pool of the given number of threads, the caller's included.
// Zero, or more than GOMAXPROCS, means GOMAXPROCS. Zero also keeps to what Slurm has given this task.
func New(threads int) *Pool {
	if threads <= 0 {
		threads = allotted()
	}
	p := &Pool{}
	for worker := 1; worker < min(threads, runtime.GOMAXPROCS(0)); worker++ {
		p.helpers = append(p.helpers, func() { p.serve(worker) })
	}
	if len(p.helpers) > 0 {
		p.sleepers = newSleepers(p.Threads())
	}
	return p
}

// Threads returns the number of workers.
func (p *Pool) Threads() int {
	if p == nil {
		return 1
	}
	return len(p.helpers) + 1
}

// Keep makes the goroutines wait for the next task, from when they are first needed until Release.
func (p *Pool) Keep() { p.kept = true }

// Release returns when the goroutines have ended.
func (p *Pool) Release() {
	p.kept = false
	if p.started == 0 {
		return
	}
	p.ending.Store(true)
	p.wake(p.started)
	p.running.Wait()
	p.ending.Store(false)
	p.started = 0
}

// Run performs parts 0 to parts-1 of the task, starting them in that order,
// and returns when all are done. A panic in any part reaches the caller.
func (p *Pool) Run(task Task, parts int) {
	if parts <= 1 || p.Threads() == 1 {
		for part := range parts {
			task.Do(part, 0)
		}
		return
	}
	if modelled {
		model(task, parts, p.Threads())
		return
	}
	p.task = task
	p.pending.Store(int64(parts))
	p.ticket.Store(uint64(parts) << 32)
	wanted := min(len(p.helpers), parts-1)
	p.wake(min(p.started, wanted))
	for ; p.started < wanted; p.started++ {
		p.running.Add(1)
		go p.helpers[p.started]()
	}
	p.work(0)
	p.await(0)
	p.task = nil
	if !p.kept {
		p.Release()
	}
	p.raise()
}

func (p *Pool) serve(worker int) {
	defer p.running.Done()
	for !p.ending.Load() {
		p.work(worker)
		p.await(worker)
	}
}

// work performs parts until none is left to begin.
func (p *Pool) work(worker int) {
	for ticket := p.ticket.Load(); isOpen(ticket, worker); ticket = p.ticket.Load() {
		if taken := p.ticket.CompareAndSwap(ticket, ticket+1); !taken {
			continue
		}
		p.perform(int(uint32(ticket)), worker)
		if left := p.pending.Add(-1); left == 0 && worker > 0 {
			p.sleepers[0].wake()
		}
	}
}

// isOpen reports whether a ticket has a part that the worker may take.
func isOpen(ticket uint64, worker int) bool {
	parts, next := int(ticket>>32), int(uint32(ticket))
	return next < parts && worker < parts
}

func (p *Pool) perform(part, worker int) {
	defer p.catch()
	if !p.panicked.Load() {
		p.task.Do(part, worker)
	}
}

// isDue reports whether a worker's wait is over. The caller waits for the end of the task, and a helper for the next one.
func (p *Pool) isDue(worker int) bool {
	if worker == 0 {
		return p.pending.Load() == 0
	}
	return isOpen(p.ticket.Load(), worker) || p.ending.Load()
}

func (p *Pool) await(worker int) {
	for range spins {
		if p.isDue(worker) {
			return
		}
	}
	s := &p.sleepers[worker]
	for s.asleep.Store(true); !p.isDue(worker); s.asleep.Store(true) {
		<-s.bell
	}
	s.asleep.Store(false)
}

// wake wakes the first helpers.
func (p *Pool) wake(helpers int) {
	for worker := 1; worker <= helpers; worker++ {
		p.sleepers[worker].wake()
	}
}

// sleeper is where a worker waits. It says so before it looks for work a last time, so no call is lost.
type sleeper struct {
	asleep atomic.Bool
	bell   chan struct{}
}

func newSleepers(count int) []sleeper {
	sleepers := make([]sleeper, count)
	for i := range sleepers {
		sleepers[i].bell = make(chan struct{}, 1)
	}
	return sleepers
}

func (s *sleeper) wake() {
	if !s.asleep.Load() {
		return
	}
	select {
	case s.bell <- struct{}{}:
	default: // it has rung already
	}
}
