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

// raise repeats a panic. It is called only when all parts have ended, so that none is left writing to the task's memory.
func (g *guard) raise() {
	if panicked := g.panicked.Swap(false); panicked {
		panic(g.cause)
	}
}

// Both runs two functions at the same time. A panic in either reaches the caller once both have ended.
func Both(first, second func()) { New(2).Run(pair{first, second}, 2) }

type pair [2]func()

func (p pair) Do(part, _ int) { p[part]() }
