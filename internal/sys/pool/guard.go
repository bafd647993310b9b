package pool

import (
	"sync"
	"sync/atomic"
)

// guard carries a panic from any goroutine of a task to the one that started it, where the caller can recover it.
type guard struct {
	running  sync.WaitGroup
	panicked atomic.Bool
	cause    any // of the first panic
}

// catch must be deferred.
func (g *guard) catch() {
	cause := recover()
	if cause == nil {
		return
	}
	if first := g.panicked.CompareAndSwap(false, true); first {
		g.cause = cause
	}
}

// wait returns or panics only when all goroutines have ended, so that none is left writing to the task's memory.
func (g *guard) wait() {
	g.running.Wait()
	if panicked := g.panicked.Swap(false); panicked {
		panic(g.cause)
	}
}

// Both runs two functions at the same time. A panic in either reaches the caller once both have ended.
func Both(first, second func()) {
	var g guard
	guarded := func(f func()) {
		defer g.catch()
		f()
	}
	g.running.Go(func() { guarded(second) })
	guarded(first)
	g.wait()
}
