//go:build threadmodel

package pool

import (
	"slices"
	"time"
)

// With this tag every task runs on the caller's goroutine, and its parts are timed. `bench model` adds up what they would take side by side.
const modelled = true

// handOver is what a task is taken to cost in waking its threads and waiting for them.
const handOver = 10 * time.Microsecond

// Record is told what the threads would save of each outermost task, if each took the next part as it came free. It may be nil.
var Record func(saving time.Duration)

// saved is the sum of those savings, within the part that is running. depth counts the tasks around that part.
var (
	saved time.Duration
	depth int
)

func model(task Task, parts, threads int) {
	began, outer := time.Now(), saved
	busy := make([]time.Duration, threads)
	depth++
	for part := range parts {
		saved = 0
		partBegan := time.Now()
		task.Do(part, 0)
		took := time.Since(partBegan) - saved
		busy[slices.Index(busy, slices.Min(busy))] += took
	}
	depth--
	saving := time.Since(began) - slices.Max(busy) - handOver
	saved = outer + saving
	if Record != nil && depth == 0 {
		Record(saving)
	}
}
