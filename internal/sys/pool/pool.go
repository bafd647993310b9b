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

// Task is work that comes in independent parts.
type Task interface {
	// Do performs one part. Calls that overlap in time have different workers,
	// each below Pool.Threads, so a worker may own scratch space.
	Do(part, worker int)
}

// Pool runs one Task at a time. Its goroutines live only as long as a call to
// Run, so there is nothing to close.
type Pool struct {
	helpers []func() // built once: a go statement on a closure with arguments allocates
	task    Task
	parts   int
	next    atomic.Int64
	guard
}

// New returns a Pool of the given number of threads, the caller's included.
// Zero, or more than GOMAXPROCS, means GOMAXPROCS.
func New(threads int) *Pool {
	if limit := runtime.GOMAXPROCS(0); threads <= 0 || threads > limit {
		threads = limit
	}
	p := &Pool{}
	for worker := 1; worker < threads; worker++ {
		p.helpers = append(p.helpers, func() {
			defer p.running.Done()
			p.work(worker)
		})
	}
	return p
}

// Threads returns the number of workers.
func (p *Pool) Threads() int { return len(p.helpers) + 1 }

// Run performs parts 0 to parts-1 of the task, starting them in that order,
// and returns when all are done. A panic in any part reaches the caller.
func (p *Pool) Run(task Task, parts int) {
	if parts <= 1 || len(p.helpers) == 0 {
		for part := range parts {
			task.Do(part, 0)
		}
		return
	}
	p.task, p.parts = task, parts
	p.next.Store(0)
	helpers := p.helpers[:min(len(p.helpers), parts-1)]
	p.running.Add(len(helpers))
	for _, helper := range helpers {
		go helper()
	}
	p.work(0)
	p.wait()
	p.task = nil
}

func (p *Pool) work(worker int) {
	defer p.catch()
	for !p.panicked.Load() {
		part := int(p.next.Add(1)) - 1
		if part >= p.parts {
			return
		}
		p.task.Do(part, worker)
	}
}
