package pool

import (
	"sync/atomic"
	"testing"
)

type tally struct {
	done    []int
	busy    []atomic.Bool
	clashes atomic.Int32
}

func (t *tally) Do(part, worker int) {
	if t.busy[worker].Swap(true) {
		t.clashes.Add(1)
	}
	t.done[part]++
	t.busy[worker].Store(false)
}

func TestEveryPartRunsOnce(t *testing.T) {
	for _, threads := range []int{0, 1, 2, 64} {
		p := New(threads)
		for _, parts := range []int{0, 1, 2, 1000} {
			task := &tally{done: make([]int, parts), busy: make([]atomic.Bool, p.Threads())}
			p.Run(task, parts)
			for part, times := range task.done {
				if times != 1 {
					t.Fatalf("%d threads: part %d of %d ran %d times", threads, part, parts, times)
				}
			}
			if task.clashes.Load() != 0 {
				t.Errorf("%d threads: two parts shared a worker", threads)
			}
		}
	}
}
