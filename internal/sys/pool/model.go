//go:build threadmodel

package pool

import (
	"slices"
	"time"
)

// With this tag every task runs on the caller's goroutine, and its parts are timed. `bench threads` adds up what they would take side by side.
const modelled = true

// handOver is what a task is taken to cost in waking its threads and waiting for them.
const handOver = 10 * time.Microsecond

// Timing describes one task.
type Timing struct {
	Work    time.Duration // of all its parts
	Longest time.Duration // part
	Saved   time.Duration // by the threads, if each takes the next part as it comes free
}

// Record is told of each task. It may be nil.
var Record func(Timing)

// saved is the sum over all tasks so far, by which a task within another is counted only once.
var saved time.Duration

// timed returns what a function would take if the tasks within it had their threads.
func timed(f func()) time.Duration {
	began, before := time.Now(), saved
	f()
	return time.Since(began) - (saved - before)
}

func model(task Task, parts, threads int) {
	var t Timing
	busy := make([]time.Duration, threads)
	for part := range parts {
		took := timed(func() { task.Do(part, 0) })
		busy[slices.Index(busy, slices.Min(busy))] += took
		t.Work, t.Longest = t.Work+took, max(t.Longest, took)
	}
	t.Saved = t.Work - slices.Max(busy) - handOver
	saved += t.Saved
	if Record != nil {
		Record(t)
	}
}
